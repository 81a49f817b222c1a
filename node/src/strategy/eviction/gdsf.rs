//! Greedy-Dual-Size-Frequency (Cherkasova, 1998): the fewest uses for their room go, with ageing.

use std::collections::BTreeMap;

use super::grown;
use crate::Random;
use crate::strategy::Eviction;
use crate::tables::{Item, Slot};

/// What a use is worth. It only decides how near ties round, which is as in libCacheSim.
const WORTH: f64 = 1e6;

/// The lowest goes first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The bits of a positive `f64`, which sort as it does.
    priority: u64,
    last_use: u64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    rank: Rank,
    uses: u64,
    room: u64,
}

#[derive(Default)]
pub(super) struct Gdsf {
    order: BTreeMap<Rank, Slot>,
    entries: Vec<Entry>,
    /// The priority of the last to leave.
    clock: f64,
    uses: u64,
    newcomer: Entry,
}

impl Gdsf {
    fn used(&mut self, Entry { uses, room, .. }: Entry) -> Entry {
        self.uses += 1;
        let priority = (self.clock + (uses + 1) as f64 * WORTH / room as f64).to_bits();
        Entry { rank: Rank { priority, last_use: self.uses }, uses: uses + 1, room }
    }

    fn place(&mut self, slot: Slot, entry: Entry) {
        *grown(&mut self.entries, slot) = entry;
        self.order.insert(entry.rank, slot);
    }
}

impl Eviction for Gdsf {
    fn hit(&mut self, slot: Slot) {
        self.removed(slot);
        let entry = self.used(self.entries[slot.index()]);
        self.place(slot, entry);
    }

    fn admits(&mut self, _: Item, room: u64, _: u64) -> bool {
        self.newcomer = self.used(Entry { room, ..Entry::default() });
        true
    }

    fn inserted(&mut self, slot: Slot, _: Item) {
        self.place(slot, self.newcomer);
    }

    fn removed(&mut self, slot: Slot) {
        self.order.remove(&self.entries[slot.index()].rank);
    }

    fn victim(&mut self, _: Item, _: &mut Random) -> Option<Slot> {
        let (&lowest, &slot) = self.order.first_key_value()?;
        self.clock = f64::from_bits(lowest.min(self.newcomer.rank).priority);
        (lowest < self.newcomer.rank).then_some(slot)
    }
}
