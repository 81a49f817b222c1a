//! How a scheme that takes packets keeps the node's counters right.

use super::Context;
use crate::wire::Tags;

/// What became of a chunk that a scheme handled in place of the forwarder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Count {
    /// The scheme's own store supplied it.
    Hit,
    /// The scheme's own store lacked it. A node without a cache does not count this.
    Miss,
    /// This node supplied it as its producer.
    Produced,
    /// Its Interest waits for another's.
    Aggregated,
    /// It entered the scheme's own store.
    Inserted,
    /// It left the scheme's own store.
    Evicted,
}

/// Why a scheme dropped a packet that it took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DropReason {
    /// It could not be read.
    Malformed,
    /// It had nowhere to go.
    NoRoute,
    /// The scheme's table of pending Interests is full.
    PitFull,
    /// Nobody waits for this Data.
    Unsolicited,
    /// No Data answered this Interest in time.
    Expired,
}

/// # Counting
///
/// The forwarder counts what it handles. Only a scheme that [takes](crate::scheme::Flow::Taken)
/// packets, or keeps tables of its own, has to count.
impl Context {
    /// Whether the warm-up is over. For a packet, `tags.measured` says whether its request counts.
    #[inline]
    pub fn is_measured(&self) -> bool {
        self.0.after_warmup()
    }

    /// Counts `chunks` on behalf of the packet with these tags.
    #[inline]
    pub fn count(&mut self, what: Count, chunks: u64, cause: &Tags) {
        let has_cache = self.has_cache();
        let tally = self.0.counters.tally(cause.measured);
        match what {
            Count::Hit | Count::Miss if cause.prefetch => {}
            Count::Hit => {
                tally.cache_hits += chunks;
                tally.first_hop_hits += if cause.missed { 0 } else { chunks };
            }
            Count::Miss => tally.cache_misses += if has_cache { chunks } else { 0 },
            Count::Produced => tally.produced += chunks,
            Count::Aggregated => tally.aggregated += chunks,
            Count::Inserted => tally.insertions += chunks,
            Count::Evicted => tally.evictions += chunks,
        }
    }

    /// Counts `packets` as dropped.
    pub fn count_drops(&mut self, reason: DropReason, packets: u64) {
        let drops = &mut self.0.counters.drops;
        *match reason {
            DropReason::Malformed => &mut drops.malformed,
            DropReason::NoRoute => &mut drops.no_route,
            DropReason::PitFull => &mut drops.pit_full,
            DropReason::Unsolicited => &mut drops.unsolicited,
            DropReason::Expired => &mut drops.expired,
        } += packets;
    }

    /// How many more entries the PIT may hold, which also bounds a scheme's own table of them.
    #[inline]
    pub fn pit_room(&self) -> usize {
        self.0.pit.limit().saturating_sub(self.0.pit.len())
    }

    /// Says how many entries the scheme's own table of pending Interests has, for the PIT's peak.
    #[inline]
    pub fn count_pending(&mut self, entries: usize) {
        self.0.pit.peak = self.0.pit.peak.max(entries);
    }
}
