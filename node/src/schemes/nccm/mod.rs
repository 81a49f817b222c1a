//! NCCM: a controller that caches and routes coded chunks at the least cost (Wang et al., 2016).
//!
//! Routers count requests for the `controller`, which picks the popular set, has the `optimiser`
//! solve problem P and turns its flows into a `network_code`. Each router's `relay` then serves its
//! part of that code, and its `edge` decodes for the consumer. All else is `unpopular`.

mod ask;
mod controller;
mod edge;
mod flow_table;
mod instance;
mod network_code;
mod optimiser;
mod planner;
mod popularity;
mod relay;
mod scheme;
mod server;
mod settings;
mod unpopular;

use crate::UnitError;
use crate::strategy::{Joint, Parameters, Registry, Role};
use crate::world::World;

pub(super) fn register(registry: &mut Registry) {
    let help = "A controller caches and routes coded chunks at the least cost";
    let entry = registry.scheme(Role::Strategy, ("nccm", help, settings::PARAMETERS), |setup| {
        Joint::new(scheme::Nccm::new(setup))
    });
    entry.everywhere().replacing(&[Role::Eviction, Role::Forwarding]);
    entry.planner = Some(planner::plan);
    entry.check = Some(check);
}

fn check(world: &World, _: &Parameters) -> Result<(), UnitError> {
    match world.catalogue.contents().iter().find(|content| content.freshness.is_some()) {
        Some(content) => Err(UnitError {
            cause: format!(
                "nccm would serve `{}` stale: it caches until the plan changes",
                content.prefix
            ),
            remedy: "remove `freshness` from it".into(),
        }),
        None => Ok(()),
    }
}
