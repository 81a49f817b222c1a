//! Samples of a node, from which the time series are made.

use serde::{Deserialize, Serialize};

use crate::ObjectId;
use crate::counters::Counters;
use crate::forwarder::Node;

/// How much a sample says. Each level includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Detail {
    Counters,
    Gauges,
    Contents,
}

/// A node's counters since the start, and how full its tables are now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub counters: Counters,
    pub pit: u64,
    pub cached_chunks: u64,
}

/// The chunks of an object that a cache has gained or, if negative, lost.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CacheChange {
    pub object: ObjectId,
    pub chunks: i32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub reading: Reading,
    /// Since the last sample, in order of object.
    pub changes: Vec<CacheChange>,
}

#[derive(Debug)]
pub struct Sampler {
    detail: Detail,
    last: Option<Reading>,
    /// The object of each cached chunk at the last sample, in the store's order.
    cached: Vec<ObjectId>,
}

impl Sampler {
    pub fn new(detail: Detail) -> Self {
        Self { detail, last: None, cached: Vec::new() }
    }

    pub fn detail(&self) -> Detail {
        self.detail
    }

    /// `None` if nothing has changed.
    pub fn sample(&mut self, node: &Node) -> Option<Sample> {
        let mut reading = Reading { counters: *node.counters(), ..self.last.unwrap_or_default() };
        let mut changes = Vec::new();
        if self.detail >= Detail::Gauges {
            reading.pit = node.pending() as u64;
            let turnover = |reading: Reading| {
                let total = reading.counters.total();
                total.insertions + total.evictions
            };
            if self.last.map(turnover) != Some(turnover(reading)) {
                let catalogue = &node.world().catalogue;
                let objects = node.cached().filter_map(|name| catalogue.object_of(&name));
                reading.cached_chunks = match self.detail {
                    Detail::Contents => {
                        changes = update(&mut self.cached, objects);
                        self.cached.len() as u64
                    }
                    _ => objects.count() as u64,
                };
            }
        }
        (self.last.replace(reading) != Some(reading)).then_some(Sample { reading, changes })
    }
}

/// Makes `cached` equal to `now`, and gives the difference. Chunks mostly keep their places in a
/// store, so only the few that differ need sorting.
fn update(cached: &mut Vec<ObjectId>, now: impl Iterator<Item = ObjectId>) -> Vec<CacheChange> {
    let (mut changes, mut length) = (Vec::new(), 0);
    now.for_each(|object| {
        if cached.get(length) != Some(&object) {
            changes.push(CacheChange { object, chunks: 1 });
            match cached.get_mut(length) {
                Some(old) => {
                    changes.push(CacheChange { object: std::mem::replace(old, object), chunks: -1 })
                }
                None => cached.push(object),
            }
        }
        length += 1;
    });
    changes.extend(cached.drain(length..).map(|object| CacheChange { object, chunks: -1 }));
    changes.sort_unstable_by_key(|change| change.object);
    changes.dedup_by(|next, kept| {
        let is_same = next.object == kept.object;
        kept.chunks += if is_same { next.chunks } else { 0 };
        is_same
    });
    changes.retain(|change| change.chunks != 0);
    changes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chunk_that_only_moves_is_no_change() {
        let mut cached = [1, 2, 2, 3].map(ObjectId).to_vec();
        let changes = update(&mut cached, [3, 4, 1].map(ObjectId).into_iter());
        let changes: Vec<_> = changes.iter().map(|c| (c.object.0, c.chunks)).collect();
        assert_eq!(changes, [(2, -2), (4, 1)]);
        assert_eq!(cached, [3, 4, 1].map(ObjectId));
    }
}
