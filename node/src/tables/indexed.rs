//! Entries in numbered slots, found by a hash: a slab, and an index with linear probing.
//!
//! Unlike a Swiss table it can say where a lookup will go before it is made, which takes one cache
//! line, and no order that it gives depends on the hashes.

use std::ops::{Index, IndexMut};

use crate::prefetch::prefetch;

const FEWEST_CELLS: usize = 8;
/// A collision costs a mispredicted branch, and a small index can afford to avoid most.
const SPARSE_UP_TO: usize = 1 << 13;
/// Set in the hash of every cell that is in use.
const USED: u32 = 1 << 31;

#[derive(Clone, Copy, Debug, Default)]
struct Cell {
    hash: u32,
    slot: u32,
}

/// Where an entry is in the index, until the next change.
#[derive(Clone, Copy)]
pub(crate) struct Position(usize);

#[derive(Debug)]
enum Entry<T> {
    Occupied(T),
    Vacant { next: u32 },
}

#[derive(Debug)]
pub(crate) struct Indexed<T> {
    /// A power of two of them, or none.
    cells: Box<[Cell]>,
    entries: Vec<Entry<T>>,
    /// The slot that was freed last, or else the first that has never been used.
    vacant: u32,
    length: u32,
}

impl<T> Default for Indexed<T> {
    fn default() -> Self {
        Self { cells: Box::default(), entries: Vec::new(), vacant: 0, length: 0 }
    }
}

impl<T> Indexed<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.length as usize
    }

    /// How many entries the index has room for.
    #[inline]
    fn capacity(&self) -> usize {
        self.cells.len() / 8 * if self.cells.len() <= SPARSE_UP_TO { 2 } else { 5 }
    }

    #[inline]
    fn wrapped(&self, position: usize) -> usize {
        position & self.cells.len().wrapping_sub(1)
    }

    /// The position of the first cell of this hash whose slot `fits`.
    #[inline(always)]
    fn position(&self, hash: u32, mut fits: impl FnMut(u32) -> bool) -> Option<Position> {
        let mut at = self.wrapped(hash as usize);
        loop {
            let cell = self.cells.get(at).filter(|cell| cell.hash != 0)?;
            if cell.hash == hash | USED && fits(cell.slot) {
                return Some(Position(at));
            }
            at = self.wrapped(at + 1);
        }
    }

    /// The slot of the earliest entry of this hash that `fits`.
    #[inline(always)]
    pub fn find(&self, hash: u32, fits: impl Fn(&T) -> bool) -> Option<u32> {
        self.position_of(hash, fits).map(|at| self.cells[at.0].slot)
    }

    #[inline(always)]
    pub fn position_of(&self, hash: u32, fits: impl Fn(&T) -> bool) -> Option<Position> {
        self.position(
            hash,
            #[inline(always)]
            |slot| fits(&self[slot]),
        )
    }

    #[inline(always)]
    pub fn at(&self, position: Position) -> &T {
        &self[self.cells[position.0].slot]
    }

    #[inline]
    pub fn get(&self, slot: u32) -> Option<&T> {
        match self.entries.get(slot as usize)? {
            Entry::Occupied(value) => Some(value),
            Entry::Vacant { .. } => None,
        }
    }

    /// In the order of their slots.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        (0..self.entries.len() as u32).filter_map(|slot| self.get(slot))
    }

    /// The slots in use, in order. It takes as long as the index is large, however many have been
    /// freed.
    pub fn slots(&self) -> Vec<u32> {
        let used = self.cells.iter().filter(|cell| cell.hash != 0);
        let mut slots: Vec<_> = used.map(|cell| cell.slot).collect();
        slots.sort_unstable();
        slots
    }

    /// Adds an entry, whether or not there is one like it, and gives its slot.
    #[inline]
    pub fn insert(&mut self, hash: u32, value: T) -> u32 {
        self.insert_with(hash, || value)
    }

    /// The same, and makes the entry in its place.
    #[inline(always)]
    pub fn insert_with(&mut self, hash: u32, make: impl FnOnce() -> T) -> u32 {
        if self.len() >= self.capacity() {
            self.resize(2 * self.cells.len());
        }
        let slot = self.vacant;
        self.place(Cell { hash: hash | USED, slot });
        self.length += 1;
        if slot as usize == self.entries.len() {
            self.add_slot();
        }
        let entry = &mut self.entries[slot as usize];
        if let Entry::Vacant { next } = *entry {
            self.vacant = next;
            // A vacant entry owns nothing, and an assignment would check that again.
            std::mem::forget(std::mem::replace(entry, Entry::Occupied(make())));
        }
        slot
    }

    /// A large network has many tables that never hold more than one entry.
    #[cold]
    fn add_slot(&mut self) {
        self.entries.reserve_exact(usize::from(self.entries.is_empty()));
        self.entries.push(Entry::Vacant { next: self.vacant + 1 });
    }

    #[inline]
    fn place(&mut self, cell: Cell) {
        let mut at = self.wrapped(cell.hash as usize);
        while self.cells[at].hash != 0 {
            at = self.wrapped(at + 1);
        }
        self.cells[at] = cell;
    }

    #[cold]
    fn resize(&mut self, cells: usize) {
        let new = vec![Cell::default(); cells.max(FEWEST_CELLS)].into();
        let old = std::mem::replace(&mut self.cells, new);
        // Starting at a gap keeps the entries of one hash in their order.
        let (wrapped, rest) = old.split_at(old.iter().position(|c| c.hash == 0).unwrap_or(0));
        rest.iter().chain(wrapped).filter(|cell| cell.hash != 0).for_each(|&c| self.place(c));
    }

    /// Gives back the room of an index that is mostly empty.
    pub fn shrink(&mut self) {
        if self.capacity() > 8 * self.len().max(128) {
            self.resize((4 * self.len()).next_power_of_two());
        }
    }

    /// Removes the earliest entry of this hash that `fits`.
    #[inline(always)]
    pub fn take(&mut self, hash: u32, fits: impl Fn(&T) -> bool) -> Option<T> {
        let at = self.position_of(hash, fits)?;
        Some(self.remove_at(at))
    }

    /// Removes the entry in `slot`, which came with this hash.
    #[inline(always)]
    pub fn remove(&mut self, hash: u32, slot: u32) -> T {
        self.remove_at(self.position(hash, |other| other == slot).expect("the slot is in use"))
    }

    #[inline(always)]
    pub fn remove_at(&mut self, Position(at): Position) -> T {
        let slot = self.cells[at].slot;
        close_gap(&mut self.cells, at);
        self.length -= 1;
        let next = std::mem::replace(&mut self.vacant, slot);
        match std::mem::replace(&mut self.entries[slot as usize], Entry::Vacant { next }) {
            Entry::Occupied(value) => value,
            Entry::Vacant { .. } => unreachable!("a cell names a slot that is in use"),
        }
    }

    #[inline]
    pub fn prefetch_cell(&self, hash: u32) {
        prefetch(self.cells.as_ptr().wrapping_add(self.wrapped(hash as usize)));
    }

    /// Asks for the entry in the first cell of this hash, or else for the place of a new one.
    #[inline(always)]
    pub fn prefetch_home(&self, hash: u32) {
        if let Some(cell) = self.cells.get(self.wrapped(hash as usize)) {
            let slot = std::hint::select_unpredictable(cell.hash == 0, self.vacant, cell.slot);
            self.prefetch_slot(Some(slot));
        }
    }

    /// The first slot of this hash, without a look at its entry.
    #[inline]
    pub fn likely_slot(&self, hash: u32) -> Option<u32> {
        self.position(hash, |_| true).map(|at| self.cells[at.0].slot)
    }

    /// Asks for `slot`, or else for the one that the next entry will get.
    #[inline]
    pub fn prefetch_slot(&self, slot: Option<u32>) {
        prefetch(self.entries.as_ptr().wrapping_add(slot.unwrap_or(self.vacant) as usize));
    }
}

/// Later cells move back into the gap: Knuth's Algorithm 6.4R.
#[inline(always)]
fn close_gap(cells: &mut [Cell], mut gap: usize) {
    let mask = cells.len() - 1;
    let mut at = (gap + 1) & mask;
    while cells[at].hash != 0 {
        let from_home = at.wrapping_sub(cells[at].hash as usize) & mask;
        if from_home >= at.wrapping_sub(gap) & mask {
            (cells[gap], gap) = (cells[at], at);
        }
        at = (at + 1) & mask;
    }
    cells[gap] = Cell::default();
}

impl<T> Index<u32> for Indexed<T> {
    type Output = T;

    #[inline]
    fn index(&self, slot: u32) -> &T {
        self.get(slot).expect("the slot is in use")
    }
}

impl<T> IndexMut<u32> for Indexed<T> {
    #[inline]
    fn index_mut(&mut self, slot: u32) -> &mut T {
        match &mut self.entries[slot as usize] {
            Entry::Occupied(value) => value,
            Entry::Vacant { .. } => panic!("the slot is not in use"),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        /// The hashes are few and lie round the end of the index, so that runs collide and wrap.
        #[test]
        fn it_agrees_with_a_list(steps in prop::collection::vec((0..24u32, 0..5u8), 0..400)) {
            let (mut table, mut list) = (Indexed::default(), Vec::new());
            for (serial, (key, action)) in steps.into_iter().enumerate() {
                let hash = (key / 2).wrapping_sub(6);
                if action < 3 {
                    let slot = table.insert(hash, (key, serial));
                    prop_assert_eq!(table[slot], (key, serial));
                    list.push((key, serial));
                } else {
                    let first = list.iter().position(|entry| entry.0 == key);
                    let taken = table.take(hash, |entry| entry.0 == key);
                    prop_assert_eq!(taken, first.map(|at| list.remove(at)));
                }
                prop_assert_eq!((table.len(), table.slots().len()), (list.len(), list.len()));
            }
        }
    }

    #[test]
    fn an_index_that_has_emptied_shrinks_and_still_finds_the_rest() {
        let mut table = Indexed::default();
        (0..10_000).for_each(|key| _ = table.insert(key, key));
        (5..10_000).for_each(|key| _ = table.remove(key, key));
        table.shrink();
        assert_eq!(table.capacity(), 8);
        assert!((0..9).filter_map(|key| table.find(key, |_| true)).eq(0..5));
    }
}
