//! The classes that a rule in Python sees. `_native.pyi` has their types.
//!
//! Nodes, faces, slots and objects are plain numbers there, and times are seconds.

mod context;
mod names;
mod packets;
pub mod records;
mod site;
mod world;

pub use context::{Context, JobOutcome, Store};
pub use names::{ChunkId, Item, Name};
pub use packets::{Data, Interest, Tags, Via};
pub use site::{Random, Reply, Site};
pub use world::{Catalogue, Destination, Routes, Topology};
