//! How far a real host falls behind emulated time.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

use crate::Time;

/// How long after their model time things happened, in emulated microseconds.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Vec<Bucket>", into = "Vec<Bucket>")]
pub struct Lateness(pub Histogram<u64>);

/// The histogram is sent as those of its buckets that are not empty.
#[derive(Serialize, Deserialize)]
struct Bucket {
    micros: u64,
    count: u64,
}

impl Default for Lateness {
    fn default() -> Self {
        Self(Histogram::new(2).expect("two digits are a valid precision"))
    }
}

impl Lateness {
    #[inline]
    pub fn record(&mut self, due: Time, now: Time) {
        // The histogram grows to hold any value.
        _ = self.0.record((now - due).0 / 1_000);
    }

    pub fn add(&mut self, other: &Self) {
        _ = self.0.add(&other.0);
    }
}

impl From<Vec<Bucket>> for Lateness {
    fn from(buckets: Vec<Bucket>) -> Self {
        let mut lateness = Self::default();
        buckets
            .into_iter()
            .for_each(|Bucket { micros, count }| _ = lateness.0.record_n(micros, count));
        lateness
    }
}

impl From<Lateness> for Vec<Bucket> {
    fn from(Lateness(histogram): Lateness) -> Self {
        histogram
            .iter_recorded()
            .map(|at| Bucket { micros: at.value_iterated_to(), count: at.count_at_value() })
            .collect()
    }
}
