//! ProbCache (Psaras, Chai and Pavlou, 2012), with the cache weight raised to the path length.

use crate::strategy::{Placement, Reply, Site};
use crate::wire::{ChunkId, Mark, Served};

/// An Interest's mark counts the caches passed and sums their capacity; Data's counts the caches.
pub(super) struct ProbCache {
    time_window: f64,
}

impl ProbCache {
    pub fn new(time_window: f64) -> Self {
        Self { time_window }
    }
}

impl Placement for ProbCache {
    fn missed(&mut self, site: &mut Site, _: Option<ChunkId>, mark: &mut Mark) {
        let capacity = f32::from_bits(mark[1]) + site.capacity(site.node()).0 as f32;
        *mark = [mark[0].saturating_add(1), capacity.to_bits()];
    }

    fn admit(&mut self, site: &mut Site, reply: Reply) -> bool {
        reply.above[0] = reply.above[0].saturating_add(1);
        let x = f64::from(reply.above[0]);
        let c = x + f64::from(reply.below[0]) + f64::from(reply.served == Served::Cache);
        let own = site.capacity(site.node()).0 as f64;
        let before = reply.from.map_or(0.0, |node| site.capacity(node).0 as f64);
        let remaining = before + own + f64::from(f32::from_bits(reply.below[1]));
        site.random().chance(remaining / (self.time_window * own) * (x / c).powf(c))
    }
}
