//! `ccnemu plan`

use ccnemu_node::Registry;
use ccnemu_node::internal::{Payloads, Planning, Role};

use super::options::ScenarioOptions;
use super::print;
use crate::error::{Error, Result};
use crate::scenario::to_yaml;
use crate::workload::expected_demand;

#[derive(clap::Args)]
pub struct Plan {
    #[command(flatten)]
    scenario: ScenarioOptions,
    /// Print the plan as JSON
    #[arg(long)]
    json: bool,
}

impl Plan {
    pub fn execute(&self, registry: &Registry) -> Result<()> {
        let network = self.scenario.load(registry)?;
        let choice = &network.defaults.strategy;
        let planner = registry
            .find(Role::Strategy, &choice.name)
            .and_then(|entry| entry.needs.planner)
            .ok_or_else(|| {
                let able: Vec<_> = registry
                    .entries(Role::Strategy)
                    .filter(|e| e.needs.planner.is_some())
                    .map(|e| e.name)
                    .collect();
                Error::input(
                    format!("`{}` has no controller that plans", choice.name),
                    format!("give --strategy with one of: {}", able.join(", ")),
                )
            })?;
        let (routes, demand) = (network.routes(Payloads::Lengths), expected_demand(&network)?);
        let plan = planner(&Planning::new(&routes, &choice.parameters, &demand));
        let plan = plan.map_err(|cause| Error::input(cause, ""))?;
        if self.json { print(format_args!("{plan:#}\n")) } else { print(to_yaml(plan)) }
    }
}
