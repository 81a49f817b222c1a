//! What management reads of a node's PIT and cache, and erasing from the cache.

use super::Node;
use crate::wire::WireName;
use crate::{NodeId, Time};

/// What became of the Interests that the node took in, counted as NFD does: by PIT entry, where an
/// answer from the cache or the producer counts as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PitStatus {
    pub pending: u64,
    pub satisfied: u64,
    pub unsatisfied: u64,
}

impl Node {
    pub(crate) fn id(&self) -> NodeId {
        self.router.id
    }

    pub(crate) fn pit_status(&self, now: Time) -> PitStatus {
        let router = &self.router;
        let pending = router.pit.entries().filter(|entry| entry.expires() > now).count() as u64;
        let satisfied = router.satisfied;
        PitStatus { pending, satisfied, unsatisfied: router.admitted - satisfied - pending }
    }

    /// In packets.
    pub(crate) fn cache_capacity(&self) -> u64 {
        self.router.store.capacity_in_packets()
    }

    /// Evicts up to `most` items under `prefix`, and counts their packets. `None` if a scheme keeps
    /// a store of its own.
    pub(crate) fn erase_cached(
        &mut self,
        now: Time,
        prefix: &WireName,
        most: usize,
    ) -> Option<usize> {
        if self.has_own_store() {
            return None;
        }
        self.router.now = now;
        let erased = self.router.store.erase(prefix, most);
        self.settle();
        Some(erased)
    }
}
