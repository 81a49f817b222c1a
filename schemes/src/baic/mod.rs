//! BAIC (Cai, Wang, Li, Cheng and Cao): a manager learns which objects suit which routers.

mod admission;
mod attributes;
mod learning;
mod manager;
mod mapping;
mod plan;
mod round;
mod scheme;
mod settings;
mod tally;

use ccnemu_node::Registry;

pub(super) fn register(registry: &mut Registry) {
    let help = "a manager learns with S4VM which popular objects suit which routers";
    let baic = registry.scheme("baic", help, settings::PARAMETERS, scheme::Baic::new);
    baic.whole_objects().everywhere().planner(plan::plan);
}
