//! Reads captures back as NDN packets, to list them by name or follow one request.

mod files;
mod follow;
mod merge;
mod sighting;

pub use files::{files_at, scan};
pub use follow::{Quest, follow};
pub use merge::share_marks;
pub use sighting::{Sighting, Skipped};
