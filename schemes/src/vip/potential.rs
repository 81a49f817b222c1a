//! Potential-based forwarding (CATT; Eum and others, 2012), from the outline in the VIP paper.
//!
//! Nodes that knew of different copies could pass an Interest round in a circle. So one node walks
//! down the whole field as it knows it, and steers the Interest to where the walk ends.

use ccnemu_node::packet::{Interest, Via};
use ccnemu_node::scheme::{
    Adverts, Context, Faces, Map, Message, Outgoing, Scheme, Setup, StoreChange,
};
use ccnemu_node::world::{Destination, Routes};
use ccnemu_node::{ChunkId, FaceId, NodeId, ObjectId, Parameter};

pub(super) const PARAMETERS: &[Parameter] = &[
    Adverts::PARAMETERS[0],
    Adverts::PARAMETERS[1],
    Parameter::number(
        "attenuation",
        (0.1, 16.0),
        "2",
        "How fast a copy's pull fades with distance",
    ),
];

/// One object's potential over the network.
struct Field<'a> {
    routes: &'a Routes,
    /// The producers, then the caches that hold the object.
    copies: &'a [NodeId],
    attenuation: f64,
}

impl Field<'_> {
    fn distance(&self, from: NodeId, copy: NodeId) -> Option<u64> {
        self.routes.distance(from, Destination::Node(copy))
    }

    /// Lowest at the copies, and elsewhere the sum of their pulls, −1 / (1 + distance)^attenuation.
    fn potential(&self, node: NodeId) -> (bool, f64) {
        let distances = self.copies.iter().filter_map(|&copy| self.distance(node, copy));
        let pulls = distances.map(|far| (1.0 + far as f64 / 1e6).powf(-self.attenuation));
        (!self.copies.contains(&node), -pulls.sum::<f64>())
    }

    /// The copy reached by always stepping to the neighbour of lowest potential. From a hollow
    /// between copies the walk goes on to the nearest.
    fn descend(&self, from: NodeId) -> Option<NodeId> {
        let (mut at, mut level) = (from, self.potential(from));
        while !self.copies.contains(&at) {
            let faces = self.routes.world().topology.faces(at).iter();
            let neighbours = faces.filter(|face| self.routes.is_up(face.pipe));
            let before = at;
            for (node, potential) in neighbours.map(|f| (f.neighbour, self.potential(f.neighbour)))
            {
                if potential < level {
                    (at, level) = (node, potential);
                }
            }
            if at == before {
                break;
            }
        }
        let reachable = self.copies.iter().filter(|&&copy| self.distance(at, copy).is_some());
        reachable.min_by_key(|&&copy| self.distance(at, copy)).copied()
    }
}

pub(super) struct PotentialBased {
    adverts: Adverts,
    attenuation: f64,
    /// The cache that each object's latest request was steered to, for the rest of its chunks.
    steered: Map<ObjectId, NodeId>,
}

impl PotentialBased {
    pub fn new(setup: &Setup) -> PotentialBased {
        let attenuation = setup.parameters.number("attenuation");
        PotentialBased { adverts: Adverts::new(setup), attenuation, steered: Map::default() }
    }

    fn steer(&mut self, cx: &Context, object: ObjectId) {
        self.steered.remove(&object);
        let (producers, holders) = (cx.catalogue().producers(object), self.adverts.holders(object));
        if !holders.is_empty() {
            let (copies, attenuation) = (&[producers, holders].concat(), self.attenuation);
            let end = Field { routes: cx.routes(), copies, attenuation }.descend(cx.node());
            self.steered
                .extend(end.filter(|end| !producers.contains(end)).map(|end| (object, end)));
        }
    }
}

impl Scheme for PotentialBased {
    fn start(&mut self, cx: &mut Context) {
        self.adverts.start(cx);
    }

    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        if let (Via::FREE, Some(ChunkId { object, segment })) =
            (interest.tags.via, interest.name.chunk())
        {
            if segment == 0 {
                self.steer(cx, object);
            }
            interest.tags.via = self.steered.get(&object).map_or(Via::FREE, |&end| Via::node(end));
        }
    }

    fn forward(&mut self, _: &mut Context, outgoing: &Outgoing, to: &mut Faces) {
        to.extend(outgoing.hops.first().map(|hop| hop.face));
    }

    fn store_changed(&mut self, _: &mut Context, change: StoreChange) {
        self.adverts.store_changed(change);
    }

    fn timer(&mut self, cx: &mut Context, token: u64) {
        self.adverts.timer(cx, token);
    }

    fn message(&mut self, cx: &mut Context, message: &Message) {
        self.adverts.message(cx, message);
    }
}

#[cfg(test)]
mod tests {
    use ccnemu_node::testing::TestNetwork;

    use super::*;

    /// From node 0, node 2 is two hops to the left; nodes 5 to 8 are three hops to the right.
    fn reached(copies: &[u32], attenuation: f64) -> u32 {
        let links = [(0, 1), (1, 2), (0, 3), (3, 4), (4, 5), (4, 6), (4, 7), (4, 8)];
        let routes = &TestNetwork::numbered(9, &links).routes();
        let copies = &copies.iter().copied().map(NodeId).collect::<Vec<_>>();
        Field { routes, copies, attenuation }.descend(NodeId(0)).unwrap().0
    }

    #[test]
    fn of_two_copies_the_nearer_is_reached() {
        assert_eq!(reached(&[5, 2], 1.0), 2);
    }

    #[test]
    fn many_far_copies_outpull_a_near_one_unless_pull_fades_fast() {
        // Node 1 has −(1/2 + 4/5) and node 3 has −(1/4 + 4/3); to the fourth power, −0.069 and −0.053.
        assert_eq!(reached(&[2, 5, 6, 7, 8], 1.0), 5);
        assert_eq!(reached(&[2, 5, 6, 7, 8], 4.0), 2);
    }
}
