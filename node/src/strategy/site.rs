//! What a placement or forwarding rule can see of its node.

use crate::scheme::Context;
use crate::{ByteSize, NodeId, Random, Time};

/// The node that a rule runs on, and the static topology that it knows.
pub struct Site<'a>(pub(crate) &'a mut Context);

impl Site<'_> {
    #[doc(hidden)]
    pub fn as_context(&mut self) -> &mut Context {
        self.0
    }

    /// This node.
    pub fn node(&self) -> NodeId {
        self.0.node()
    }

    /// The emulated time.
    pub fn now(&self) -> Time {
        self.0.now()
    }

    /// The node's own reproducible random stream.
    pub fn random(&mut self) -> &mut Random {
        self.0.random()
    }

    /// A node's name in the scenario.
    pub fn name(&self, node: NodeId) -> &str {
        self.0.topology().name(node)
    }

    /// A node's neighbours, in the order of its faces.
    pub fn neighbours(&self, node: NodeId) -> impl ExactSizeIterator<Item = NodeId> {
        self.0.topology().faces(node).iter().map(|face| face.neighbour)
    }

    /// The size of a node's cache.
    pub fn capacity(&self, node: NodeId) -> ByteSize {
        self.0.topology().vertex(node).cache.bytes(self.0.catalogue())
    }
}
