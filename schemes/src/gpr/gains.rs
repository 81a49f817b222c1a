//! The paper's estimates z: moving averages of what a copy of each object saves at this node.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use ccnemu_node::scheme::Map;
use ccnemu_node::{ObjectId, Span, Time};

/// ln z + βt. All estimates decay alike, so this changes only with a new measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Gain(f64);

impl Eq for Gain {}

impl Ord for Gain {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Gain {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(super) struct Gains {
    /// 1/β.
    pub memory: Span,
    all: Map<ObjectId, Gain>,
    held: BTreeSet<(Gain, ObjectId)>,
}

impl Gains {
    pub fn new(memory: Span) -> Self {
        Self { memory, all: Map::default(), held: BTreeSet::new() }
    }

    pub fn of(&self, object: ObjectId) -> Gain {
        self.all.get(&object).copied().unwrap_or(Gain(f64::NEG_INFINITY))
    }

    pub fn measure(&mut self, object: ObjectId, saving: f64, now: Time) {
        if saving > 0.0 {
            let old = self.of(object);
            let new = saving.ln() + (now - Time::ZERO).as_secs() / self.memory.as_secs();
            let sum = Gain(new.max(old.0) + (-(new - old.0).abs()).exp().ln_1p());
            self.all.insert(object, sum);
            if self.held.remove(&(old, object)) {
                self.held.insert((sum, object));
            }
        }
    }

    pub fn hold(&mut self, object: ObjectId) {
        self.held.insert((self.of(object), object));
    }

    pub fn release(&mut self, object: ObjectId) {
        self.held.remove(&(self.of(object), object));
    }

    /// The held objects that save less than `object` would, the least first.
    pub fn below(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        let limit = self.of(object);
        self.held.iter().take_while(move |(gain, _)| *gain < limit).map(|(_, held)| *held)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn measurements_add_up_and_fade_by_e_in_each_memory() {
        let [old, new] = [ObjectId(1), ObjectId(2)];
        for (later, is_ahead) in [(2.9, false), (3.0, true)] {
            let mut gains = Gains::new(Span::secs(10));
            let start = Time::ZERO + Span::secs(100_000);
            gains.hold(old);
            // 8 / e = 2.94.
            [5.0, 3.0].into_iter().for_each(|saving| gains.measure(old, saving, start));
            gains.measure(new, later, start + Span::secs(10));
            assert_eq!(gains.below(new).next(), is_ahead.then_some(old));
        }
    }
}
