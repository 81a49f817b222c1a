//! The consumer's measured timeout and its congestion window.
//!
//! Round trips vary with what answers, so the timeout of RFC 6298 is also kept above the longest
//! recent one. The window binds only after congestion, and a loss counts as congestion only while
//! round trips are inflated, so that a lossy but idle link does not throttle the workload.
//! The exception is a path that loses nearly everything, as a short queue does to fragments.

use crate::config::FetchSettings;
use crate::{Map, Span, Time};

const FIRST_TIMEOUT: Span = Span::secs(1);
const SHORTEST_TIMEOUT: Span = Span::millis(200);
/// Backing off stops here, unless round trips themselves are longer.
const LONGEST_BACKOFF: Span = Span::secs(2);
/// The longest round trip is remembered for between one and two of these.
const MEMORY: Span = Span::secs(5);
/// Round trips this many times their least mean that a queue is building.
const INFLATED: f64 = 1.5;
/// A share of timeouts that shows a collapse, and the share that counts as congestion for a while
/// afterwards.
const COLLAPSE: f64 = 0.8;
const RELAPSE: (f64, Span) = (0.1, Span::secs(30));
const MOST_PATHS: usize = 4096;

#[derive(Debug)]
pub(crate) struct Pacing {
    lifetime: Span,
    /// The smoothed round trip and its variation, in nanoseconds.
    smoothed: Option<(f64, f64)>,
    /// The longest round trip of the previous period and of this one, and when this one ends.
    longest: ([Span; 2], Time),
    floor: Span,
    /// Until then a timeout is a loss: a long round trip has just shown the timer to be long enough.
    trusted_until: Time,
    timeout: Span,
    /// The least round trip seen on each path.
    least: Map<u64, Span>,
    inflation: f64,
    /// The recent share of Interests that timed out, and until when a small one is congestion.
    loss: f64,
    wary_until: Time,
    window: f64,
    least_window: f64,
    /// Interests sent before these times cannot back the timeout off, or cut the window, again.
    last_backoff: Time,
    last_cut: Time,
}

impl Pacing {
    pub fn new(settings: FetchSettings) -> Self {
        Self {
            lifetime: settings.lifetime,
            smoothed: None,
            longest: Default::default(),
            floor: SHORTEST_TIMEOUT,
            trusted_until: Time::ZERO,
            timeout: FIRST_TIMEOUT,
            least: Map::default(),
            inflation: 1.0,
            loss: 0.0,
            wary_until: Time::ZERO,
            window: f64::INFINITY,
            least_window: settings.window.min(8).into(),
            last_backoff: Time::ZERO,
            last_cut: Time::ZERO,
        }
    }

    /// Keeps the timeout clear of a round trip that the topology says is possible.
    pub fn expect(&mut self, round_trip: Span) {
        self.floor = self.floor.max(round_trip * 2);
        self.timeout = self.timeout.max(self.floor);
    }

    /// How long to wait for an Interest that has been sent `retries` times before.
    #[inline]
    pub fn timeout(&self, retries: u32) -> Span {
        let backed_off = (self.timeout * (1 << retries.min(8))).min(LONGEST_BACKOFF);
        backed_off.max(self.timeout).min(self.lifetime)
    }

    /// Whether another Interest may join `outstanding` ones.
    #[inline]
    pub fn allows(&self, outstanding: usize) -> bool {
        (outstanding as f64) < self.window
    }

    /// Takes the round trip of an Interest that was sent only once. Equal values of `path` promise
    /// equal round trips on an idle network.
    #[inline]
    pub fn sample(&mut self, (sent, now): (Time, Time), path: Option<u64>, outstanding: usize) {
        let round_trip = now - sent;
        self.update_timeout(now, round_trip);
        if let Some(path) = path {
            if self.least.len() >= MOST_PATHS {
                self.least.clear();
            }
            let least = self.least.entry(path).or_insert(round_trip);
            *least = round_trip.min(*least);
            // The allowance keeps the noise of a real host from looking like a queue.
            let ratio = round_trip.0 as f64 / (*least + Span::millis(2)).0 as f64;
            self.inflation += (ratio - self.inflation) / 8.0;
        }
        if round_trip > self.lifetime / 4 && self.inflation > INFLATED {
            // A longer queue would outlast the PIT entries that wait for it.
            self.cut(sent, now, outstanding);
        } else if self.window < 2.0 * outstanding as f64 + self.least_window {
            let is_full = self.inflation > INFLATED || now < self.wary_until;
            self.window += if is_full { 1.0 / self.window } else { 1.0 };
        }
        self.answered(now, outstanding);
    }

    /// An Interest was answered; `sample` calls this itself. Heavy loss is judged only here, since
    /// a path that answers nothing is broken rather than congested.
    #[inline]
    pub fn answered(&mut self, now: Time, outstanding: usize) {
        if self.loss > if now < self.wary_until { RELAPSE.0 } else { COLLAPSE } {
            let kept = (1.0 - self.loss).clamp(0.1, 0.7);
            self.window = (self.window.min(outstanding as f64) * kept).max(1.0);
            if self.loss > COLLAPSE {
                self.wary_until = now + RELAPSE.1;
            }
            (self.loss, self.last_cut) = (0.0, now);
        }
        self.loss -= self.loss / 64.0;
    }

    #[inline]
    fn update_timeout(&mut self, now: Time, round_trip: Span) {
        let sample = round_trip.0 as f64;
        let (mean, spread) = self.smoothed.map_or((sample, sample / 2.0), |(mean, spread)| {
            (mean + (sample - mean) / 8.0, spread + ((sample - mean).abs() - spread) / 4.0)
        });
        self.smoothed = Some((mean, spread));
        let (longest, until) = &mut self.longest;
        if now >= *until {
            (*longest, *until) = ([longest[1], Span::ZERO], now + MEMORY);
        }
        longest[1] = longest[1].max(round_trip);
        let peak = longest[0].max(longest[1]);
        if round_trip >= peak / 2 {
            self.trusted_until = now + LONGEST_BACKOFF;
        }
        self.timeout = Span((mean + 4.0 * spread) as u64).max(peak + peak / 2).max(self.floor);
    }

    /// An Interest sent at `sent` has timed out.
    pub fn timed_out(&mut self, (sent, now): (Time, Time), outstanding: usize) {
        if sent >= self.last_backoff && now >= self.trusted_until {
            self.last_backoff = now;
            let longest =
                if self.lifetime == Span::FOREVER { Span::secs(30) } else { self.lifetime };
            self.timeout = (self.timeout * 2).min(longest).max(self.floor);
        }
        if sent >= self.last_cut {
            self.loss += (1.0 - self.loss) / 64.0;
        }
        if self.inflation > INFLATED {
            self.cut(sent, now, outstanding);
        }
    }

    /// Shrinks the window towards what the path holds without a queue, once a round trip.
    fn cut(&mut self, sent: Time, now: Time, outstanding: usize) {
        if sent >= self.last_cut {
            self.last_cut = now;
            let kept = (INFLATED / self.inflation).clamp(0.25, 0.7);
            let least = self.least_window.min(self.window);
            self.window = (self.window.min(outstanding as f64) * kept).max(least);
        }
    }
}
