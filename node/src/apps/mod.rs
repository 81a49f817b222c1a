//! The applications built into every node: a producer and a consumer.

mod fetcher;
mod ledger;
mod pacing;
mod producer;

pub(crate) use fetcher::Fetcher;
pub(crate) use ledger::Ledger;
pub use ledger::{Ended, Outcome, Request};
pub(crate) use pacing::Pacing;
pub(crate) use producer::produce;
