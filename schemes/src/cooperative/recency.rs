//! Learns how soon what has just passed a cache is asked for again, whether it was stored or not.
//!
//! Under steady demand that is seldom, since what is popular has been placed. Where objects come
//! and go faster than their rates can be measured it is often, and the cache turns into LRU.

use std::collections::VecDeque;

use ccnemu_node::scheme::Map;
use ccnemu_node::{ObjectId, Time};

/// What is left of the sums after each life.
const DECAY: f32 = 0.998;
/// How much of its rate an object loses in the time that it is watched.
const FADING: f32 = 0.3;

#[derive(Default)]
pub(super) struct Recency {
    /// Oldest first, with those that have passed again since.
    order: VecDeque<(ObjectId, Time)>,
    latest: Map<ObjectId, Time>,
    /// The objects that were watched, for how many seconds in all, and how many came again.
    lives: f32,
    seconds: f32,
    hits: f32,
}

/// The requests a second that are expected of an object which has passed.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    pub rate: f32,
    pub fading: f32,
}

impl Outlook {
    /// It falls with the age, so that of equal objects the least recently used goes.
    #[inline]
    pub fn at(self, age: f32) -> f32 {
        self.rate / (1.0 + self.fading * age)
    }
}

impl Recency {
    /// Each object is watched until `memory` others have passed.
    pub fn passed(&mut self, object: ObjectId, now: Time, memory: usize) {
        if let Some(before) = self.latest.insert(object, now) {
            self.record(now, before, 1.0);
        }
        self.order.push_back((object, now));
        while self.order.len() > memory
            && let Some((oldest, time)) = self.order.pop_front()
        {
            if self.latest.get(&oldest) == Some(&time) {
                self.latest.remove(&oldest);
                self.record(now, time, 0.0);
            }
        }
    }

    fn record(&mut self, now: Time, since: Time, hits: f32) {
        self.lives = self.lives * DECAY + 1.0;
        self.seconds = self.seconds * DECAY + (now - since).as_secs() as f32;
        self.hits = self.hits * DECAY + hits;
    }

    /// The rate is two standard deviations below the one seen.
    pub fn outlook(&self) -> Outlook {
        let (sure, seconds) =
            ((self.hits - 2.0 * self.hits.sqrt()).max(0.0), self.seconds.max(1e-3));
        Outlook { rate: sure / seconds, fading: FADING * self.lives / seconds }
    }
}
