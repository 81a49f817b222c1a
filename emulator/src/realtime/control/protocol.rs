//! What a command says to a network's emulator over its control socket, and what comes back.

use std::path::PathBuf;

use ccnemu_node::internal::{
    Lateness, Listed, Listing, PipeId, PipeSettings, Topology, Vitals, WireName,
};
use ccnemu_node::{NodeId, Time};
use serde::{Deserialize, Serialize};

use crate::capture::Direction;
use crate::link::Traffic;
use crate::network::Change;
use crate::realtime::NamespaceEntry;

/// Each gets one reply, and the next waits for that.
#[derive(Debug, Serialize, Deserialize)]
pub enum Request {
    About,
    Status,
    List {
        node: NodeId,
        table: Listed,
        prefix: WireName,
    },
    /// All are made, or none.
    Change(Vec<Change>),
    /// Answered with a handle on the node's process.
    Enter(NodeId),
    /// Answered with a socket that carries `Some(Captured)` for each frame, and `None` at the end.
    Capture(PipeId),
    /// Answered once the results are written.
    Down,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    /// The emulator's `version` comes first, so that any version can read it.
    About {
        version: String,
        about: Box<About>,
    },
    Status(Status),
    Listing(Listing),
    Entry(NamespaceEntry),
    Done,
    Failed {
        cause: String,
        remedy: String,
    },
    /// The request is itself at fault.
    Refused {
        cause: String,
        remedy: String,
    },
}

#[derive(Debug, Serialize, Deserialize)]
pub struct About {
    pub scenario: String,
    pub now: Time,
    pub results: PathBuf,
    pub topology: Topology,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Status {
    pub now: Time,
    /// By `NodeId`.
    pub nodes: Vec<Vitals>,
    /// By `PipeId`.
    pub pipes: Vec<PipeState>,
    /// Of all nodes and links, since the start.
    pub lateness: Lateness,
    /// Of the workload.
    pub requests_ended: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PipeState {
    pub up: bool,
    pub settings: PipeSettings,
    pub traffic: Traffic,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Captured {
    pub time: Time,
    pub direction: Direction,
    pub frame: Vec<u8>,
    /// Frames left out so far because the reader was too slow.
    pub missed: u64,
}
