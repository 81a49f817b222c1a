//! The CCN stack of ccnemu: wire format, tables, forwarder, strategies and applications.

mod coding;
mod ids;
mod random;
mod schemes;
mod time;
mod units;

pub use coding::Kernel;
pub use ids::{FaceId, NodeId, ObjectId};
pub use random::Random;
pub use time::{Span, Time};
pub use units::{Bandwidth, ByteSize, Rate, Share, UnitError, decimal};

/// A hash map whose iteration order is the same in every run.
pub type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;
/// A hash set whose iteration order is the same in every run.
pub type Set<K> = std::collections::HashSet<K, foldhash::fast::FixedState>;
