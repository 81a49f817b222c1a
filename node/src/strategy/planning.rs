//! What a controller is given when it is asked for a decision without a run.

use super::Parameters;
use crate::world::Routes;
use crate::{NodeId, ObjectId, Rate};

/// How often one consumer is expected to ask for one object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Demand {
    pub node: NodeId,
    pub object: ObjectId,
    pub rate: Rate,
}

pub struct Planning<'a> {
    /// They lead to the world too.
    pub routes: &'a Routes,
    pub parameters: &'a Parameters,
    /// Sorted by node, then object; each pair once.
    pub demand: &'a [Demand],
}
