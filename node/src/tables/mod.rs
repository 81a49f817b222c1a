//! The forwarder's tables. Each is bounded.

mod answer_times;
mod dead_nonces;
mod fib;
mod pit;
mod pit_entry;
#[allow(missing_docs, reason = "internal")]
mod rib;
mod store;
mod strategy_choice;

pub(crate) use answer_times::AnswerTimes;
pub(crate) use dead_nonces::DeadNonces;
pub(crate) use fib::{Fib, FibEntry, best_first};
pub(crate) use pit::Pit;
pub use pit_entry::Downstream;
pub(crate) use pit_entry::{Backoff, PitEntry, PitKey, Suppression, Upstream};
pub use rib::{Route, Target};
pub(crate) use store::Turnover;
pub use store::{Item, Slot, Store, StoreChange};
pub(crate) use strategy_choice::StrategyChoice;

#[inline]
fn hash(key: &impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&foldhash::fast::FixedState::default(), key)
}
