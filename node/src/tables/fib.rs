//! The Forwarding Information Base: from a name, by its longest prefix, to next hops.
//!
//! The catalogue's prefixes follow the shortest paths. All others come from the RIB.

use std::sync::Arc;

use smallvec::SmallVec;

use super::rib::{Rib, Route, Target};
use super::{Indexed, PitKey, number_hash};
use crate::prefetch::Stage;
use crate::wire::{Interest, Name, WireName};
use crate::world::{Destination, NextHop, Routes};
use crate::{FaceId, Map, NodeId, Set};

/// The longest prefix that has routes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FibEntry {
    /// A producer of the catalogue.
    Content(Destination),
    /// The cache that a detour leads to.
    Detour(NodeId),
    Registered(WireName),
    Nothing,
}

/// The next hops to a destination, best first.
#[derive(Debug)]
struct Shortest {
    to: Destination,
    hops: SmallVec<[NextHop; 3]>,
}

#[inline]
fn destination_hash(to: Destination) -> u32 {
    let (Destination::Node(NodeId(number)) | Destination::Content(number)) = to;
    number_hash(number.into())
}

#[derive(Debug)]
pub(crate) struct Fib {
    node: NodeId,
    routes: Arc<Routes>,
    rib: Box<Rib>,
    /// The RIB's prefixes that lie within the catalogue. Without any, chunks need no search.
    within_catalogue: Set<WireName>,
    /// The names under which forwarding hints end here.
    regions: Vec<WireName>,
    /// Worked out when first needed.
    shortest: Indexed<Shortest>,
    former: Map<Destination, Vec<NextHop>>,
    registered: Map<WireName, Vec<NextHop>>,
}

impl Fib {
    pub fn new(node: NodeId, routes: Arc<Routes>) -> Self {
        Self {
            node,
            routes,
            rib: Box::default(),
            within_catalogue: Set::default(),
            regions: Vec::new(),
            shortest: Indexed::default(),
            former: Map::default(),
            registered: Map::default(),
        }
    }

    pub fn routes(&self) -> &Arc<Routes> {
        &self.routes
    }

    pub fn set_routes(&mut self, routes: Arc<Routes>) {
        self.routes = routes;
        self.shortest = Indexed::default();
        self.former.clear();
        self.registered.clear();
    }

    pub fn rib(&self) -> &Rib {
        &self.rib
    }

    /// False if the RIB is full.
    pub fn add_route(&mut self, prefix: &WireName, route: Route) -> bool {
        let is_added = self.rib.insert(prefix, route);
        self.rib_changed(prefix);
        is_added
    }

    pub fn remove_routes(&mut self, prefix: &WireName, unwanted: impl Fn(&Route) -> bool) {
        self.rib.remove(prefix, unwanted);
        self.rib_changed(prefix);
    }

    fn rib_changed(&mut self, prefix: &WireName) {
        self.registered.retain(|known, _| !known.starts_with(prefix));
        if self.rib.get(prefix.bytes()).is_empty() {
            self.within_catalogue.remove(prefix);
        } else if self.routes.world().catalogue.covers(prefix) {
            self.within_catalogue.insert(prefix.clone());
        }
    }

    pub fn add_region(&mut self, region: WireName) {
        self.regions.push(region);
    }

    /// Whether the Interest has come to where its forwarding hint points.
    pub fn is_in_region(&self, interest: &Interest) -> bool {
        interest.delegations().any(|name| {
            self.regions.iter().any(|region| region.starts_with(&name) || name.starts_with(region))
                || matches!(self.longest_prefix(&name), FibEntry::Content(to)
                    if self.routes.distance(self.node, to) == Some(0))
        })
    }

    /// The shortest paths, best first.
    #[inline]
    pub fn towards(&mut self, to: Destination) -> &[NextHop] {
        let slot = self.shortest_slot(to);
        &self.shortest[slot].hops
    }

    #[inline(always)]
    fn shortest_slot(&mut self, to: Destination) -> u32 {
        let known = self.shortest.find(destination_hash(to), |known| known.to == to);
        known.unwrap_or_else(|| self.learn_shortest(to))
    }

    #[cold]
    fn learn_shortest(&mut self, to: Destination) -> u32 {
        let hops = SmallVec::from_slice(&self.routes.next_hops(self.node, to));
        self.shortest.insert(destination_hash(to), Shortest { to, hops })
    }

    /// At the last stage, gives what is probably the best face.
    #[inline(always)]
    pub fn prefetch(&self, stage: Stage, to: Destination) -> Option<FaceId> {
        let (hash, shortest) = (destination_hash(to), &self.shortest);
        match stage {
            Stage::Indexes => shortest.prefetch_cell(hash),
            Stage::Entries => shortest.prefetch_home(hash),
            Stage::Consequences => {
                return Some(shortest.get(shortest.likely_slot(hash)?)?.hops.first()?.face);
            }
        }
        None
    }

    /// The entry that an Interest follows: that of its detour, its forwarding hint or its name.
    #[inline(always)]
    pub fn entry_for(&mut self, interest: &Interest) -> FibEntry {
        if let Some(node) = interest.tags.via.target() {
            FibEntry::Detour(node)
        } else if interest.has_hint() {
            self.entry_for_hint(interest)
        } else {
            self.entry(&interest.name)
        }
    }

    fn entry_for_hint(&mut self, interest: &Interest) -> FibEntry {
        let entries: Vec<_> = interest.delegations().map(|d| self.longest_prefix(&d)).collect();
        entries.into_iter().find(|e| !self.hops(e).is_empty()).unwrap_or(FibEntry::Nothing)
    }

    /// The same for what is pending, whose hint is not kept.
    pub fn entry_of(&self, key: &PitKey) -> FibEntry {
        key.via.target().map_or_else(|| self.entry(&key.name), FibEntry::Detour)
    }

    #[inline(always)]
    fn entry(&self, name: &Name) -> FibEntry {
        let catalogue = &self.routes.world().catalogue;
        match name {
            Name::Chunk(chunk) if self.within_catalogue.is_empty() => {
                FibEntry::Content(catalogue.destination(chunk.object))
            }
            _ => self.longest_prefix(&catalogue.wire_name(name)),
        }
    }

    fn longest_prefix(&self, name: &WireName) -> FibEntry {
        let catalogue = &self.routes.world().catalogue;
        let mut object = None;
        for prefix in name.prefixes() {
            // An application that registers a content's prefix does not take over its objects.
            let counts = |route: &Route| match route.target {
                Target::Face(face) => self.link_is_up(face).unwrap_or(object.is_none()),
                Target::Node(_) => object.is_none(),
            };
            if let Some((prefix, routes)) = self.rib.entry(prefix)
                && routes.iter().any(counts)
            {
                return FibEntry::Registered(prefix.clone());
            }
            object = object.or_else(|| catalogue.object_named(prefix));
            match (catalogue.find(prefix), object) {
                (None, _) => {}
                (Some(_), Some(object)) => return FibEntry::Content(catalogue.destination(object)),
                (Some(index), None) => {
                    return FibEntry::Content(Destination::Content(index as u32));
                }
            }
        }
        FibEntry::Nothing
    }

    /// `None` for the face of an application.
    pub fn link_is_up(&self, face: FaceId) -> Option<bool> {
        let faces = self.routes.world().topology.faces(self.node);
        faces.get(face.index()).map(|link| self.routes.is_up(link.pipe))
    }

    /// Best first. While a producer is cut off, Interests keep to the old way, since its caches may
    /// still answer.
    #[inline(always)]
    pub fn hops(&mut self, entry: &FibEntry) -> &[NextHop] {
        if let FibEntry::Content(to) = *entry {
            let slot = self.shortest_slot(to);
            if !self.shortest[slot].hops.is_empty() {
                return &self.shortest[slot].hops;
            }
        }
        self.other_hops(entry)
    }

    fn other_hops(&mut self, entry: &FibEntry) -> &[NextHop] {
        match *entry {
            FibEntry::Content(to) => {
                self.former.entry(to).or_insert_with(|| self.routes.former_hops(self.node, to))
            }
            FibEntry::Detour(node) => self.towards(Destination::Node(node)),
            FibEntry::Registered(ref prefix) => {
                if !self.registered.contains_key(prefix) {
                    self.registered.insert(prefix.clone(), self.resolve(prefix));
                }
                &self.registered[prefix]
            }
            FibEntry::Nothing => &[],
        }
    }

    /// The next hops of a prefix in the RIB, best first.
    pub fn resolve(&self, prefix: &WireName) -> Vec<NextHop> {
        let of_route = |route: Route| match route.target {
            Target::Node(node) => self.routes.next_hops(self.node, Destination::Node(node)),
            Target::Face(face) if self.link_is_up(face) == Some(false) => Vec::new(),
            Target::Face(face) => vec![route.hop(face)],
        };
        best_first(self.rib.effective(prefix).into_iter().flat_map(of_route).collect())
    }

    /// Further next hops, which only a rule that measures its paths can use without looping.
    pub fn last_resorts(&self, entry: &FibEntry) -> Vec<NextHop> {
        let towards = |to| self.routes.last_resorts(self.node, to);
        let of_route = |route: &Route| match route.target {
            Target::Node(node) => towards(Destination::Node(node)),
            Target::Face(_) => Vec::new(),
        };
        best_first(match entry {
            FibEntry::Content(to) => towards(*to),
            FibEntry::Detour(node) => towards(Destination::Node(*node)),
            FibEntry::Registered(at) => {
                self.rib.get(at.bytes()).iter().flat_map(of_route).collect()
            }
            FibEntry::Nothing => Vec::new(),
        })
    }
}

/// Each face once, at its least distance.
pub(crate) fn best_first(mut hops: Vec<NextHop>) -> Vec<NextHop> {
    hops.sort_by_key(|hop| hop.distance);
    let mut seen = Set::default();
    hops.retain(|hop| seen.insert(hop.face));
    hops
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::Names;
    use crate::world::{Outages, examples};

    /// The hub of a star, whose third link leads to the producer of `/video`.
    fn hub() -> Fib {
        let world = examples::world(4, &[(0, 1), (0, 2), (0, 3)]);
        Fib::new(NodeId(0), Arc::new(Routes::new(world, Outages::default())))
    }

    fn name(uri: &str) -> WireName {
        uri.parse().unwrap()
    }

    fn faces(fib: &mut Fib, uri: &str) -> Vec<u32> {
        let entry = fib.entry(&fib.routes.world().catalogue.name(name(uri).bytes()).unwrap());
        fib.hops(&entry).iter().map(|hop| hop.face.0).collect()
    }

    #[test]
    fn the_longest_prefix_wins() {
        let fib = &mut hub();
        fib.add_route(&name("/"), Route::announced(NodeId(1)));
        fib.add_route(&name("/video/7"), Route::announced(NodeId(2)));
        fib.add_route(&name("/video/7"), Route::announced(NodeId(1)));
        assert_eq!(faces(fib, "/videos"), [0]);
        assert_eq!(faces(fib, "/video/8/seg=0"), [2]);
        assert_eq!(faces(fib, "/video/7/seg=0"), [0, 1]);
        fib.remove_routes(&name("/"), |_| true);
        assert_eq!(faces(fib, "/videos"), [0; 0]);
    }

    #[test]
    fn routes_are_inherited_up_to_a_capture_and_sorted_by_cost() {
        let (fib, app) = (&mut hub(), |face| Route::application(FaceId(face)));
        fib.add_route(&name("/"), app(10));
        fib.add_route(&name("/a"), Route { child_inherit: false, ..app(11) });
        fib.add_route(&name("/a/b"), Route { cost: 5, ..app(12) });
        assert_eq!((faces(fib, "/a/x"), faces(fib, "/a/b/x")), (vec![11, 10], vec![10, 12]));
        fib.add_route(&name("/a"), Route { capture: true, cost: 9, ..app(11) });
        assert_eq!((faces(fib, "/a/x"), faces(fib, "/a/b/x")), (vec![11], vec![12, 11]));
    }

    #[test]
    fn a_route_set_by_hand_holds_while_its_link_is_up() {
        let fib = &mut hub();
        fib.add_route(&name("/video"), Route::application(FaceId(9)));
        assert_eq!((faces(fib, "/video/8/seg=0"), faces(fib, "/video/x")), (vec![2], vec![9]));
        fib.remove_routes(&name("/video"), |_| true);
        fib.add_route(&name("/video"), Route::by_hand(FaceId(0)));
        assert_eq!(faces(fib, "/video/8/seg=0"), [0]);
        let outages = Outages { links: [0].into(), ..Outages::default() };
        fib.set_routes(Routes::new(fib.routes.world().clone(), outages).into());
        assert_eq!(faces(fib, "/video/8/seg=0"), [2]);
    }
}
