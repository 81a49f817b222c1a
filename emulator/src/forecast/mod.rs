//! What a run is expected to ask of the network and of the disk, worked out without running it.

mod load;
mod space;

pub use load::Load;
pub use space::{Size, ensure_room};
