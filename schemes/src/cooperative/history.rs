//! The latest requests for one object at one node, and the rate that they show.
//!
//! The window is so many requests long, not so many seconds: every rate is known about equally
//! well, whatever the load. A likelihood ratio test (Lorden, 1971) cuts it where the rate changed.

use std::collections::VecDeque;

use ccnemu_node::{NodeId, Span, Time};

const WINDOW: usize = 48;
/// A log-likelihood ratio that steady demand reaches about once in a thousand tests.
const STRONG_EVIDENCE: f32 = 7.0;
/// The numbers of latest requests that are tested against the rest; 0 tests for silence.
const TESTED: [usize; 8] = [0, 2, 3, 5, 8, 13, 21, 34];
/// Requests closer together than this count as that far apart.
const RESOLUTION: f32 = 1e-3;

#[derive(Clone, Copy, Debug)]
struct Request {
    time: Time,
    /// `None` for one that another node saw, before this one had the copy.
    origin: Option<NodeId>,
}

#[derive(Debug)]
pub(super) struct History {
    /// Oldest first.
    requests: VecDeque<Request>,
    /// When the window begins.
    since: Time,
}

impl History {
    pub fn new(since: Time) -> Self {
        Self { requests: VecDeque::new(), since }
    }

    /// As if `count` requests had come evenly, at `rate` a second.
    pub fn inherited(now: Time, count: usize, rate: f32) -> Self {
        let gap = Span::from_secs(f64::from(1.0 / rate)).min((now - Time::ZERO) / count as u64);
        let request = |back| Request { time: now - gap * back as u64, origin: None };
        Self { requests: (0..count).rev().map(request).collect(), since: now - gap * count as u64 }
    }

    pub fn len(&self) -> usize {
        self.requests.len()
    }

    pub fn record(&mut self, now: Time, origin: NodeId) {
        self.keep_latest(WINDOW - 1);
        self.requests.push_back(Request { time: now, origin: Some(origin) });
    }

    fn keep_latest(&mut self, count: usize) {
        if let Some(last) = self.requests.drain(..self.len().saturating_sub(count)).next_back() {
            self.since = last.time;
        }
    }

    /// The length of the window.
    pub fn seconds(&self, now: Time) -> f32 {
        ((now - self.since).as_secs() as f32).max(RESOLUTION * self.len().max(1) as f32)
    }

    /// A window that ends with a request is biased by that one, which therefore does not count.
    pub fn rate(&self, now: Time) -> f32 {
        self.len().saturating_sub(1) as f32 / self.seconds(now)
    }

    pub fn origins(&self) -> impl Iterator<Item = Option<NodeId>> {
        self.requests.iter().map(|request| request.origin)
    }

    /// Forgets the requests that `is_gone` picks, by their position, but not the time they took.
    pub fn remove(&mut self, mut is_gone: impl FnMut(usize) -> bool) {
        let mut positions = 0..;
        self.requests.retain(|_| !positions.next().is_some_and(&mut is_gone));
    }

    /// Forgets what came before the likeliest change of rate, if there is strong evidence of one.
    pub fn forget_before_change(&mut self, now: Time) {
        let (all, seconds) = (self.len(), self.seconds(now));
        let evidence = |late: usize| {
            let after = (now - self.requests[all - 1 - late].time).as_secs() as f32;
            let after = after.max(RESOLUTION * late as f32);
            let share = after / seconds;
            surprise(late, all as f32 * share) + surprise(all - late, all as f32 * (1.0 - share))
        };
        let tested = TESTED.into_iter().filter(|&late| late + 1 < all);
        let tested = tested.chain(all.checked_sub(1).filter(|&late| late != 1));
        let likeliest =
            tested.map(|late| (evidence(late), late)).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, late)) = likeliest.filter(|&(evidence, _)| evidence > STRONG_EVIDENCE) {
            self.keep_latest(late);
        }
    }
}

/// One term of the log-likelihood ratio of Poisson counts.
fn surprise(seen: usize, expected: f32) -> f32 {
    if seen == 0 { 0.0 } else { seen as f32 * (seen as f32 / expected.max(1.0e-3)).ln() }
}
