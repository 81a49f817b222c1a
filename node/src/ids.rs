//! Identifiers of nodes, faces, links and objects.

use serde::{Deserialize, Serialize};

macro_rules! identifier {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(
            Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
        )]
        pub struct $name(pub u32);

        impl $name {
            /// The identifier as a position in a table.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

identifier! {
    /// A node: its position among all nodes, sorted by name.
    NodeId
}

identifier! {
    /// One of a node's faces. Link faces come first, sorted by neighbour.
    FaceId
}

identifier! {
    /// An object: its position in the whole catalogue, whose prefixes are sorted by name.
    ObjectId
}

identifier! {
    /// One direction of a link: twice the link's position, plus the sending end.
    PipeId
}

impl PipeId {
    /// The position of its link in the topology.
    pub fn link(self) -> usize {
        self.index() / 2
    }

    /// The other direction of the same link.
    #[inline]
    pub fn reverse(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl FaceId {
    /// The face of the node's own consumer.
    pub const CONSUMER: FaceId = FaceId(u32::MAX);
    /// The face of the Interests that the node's schemes make themselves.
    pub const SCHEME: FaceId = FaceId(u32::MAX - 1);
}
