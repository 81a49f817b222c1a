//! The CCN stack of ccnemu: wire format, tables, forwarder, strategies and applications.
//!
//! The documented items are all that a strategy of one's own needs; the `ccnemu` crate re-exports
//! them.

mod apps;
mod coding;
mod config;
mod congestion;
mod control;
mod counters;
mod forwarder;
mod gauges;
mod ids;
mod management;
mod process;
mod random;
mod schemes;
mod strategy;
mod tables;
mod time;
mod units;
mod wire;
mod world;

pub use ids::{FaceId, NodeId, ObjectId};
pub use random::Random;
pub use strategy::{Eviction, Forwarding, Parameter, Parameters, Placement, Registry, Reply, Site};
pub use tables::{Item, Slot};
pub use time::{Span, Time};
pub use units::ByteSize;
#[doc(hidden)]
pub use units::{Bandwidth, Rate, Share, UnitError, decimal};
pub use wire::{ChunkId, Mark, Served};
pub use world::NextHop;

/// What the engines of the `ccnemu` crate drive. It is no public interface and may change at will.
#[doc(hidden)]
pub mod internal {
    pub use crate::apps::{Download, Ended, Outcome, Publication, Request};
    pub use crate::coding::Kernel;
    pub use crate::config::*;
    pub use crate::counters::*;
    pub use crate::forwarder::{
        Cell, ChoiceError, Job, Listed, Listing, Node, Outbox, Vitals, fuzzing,
    };
    pub use crate::gauges::*;
    pub use crate::process::*;
    pub use crate::random::scramble;
    pub use crate::strategy::{Choice, Demand, Entry, ParameterKind, Planning, Role, Setting};
    pub use crate::tables::{Route, Target};
    pub use crate::wire::*;
    pub use crate::world::*;
}

/// A hash map whose iteration order is the same in every run.
#[doc(hidden)]
pub type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;
/// A hash set whose iteration order is the same in every run.
#[doc(hidden)]
pub type Set<K> = std::collections::HashSet<K, foldhash::fast::FixedState>;
