//! The forwarder's three tables. Each is bounded.

mod fib;
mod pit;
mod store;

pub(crate) use fib::Fib;
pub use fib::Origin;
pub(crate) use pit::{Downstream, Pit, PitEntry, PitKey, Upstream};
pub use store::{Item, Slot};
pub(crate) use store::{Store, StoreChange};

#[inline]
fn hash(key: &impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&foldhash::fast::FixedState::default(), key)
}
