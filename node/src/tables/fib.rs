//! The Forwarding Information Base: from a name, by its longest prefix, to next hops.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::wire::{Name, WireName};
use crate::world::{Destination, NextHop, Routes};
use crate::{FaceId, Map, NodeId};

const MOST_REGISTERED: usize = 10_000;

/// Who has registered a prefix.
#[derive(Debug, Default)]
struct Registered {
    nodes: BTreeSet<NodeId>,
    /// Applications at this node.
    faces: BTreeSet<FaceId>,
}

#[derive(Debug)]
pub(crate) struct Fib {
    node: NodeId,
    routes: Arc<Routes>,
    hops: Map<Destination, Vec<NextHop>>,
    registered: Map<WireName, Registered>,
    merged: Vec<NextHop>,
}

impl Fib {
    pub fn new(node: NodeId, routes: Arc<Routes>) -> Self {
        Self { node, routes, hops: Map::default(), registered: Map::default(), merged: Vec::new() }
    }

    pub fn routes(&self) -> &Arc<Routes> {
        &self.routes
    }

    pub fn set_routes(&mut self, routes: Arc<Routes>) {
        self.routes = routes;
        self.hops.clear();
    }

    /// Best first.
    #[inline]
    pub fn towards(&mut self, to: Destination) -> &[NextHop] {
        self.hops.entry(to).or_insert_with(|| self.routes.next_hops(self.node, to))
    }

    /// While a producer is cut off, Interests keep to the old way, since its caches may still answer.
    #[inline]
    fn towards_content(&mut self, to: Destination) -> &[NextHop] {
        let hops = self.hops.entry(to).or_insert_with(|| self.routes.next_hops(self.node, to));
        if hops.is_empty() {
            self.merged = self.routes.former_hops(self.node, to);
            return &self.merged;
        }
        hops
    }

    /// The next hops of the longest prefix of `name`, best first.
    #[inline]
    pub fn lookup(&mut self, name: &Name) -> &[NextHop] {
        let catalogue = &self.routes.world().catalogue;
        match name {
            Name::Chunk(chunk) if self.registered.is_empty() => {
                self.towards_content(catalogue.destination(chunk.object))
            }
            _ => self.lookup_by_prefixes(&catalogue.wire_name(name)),
        }
    }

    fn lookup_by_prefixes(&mut self, name: &WireName) -> &[NextHop] {
        let routes = Arc::clone(&self.routes);
        let catalogue = &routes.world().catalogue;
        for prefix in name.prefixes() {
            if let Some(Registered { nodes, faces }) = self.registered.get(prefix) {
                self.merged.clear();
                self.merged.extend(faces.iter().map(|&face| NextHop::local(face)));
                let remote =
                    nodes.iter().map(|&n| routes.next_hops(self.node, Destination::Node(n)));
                self.merged.extend(remote.flatten());
                self.merged.sort_by_key(|hop| hop.distance);
                let mut seen = BTreeSet::new();
                self.merged.retain(|hop| seen.insert(hop.face));
                return &self.merged;
            } else if let Some(object) = catalogue.object_named(prefix) {
                return self.towards_content(catalogue.destination(object));
            } else if let Some(content) = catalogue.find(prefix) {
                return self.towards(Destination::Content(content as u32));
            }
        }
        &[]
    }

    /// Routes `prefix` to a node, or to a face of this one. False if the table is full.
    pub fn register(&mut self, prefix: &WireName, origin: Origin) -> bool {
        if self.registered.len() >= MOST_REGISTERED && !self.registered.contains_key(prefix) {
            return false;
        }
        let entry = self.registered.entry(prefix.clone()).or_default();
        match origin {
            Origin::Node(node) => entry.nodes.insert(node),
            Origin::Face(face) => entry.faces.insert(face),
        };
        true
    }

    pub fn registered(&self) -> impl Iterator<Item = (&WireName, Origin)> {
        self.registered.iter().flat_map(|(prefix, Registered { nodes, faces })| {
            let here = faces.iter().copied().map(Origin::Face);
            here.chain(nodes.iter().copied().map(Origin::Node)).map(move |origin| (prefix, origin))
        })
    }

    pub fn unregister(&mut self, prefix: &WireName, origin: Origin) {
        let Some(entry) = self.registered.get_mut(prefix) else { return };
        match origin {
            Origin::Node(node) => entry.nodes.remove(&node),
            Origin::Face(face) => entry.faces.remove(&face),
        };
        if entry.nodes.is_empty() && entry.faces.is_empty() {
            self.registered.remove(prefix);
        }
    }
}

/// Where a registered prefix is served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Node(NodeId),
    Face(FaceId),
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::{Outages, examples};

    #[test]
    fn the_longest_prefix_wins() {
        let world = examples::world(4, &[(0, 1), (0, 2), (0, 3)]);
        let mut fib = Fib::new(NodeId(0), Arc::new(Routes::new(world.clone(), Outages::default())));
        let name = |uri: &str| uri.parse::<WireName>().unwrap();
        fib.register(&name("/"), Origin::Node(NodeId(1)));
        fib.register(&name("/video/7"), Origin::Node(NodeId(2)));
        fib.register(&name("/video/7"), Origin::Node(NodeId(1)));
        let faces = |fib: &mut Fib, uri| {
            let name = world.catalogue.name(name(uri).bytes()).unwrap();
            fib.lookup(&name).iter().map(|hop| hop.face.0).collect::<Vec<_>>()
        };
        assert_eq!(faces(&mut fib, "/videos"), [0]);
        assert_eq!(faces(&mut fib, "/video/8/seg=0"), [2]);
        assert_eq!(faces(&mut fib, "/video/7/seg=0"), [0, 1]);
        fib.unregister(&name("/"), Origin::Node(NodeId(1)));
        assert_eq!(faces(&mut fib, "/videos"), [0; 0]);
    }
}
