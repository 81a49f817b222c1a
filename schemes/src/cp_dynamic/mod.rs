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
mod planned_cache;
mod problem;
mod reservation;
mod routing_map;
mod savings;
mod settings;
mod survey;

use ccnemu_node::scheme::{Registration, Scheme, Setup};
use ccnemu_node::{Parameter, Parameters, Registry};

use layout::Layouts;
use member::Member;
use settings::Settings;

pub(super) fn register(registry: &mut Registry) {
    let help = "A core router plans its neighbours' caches and steers misses to them";
    add(registry, "cp-dynamic", help, settings::CP_DYNAMIC, Settings::cp_dynamic)
        .planner(|asked| Ok(forecast::describe(asked, &Settings::cp_dynamic(asked.parameters))));

    let help = "Local favourites, and one copy of other objects in each subnetwork";
    add(registry, "mhp", help, settings::MHP, Settings::mhp)
        .planner(|asked| Ok(forecast::describe(asked, &Settings::mhp(asked.parameters))));

    let help = "Leave a copy everywhere, and steer misses by CP-Dynamic's routing map";
    add(registry, "lru-dynamic", help, settings::LRU_DYNAMIC, Settings::lru_dynamic);
}

fn add<'a>(
    registry: &'a mut Registry,
    name: &'static str,
    help: &'static str,
    parameters: &'static [Parameter],
    read: fn(&Parameters) -> Settings,
) -> &'a mut Registration {
    let layouts = Layouts::default();
    let build = move |setup: &Setup| -> Box<dyn Scheme> {
        let settings = read(setup.parameters);
        match layouts.of(setup.world, &settings.cores).subnetwork_of(setup.node) {
            Some(members) => Member::new(setup.node, members, settings).into(),
            None => member::Host.into(),
        }
    };
    registry.scheme(name, help, parameters, build).whole_objects().everywhere()
}
