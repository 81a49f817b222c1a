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

use crate::strategy::{Joint, Registry, Role};

pub(super) fn register(registry: &mut Registry) {
    let help = "A controller caches and routes coded chunks at the least cost";
    let entry = registry.scheme(Role::Strategy, ("nccm", help, settings::PARAMETERS), |setup| {
        Joint::new(scheme::Nccm::new(setup))
    });
    entry.everywhere().replacing(&[Role::Eviction, Role::Forwarding]).planner = Some(planner::plan);
}
