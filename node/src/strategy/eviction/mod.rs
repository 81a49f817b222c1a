//! The eviction policies. None looks at more than a few entries for a packet.

mod frequency;
mod list;
mod recency;
mod sampled;

use super::{Parameter, Registry};
use crate::tables::Slot;
use frequency::Lfu;
pub(crate) use frequency::PerfectLfu;
use recency::{Fifo, Lru, SegmentedLru};
use sampled::{Biased, Uniform};

const PROTECTED: &[Parameter] = &[Parameter::share(
    "protected",
    "50%",
    "The part of the cache for entries that have had a hit",
)];

pub(super) fn register(registry: &mut Registry) {
    registry.eviction("lru", "The least recently used goes", &[], |_| Lru::default());
    registry.eviction("fifo", "The oldest goes", &[], |_| Fifo::default());
    registry.eviction("random", "A uniformly chosen entry goes", &[], |_| Uniform::default());
    registry.eviction("bias", "The less requested of two random entries goes", &[], |_| {
        Biased::default()
    });
    registry.eviction("lfu", "The entry with the fewest hits goes", &[], |_| Lfu::default());
    registry.eviction("perfect-lfu", "The least requested ever goes, or is refused", &[], |_| {
        PerfectLfu::default()
    });
    registry.eviction("slru", "LRU, but entries that have had a hit go last", PROTECTED, |p| {
        SegmentedLru::new(p.share("protected"))
    });
}

/// The entry of `table` for `slot`, made if the table is too short.
#[inline]
fn grown<T: Default>(table: &mut Vec<T>, slot: Slot) -> &mut T {
    if table.len() <= slot.index() {
        table.resize_with(slot.index() + 1, T::default);
    }
    &mut table[slot.index()]
}

#[cfg(test)]
mod tests;
