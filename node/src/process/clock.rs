//! Emulated time on a real host, and how far things fall behind it.

use std::time::Duration;

use hdrhistogram::Histogram;
use nix::time::ClockId;
use serde::{Deserialize, Serialize};

use crate::{Span, Time};

/// All processes of a run share one, since they share the host's monotonic clock.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Clock {
    /// The monotonic time at which emulated time is zero.
    epoch: Duration,
    dilation: f64,
}

fn monotonic() -> Duration {
    ClockId::CLOCK_MONOTONIC.now().map_or(Duration::ZERO, Duration::from)
}

/// By default the kernel may delay a thread's timers by 50 µs. New threads inherit the setting.
pub fn sharpen_timers() {
    _ = nix::sys::prctl::set_timerslack(1);
}

impl Clock {
    /// A clock that starts after `lead` and runs `dilation` times slower than the host's.
    pub fn starting_in(lead: Duration, dilation: f64) -> Self {
        Self { epoch: monotonic() + lead, dilation }
    }

    #[inline]
    pub fn now(&self) -> Time {
        Time::ZERO + self.emulated(monotonic().saturating_sub(self.epoch))
    }

    /// How much emulated time passes in `real` time.
    #[inline]
    pub fn emulated(&self, real: Duration) -> Span {
        Span((real.as_nanos() as f64 / self.dilation) as u64)
    }

    /// The monotonic time by which `now` has reached `time`.
    pub(super) fn instant(&self, time: Time) -> Duration {
        self.epoch
            + Duration::from_nanos(
                (((time.0 as f64 + 1.0) * self.dilation).ceil() as u64).min(1 << 62),
            )
    }

    /// The real time left until `time`.
    pub fn until(&self, time: Time) -> Duration {
        self.instant(time).saturating_sub(monotonic())
    }
}

/// How long after their model time things happened, in emulated microseconds.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Vec<(u64, u64)>", into = "Vec<(u64, u64)>")]
pub struct Lateness(pub Histogram<u64>);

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

impl From<Vec<(u64, u64)>> for Lateness {
    fn from(counts: Vec<(u64, u64)>) -> Self {
        let mut lateness = Self::default();
        counts.into_iter().for_each(|(micros, count)| _ = lateness.0.record_n(micros, count));
        lateness
    }
}

impl From<Lateness> for Vec<(u64, u64)> {
    fn from(Lateness(histogram): Lateness) -> Self {
        histogram.iter_recorded().map(|at| (at.value_iterated_to(), at.count_at_value())).collect()
    }
}
