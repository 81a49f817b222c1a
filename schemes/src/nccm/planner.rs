//! `ccnemu plan`: the controller's decision for the expected demand.

use std::collections::BTreeMap;
use std::thread::available_parallelism;

use ccnemu_node::scheme::Planning;
use ccnemu_node::world::World;
use serde_json::{Value, json};

use super::instance::{Instance, choose, significant};
use super::optimiser::{Iteration, Link, Solution};
use super::popularity::Requests;
use super::settings::Settings;

pub(super) fn plan(planning: &Planning) -> Result<Value, String> {
    let world = planning.routes.world();
    let mut settings = Settings::new(planning.parameters);
    settings.options.threads = available_parallelism().map_or(1, usize::from);
    let requests = (planning.demand.iter()).map(|demand| Requests {
        router: demand.node,
        object: demand.object,
        count: demand.rate.0,
    });
    let (popular, notes) = choose(world, requests.collect(), &settings);
    let instance = Instance::solve(planning.routes, &popular, &settings);
    let Solution { plan, lower_bound, proven_bound, trace } = &instance.solution;
    let iteration = |(index, step): (usize, &Iteration)| {
        json!({
            "iteration": index + 1,
            "upper": figure(step.upper),
            "lower": figure(step.lower),
            "step_factor": step.step_factor,
        })
    };
    Ok(json!({
        "solver": planning.parameters.word("solver"),
        "cost": {
            "total": figure(plan.cost()),
            "bandwidth": figure(plan.bandwidth_cost),
            "cache": figure(plan.cache_cost),
        },
        "lower_bound": figure(*lower_bound),
        "gap": instance.extra_cost(),
        "proven_bound": figure(*proven_bound),
        "popular": {"objects": popular.objects.len(), "pairs": popular.pairs().len()},
        "notes": notes,
        "placement": placement(world, &instance),
        "flows": flows(world, &instance),
        "iterations": trace.iter().enumerate().map(iteration).collect::<Value>(),
    }))
}

/// Whole numbers are printed as such.
fn figure(value: f64) -> Value {
    let value = significant(value);
    if value.fract() == 0.0 && value.abs() < 1e15 { json!(value as i64) } else { json!(value) }
}

/// Chunks by router, then object.
fn placement(world: &World, instance: &Instance) -> Value {
    let mut routers: BTreeMap<&str, BTreeMap<String, u32>> = BTreeMap::new();
    for (id, held) in instance.generations.iter().zip(&instance.solution.plan.placement) {
        for (node, chunks) in world.topology.nodes().zip(held).filter(|(_, chunks)| **chunks > 0) {
            let object = world.catalogue.object_name(id.object).to_string();
            *routers.entry(world.topology.name(node)).or_default().entry(object).or_default() +=
                chunks;
        }
    }
    json!(routers)
}

/// Chunks by object, then sender, then receiver.
fn flows(world: &World, instance: &Instance) -> Value {
    let mut loads = BTreeMap::new();
    for (id, flow) in instance.generations.iter().zip(&instance.solution.plan.flows) {
        for &(e, chunks) in flow {
            let Link { from, to, .. } = instance.problem.links[e];
            *loads.entry((id.object, from, to)).or_insert(0.0) += chunks;
        }
    }
    let mut flows = json!({});
    for ((object, from, to), chunks) in loads {
        let object = world.catalogue.object_name(object).to_string();
        flows[object][world.topology.name(from)][world.topology.name(to)] = figure(chunks);
    }
    flows
}
