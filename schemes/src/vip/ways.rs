//! The links that may carry an object's VIPs and Interests: the paper's L^k, made free of loops.
//!
//! Nodes are ordered by distance to the source, then by a hash of node and object, and a link is
//! allowed if it leads down that order. The hash opens a level link each way for half the objects.

use std::cell::RefCell;

use ccnemu_node::scheme::{Map, scramble};
use ccnemu_node::world::{Destination, Routes};
use ccnemu_node::{FaceId, NextHop, NodeId, ObjectId};

/// An allowed link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Way {
    /// Hops to the source from here, less those from the neighbour.
    pub gain: i64,
    /// Hops to the source through this link.
    pub hops: u32,
    pub is_shortest: bool,
}

/// A link that does not lead away from a destination.
struct Candidate {
    way: Way,
    /// The neighbour, if it is no nearer than this node.
    level_with: Option<NodeId>,
}

/// One node's allowed links under one state of the routes.
pub(super) struct Ways {
    node: NodeId,
    /// By face, worked out when first needed.
    candidates: RefCell<Map<Destination, Vec<Option<Candidate>>>>,
}

impl Ways {
    pub fn new(node: NodeId) -> Ways {
        Ways { node, candidates: RefCell::default() }
    }

    pub fn get(&self, routes: &Routes, face: FaceId, object: ObjectId) -> Option<Way> {
        let catalogue = &routes.world().catalogue;
        let to = catalogue.destination(object);
        let mut all = self.candidates.borrow_mut();
        let by_face = all.entry(to).or_insert_with(|| self.survey(routes, to));
        let Candidate { way, level_with } = by_face.get(face.index())?.as_ref()?;
        let height = |node: NodeId| scramble(catalogue.draw(object, b'v') ^ u64::from(node.0));
        level_with.is_none_or(|other| height(other) < height(self.node)).then_some(*way)
    }

    fn survey(&self, routes: &Routes, to: Destination) -> Vec<Option<Candidate>> {
        let faces = routes.world().topology.faces(self.node);
        let (distance, hops) = (routes.distance(self.node, to), routes.path(self.node, to).count());
        let mut by_face: Vec<_> = faces.iter().map(|_| None).collect();
        for NextHop { face, distance: through, closer, .. } in routes.next_hops(self.node, to) {
            let neighbour = faces[face.index()].neighbour;
            if closer || routes.distance(neighbour, to) == distance {
                let rest = routes.path(neighbour, to).count();
                let way = Way {
                    gain: hops as i64 - rest as i64,
                    hops: rest as u32 + 1,
                    is_shortest: Some(through) == distance,
                };
                let level_with = (!closer).then_some(neighbour);
                by_face[face.index()] = Some(Candidate { way, level_with });
            }
        }
        by_face
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use ccnemu_node::ByteSize;
    use ccnemu_node::testing::TestNetwork;
    use petgraph::graph::DiGraph;
    use proptest::prelude::*;

    use super::*;

    fn routes(nodes: usize, links: &[(u32, u32)]) -> Routes {
        TestNetwork::numbered(nodes, links).with_objects(300, ByteSize(1)).routes()
    }

    #[test]
    fn a_level_link_is_open_one_way_for_each_object_and_each_way_for_about_half() {
        let routes = routes(3, &[(0, 1), (0, 2), (1, 2)]);
        let across = |node, n| Ways::new(NodeId(node)).get(&routes, FaceId(0), ObjectId(n));
        assert!((0..300).all(|n| across(0, n).is_some() != across(1, n).is_some()));
        let open: Vec<_> = (0..300).filter_map(|n| across(0, n)).collect();
        assert!((115..185).contains(&open.len()), "{}", open.len());
        assert_eq!(open[0], Way { gain: 0, hops: 2, is_shortest: false });
        let direct = Ways::new(NodeId(0)).get(&routes, FaceId(1), ObjectId(0));
        assert_eq!(direct, Some(Way { gain: 1, hops: 1, is_shortest: true }));
    }

    proptest! {
        #[test]
        fn allowed_links_have_no_cycle_and_no_dead_end(
            pairs in prop::collection::vec((0..12u32, 0..12u32), 1..40),
            object in 0..300u32,
        ) {
            let ordered = pairs.iter().filter(|(a, b)| a != b).map(|&(a, b)| (a.min(b), a.max(b)));
            let links: Vec<_> = ordered.collect::<BTreeSet<_>>().into_iter().collect();
            let routes = routes(12, &links);
            let world = routes.world();
            let mut allowed = Vec::new();
            for node in world.topology.nodes() {
                let (ways, before) = (Ways::new(node), allowed.len());
                for (index, face) in (0..).zip(world.topology.faces(node)) {
                    let way = ways.get(&routes, FaceId(index), ObjectId(object));
                    allowed.extend(way.map(|_| (node.0, face.neighbour.0)));
                }
                let distance = routes.distance(node, Destination::Node(NodeId(11)));
                prop_assert_eq!(allowed.len() > before, distance > Some(0));
            }
            let graph = DiGraph::<(), ()>::from_edges(allowed);
            prop_assert!(!petgraph::algo::is_cyclic_directed(&graph));
        }
    }
}
