//! What travels between a core and its subnetwork at the end of a slot.

use ccnemu_node::{NodeId, ObjectId};
use serde::{Deserialize, Serialize};

/// Up to the core.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Report {
    /// The slot's requests from outside the subnetwork, for each object that had any.
    pub requests: Vec<(ObjectId, u32)>,
    /// What the cache holds now.
    pub held: Vec<ObjectId>,
}

/// Down from the core. It is whole in itself, so a lost one needs no repair.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Decision {
    /// What the cache is to hold. With nothing here it stores whatever passes.
    pub keep: Vec<ObjectId>,
    pub routes: Vec<Route>,
}

/// A row of the routing map of figure 5.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Route {
    pub object: ObjectId,
    /// A neighbour in the same subnetwork.
    pub holder: NodeId,
    pub probability: f32,
}
