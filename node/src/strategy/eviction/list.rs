//! A doubly linked list of slots.

use crate::tables::Slot;

/// Entry 0 is the head of the ring; slot `n` is entry `n + 1`.
#[derive(Debug)]
pub(super) struct List {
    /// The previous and the next entry.
    links: Vec<[u32; 2]>,
    length: usize,
}

impl Default for List {
    fn default() -> Self {
        Self { links: vec![[0, 0]], length: 0 }
    }
}

impl List {
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline]
    pub fn oldest(&self) -> Option<Slot> {
        self.links[0][1].checked_sub(1).map(Slot)
    }

    /// The slot that was added next after one that is in the list.
    pub fn newer(&self, slot: Slot) -> Option<Slot> {
        self.links[slot.index() + 1][1].checked_sub(1).map(Slot)
    }

    /// Adds a slot that is not in the list, as the newest.
    #[inline]
    pub fn push(&mut self, slot: Slot) {
        let (entry, last) = (slot.0 + 1, self.links[0][0]);
        *super::grown(&mut self.links, Slot(entry)) = [last, 0];
        self.links[last as usize][1] = entry;
        self.links[0][0] = entry;
        self.length += 1;
    }

    /// Takes out a slot that is in the list.
    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let [previous, next] = self.links[slot.index() + 1];
        self.links[previous as usize][1] = next;
        self.links[next as usize][0] = previous;
        self.length -= 1;
    }
}
