//! The core's estimate of one router's request rates, from its reports.

use ccnemu_node::scheme::Map;
use ccnemu_node::{ObjectId, Span};

/// An object whose weighted count falls below this is forgotten.
const NEGLIGIBLE: f64 = 0.01;

/// Counts and the time that they cover fade together, so a lost report biases nothing.
#[derive(Debug, Default)]
pub(super) struct History {
    counts: Map<ObjectId, f64>,
    seconds: f64,
}

impl History {
    /// Adds a slot's counts, after scaling all earlier ones by `memory`.
    pub fn add(&mut self, counts: impl Iterator<Item = (ObjectId, u32)>, slot: Span, memory: f64) {
        self.counts.retain(|_, count| {
            *count *= memory;
            *count >= NEGLIGIBLE
        });
        counts.for_each(|(object, n)| *self.counts.entry(object).or_default() += f64::from(n));
        self.seconds = self.seconds * memory + slot.as_secs();
    }

    /// λ_ik: requests a second.
    pub fn rates(&self) -> Map<ObjectId, f64> {
        self.counts.iter().map(|(&object, count)| (object, count / self.seconds)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rates_after_two_slots(memory: f64) -> [Option<f64>; 2] {
        let mut history = History::default();
        history.add([(ObjectId(0), 6), (ObjectId(1), 12)].into_iter(), Span::secs(2), memory);
        history.add([(ObjectId(0), 6)].into_iter(), Span::secs(2), memory);
        [0, 1].map(|object| history.rates().get(&ObjectId(object)).copied())
    }

    #[test]
    fn a_steady_rate_is_kept_while_a_past_one_fades() {
        assert_eq!(rates_after_two_slots(1.0), [Some(3.0), Some(3.0)]);
        assert_eq!(rates_after_two_slots(0.5), [Some(3.0), Some(2.0)]);
        assert_eq!(rates_after_two_slots(0.0), [Some(3.0), None]);
    }
}
