//! What a controller is given when it is asked for a decision without a run.

use crate::world::Routes;
use crate::{NodeId, ObjectId, Parameters};

/// How often one consumer is expected to ask for one object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Demand {
    /// The consumer's node.
    pub node: NodeId,
    /// What it asks for.
    pub object: ObjectId,
    /// How often.
    pub rate: crate::Rate,
}

/// What `ccnemu plan` gives to a scheme's [planner](super::Registration::planner).
#[non_exhaustive]
pub struct Planning<'a> {
    /// With nothing down. They lead to the world too.
    pub routes: &'a Routes,
    /// The scheme's parameters.
    pub parameters: &'a Parameters,
    /// Sorted by node, then object; each pair once.
    pub demand: &'a [Demand],
}

impl<'a> Planning<'a> {
    /// A question for a planner.
    pub fn new(routes: &'a Routes, parameters: &'a Parameters, demand: &'a [Demand]) -> Self {
        Self { routes, parameters, demand }
    }
}
