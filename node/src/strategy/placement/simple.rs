//! The rules that need a line each (Laoutaris, Che and Stavrakakis, 2006).

use crate::strategy::{Placement, Reply, Site};
use crate::wire::{ChunkId, Mark};

/// `lce` and `none`.
pub(super) struct Always(pub bool);

impl Placement for Always {
    fn admit(&mut self, _: &mut Site, _: Reply) -> bool {
        self.0
    }

    fn ignores_misses(&self) -> bool {
        true
    }
}

pub(super) struct Probability(pub f64);

impl Placement for Probability {
    fn admit(&mut self, site: &mut Site, _: Reply) -> bool {
        site.random().chance(self.0)
    }

    fn ignores_misses(&self) -> bool {
        true
    }
}

/// The mark on the Data says that a copy has been left.
pub(super) struct LeaveCopyDown;

impl Placement for LeaveCopyDown {
    fn admit(&mut self, _: &mut Site, reply: Reply) -> bool {
        std::mem::replace(&mut reply.above[0], 1) == 0
    }

    fn ignores_misses(&self) -> bool {
        true
    }
}

/// The mark on the Interest says that it has passed a cache.
pub(super) struct Edge;

impl Placement for Edge {
    fn missed(&mut self, _: &mut Site, _: Option<ChunkId>, mark: &mut Mark) {
        mark[0] = 1;
    }

    fn admit(&mut self, _: &mut Site, reply: Reply) -> bool {
        reply.below[0] == 0
    }
}
