//! Queues that know the room that their entries take: of residents, and of items that have left.

use slab::Slab;

use super::grown;
use super::list::List;
use crate::Map;
use crate::tables::{Item, Slot};

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub item: Item,
    pub room: u64,
    pub queue: usize,
}

/// The residents, each in one of `N` queues.
pub(super) struct Queues<const N: usize> {
    lists: [List; N],
    used: [u64; N],
    entries: Vec<Option<Entry>>,
}

impl<const N: usize> Default for Queues<N> {
    fn default() -> Self {
        Self { lists: std::array::from_fn(|_| List::default()), used: [0; N], entries: Vec::new() }
    }
}

impl<const N: usize> Queues<N> {
    pub fn len(&self) -> usize {
        self.lists.iter().map(List::len).sum()
    }

    pub fn used(&self, queue: usize) -> u64 {
        self.used[queue]
    }

    pub fn entry(&self, slot: Slot) -> Option<Entry> {
        *self.entries.get(slot.index())?
    }

    pub fn oldest(&self, queue: usize) -> Option<(Slot, Entry)> {
        let slot = self.lists[queue].oldest()?;
        Some((slot, self.entry(slot)?))
    }

    pub fn push(&mut self, slot: Slot, entry: Entry) {
        *grown(&mut self.entries, slot) = Some(entry);
        self.lists[entry.queue].push(slot);
        self.used[entry.queue] += entry.room;
    }

    pub fn remove(&mut self, slot: Slot) -> Option<Entry> {
        let entry = self.entries.get_mut(slot.index())?.take()?;
        self.lists[entry.queue].remove(slot);
        self.used[entry.queue] -= entry.room;
        Some(entry)
    }

    /// Makes a resident the newest of `queue`.
    pub fn requeue(&mut self, slot: Slot, queue: usize) {
        if let Some(entry) = self.remove(slot) {
            self.push(slot, Entry { queue, ..entry });
        }
    }
}

/// Items that are remembered but not held, oldest first.
#[derive(Default)]
pub(super) struct Ghosts {
    order: List,
    items: Slab<(Item, u64)>,
    slots: Map<Item, Slot>,
    used: u64,
}

impl Ghosts {
    pub fn used(&self) -> u64 {
        self.used
    }

    /// `item` must not be here.
    pub fn push(&mut self, item: Item, room: u64) {
        let slot = Slot(self.items.insert((item, room)) as u32);
        self.slots.insert(item, slot);
        self.order.push(slot);
        self.used += room;
    }

    /// Says whether `item` was here.
    pub fn remove(&mut self, item: Item) -> bool {
        let Some(slot) = self.slots.remove(&item) else { return false };
        self.order.remove(slot);
        self.used -= self.items.remove(slot.index()).1;
        true
    }

    /// Says whether there was any.
    pub fn forget_oldest(&mut self) -> bool {
        self.order.oldest().is_some_and(|slot| self.remove(self.items[slot.index()].0))
    }
}
