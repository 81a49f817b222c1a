//! What a node counts, and what it has to say at the end of a run.

use std::collections::BTreeMap;
use std::ops::{AddAssign, SubAssign};

use serde::{Deserialize, Serialize};

use crate::ObjectId;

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

/// A scheme's figure, and how the nodes' values combine into the run's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Metric {
    /// They add up.
    Sum(f64),
    /// The greatest counts.
    Max(f64),
    /// The sum of numerators over the sum of denominators.
    Ratio(f64, f64),
}

impl Metric {
    pub(crate) fn merge(self, other: Self) -> Self {
        match (self, other) {
            (Self::Sum(a), Self::Sum(b)) => Self::Sum(a + b),
            (Self::Max(a), Self::Max(b)) => Self::Max(a.max(b)),
            (Self::Ratio(a, b), Self::Ratio(c, d)) => Self::Ratio(a + c, b + d),
            _ => self,
        }
    }

    /// The figure; `None` for a ratio to zero.
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Sum(value) | Self::Max(value) => Some(value),
            Self::Ratio(part, whole) => (whole != 0.0).then(|| part / whole),
        }
    }
}

/// Rows for a CSV file of the results, `scheme-NAME.csv`. The nodes' rows are joined in node order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// The headings.
    pub columns: Vec<String>,
    /// Each has a cell for every column.
    pub rows: Vec<Vec<String>>,
}

/// A scheme's own results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Findings {
    /// By name. They appear in `summary.json` under `scheme`.
    pub metrics: BTreeMap<String, Metric>,
    /// Things that the user should know; equal ones are shown once.
    pub notes: Vec<String>,
    /// By file name, without `.csv`.
    pub tables: BTreeMap<String, Table>,
}

impl Findings {
    /// Adds this node's value of a metric. Every node must give it as the same kind.
    pub fn metric(&mut self, name: &str, value: Metric) {
        self.metrics.entry(name.into()).and_modify(|m| *m = m.merge(value)).or_insert(value);
    }

    #[doc(hidden)]
    pub fn merge(&mut self, other: Findings) {
        other.metrics.into_iter().for_each(|(name, value)| self.metric(&name, value));
        for note in other.notes {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        for (name, Table { columns, rows }) in other.tables {
            self.tables
                .entry(name)
                .or_insert(Table { columns, rows: Vec::new() })
                .rows
                .extend(rows);
        }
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
