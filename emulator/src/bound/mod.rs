//! The most that any placement can save of a scenario's cost, and what a good one does save.

mod aggregation;
mod caveats;
mod demand;
mod items;
mod periods;
mod sites;
mod solver;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::network::Network;
pub use caveats::Caveat;
use demand::Demand;
use items::Instance;
pub use items::settle_granularity;
use sites::Sites;

/// In the unit of `cost.saved_ratio`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bounds {
    pub on_path: Bound,
    pub any_route: Bound,
    /// About what Interests that meet in a PIT add to `on_path.achieved`.
    pub aggregation: f64,
    pub caveats: Vec<Caveat>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bound {
    pub bound: f64,
    pub achieved: f64,
    /// False if a run may save more than `bound`.
    pub applies: bool,
    /// What `achieved` has each cache hold, as for `preload`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub placement: Option<BTreeMap<String, Vec<String>>>,
}

impl Bounds {
    pub const NAMES: [&str; 2] = ["on_path", "any_route"];

    pub fn both(&self) -> [&Bound; 2] {
        [&self.on_path, &self.any_route]
    }

    /// The network must have been through [`settle_granularity`].
    pub fn of(network: &Network, with_placement: bool) -> Result<Self> {
        let sites = Sites::new(network)?;
        let periods = periods::divide(network, &sites)?;
        if with_placement && periods.all.len() > 1 {
            let cause = "the demand changes during the run, so there is no one placement";
            return Err(Error::input(cause, "choose one period with `warmup` and `duration`"));
        }
        let (mut baseline, mut aggregation) = (0.0, 0.0);
        let mut both = [Bound::default(), Bound::default()];
        for period in &periods.all {
            let instance = Instance::new(Demand::of(period, &sites)?, &sites)?;
            let Instance { problem, scale, .. } = &instance;
            if problem.items.is_empty() {
                continue;
            }
            let origins = [&sites.on_path[..], &sites.any_route];
            let solutions = solver::solve(problem, origins, periods.all.len());
            let uncached = problem.total(|_, item| &sites.on_path[item.origin].uncached);
            let weight = scale * period.seconds;
            baseline += weight * uncached;
            aggregation += weight * aggregation::saving(&instance, &solutions[0].placement, &sites);
            for (sum, solution) in both.iter_mut().zip(&solutions) {
                sum.bound += weight * (uncached - solution.least_cost);
                sum.achieved += weight * (uncached - solution.placement.cost);
                sum.placement = with_placement.then(|| instance.names(&solution.placement, &sites));
            }
        }
        if baseline <= 0.0 {
            let cause = "no measured request would cost anything, so there is nothing to save";
            let remedy = "add a workload whose consumers reach a producer over links with a `cost`";
            return Err(Error::input(cause, remedy));
        }
        // The costs have about seven digits.
        let ratio = |saved: f64| (saved / baseline * 1e6).round().max(0.0) / 1e6;
        let aggregation = ratio(aggregation);
        let caveats = caveats::of(network, &periods, aggregation);
        let highest = both[1].bound;
        let finish = |sum: Bound, name: &str| Bound {
            bound: ratio(sum.bound.min(highest)),
            achieved: ratio(sum.achieved),
            applies: caveats.iter().all(|caveat| !caveat.voids.iter().any(|void| void == name)),
            ..sum
        };
        let [on_path, any_route] = both;
        let (on_path, any_route) =
            (finish(on_path, Self::NAMES[0]), finish(any_route, Self::NAMES[1]));
        Ok(Self { on_path, any_route, aggregation, caveats })
    }
}

/// Refuses what would take minutes or gigabytes.
fn ensure_within(size: usize, most: usize, what: impl FnOnce() -> String) -> Result<()> {
    match size <= most {
        true => Ok(()),
        false => Err(Error::input(
            format!("{} are too many for a bound", what()),
            "use fewer objects, consumers or caches",
        )),
    }
}
