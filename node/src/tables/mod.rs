//! The forwarder's tables. Each is bounded.

mod answer_times;
mod chunk_map;
mod dead_nonces;
mod fib;
mod indexed;
mod pit;
mod pit_entry;
#[allow(missing_docs, reason = "internal")]
mod rib;
mod store;
mod strategy_choice;

pub(crate) use answer_times::AnswerTimes;
pub(crate) use chunk_map::ChunkMap;
pub(crate) use dead_nonces::DeadNonces;
pub(crate) use fib::{Fib, FibEntry, best_first};
use indexed::Indexed;
pub(crate) use pit::Pit;
pub use pit_entry::Downstream;
pub(crate) use pit_entry::{Backoff, PitEntry, PitKey, Upstream};
pub use rib::{Route, Target};
pub(crate) use store::Turnover;
pub use store::{Item, Slot, Store, StoreChange};
pub(crate) use strategy_choice::StrategyChoice;

use crate::wire::{ChunkId, Name, WireName};

#[inline]
fn hash(key: &impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&foldhash::fast::FixedState::default(), key)
}

/// An object's chunks come one after another, so each four of them share a cache line of an index.
#[inline]
fn chunk_hash(ChunkId { object, segment }: ChunkId) -> u32 {
    number_hash(u64::from(segment / 4) << 32 | u64::from(object.0)).wrapping_add(segment % 4)
}

/// Multiplicative hashing, with the two middle words of the product folded together.
#[inline(always)]
fn number_hash(number: u64) -> u32 {
    let product = u128::from(number) * 0x9e37_79b9_7f4a_7c15;
    (product >> 32) as u32 ^ (product >> 64) as u32
}

#[inline(never)]
fn wire_hash(name: &WireName) -> u64 {
    hash(name)
}

#[inline(always)]
fn name_hash(name: &Name) -> u32 {
    match name {
        Name::Chunk(chunk) => chunk_hash(*chunk),
        Name::Other(name) => wire_hash(name) as u32,
    }
}
