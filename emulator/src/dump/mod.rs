//! Reads captures back as NDN packets, to list them by name or follow one request.

mod decode;
mod files;
mod follow;
mod merge;
mod packet;

pub use decode::Skipped;
pub use files::{files_at, scan};
pub use follow::{Filter, follow};
pub use merge::share_marks;
pub use packet::CapturedPacket;
