//! Cache "less for more" (Chai, He, Psaras and Pavlou, 2012).

use crate::NodeId;
use crate::strategy::{Placement, Reply, Site};
use crate::wire::{ChunkId, Mark};
use crate::world::Topology;

/// Each mark holds the highest rank that its packet has passed.
pub(super) struct Betweenness {
    /// From 1, rising with betweenness; equal for equal values.
    rank: u32,
}

impl Betweenness {
    pub fn at(node: NodeId, topology: &Topology) -> Self {
        let all = topology.betweenness();
        Self { rank: 1 + all.iter().filter(|&&other| other < all[node.index()]).count() as u32 }
    }
}

impl Placement for Betweenness {
    fn missed(&mut self, _: &mut Site, _: Option<ChunkId>, mark: &mut Mark) {
        mark[0] = mark[0].max(self.rank);
    }

    fn admit(&mut self, _: &mut Site, reply: Reply) -> bool {
        reply.above[0] = reply.above[0].max(self.rank);
        // A tie goes to the cache nearest the consumer.
        self.rank == reply.above[0] && self.rank > reply.below[0]
    }
}
