//! `rib/list` and `fib/list`. Shortest paths appear as a routing protocol's routes would.

use std::collections::BTreeSet;

use crate::forwarder::Node;
use crate::management::faces;
use crate::tables::{Route, Target, best_first};
use crate::wire::WireName;
use crate::wire::management::{CAPTURE, CHILD_INHERIT, RouteRecord, fib_entry, rib_entry};
use crate::world::{Destination, NextHop};
use crate::{Span, Time};

fn prefixes(node: &Node) -> BTreeSet<&WireName> {
    let contents = node.world().catalogue.contents().iter().map(|content| &content.prefix);
    contents.chain(node.routes().map(|(prefix, _)| prefix)).collect()
}

/// The hops towards the producers of a content with exactly this prefix.
fn to_producers(node: &Node, prefix: &WireName) -> Vec<NextHop> {
    let catalogue = &node.world().catalogue;
    let destinations = |at: usize| catalogue.contents()[at].destinations(at as u32);
    let destinations = catalogue.find(prefix.bytes()).into_iter().flat_map(destinations);
    destinations.flat_map(|to| node.shortest_paths(to)).collect()
}

/// The hops towards the producers and the other nodes that serve `prefix`.
pub(super) fn shortest(node: &Node, prefix: &WireName) -> Vec<NextHop> {
    let announced = node.routes_of(prefix).iter().flat_map(|route| match route.target {
        Target::Node(other) => node.shortest_paths(Destination::Node(other)),
        Target::Face(_) => Vec::new(),
    });
    best_first(announced.chain(to_producers(node, prefix)).collect())
}

fn next_hops(node: &Node, prefix: &WireName) -> Vec<NextHop> {
    let has_routes = !node.routes_of(prefix).is_empty();
    let mut hops = if has_routes { node.next_hops(prefix) } else { Vec::new() };
    if !node.is_routed_by_hand(prefix) {
        hops.extend(to_producers(node, prefix));
    }
    best_first(hops)
}

fn record(hop: &NextHop) -> RouteRecord {
    let (face, cost) = (faces::number(hop.face), hop.distance.div_ceil(1_000_000));
    RouteRecord { face, origin: Route::ROUTING, cost, flags: CAPTURE, expiration_ms: None }
}

pub fn fib_size(node: &Node) -> u64 {
    prefixes(node).into_iter().filter(|prefix| !next_hops(node, prefix).is_empty()).count() as u64
}

pub fn fib(node: &Node) -> Vec<u8> {
    let entries = prefixes(node).into_iter().filter_map(|prefix| {
        let hops: Vec<_> = next_hops(node, prefix).iter().map(record).collect();
        (!hops.is_empty()).then(|| fib_entry(prefix, &hops))
    });
    entries.flatten().collect()
}

pub fn rib(node: &Node, now: Time) -> Vec<u8> {
    let own = |route: &Route| {
        let Target::Face(face) = route.target else { return None };
        let flag = |is_set, flag| if is_set { flag } else { 0 };
        let left = (route.expires != Time::NEVER).then(|| route.expires - now);
        Some(RouteRecord {
            face: faces::number(face),
            origin: route.origin,
            cost: route.cost,
            flags: flag(route.child_inherit, CHILD_INHERIT) | flag(route.capture, CAPTURE),
            expiration_ms: left.map(|left| left.0 / Span::millis(1).0),
        })
    };
    let entries = prefixes(node).into_iter().filter_map(|prefix| {
        let mut routes: Vec<_> = node.routes_of(prefix).iter().filter_map(own).collect();
        routes.extend(shortest(node, prefix).iter().map(record));
        (!routes.is_empty()).then(|| rib_entry(prefix, &routes))
    });
    entries.flatten().collect()
}
