//! Identifiers of nodes, faces and objects.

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

impl FaceId {
    /// The face of the node's own consumer.
    pub const CONSUMER: FaceId = FaceId(u32::MAX);
}
