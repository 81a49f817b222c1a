//! The Routing Information Base: the routes that were registered or set by hand, by prefix.

use crate::wire::WireName;
use crate::world::NextHop;
use crate::{FaceId, Map, NodeId, Time};

const MOST_ROUTES: usize = 100_000;
const MOST_PREFIXES: usize = 10_000;

/// Where a route leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// A link, or an application here.
    Face(FaceId),
    /// Another node that serves the prefix, by the shortest paths.
    Node(NodeId),
}

/// A prefix has one route for each target and origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub target: Target,
    /// Who made it, in NFD's numbers.
    pub origin: u64,
    pub cost: u64,
    /// Whether longer prefixes that have routes of their own use this one too.
    pub child_inherit: bool,
    /// Whether the prefix, and those under it, inherit nothing from shorter ones.
    pub capture: bool,
    /// For the listings; whoever added the route removes it then.
    pub expires: Time,
}

impl Route {
    pub const APPLICATION: u64 = 0;
    /// NLSR's number.
    pub const ROUTING: u64 = 128;
    pub const STATIC: u64 = 255;

    /// What an application registers unless it says otherwise.
    pub fn application(face: FaceId) -> Self {
        let route = Self::capturing(Target::Face(face), Self::APPLICATION);
        Self { child_inherit: true, capture: false, ..route }
    }

    /// To a node that serves the prefix, flagged as a routing protocol would.
    pub fn announced(node: NodeId) -> Self {
        Self::capturing(Target::Node(node), Self::ROUTING)
    }

    /// One of a scenario's `routes`.
    pub fn by_hand(face: FaceId) -> Self {
        Self::capturing(Target::Face(face), Self::STATIC)
    }

    /// The route as a next hop, given the face that is its target.
    pub(crate) fn hop(&self, face: FaceId) -> NextHop {
        NextHop { face, distance: self.cost.saturating_mul(1_000_000), closer: true }
    }

    fn capturing(target: Target, origin: u64) -> Self {
        Self { target, origin, cost: 0, child_inherit: false, capture: true, expires: Time::NEVER }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Rib {
    /// No list is empty. Its order settles ties of cost: faces by age, as in NFD, then nodes by name.
    entries: Map<WireName, Vec<Route>>,
    routes: usize,
}

impl Rib {
    pub fn get(&self, prefix: &[u8]) -> &[Route] {
        self.entries.get(prefix).map_or(&[], Vec::as_slice)
    }

    /// The stored copy of `prefix`, and its routes.
    pub fn entry(&self, prefix: &[u8]) -> Option<(&WireName, &[Route])> {
        self.entries.get_key_value(prefix).map(|(prefix, routes)| (prefix, routes.as_slice()))
    }

    pub fn entries(&self) -> impl Iterator<Item = (&WireName, &[Route])> {
        self.entries.iter().map(|(prefix, routes)| (prefix, routes.as_slice()))
    }

    /// Adds or replaces a route. False if the table is full.
    pub fn insert(&mut self, prefix: &WireName, route: Route) -> bool {
        if self.entries.len() >= MOST_PREFIXES && !self.entries.contains_key(prefix) {
            return false;
        }
        let is_same = |old: &Route| (old.target, old.origin) == (route.target, route.origin);
        let rank = |route: &Route| match route.target {
            Target::Face(_) => None,
            Target::Node(node) => Some(node),
        };
        match self.get(prefix.bytes()).iter().position(is_same) {
            Some(at) => self.entries.entry(prefix.clone()).or_default()[at] = route,
            None if self.routes >= MOST_ROUTES => return false,
            None => {
                let routes = self.entries.entry(prefix.clone()).or_default();
                routes.insert(routes.partition_point(|old| rank(old) <= rank(&route)), route);
                self.routes += 1;
            }
        }
        true
    }

    pub fn remove(&mut self, prefix: &WireName, unwanted: impl Fn(&Route) -> bool) {
        let Some(routes) = self.entries.get_mut(prefix) else { return };
        self.routes -= routes.extract_if(.., |route| unwanted(route)).count();
        if routes.is_empty() {
            self.entries.remove(prefix);
        }
    }

    /// The routes of `prefix`, then those that it inherits from shorter prefixes for other targets.
    pub fn effective(&self, prefix: &WireName) -> Vec<Route> {
        let mut routes = self.get(prefix.bytes()).to_vec();
        let mut is_captured = routes.iter().any(|route| route.capture);
        for shorter in prefix.prefixes().skip(1).map(|prefix| self.get(prefix)) {
            if is_captured {
                break;
            }
            let known = routes.len();
            for route in shorter.iter().filter(|route| route.child_inherit) {
                if routes[..known].iter().all(|own| own.target != route.target) {
                    routes.push(*route);
                }
            }
            is_captured = shorter.iter().any(|route| route.capture);
        }
        routes
    }
}
