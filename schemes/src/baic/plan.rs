//! `ccnemu plan`: the first decision, learnt from the reports that the expected demand would give.

use std::cmp::Reverse;

use ccnemu_node::scheme::{Demand, Map, Planning, Set};
use ccnemu_node::world::World;
use ccnemu_node::{NodeId, ObjectId, Random};
use serde_json::{Value, json};

use super::round::{Decision, Round};
use super::settings::Settings;
use super::tally::{Counts, Report, Tally, lot};

/// What all requests together count for; large, so that rare ones do not round to nothing.
const ALL_REQUESTS: f64 = 1e12;
/// Each pass lets one more level of caches adapt to what those below it answer.
const PASSES: usize = 3;

pub(super) fn plan(planning: &Planning) -> Result<Value, String> {
    let world = planning.routes.world();
    let settings = Settings::new(planning.parameters, world);
    let rate: f64 = planning.demand.iter().map(|demand| demand.rate.0).sum();
    let mut held = vec![Set::default(); world.topology.node_count()];
    let mut asked = arrivals(planning, rate, &held);
    for _ in 0..PASSES {
        let nodes = world.topology.nodes().zip(asked);
        held = nodes.map(|(node, asked)| most_requested(world, node, asked)).collect();
        asked = arrivals(planning, rate, &held);
    }
    let per_period = rate * settings.period.as_secs() / ALL_REQUESTS;
    let report = |node: NodeId| {
        let state = (&asked[node.index()], &held[node.index()]);
        (node, expected_report(world, &settings, node, state, per_period))
    };
    let reports: Vec<_> = world.topology.caches().map(report).collect();
    let mut random = Random::stream(world.seed, &["baic", "plan"]);
    let round = Round::learn(&reports, planning.routes, &settings, &mut random);
    Ok(describe(world, &settings, &round))
}

/// The Interests that reach each node when the caches hold `held`.
fn arrivals(planning: &Planning, total: f64, held: &[Set<ObjectId>]) -> Vec<Map<ObjectId, Counts>> {
    let mut asked = vec![Map::<_, Counts>::default(); held.len()];
    for &Demand { node, object, rate } in planning.demand {
        let server = planning.routes.world().catalogue.destination(object);
        let weight = (rate.0 / total * ALL_REQUESTS) as u64;
        let mut at = node;
        for (hops, face) in (0..).zip(planning.routes.path(node, server)) {
            let hit = held[at.index()].contains(&object);
            asked[at.index()].entry(object).or_default().add(Counts::of(weight, hit, hops));
            if hit {
                break;
            }
            at = face.neighbour;
        }
    }
    asked
}

/// Stands in for the training phase: a cache holds the objects most requested of it.
fn most_requested(world: &World, node: NodeId, asked: Map<ObjectId, Counts>) -> Set<ObjectId> {
    let mut ranked: Vec<_> = asked.into_iter().collect();
    ranked.sort_unstable_by_key(|&(object, counts)| (Reverse(counts.requests), lot(object)));
    let mut free = world.topology.vertex(node).cache.bytes(&world.catalogue).0;
    let fits = |&object: &ObjectId| {
        free.checked_sub(world.catalogue.size(object).0).map(|left| free = left).is_some()
    };
    ranked.into_iter().map(|(object, _)| object).filter(fits).collect()
}

/// A period under LCE, in which every miss enters the cache and pushes as much out.
fn expected_report(
    world: &World,
    settings: &Settings,
    node: NodeId,
    (asked, held): (&Map<ObjectId, Counts>, &Set<ObjectId>),
    per_period: f64,
) -> Report {
    let mut tally = Tally::new(settings.tracked_at(node, world));
    let mut missed = 0.0;
    for (&object, &counts) in asked {
        tally.add(object, counts);
        missed += (counts.requests - counts.hits) as f64 * world.catalogue.size(object).0 as f64;
    }
    tally.admitted((missed * per_period) as u64);
    tally.replaced((missed * per_period) as u64);
    tally.close(world.topology.vertex(node).cache.bytes(&world.catalogue).0, 1.0, held)
}

fn describe(world: &World, settings: &Settings, round: &Round) -> Value {
    let name = |&object: &ObjectId| world.catalogue.object_name(object).to_string();
    let matches = round.decisions.iter().filter_map(|(&node, decision)| match decision {
        Decision::Only(objects) => Some((world.topology.name(node), objects.iter().map(name))),
        Decision::Everything => None,
    });
    json!({
        "manager": world.topology.name(settings.manager),
        "samples": round.samples.len(),
        "labelled": round.mapping.labels.iter().flatten().count(),
        "threshold": round.mapping.threshold,
        "fallback": round.mapping.basis.fallback_reason(),
        "matches": matches.map(|(node, names)| (node, names.collect::<Value>())).collect::<Value>(),
    })
}
