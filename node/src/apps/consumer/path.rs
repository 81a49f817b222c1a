//! What a consumer's requests to one producer have in common: a timer and a shared window.
//!
//! A request's first Interests leave before any answer can pace them, and a workload of small
//! requests has no others. The shared window, like RFC 3124's macroflow, governs these. It binds
//! only on a sign that a loss was not random.

use std::collections::{BTreeSet, VecDeque};

use smallvec::SmallVec;

use super::profile::Profile;
use super::timer::Timer;
use crate::config::Congestion;
use crate::congestion::{MINIMUM_WINDOW, Sent, Window};
use crate::wire::{ChunkId, Served, Tags};
use crate::world::Destination;
use crate::{Span, Time};

/// A queue stands once every round trip has been longer by this much, for CoDel's interval.
const STANDING_DELAY: Span = Span::millis(4);
const STANDING_INTERVAL: Span = Span::millis(100);
const STANDING_SAMPLES: u32 = 4;
/// The window binds for this long after the last sign of congestion, and while any request waits.
const BOUND_FOR: Span = Span::secs(2);
const MOST_SOURCES: usize = 32;

/// Answers that would all take equally long on idle links.
#[derive(Debug)]
struct Source {
    served: Served,
    hops: u16,
    log_length: u32,
    /// The least round trip without its serialisation, in nanoseconds.
    base: i64,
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
    bound_until: Time,
    sources: SmallVec<[Source; 4]>,
    /// Whether the last round trip was longer than its source's least.
    pub sees_queue: bool,
    /// Since when, and for how many samples, the producer's answers have been queued.
    queued_since: Time,
    queued_samples: u32,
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
            bound_until: Time::ZERO,
            sources: SmallVec::new(),
            sees_queue: false,
            queued_since: Time::ZERO,
            queued_samples: 0,
            busy_until: Time::ZERO,
        }
    }

    pub fn reroute(&mut self, profile: Profile) {
        self.profile = profile;
        self.forget_base();
    }

    fn forget_base(&mut self) {
        self.sources.clear();
        self.queued_samples = 0;
    }

    #[inline]
    pub fn has_backlog(&self) -> bool {
        !self.waiting.is_empty() || !self.to_resend.is_empty()
    }

    /// A request begins with a burst of chunks. Says whether, with those before it, that is more
    /// than the path's queues hold.
    #[inline]
    pub fn is_excess(&mut self, now: Time, chunks: u32, length: u64) -> bool {
        let service = self.profile.service_time(length);
        let room = service * self.profile.holds(length);
        self.busy_until = self.busy_until.clamp(now, now + room) + service * chunks.into();
        let is_excess = self.busy_until > now + room;
        if self.window.is_bound() {
            if is_excess {
                self.bound_until = now + BOUND_FOR;
            } else if self.bound_until <= now && !self.has_backlog() {
                self.window.release();
            }
        }
        is_excess
    }

    /// Counts an answer to an Interest that left when `delivered` had the value `before`.
    #[inline]
    pub fn on_answer(&mut self, tags: &Tags, length: u64, before: u32) {
        self.delivered = self.delivered.wrapping_add(1);
        if tags.hops >= self.profile.bottleneck_hops {
            self.capacity = self.delivered.wrapping_sub(before);
        }
        if tags.hops < self.profile.bottleneck_hops {
            self.busy_until = self.busy_until - self.profile.service_time(length);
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
            self.queued_samples = if is_queued { self.queued_samples.saturating_add(1) } else { 0 };
            if self.queued_samples == 1 {
                self.queued_since = now;
            }
        }
    }

    #[inline]
    pub fn has_standing_queue(&self, now: Time) -> bool {
        self.queued_samples >= STANDING_SAMPLES && now >= self.queued_since + STANDING_INTERVAL
    }

    /// Shrinks the shared window, from what the path delivers in a round trip if it was unbound.
    pub fn on_congestion(&mut self, algorithm: Congestion, sent: Sent, now: Time) {
        self.bound_until = now + BOUND_FOR;
        let was_least = self.window.size() <= MINIMUM_WINDOW;
        if !self.window.is_bound() {
            self.window.bind(algorithm, self.capacity as usize + 1);
        } else if self.window.on_congestion(sent) && was_least {
            // A delay that outlasts the least window is not this consumer's queue.
            self.forget_base();
        }
    }
}
