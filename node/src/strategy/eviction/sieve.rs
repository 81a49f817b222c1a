//! SIEVE (Zhang and others, 2024): a FIFO queue, and a hand that spares what has had a hit.

use super::grown;
use super::list::List;
use crate::Random;
use crate::strategy::Eviction;
use crate::tables::{Item, Slot};

#[derive(Default)]
pub(super) struct Sieve {
    queue: List,
    visited: Vec<bool>,
    /// It moves from old to new. `None` starts again at the oldest.
    hand: Option<Slot>,
}

impl Eviction for Sieve {
    fn hit(&mut self, slot: Slot) {
        self.visited[slot.index()] = true;
    }

    fn inserted(&mut self, slot: Slot, _: Item) {
        *grown(&mut self.visited, slot) = false;
        self.queue.push(slot);
    }

    fn removed(&mut self, slot: Slot) {
        if self.hand == Some(slot) {
            self.hand = self.queue.newer(slot);
        }
        self.queue.remove(slot);
    }

    fn victim(&mut self, _: Item, _: &mut Random) -> Option<Slot> {
        let mut slot = self.hand.or(self.queue.oldest())?;
        while std::mem::take(&mut self.visited[slot.index()]) {
            slot = self.queue.newer(slot).or(self.queue.oldest())?;
        }
        self.hand = Some(slot);
        self.hand
    }
}
