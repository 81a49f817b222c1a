//! What one node is told about itself.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::strategy::{Choice, Role};
use crate::wire::WireName;
use crate::{NodeId, ObjectId, Span};

/// What a store admits and evicts at a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Granularity {
    #[default]
    Chunk,
    Object,
}

/// The algorithm behind the consumer's congestion windows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Congestion {
    #[default]
    Cubic,
    Aimd,
    None,
}

/// How the node's consumer fetches an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FetchSettings {
    /// Chunks of one request that may be outstanding.
    pub window: u32,
    /// Of each Interest; `Span::FOREVER` turns expiry off.
    pub lifetime: Span,
    /// How often a chunk is asked for again; 0 also turns congestion control off.
    pub retries: u32,
    pub congestion: Congestion,
}

impl Default for FetchSettings {
    fn default() -> Self {
        Self { window: 16, lifetime: Span::secs(4), retries: 10, congestion: Congestion::default() }
    }
}

/// Chunks that are in the cache when the run starts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Preload {
    pub object: ObjectId,
    pub segments: Range<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NodeConfig {
    pub id: NodeId,
    pub strategy: Choice,
    pub eviction: Choice,
    pub forwarding: Choice,
    /// The longest prefix of a name overrules `forwarding`.
    pub forwarding_by_prefix: BTreeMap<WireName, Choice>,
    /// The neighbour that each prefix is sent to, in place of the shortest path.
    pub routes: BTreeMap<WireName, NodeId>,
    pub granularity: Granularity,
    pub fetch: FetchSettings,
    /// The most entries that the PIT holds.
    pub pit_size: usize,
    pub preload: Vec<Preload>,
}

impl NodeConfig {
    /// Every rule that the node runs.
    pub fn choices(&self) -> impl Iterator<Item = (Role, &Choice)> {
        let own = Role::ALL.into_iter().zip([&self.strategy, &self.eviction, &self.forwarding]);
        own.chain(self.forwarding_by_prefix.values().map(|rule| (Role::Forwarding, rule)))
    }

    /// A node with every default.
    pub fn new(id: NodeId) -> Self {
        Self {
            id,
            strategy: Choice::named("lce"),
            eviction: Choice::named("lru"),
            forwarding: Choice::named("best-route"),
            forwarding_by_prefix: BTreeMap::new(),
            routes: BTreeMap::new(),
            granularity: Granularity::default(),
            fetch: FetchSettings::default(),
            pit_size: 200_000,
            preload: Vec::new(),
        }
    }
}
