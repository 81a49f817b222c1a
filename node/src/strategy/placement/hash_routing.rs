//! Symmetric hash routing (Saino, Psaras and Pavlou, 2013).

use crate::scheme::{Context, Scheme};
use crate::tables::Downstream;
use crate::wire::{Data, Interest, Name, Via};
use crate::{FaceId, NodeId, ObjectId};

/// Requests and replies both pass the object's own cache, and no other stores it.
#[derive(Default)]
pub(super) struct HashRouting {
    /// Every cache, with the capacity up to and including its own: shares follow sizes.
    shares: Vec<(u128, NodeId)>,
}

impl HashRouting {
    fn owner(&mut self, cx: &Context, object: ObjectId) -> Option<NodeId> {
        let (topology, catalogue) = (cx.topology(), cx.catalogue());
        if self.shares.is_empty() {
            let mut total = 0;
            self.shares.extend(topology.caches().map(|node| {
                total += u128::from(topology.vertex(node).cache.bytes(catalogue).0.max(1));
                (total, node)
            }));
        }
        let point = u128::from(catalogue.draw(object, b'h')) % self.shares.last()?.0;
        Some(self.shares[self.shares.partition_point(|share| share.0 <= point)].1)
    }
}

impl Scheme for HashRouting {
    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        if let (Via::FREE, Name::Chunk(chunk)) = (interest.tags.via, &interest.name) {
            interest.tags.via = self.owner(cx, chunk.object).map_or(Via::DIRECT, Via::node);
        }
    }

    fn admit(&mut self, cx: &mut Context, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        data.name.chunk().is_some_and(|chunk| self.owner(cx, chunk.object) == Some(cx.node()))
    }
}
