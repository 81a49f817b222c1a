//! The copies that a node knows of, and which of them it passes on.
//!
//! News of a copy runs down the tree of routes to its holder, so it cannot loop. A node passes on
//! only its two nearest copies of an object, and none beyond the producer: a further one is of no
//! use to those behind it. So what a node keeps does not grow with the network.

use ccnemu_node::scheme::Map;
use ccnemu_node::{NodeId, ObjectId};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// The nearest copy serves, and the second says what that is worth.
const PASSED_ON: usize = 2;

/// An object in a node's cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Replica {
    pub object: ObjectId,
    pub holder: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Holder {
    pub node: NodeId,
    /// From this node.
    pub cost: f32,
    /// Whether it is cheaper to reach than the producer.
    pub is_useful: bool,
}

/// The holders of an object that have joined or left those which are passed on.
pub(super) type Changed = SmallVec<[NodeId; 2]>;

#[derive(Default)]
pub(super) struct Directory(Map<ObjectId, SmallVec<[Holder; 3]>>);

fn passed_on(holders: &[Holder]) -> impl Iterator<Item = NodeId> + Clone {
    holders.iter().take(PASSED_ON).filter(|holder| holder.is_useful).map(|holder| holder.node)
}

impl Directory {
    /// Nearest first, this node among them.
    #[inline]
    pub fn holders(&self, object: ObjectId) -> &[Holder] {
        self.0.get(&object).map_or(&[], |holders| holders)
    }

    pub fn is_passed_on(&self, Replica { object, holder }: Replica) -> bool {
        passed_on(self.holders(object)).any(|node| node == holder)
    }

    pub fn set(&mut self, object: ObjectId, holder: Holder, is_held: bool) -> Changed {
        let holders = self.0.entry(object).or_default();
        let before: SmallVec<[NodeId; 4]> = passed_on(holders).collect();
        holders.retain(|known| known.node != holder.node);
        if is_held {
            let at = holders
                .partition_point(|known| (known.cost, known.node) < (holder.cost, holder.node));
            holders.insert(at, holder);
        }
        let after: SmallVec<[NodeId; 4]> = passed_on(holders).collect();
        if holders.is_empty() {
            self.0.remove(&object);
        }
        let left = before.iter().filter(|node| !after.contains(node));
        left.chain(after.iter().filter(|node| !before.contains(node))).copied().collect()
    }
}
