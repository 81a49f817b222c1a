//! The forwarder's tables. Each is bounded.

mod answer_times;
mod dead_nonces;
mod fib;
mod pit;
mod pit_entry;
mod rib;
mod store;
mod strategy_choice;

pub(crate) use answer_times::AnswerTimes;
pub(crate) use dead_nonces::DeadNonces;
pub(crate) use fib::{Fib, FibEntry, best_first};
pub(crate) use pit::Pit;
pub(crate) use pit_entry::{Backoff, Downstream, PitEntry, PitKey, Suppression, Upstream};
pub use rib::{Route, Target};
pub use store::{Item, Slot};
pub(crate) use store::{Store, StoreChange};
pub(crate) use strategy_choice::StrategyChoice;

#[inline]
fn hash(key: &impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&foldhash::fast::FixedState::default(), key)
}
