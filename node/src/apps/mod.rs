//! The applications built into every node: a producer and a consumer; and the two ends of a
//! file transfer, which run outside it.

mod consumer;
mod download;
mod ledger;
mod producer;
mod publication;

pub use consumer::Stride;
pub(crate) use consumer::{Fetcher, Notice};
pub use download::Download;
pub(crate) use ledger::Ledger;
use ledger::Receipt;
pub use ledger::{Ended, Outcome, Request};
pub(crate) use producer::{is_ignored, is_missing, produce};
pub use publication::Publication;
