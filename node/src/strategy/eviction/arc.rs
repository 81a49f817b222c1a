//! ARC (Megiddo and Modha, 2003): ghosts of both halves tell how to divide the cache between what
//! has been used once and what has been used again.

use super::queues::{Entry, Ghosts, Queues};
use crate::Random;
use crate::strategy::{Eviction, Parameter, Parameters};
use crate::tables::{Item, Slot};

/// The paper's T1, with the ghosts B1.
const RECENT: usize = 0;
/// T2, with B2.
const FREQUENT: usize = 1;

#[derive(Default)]
pub(super) struct AdaptiveReplacement {
    steps_by_size: bool,
    capacity: u64,
    queues: Queues<2>,
    ghosts: [Ghosts; 2],
    /// The paper's p: the room that `RECENT` should have, in `unit`s.
    target: f64,
    /// The room of the first item, so that items of one size round as the paper's pages do.
    unit: Option<f64>,
    newcomer_room: u64,
    /// The half that the newcomer was a ghost of.
    haunted: Option<usize>,
}

impl AdaptiveReplacement {
    pub const PARAMETERS: &[Parameter] = &[Parameter::word(
        "step",
        &["item", "byte"],
        "The least that a ghost's return moves the target by; libCacheSim takes a byte",
    )];

    pub fn new(parameters: &Parameters) -> Self {
        Self { steps_by_size: parameters.word("step") == "item", ..Self::default() }
    }

    fn in_units(&self, room: u64) -> f64 {
        room as f64 / self.unit.unwrap_or(1.0)
    }

    /// The paper's REPLACE.
    fn replace(&mut self) -> Option<Slot> {
        let recent = self.in_units(self.queues.used(RECENT));
        let is_over =
            recent > self.target || recent == self.target && self.haunted == Some(FREQUENT);
        let [first, second] = if is_over { [RECENT, FREQUENT] } else { [FREQUENT, RECENT] };
        let (slot, entry) = self.queues.oldest(first).or(self.queues.oldest(second))?;
        self.ghosts[entry.queue].push(entry.item, entry.room);
        Some(slot)
    }
}

impl Eviction for AdaptiveReplacement {
    fn hit(&mut self, slot: Slot) {
        self.queues.requeue(slot, FREQUENT);
    }

    fn admits(&mut self, item: Item, room: u64, capacity: u64) -> bool {
        (self.newcomer_room, self.capacity) = (room, capacity);
        self.unit = self.unit.or(self.steps_by_size.then_some(room as f64));
        let used = self.ghosts.each_ref().map(|ghosts| ghosts.used() as f64);
        self.haunted = self.ghosts.iter_mut().position(|ghosts| ghosts.remove(item));
        if let Some(half) = self.haunted {
            let least = if self.steps_by_size { self.in_units(room) } else { 1.0 };
            let step = least * (used[1 - half] / used[half]).max(1.0);
            let moved = if half == RECENT { self.target + step } else { self.target - step };
            self.target = moved.clamp(0.0, self.in_units(capacity));
        }
        true
    }

    fn inserted(&mut self, slot: Slot, item: Item) {
        let queue = if self.haunted.is_some() { FREQUENT } else { RECENT };
        self.queues.push(slot, Entry { item, room: self.newcomer_room, queue });
    }

    fn removed(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn victim(&mut self, _: Item, _: &mut Random) -> Option<Slot> {
        let known =
            [RECENT, FREQUENT].map(|half| self.queues.used(half) + self.ghosts[half].used());
        if self.haunted.is_none() {
            if known[RECENT] + self.newcomer_room > self.capacity {
                if !self.ghosts[RECENT].forget_oldest() {
                    return Some(self.queues.oldest(RECENT)?.0);
                }
            } else if (known[RECENT] + known[FREQUENT]) / 2 >= self.capacity {
                self.ghosts[FREQUENT].forget_oldest();
            }
        }
        self.replace()
    }
}
