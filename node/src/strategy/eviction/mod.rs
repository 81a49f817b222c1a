//! The eviction policies. None looks at more than a few entries for a packet, on average.

mod arc;
mod frequency;
mod gdsf;
mod list;
mod queues;
mod recency;
mod s3_fifo;
mod sampled;
mod sieve;
mod sketch;
mod tiny_lfu;

use super::{Parameter, Registry};
use crate::tables::Slot;
use arc::AdaptiveReplacement;
use frequency::Lfu;
pub(crate) use frequency::PerfectLfu;
use gdsf::Gdsf;
use recency::{Fifo, Lru, SegmentedLru};
use s3_fifo::S3Fifo;
use sampled::{Biased, Uniform};
use sieve::Sieve;
use tiny_lfu::WindowTinyLfu;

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
    registry
        .eviction("sieve", "FIFO, but a hand spares what has had a hit", &[], |_| Sieve::default());
    let help = "A small FIFO tries newcomers out for a large one";
    registry.eviction("s3-fifo", help, S3Fifo::PARAMETERS, S3Fifo::new);
    let help = "Two LRU lists, for one use and for more, whose sizes adapt";
    registry.eviction("arc", help, AdaptiveReplacement::PARAMETERS, AdaptiveReplacement::new);
    registry.eviction("gdsf", "The fewest hits for its size goes, with ageing", &[], |_| {
        Gdsf::default()
    });
    let help = "Segmented LRU that admits only what has lately been asked for more";
    registry.eviction("w-tinylfu", help, WindowTinyLfu::PARAMETERS, WindowTinyLfu::new);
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
