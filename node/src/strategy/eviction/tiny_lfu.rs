//! W-TinyLFU (Einziger, Friedman and Manes, 2017): what leaves a small LRU window enters a
//! segmented LRU only if it has lately been asked for more than what it would replace.

use super::queues::{Entry, Queues};
use super::sketch::Sketch;
use crate::Random;
use crate::strategy::{Eviction, Parameter, Parameters};
use crate::tables::{Item, Slot};

const WINDOW: usize = 0;
const PROBATION: usize = 1;
const PROTECTED: usize = 2;
/// Of the room outside the window.
const PROTECTED_SHARE: f64 = 0.8;

#[derive(Default)]
pub(super) struct WindowTinyLfu {
    window_share: f64,
    /// The room for each.
    window: u64,
    main: u64,
    queues: Queues<3>,
    sketch: Sketch,
    newcomer_room: u64,
}

impl WindowTinyLfu {
    pub const PARAMETERS: &[Parameter] =
        &[Parameter::share("window", "1%", "The part of the cache that takes any newcomer")];

    pub fn new(parameters: &Parameters) -> Self {
        Self { window_share: parameters.share("window"), ..Self::default() }
    }

    fn overflow(&mut self, queue: usize, most: u64) {
        while let Some((slot, _)) =
            self.queues.oldest(queue).filter(|_| self.queues.used(queue) > most)
        {
            self.queues.requeue(slot, PROBATION);
        }
    }

    fn beats(&self, candidate: Item, resident: Entry) -> bool {
        self.sketch.estimate(candidate) > self.sketch.estimate(resident.item)
    }
}

impl Eviction for WindowTinyLfu {
    fn requested(&mut self, item: Item) {
        self.sketch.count(item);
    }

    fn hit(&mut self, slot: Slot) {
        let is_in_window = self.queues.entry(slot).is_some_and(|entry| entry.queue == WINDOW);
        self.queues.requeue(slot, if is_in_window { WINDOW } else { PROTECTED });
        self.overflow(PROTECTED, (self.main as f64 * PROTECTED_SHARE) as u64);
    }

    fn admits(&mut self, _: Item, room: u64, capacity: u64) -> bool {
        self.window = ((capacity as f64 * self.window_share) as u64).min(capacity);
        (self.main, self.newcomer_room) = (capacity - self.window, room);
        true
    }

    fn inserted(&mut self, slot: Slot, item: Item) {
        let room = self.newcomer_room;
        let queue = if room > self.window { PROBATION } else { WINDOW };
        self.queues.push(slot, Entry { item, room, queue });
        self.overflow(WINDOW, self.window);
        self.sketch.fit(self.queues.len());
    }

    fn removed(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn victim(&mut self, newcomer: Item, _: &mut Random) -> Option<Slot> {
        let in_main = self.queues.oldest(PROBATION).or(self.queues.oldest(PROTECTED));
        let in_window = self.queues.oldest(WINDOW);
        let Some((slot, resident)) = in_main else { return Some(in_window?.0) };
        // What is too large for the window is itself the candidate.
        if self.newcomer_room > self.window {
            return self.beats(newcomer, resident).then_some(slot);
        }
        let must_leave = self.queues.used(WINDOW) + self.newcomer_room > self.window;
        match in_window.filter(|_| must_leave) {
            Some((candidate, entry)) if !self.beats(entry.item, resident) => Some(candidate),
            _ => Some(slot),
        }
    }
}
