//! What a consumer's requests to one producer have in common: a timer and a shared window.
//!
//! A request's first Interests leave before any answer can pace them, and a workload of small
//! requests has no others. The shared window, like RFC 3124's macroflow, governs these. It binds
//! only when a loss cannot well be random. A standing queue and an excess of demand are both signs
//! of that, but either can mislead: answers take several paths, and links change.

use std::collections::{BTreeSet, VecDeque};

use smallvec::SmallVec;

use super::profile::Profile;
use super::timer::Timer;
use crate::config::Congestion;
use crate::congestion::{Queue, Sent, Window};
use crate::wire::{ChunkId, Served, Tags};
use crate::world::Destination;
use crate::{Span, Time};

/// A queue stands once every round trip has been longer by this much, for CoDel's interval.
const STANDING_DELAY: Span = Span::millis(4);
const STANDING_INTERVAL: Span = Span::millis(100);
const STANDING_SAMPLES: u32 = 4;
/// One sign is enough with a queue of this length, or once this share of Interests is lost.
const LONG_QUEUE: Span = Span::millis(250);
const COLLAPSE: f64 = 0.75;
const LOSS_MEMORY: f64 = 64.0;
/// The window binds for this long after the last sign of congestion, and while any request waits.
const BOUND_FOR: Span = Span::secs(2);
/// A queue for fewer chunks than this overflows before it shows in the round trip.
const SHALLOW: u64 = 4;
const LOSSY_FOR: Span = Span::secs(30);
const MOST_SOURCES: usize = 32;

/// How a request's first window compares with what the path's queues hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Excess {
    None,
    /// Together with the requests before it, it is more.
    Demand,
    /// It is more by itself.
    Burst,
}

/// Answers that would all take equally long on idle links.
#[derive(Debug)]
struct Source {
    served: Served,
    hops: u16,
    log_length: u32,
    /// The least round trip without its serialisation, in nanoseconds.
    base: i64,
}

#[derive(Clone, Copy, Debug)]
struct Queued {
    since: Time,
    samples: u32,
    /// How many of the last were queued for long.
    long: u32,
    least: Span,
    most: Span,
}

#[derive(Debug)]
pub(super) struct Path {
    pub destination: Destination,
    pub profile: Profile,
    pub timer: Timer,
    pub window: Window,
    /// What waits for the window: retransmissions, then requests, oldest first.
    pub to_resend: VecDeque<ChunkId>,
    pub waiting: BTreeSet<u64>,
    /// When the fetcher will next look at those.
    pub alarm: Time,
    /// Answers so far, and how many came during the last one's round trip.
    pub delivered: u32,
    capacity: u32,
    /// When an answer last came over the bottleneck.
    last_crossing: Time,
    /// The share of recent Interests that timed out.
    loss: f64,
    lossy_until: Time,
    bound_until: Time,
    sources: SmallVec<[Source; 4]>,
    /// Whether the last round trip was longer than its source's least.
    sees_queue: bool,
    /// The producer's answers since the last that was not queued.
    queued: Option<Queued>,
    /// The size at which the window was bound.
    bound_at: f64,
    /// When the bottleneck would be done with what this consumer has wanted.
    busy_until: Time,
}

impl Path {
    pub fn new(destination: Destination, profile: Profile) -> Self {
        Self {
            destination,
            profile,
            timer: Timer::default(),
            window: Window::default(),
            to_resend: VecDeque::new(),
            waiting: BTreeSet::new(),
            alarm: Time::NEVER,
            delivered: 0,
            capacity: 0,
            last_crossing: Time::ZERO,
            loss: 0.0,
            lossy_until: Time::ZERO,
            bound_until: Time::ZERO,
            sources: SmallVec::new(),
            sees_queue: false,
            queued: None,
            bound_at: 0.0,
            busy_until: Time::ZERO,
        }
    }

    pub fn reroute(&mut self, profile: Profile) {
        self.profile = profile;
        self.forget_base();
    }

    fn forget_base(&mut self) {
        self.sources.clear();
        self.queued = None;
    }

    #[inline]
    pub fn has_backlog(&self) -> bool {
        !self.waiting.is_empty() || !self.to_resend.is_empty()
    }

    /// A request begins with a burst of chunks.
    #[inline]
    pub fn on_request(&mut self, now: Time, chunks: u32, length: u64) -> Excess {
        let service = self.profile.service_time(length);
        let holds = self.profile.holds(length);
        let room = service * holds;
        self.busy_until = self.busy_until.clamp(now, now + room) + service * chunks.into();
        let is_excess = self.busy_until > now + room;
        if self.window.is_bound() {
            if is_excess {
                self.bound_until = now + BOUND_FOR;
            } else if self.bound_until <= now && !self.has_backlog() {
                self.window.release();
            }
        }
        match is_excess {
            true if u64::from(chunks) > holds => Excess::Burst,
            true => Excess::Demand,
            false => Excess::None,
        }
    }

    /// A chunk that was wanted does not cross the bottleneck after all.
    #[inline]
    pub fn refund(&mut self, length: u64) {
        self.busy_until = self.busy_until - self.profile.service_time(length);
    }

    /// Counts an answer to an Interest that left when `delivered` had the value `before`.
    #[inline]
    pub fn on_answer(&mut self, now: Time, tags: &Tags, length: u64, before: u32) {
        self.delivered = self.delivered.wrapping_add(1);
        self.loss -= self.loss / LOSS_MEMORY;
        if tags.hops >= self.profile.bottleneck_hops {
            (self.capacity, self.last_crossing) = (self.delivered.wrapping_sub(before), now);
        } else {
            self.refund(length);
        }
    }

    /// Counts a timeout, and says whether it is to be taken for congestion.
    pub fn on_timeout(&mut self, now: Time, sent: Sent, excess: Excess) -> bool {
        self.lossy_until = now + LOSSY_FOR;
        // A path that answers nothing is broken rather than congested.
        if !self.timer.has_answered_since(sent.at) {
            return false;
        }
        self.loss += (1.0 - self.loss) / LOSS_MEMORY;
        let is_queued = self.has_standing_queue(now);
        let is_excess = excess != Excess::None && self.last_crossing > sent.at;
        let is_plain = (is_excess && (is_queued || excess == Excess::Burst))
            || (is_queued && self.queued.is_some_and(|queued| queued.long >= STANDING_SAMPLES));
        is_plain || ((is_queued || is_excess) && (self.window.is_bound() || self.loss > COLLAPSE))
    }

    /// Whether an Interest sent at `sent` has probably met random loss.
    #[inline]
    pub fn is_overdue(&self, now: Time, sent: Time, length: u64) -> bool {
        now < self.lossy_until && !self.window.is_bound() && !self.has_standing_queue(now) && {
            let usual = self.timer.estimator.bound().unwrap_or(Span::FOREVER);
            now - sent > usual.max(self.profile.round_trip(length)) * 5 / 4
        }
    }

    /// Takes the round trip of a chunk that nobody had to ask for twice.
    #[inline]
    pub fn sample(&mut self, now: Time, rtt: Span, &Tags { served, hops, .. }: &Tags, length: u64) {
        self.timer.sample(now, rtt);
        let (own, log_length) = (self.profile.serialisation(length), length.max(1).ilog2());
        let base = rtt.0 as i64 - own.0 as i64;
        let is_same =
            |s: &&mut Source| (s.served, s.hops, s.log_length) == (served, hops, log_length);
        let Some(source) = self.sources.iter_mut().find(is_same) else {
            self.sources.truncate(MOST_SOURCES - 1);
            return self.sources.push(Source { served, hops, log_length, base });
        };
        source.base = source.base.min(base);
        let queueing = Span((base - source.base) as u64) - self.profile.jitter;
        self.sees_queue = queueing > rtt / 16;
        // Two caches may be as many hops away and not as far, so only the producer is compared.
        if served == Served::Producer {
            let is_queued = self.sees_queue && queueing > STANDING_DELAY;
            let first = Queued { since: now, samples: 0, long: 0, least: queueing, most: queueing };
            let Queued { since, samples, long, least, most } = self.queued.unwrap_or(first);
            let (least, most) = (least.min(queueing), most.max(queueing));
            let samples = samples.saturating_add(1);
            let long = if queueing > LONG_QUEUE { long.saturating_add(1) } else { 0 };
            self.queued = is_queued.then_some(Queued { since, samples, long, least, most });
        }
    }

    /// What an answer with `tags` has met, as far as can be told.
    #[inline]
    pub fn queue(&self, tags: &Tags, length: u64) -> Queue {
        if tags.hops >= self.profile.bottleneck_hops && self.profile.holds(length) < SHALLOW {
            Queue::Shallow
        } else if self.sees_queue {
            Queue::Building
        } else {
            Queue::Empty
        }
    }

    /// A queue builds and wavers, whereas a path that has grown longer adds the same to every trip.
    #[inline]
    pub fn has_standing_queue(&self, now: Time) -> bool {
        self.queued.is_some_and(|Queued { since, samples, least, most, .. }| {
            samples >= STANDING_SAMPLES
                && now >= since + STANDING_INTERVAL
                && most - least > most / 8
        })
    }

    /// How far the bottleneck would be behind with what this consumer has wanted.
    pub fn demand_backlog(&self, now: Time) -> Span {
        self.busy_until - now
    }

    /// Shrinks the shared window, from what the path delivers in a round trip if it was unbound.
    pub fn on_congestion(&mut self, algorithm: Congestion, sent: Sent, now: Time) {
        self.bound_until = now + BOUND_FOR;
        if !self.window.is_bound() {
            self.bound_at = f64::from(self.capacity) + 1.0;
            self.window.bind(algorithm, self.bound_at);
        } else if self.window.on_congestion(sent) && self.window.size() < self.bound_at / 3.0 {
            // A delay that outlasts so deep a cut is not this consumer's queue.
            self.bound_at = self.window.size();
            self.forget_base();
        }
    }
}
