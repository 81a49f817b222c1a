//! What a node counts, and what it has to say at the end of a run.

use std::collections::BTreeMap;
use std::ops::{AddAssign, SubAssign};

use serde::{Deserialize, Serialize};

use crate::ObjectId;
use crate::scheme::Findings;

macro_rules! counters {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $field:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[doc(hidden)]
        pub struct $name {
            $($(#[$about])* pub $field: u64,)*
        }

        impl $name {
            /// Each counter under its name.
            pub fn named(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
                [$((stringify!($field), self.$field),)*].into_iter()
            }
        }

        impl AddAssign for $name {
            fn add_assign(&mut self, other: Self) {
                $(self.$field += other.$field;)*
            }
        }

        impl SubAssign for $name {
            fn sub_assign(&mut self, other: Self) {
                $(self.$field -= other.$field;)*
            }
        }
    };
}

counters! {
    /// A node's work on requests.
    Tally {
        /// Received on any face, the consumer's included.
        interests,
        cache_hits,
        cache_misses,
        /// Hits on Interests that no earlier cache had missed.
        first_hop_hits,
        /// Interests that the node's producer answered.
        produced,
        /// Interests that joined a pending one.
        aggregated,
        /// Chunks that entered and left the cache.
        insertions,
        evictions,
    }
}

counters! {
    /// Packets that a node discarded, by reason.
    Drops {
        malformed,
        no_route,
        duplicate_nonce,
        hop_limit,
        pit_full,
        unsolicited,
        /// PIT entries that no Data answered in time.
        expired,
        /// Repeats that came too soon after the Interest that went on.
        suppressed,
        /// Packets under `/localhost` that arrived on a link.
        scope,
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Counters {
    pub warmup: Tally,
    pub measured: Tally,
    pub drops: Drops,
}

#[doc(hidden)]
impl Counters {
    #[inline]
    pub fn tally(&mut self, measured: bool) -> &mut Tally {
        if measured { &mut self.measured } else { &mut self.warmup }
    }

    /// The whole run, warm-up included.
    pub fn total(&self) -> Tally {
        let mut total = self.warmup;
        total += self.measured;
        total
    }
}

/// A node's state when the run ends.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct NodeReport {
    pub counters: Counters,
    /// How many chunks of each object the cache holds.
    pub cached: BTreeMap<ObjectId, u32>,
    /// The cached copies that answered a measured request; unknown if a scheme has its own store.
    pub reused: Option<u64>,
    /// The most entries that the PIT ever held.
    pub pit_peak: usize,
    pub findings: Findings,
    /// Why a rule could not give its findings.
    pub failure: Option<String>,
}
