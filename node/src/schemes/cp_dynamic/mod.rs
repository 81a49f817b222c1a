//! CP-Dynamic (Xu, Ci, Li, Lin and Li, Computer Networks, 2016) and its baselines.
//!
//! The paper's algorithms work on a `problem`. The `controller` at each core builds one from the
//! reports of its subnetwork, and each `member` carries out the decision that it gets back.

mod controller;
mod decomposition;
mod forecast;
mod history;
mod layout;
mod member;
mod messages;
mod mhp;
mod multipliers;
mod placement;
mod plan;
mod problem;
mod reservation;
mod routing_map;
mod savings;
mod settings;
mod shelf;
mod survey;

use crate::config::Granularity;
use crate::strategy::{Entry, Joint, Parameter, Parameters, Registry, Role, Setup};
use layout::Layouts;
use member::Member;
use settings::Settings;

pub(super) fn register(registry: &mut Registry) {
    let help = "A core router plans its neighbours' caches and steers misses to them";
    add(registry, ("cp-dynamic", help, settings::CP_DYNAMIC), Settings::cp_dynamic).planner =
        Some(|planning| {
            Ok(forecast::describe(planning, &Settings::cp_dynamic(planning.parameters)))
        });

    let help = "Local favourites, and one copy of other objects in each subnetwork";
    add(registry, ("mhp", help, settings::MHP), Settings::mhp).planner =
        Some(|planning| Ok(forecast::describe(planning, &Settings::mhp(planning.parameters))));

    let help = "Leave a copy everywhere, and steer misses by CP-Dynamic's routing map";
    add(registry, ("lru-dynamic", help, settings::LRU_DYNAMIC), Settings::lru_dynamic);
}

fn add<'a>(
    registry: &'a mut Registry,
    label: (&'static str, &'static str, &'static [Parameter]),
    read: fn(&Parameters) -> Settings,
) -> &'a mut Entry {
    let layouts = Layouts::default();
    let build = move |setup: &Setup| {
        let settings = read(setup.parameters);
        let layout = layouts.of(setup.world, &settings.cores);
        match layout.subnetwork_of(setup.node) {
            Some(members) => {
                Joint::new(Member::new(setup.node, members, settings)).keeping(Granularity::Object)
            }
            None => Joint::new(member::Host),
        }
    };
    registry.scheme(Role::Strategy, label, build).everywhere()
}
