//! The applications built into every node: a producer and a consumer; and the two ends of a
//! file transfer, which run outside it.

mod download;
mod fetcher;
mod ledger;
mod pacing;
mod producer;
mod publication;

pub use download::Download;
pub(crate) use fetcher::Fetcher;
pub(crate) use ledger::Ledger;
pub use ledger::{Ended, Outcome, Request};
pub(crate) use pacing::Pacing;
pub(crate) use producer::{is_ignored, produce};
pub use publication::Publication;
