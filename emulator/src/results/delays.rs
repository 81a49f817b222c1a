//! A distribution of delays.
//!
//! Its buckets are those of HdrHistogram, but only the occupied ones take memory, so that each of
//! ten thousand consumers can have one.

use ccnemu_node::Span;
use ccnemu_node::scheme::Map;

#[derive(Clone, Debug)]
pub struct Delays {
    /// How many of a delay's leading bits are kept.
    bits: u32,
    /// By the highest delay of the bucket.
    counts: Map<u64, u64>,
}

/// A point of the cumulative distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub delay: Span,
    /// Of the delays, the share that is at most `delay`.
    pub share: f64,
}

impl Delays {
    /// Exact to four digits.
    pub fn fine() -> Self {
        Self { bits: 15, counts: Map::default() }
    }

    /// Exact to 1%.
    pub fn coarse() -> Self {
        Self { bits: 8, counts: Map::default() }
    }

    #[inline]
    pub fn record(&mut self, Span(nanos): Span) {
        let dropped = (u64::BITS - nanos.leading_zeros()).saturating_sub(self.bits);
        *self.counts.entry(nanos | ((1 << dropped) - 1)).or_default() += 1;
    }

    pub fn cumulative(&self) -> Vec<Step> {
        let mut buckets: Vec<_> = self.counts.iter().map(|(&top, &count)| (top, count)).collect();
        buckets.sort_unstable();
        let (all, mut below) = (self.counts.values().sum::<u64>() as f64, 0);
        let step = |(top, count)| {
            below += count;
            Step { delay: Span(top), share: below as f64 / all }
        };
        buckets.into_iter().map(step).collect()
    }
}

/// The least delay that `share` of the delays do not exceed.
pub fn quantile(steps: &[Step], share: f64) -> Option<Span> {
    steps.get(steps.partition_point(|step| step.share < share)).map(|step| step.delay)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_as_exact_as_stated() {
        for (mut delays, error) in [(Delays::fine(), 1e-4), (Delays::coarse(), 1e-2)] {
            (1..=1000).for_each(|millis| delays.record(Span::millis(millis)));
            for share in [0.001, 0.5, 0.99, 1.0] {
                let found = quantile(&delays.cumulative(), share).unwrap().as_secs();
                assert!((0.0..error).contains(&(found / share - 1.0)), "{share}: {found}");
            }
        }
        assert_eq!(quantile(&Delays::fine().cumulative(), 0.5), None);
    }
}
