//! What routes minimise, a node's forwarding rules by prefix, and its hand-set routes.

use std::collections::{BTreeMap, BTreeSet};

use ccnemu_node::internal::{
    Choice, Destination, Link, NodeConfig, Payloads, Role, Routes, WireName,
};
use ccnemu_node::{NodeId, Registry};
use serde_json::{Value as Json, json};

use super::nodes::Context;
use super::{Value, choice};
use crate::error::Result;
use crate::network::Network;

const LONGEST_PREFIX: usize = 1_000;
const MOST_PREFIXES: usize = 100;
const MOST_ROUTES: usize = 10_000;

#[derive(Clone, Copy)]
enum Metric {
    Weight,
    Delay,
    Hops,
}

const METRICS: &[(&str, Metric)] =
    &[("weight", Metric::Weight), ("delay", Metric::Delay), ("hops", Metric::Hops)];

/// Gives every link the weight that `routing` asks for, and says if that replaces stated ones.
pub fn weigh(routing: &Value, links: &mut [Link]) -> Result<Option<String>> {
    let (metric, mut replaced) = (routing.word("routing metric", METRICS)?, false);
    for pipe in links.iter_mut().flat_map(|link| &mut link.pipes) {
        let weight = match metric {
            Metric::Weight => pipe.weight,
            Metric::Delay => pipe.delay.as_millis().min(1e8),
            Metric::Hops => 1.0,
        };
        replaced |= pipe.weight != 1.0 && pipe.weight != weight;
        pipe.weight = weight;
    }
    let name = routing.text()?;
    Ok(replaced.then(|| format!("`routing: {name}` replaces the weights that links state")))
}

/// Reads a map whose keys are prefixes.
fn by_prefix<T>(
    map: &Value,
    most: usize,
    read: impl Fn(&Value) -> Result<T>,
) -> Result<BTreeMap<WireName, T>> {
    let mut all = BTreeMap::new();
    for field in map.entries()? {
        let refuse = |why: &dyn std::fmt::Display, remedy| {
            field.place.error(format!("`{:.60}` cannot be a prefix here: {why}", field.key), remedy)
        };
        let remedy = "write a name such as /video";
        let prefix: WireName = field.key.parse().map_err(|why| refuse(&why, remedy))?;
        if prefix.bytes().len() > LONGEST_PREFIX {
            return Err(refuse(&"it is too long", remedy));
        } else if all.len() == most {
            return Err(refuse(&format!("there are {most} already"), "use shorter prefixes"));
        } else if all.insert(prefix, read(&field.value)?).is_some() {
            return Err(refuse(&"it is listed twice", "keep one of the two"));
        }
    }
    Ok(all)
}

/// Reads `{/sync: multicast}`.
pub fn read_rules(map: &Value, context: &Context) -> Result<BTreeMap<WireName, Choice>> {
    by_prefix(map, MOST_PREFIXES, |rule| choice::read(rule, Role::Forwarding, context))
}

/// Reads `{/video: r3}`.
pub fn read_routes(
    map: &Value,
    at: NodeId,
    context: &Context,
) -> Result<BTreeMap<WireName, NodeId>> {
    let topology = context.topology;
    by_prefix(map, MOST_ROUTES, |value| {
        let to = value.node(topology)?;
        topology.face_to(at, to).map(|_| to).ok_or_else(|| {
            let neighbours = topology.faces(at).iter().take(10);
            let names: Vec<_> = neighbours.map(|face| topology.name(face.neighbour)).collect();
            let (here, there) = (topology.name(at), topology.name(to));
            let remedy = format!("link the two, or name a neighbour: {}", names.join(", "));
            value.error(format!("`{there}` is not a neighbour of `{here}`"), remedy)
        })
    })
}

/// Null without any.
fn describe<T>(map: &BTreeMap<WireName, T>, value: impl Fn(&T) -> Json) -> Json {
    let entries = map.iter().map(|(prefix, own)| (prefix.to_string(), value(own)));
    if map.is_empty() { Json::Null } else { Json::Object(entries.collect()) }
}

pub fn describe_rules(config: &NodeConfig, context: &Context) -> Json {
    describe(&config.forwarding_by_prefix, |rule| {
        choice::describe(
            rule,
            context.registry.find(Role::Forwarding, &rule.name),
            context.topology,
        )
    })
}

pub fn describe_routes(config: &NodeConfig, context: &Context) -> Json {
    describe(&config.routes, |&to| json!(context.topology.name(to)))
}

/// Says which of the catalogue's routes and rules will not do what they seem to.
pub fn notices(network: &Network, registry: &Registry) -> BTreeSet<String> {
    let (catalogue, mut notices, mut routes) = (&network.catalogue, BTreeSet::new(), None);
    for config in &network.nodes {
        let strategy = registry.find(Role::Strategy, &config.strategy.name);
        for prefix in config.routes.keys().filter(|prefix| !catalogue.covers(prefix)) {
            let longer = catalogue.contents().iter().find(|c| c.prefix.starts_with(prefix));
            notices.extend(longer.map(|content| {
                format!(
                    "{} is longer than the route for {prefix}, and does not follow it",
                    content.prefix
                )
            }));
        }
        let routed = || config.routes.keys().filter(|prefix| catalogue.covers(prefix));
        if let Some(own) = strategy.filter(|entry| entry.needs.replaces.contains(&Role::Forwarding))
        {
            let ruled = config.forwarding_by_prefix.keys().filter(|p| catalogue.covers(p));
            notices.extend(routed().chain(ruled).map(|prefix| {
                let name = own.name;
                format!(
                    "`{name}` does its own forwarding, so what is set for {prefix} may not apply"
                )
            }));
            continue;
        }
        for prefix in routed() {
            let routes = routes.get_or_insert_with(|| network.routes(Payloads::Lengths));
            notices.extend(dead_end(network, routes, config.id, prefix).map(|end| {
                let end = network.topology.name(end);
                format!("the `routes` for {prefix} reach no producer past `{end}`; give it a route")
            }));
        }
    }
    notices
}

/// The node from which Interests under `prefix` can only go where they have been.
fn dead_end(network: &Network, routes: &Routes, from: NodeId, prefix: &WireName) -> Option<NodeId> {
    let (catalogue, topology) = (&network.catalogue, &network.topology);
    let index = prefix.prefixes().find_map(|prefix| catalogue.find(prefix))?;
    let content = &catalogue.contents()[index];
    let walk = |to: Destination| {
        let mut path = vec![from];
        loop {
            let (at, back) = (path[path.len() - 1], path.iter().nth_back(1));
            if routes.distance(at, to)? == 0 {
                return None;
            }
            let mut within = prefix.prefixes().filter(|p| p.len() >= content.prefix.bytes().len());
            let by_hand = within.find_map(|p| network.nodes[at.index()].routes.get(p).copied());
            let hops = routes.next_hops(at, to).into_iter();
            let mut shortest = hops.map(|hop| topology.faces(at)[hop.face.index()].neighbour);
            match by_hand.or_else(|| shortest.find(|next| Some(next) != back)) {
                Some(next) if !path.contains(&next) => path.push(next),
                _ => return Some(at),
            }
        }
    };
    match catalogue.object_named(prefix.bytes()) {
        Some(object) => walk(catalogue.destination(object)),
        None => content.destinations(index as u32).into_iter().find_map(walk),
    }
}
