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

use crate::config::Granularity;
use crate::strategy::{Joint, Registry, Role};

pub(super) fn register(registry: &mut Registry) {
    let help = "a manager learns with S4VM which popular objects suit which routers";
    let label = ("baic", help, settings::PARAMETERS);
    let entry = registry.scheme(Role::Strategy, label, |setup| {
        Joint::new(scheme::Baic::new(setup)).keeping(Granularity::Object)
    });
    entry.everywhere().planner = Some(plan::plan);
}
