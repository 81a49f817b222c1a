//! ccnemu: a packet-level emulator for content-centric networks.
//!
//! As a library it lets another crate add strategies and get the whole command line:
//!
//! ```no_run
//! use ccnemu::{Placement, Registry, Reply, Site};
//!
//! struct EvenHops;
//!
//! impl Placement for EvenHops {
//!     fn admit(&mut self, _: &mut Site, reply: Reply) -> bool {
//!         reply.hops % 2 == 0
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let mut registry = Registry::default();
//!     registry.placement("even", "Store at every second hop", &[], |_| EvenHops);
//!     ccnemu::main(registry)
//! }
//! ```
//!
//! [`Placement`], [`Eviction`] and [`Forwarding`] are the simple rules. A strategy with timers,
//! messages or packets of its own is a [`scheme`]; `ccnemu new --strategy NAME` writes a crate with
//! one, and [`testing`] has the means to test it.
//!
//! What is documented here keeps working in later releases. Structs with public fields may gain
//! more, so build and match them with `..`.

#![warn(missing_docs)]

mod bound;
mod capture;
mod cli;
mod dump;
#[doc(hidden)]
pub mod embedding;
mod error;
mod experiment;
mod files;
mod forecast;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod interrupt;
mod link;
mod live;
mod network;
mod number;
mod program;
mod realtime;
mod report;
mod results;
mod scaffold;
mod scenario;
mod setup;
mod sim;
pub mod testing;
mod workload;

pub use ccnemu_node::{
    Bandwidth, ByteSize, ChunkId, Eviction, FaceId, Forwarding, Item, Mark, NextHop, NodeId,
    ObjectId, Parameter, Parameters, Placement, Random, Rate, Registry, Reply, Served, Share, Site,
    Slot, Span, Time,
};
pub use ccnemu_node::{packet, scheme, world};
pub use cli::main;
