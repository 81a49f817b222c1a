//! `ccnemu bound`

use ccnemu_node::Registry;

use super::options::ScenarioOptions;
use super::print;
use crate::bound::{Bounds, settle_granularity};
use crate::error::{Doing, Result};

#[derive(clap::Args)]
pub struct Bound {
    #[command(flatten)]
    scenario: ScenarioOptions,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    /// With --json: add what each cache holds in the placements found
    #[arg(long, requires = "json")]
    placement: bool,
}

impl Bound {
    pub fn execute(&self, registry: &Registry) -> Result<()> {
        let mut network = self.scenario.load(registry)?;
        settle_granularity(&mut network, registry);
        let bounds = Bounds::of(&network, self.placement)?;
        if self.json {
            return print(
                serde_json::to_string_pretty(&bounds).doing("describe the bound")? + "\n",
            );
        }
        let mut text = String::from("cost.saved_ratio  bound   achieved\n");
        for (name, own) in Bounds::NAMES.into_iter().zip(bounds.both()) {
            let remark = if own.applies { "" } else { "    a run may save more" };
            text += &format!("{name:<18}{:.4}  {:.4}{remark}\n", own.bound, own.achieved);
        }
        text += &format!("\nAggregated Interests add about {:.4} to a run.\n", bounds.aggregation);
        text.extend(
            bounds.caveats.iter().map(|c| format!("WARNING: {}: {}.\n", c.code, c.message)),
        );
        print(text)
    }
}
