//! How long answers have been taking at a node, so that an Interest need not join a lost one.
//!
//! It is kept only while retransmissions pass, so without loss the PIT is exactly the textbook's.

use super::FibEntry;
use crate::congestion::RttEstimator;
use crate::{Map, Span, Time};

const LOSSY_FOR: Span = Span::secs(30);
const MOST_ROUTES: usize = 1 << 16;

#[derive(Debug, Default)]
pub(crate) struct AnswerTimes {
    lossy_until: Time,
    by_route: Map<FibEntry, RttEstimator>,
}

impl AnswerTimes {
    pub fn on_retransmission(&mut self, now: Time) {
        if !self.is_kept(now) || self.by_route.len() >= MOST_ROUTES {
            self.by_route.clear();
        }
        self.lossy_until = now + LOSSY_FOR;
    }

    #[inline]
    pub fn is_kept(&self, now: Time) -> bool {
        now < self.lossy_until
    }

    pub fn sample(&mut self, route: FibEntry, rtt: Span) {
        self.by_route.entry(route).or_default().sample(rtt);
    }

    /// An Interest that has been pending for longer has probably been lost.
    pub fn longest(&self, route: &FibEntry) -> Span {
        let usual = self.by_route.get(route).and_then(RttEstimator::bound);
        usual.map_or(Span::FOREVER, |bound| bound + bound / 4)
    }
}
