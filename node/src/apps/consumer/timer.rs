//! How long to wait for an answer from one producer, or from the caches on the way to it.

use crate::congestion::{RttEstimator, Sent};
use crate::{Span, Time};

/// Backing off stops here, unless round trips themselves are longer.
const LONGEST_BACKOFF: Span = Span::secs(2);
/// The longest round trip is remembered for between one and two of these.
const MEMORY: Span = Span::secs(5);
/// After a refusal, doubled for each further one.
const FIRST_PAUSE: Span = Span::millis(10);
const LONGEST_PAUSE: Span = Span::millis(500);

/// RFC 6298's timer. Answers come from many distances, and a run of near ones would make it expire
/// before a far one can come, so it is also kept above the longest recent round trip.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timer {
    pub estimator: RttEstimator,
    samples: u32,
    longest: Span,
    longest_before: Span,
    period_ends: Time,
    /// The latest Interest to have been answered, and when the last answer came.
    answered: u64,
    last_answer: Time,
}

impl Timer {
    #[inline]
    pub fn sample(&mut self, now: Time, rtt: Span) {
        self.estimator.sample(rtt);
        self.samples = self.samples.saturating_add(1);
        if now >= self.period_ends {
            self.longest_before = std::mem::take(&mut self.longest);
            self.period_ends = now + MEMORY;
        }
        self.longest = self.longest.max(rtt);
    }

    /// Whether it has had samples enough to know how they vary.
    #[inline]
    pub fn is_seasoned(&self) -> bool {
        self.samples >= 32
    }

    #[inline]
    pub fn timeout(&self) -> Span {
        let longest = self.longest.max(self.longest_before);
        self.estimator.timeout().max(longest + longest / 2)
    }

    #[inline]
    pub fn on_answer(&mut self, now: Time, sent: Sent) {
        (self.answered, self.last_answer) = (self.answered.max(sent.serial), now);
    }

    pub fn has_answered_since(&self, time: Time) -> bool {
        self.last_answer > time
    }

    /// When the wait for `sent` counts from. While only earlier Interests are being answered it is
    /// queued behind them, and each answer restarts it, as in the RFC's rule 5.3.
    #[inline]
    pub fn starts(&self, sent: Sent) -> Time {
        if self.answered < sent.serial { sent.at.max(self.last_answer) } else { sent.at }
    }
}

/// The RFC's rule 5.5, for one Interest.
#[inline]
pub(in crate::apps) fn backed_off(timeout: Span, timeouts: u32) -> Span {
    (timeout * (1 << timeouts.min(8))).min(LONGEST_BACKOFF).max(timeout)
}

/// How long to wait after a Nack that `earlier` ones have come before.
pub(super) fn pause(earlier: u32) -> Span {
    (FIRST_PAUSE * (1 << earlier.min(8))).min(LONGEST_PAUSE)
}

/// How long it takes to use up `retries` if each is refused at once.
pub(super) fn patience(retries: u32) -> Span {
    (0..retries).map(pause).fold(Span::ZERO, |sum, pause| sum + pause)
}
