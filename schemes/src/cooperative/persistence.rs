//! Learns how far the estimated rates come true.
//!
//! A silence is measured in the requests that it should have had. Under steady demand a request
//! follows at the estimated rate however long it has lasted. Where objects fade, a long one means
//! that none will. This is a hit density (Beckmann, Chen and Cidon, 2018) on that scale.

/// Each class holds silences up to twice those of the class before.
const CLASSES: usize = 12;
const FIRST_CLASS: f32 = 0.25;
/// The shares are worked out afresh after so many silences, and then the past counts for less.
const BATCH: u32 = 8;
const DECAY: f32 = 1.0 - BATCH as f32 / 640.0;
/// So many requests are taken to have come true from the start.
const PRIOR: f32 = 3.0;

/// Silences that have ended.
#[derive(Clone, Copy, Default)]
struct Ended {
    count: f32,
    length: f32,
    /// Those that a request ended, and not an eviction.
    hits: f32,
}

pub(super) struct Persistence {
    ended: [Ended; CLASSES],
    shares: [f32; CLASSES],
    uncounted: u32,
}

#[inline]
fn class(silence: f32) -> usize {
    ((u32::BITS - ((silence / FIRST_CLASS) as u32).leading_zeros()) as usize).min(CLASSES - 1)
}

impl Persistence {
    pub fn new() -> Self {
        Self { ended: Default::default(), shares: [1.0; CLASSES], uncounted: 0 }
    }

    /// The share of its estimated rate that an object still has after `silence`.
    #[inline]
    pub fn after(&self, silence: f32) -> f32 {
        self.shares[class(silence)]
    }

    pub fn record(&mut self, silence: f32, is_hit: bool) {
        let ended = &mut self.ended[class(silence)];
        ended.count += 1.0;
        ended.length += silence;
        ended.hits += f32::from(u8::from(is_hit));
        self.uncounted += 1;
        if self.uncounted == BATCH {
            self.update();
        }
    }

    fn update(&mut self) {
        let mut longer = Ended::default();
        for (class, ended) in self.ended.iter_mut().enumerate().rev() {
            let Ended { count, length, hits } = *ended;
            *ended = Ended { count: count * DECAY, length: length * DECAY, hits: hits * DECAY };
            longer.count += count;
            longer.length += length;
            longer.hits += hits;
            let shortest = FIRST_CLASS * ((1u32 << class) / 2) as f32;
            let expected = (longer.length - longer.count * shortest).max(0.0);
            // A standard deviation in favour of steady demand keeps chance from looking like fading.
            let seen = longer.hits + (longer.hits + 1.0).sqrt();
            self.shares[class] = (seen + PRIOR) / (expected + PRIOR);
        }
        let mut least = 1.0;
        for share in &mut self.shares {
            least = share.min(least);
            *share = least;
        }
        self.uncounted = 0;
    }
}

#[cfg(test)]
mod tests {
    use ccnemu_node::Random;

    use super::*;

    #[test]
    fn poisson_requests_come_true_and_those_of_objects_that_die_do_not() {
        let mut random = Random::stream(1, &[]);
        let (mut steady, mut dying) = (Persistence::new(), Persistence::new());
        for _ in 0..5_000 {
            let silence = random.exponential() as f32;
            steady.record(silence, true);
            // One in four never comes, and is evicted after a silence of 6.
            let comes = random.chance(0.75);
            dying.record(if comes { silence } else { 6.0 }, comes);
        }
        assert!(steady.after(0.0) > 0.9 && steady.after(2.0) > 0.85);
        // 0.75 / (0.75 + 0.25 × 6), and from 2 on 0.10 / (0.10 + 0.25 × 4).
        assert!((dying.after(0.0) - 0.33).abs() < 0.06 && (dying.after(2.0) - 0.09).abs() < 0.05);
    }
}
