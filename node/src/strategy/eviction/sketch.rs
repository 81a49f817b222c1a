//! TinyLFU's estimate of recent popularity: a count-min sketch whose counts are halved now and then.

use crate::random::scramble;
use crate::tables::Item;

const HASHES: u64 = 4;
const MOST: u8 = 15;
/// These two are for each entry of the cache.
const COUNTERS: usize = 32;
const REQUESTS_BEFORE_HALVING: usize = 10;

pub(super) struct Sketch {
    /// A power of two of them.
    counters: Vec<u8>,
    entries: usize,
    requests: usize,
}

impl Default for Sketch {
    fn default() -> Self {
        Self { counters: vec![0; 16 * COUNTERS], entries: 16, requests: 0 }
    }
}

impl Sketch {
    /// Grows to suit a cache of this many entries. A second copy of the counters keeps every estimate.
    pub fn fit(&mut self, entries: usize) {
        self.entries = self.entries.max(entries);
        while self.counters.len() < self.entries * COUNTERS {
            self.counters.extend_from_within(..);
        }
    }

    fn places(&self, item: Item) -> impl Iterator<Item = usize> + use<> {
        let key = match item {
            Item::Chunk(chunk) => u64::from(chunk.segment) << 32 | u64::from(chunk.object.0),
            Item::Object(object) => object.0.into(),
            Item::Other(hash) => hash,
        };
        let (key, mask) = (scramble(key), self.counters.len() - 1);
        (0..HASHES).map(move |hash| scramble(key ^ hash) as usize & mask)
    }

    pub fn estimate(&self, item: Item) -> u8 {
        self.places(item).map(|at| self.counters[at]).min().unwrap_or(0)
    }

    pub fn count(&mut self, item: Item) {
        // Only the lowest counters can be the item's own.
        let raised = MOST.min(self.estimate(item) + 1);
        self.places(item).for_each(|at| self.counters[at] = self.counters[at].max(raised));
        self.requests += 1;
        if self.requests >= self.entries * REQUESTS_BEFORE_HALVING {
            self.requests /= 2;
            self.counters.iter_mut().for_each(|counter| *counter /= 2);
        }
    }
}
