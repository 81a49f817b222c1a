//! The times at which numbered sources, such as pipes, next want attention.
//!
//! It is a calendar queue (Brown, 1988) whose days are sorted as they come near. What fits neither
//! the calendar nor the sorted run goes into a heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ccnemu_node::Time;
use ccnemu_node::internal::prefetch;

/// So many of the first entries are kept in order, so that they can be seen coming.
const FORESIGHT: usize = 10;
/// Nothing is put into the midst of a longer run.
const LONGEST_RUN: usize = 64;
const DAYS: usize = 1 << 11;
/// The length of a day is reviewed after so many entries, and aims at a few to a day.
const REVIEW: u32 = 1 << 12;
const ENTRIES_A_DAY: u64 = 4;
const NO_CELL: u32 = u32::MAX;

/// The time in the high half and the source in the low.
type Key = u128;

#[inline]
fn time_of(key: Key) -> Time {
    Time((key >> 64) as u64)
}

/// An entry in a day's list, or in that of the free cells.
#[derive(Clone, Copy)]
struct Cell {
    time: Time,
    source: u32,
    next: u32,
}

/// Sources that are due at the same time come in the order of their numbers.
pub struct Schedule {
    /// Entries of the days before `day`, in order from `first` on. Empty only if the calendar is.
    run: Vec<Key>,
    first: usize,
    /// The first cell of each of the `DAYS` days from `day` on, which last `1 << shift` ns.
    calendar: Box<[u32; DAYS]>,
    day: u64,
    shift: u32,
    cells: Vec<Cell>,
    free: u32,
    filed: usize,
    heap: BinaryHeap<Reverse<Key>>,
    /// The first of the run and the heap.
    next: Key,
    reviewed: Time,
    until_review: u32,
    /// The time of each source's valid entry; any other entry of its is stale.
    armed: Vec<Time>,
}

impl Schedule {
    pub fn new(sources: usize) -> Self {
        Self {
            run: Vec::new(),
            first: 0,
            calendar: Box::new([NO_CELL; DAYS]),
            day: 0,
            shift: 16,
            cells: Vec::new(),
            free: NO_CELL,
            filed: 0,
            heap: BinaryHeap::new(),
            next: Key::MAX,
            reviewed: Time::ZERO,
            until_review: REVIEW,
            armed: vec![Time::NEVER; sources],
        }
    }

    /// Has `source` come up at `time`, unless it already will by then.
    #[inline(always)]
    pub fn arm(&mut self, source: usize, time: Time) {
        if time < self.armed[source] {
            self.armed[source] = time;
            self.push(Key::from(time.0) << 64 | source as Key);
        }
    }

    fn push(&mut self, key: Key) {
        self.next = self.next.min(key);
        let (day, waiting) = (time_of(key).0 >> self.shift, self.run.len() - self.first);
        match day.checked_sub(self.day) {
            Some(ahead) if ahead < DAYS as u64 && waiting == 0 => {
                self.day = day + 1;
                self.run.push(key);
            }
            Some(ahead) if ahead < DAYS as u64 => self.file(day, key),
            None if waiting < LONGEST_RUN => self.insert(key),
            _ => self.heap.push(Reverse(key)),
        }
    }

    #[inline(always)]
    fn file(&mut self, day: u64, key: Key) {
        if self.free == NO_CELL {
            self.free = self.cells.len() as u32;
            self.cells.push(Cell { time: Time::NEVER, source: 0, next: NO_CELL });
        }
        let (head, cell) =
            (&mut self.calendar[day as usize % DAYS], &mut self.cells[self.free as usize]);
        let next = std::mem::replace(head, std::mem::replace(&mut self.free, cell.next));
        *cell = Cell { time: time_of(key), source: key as u32, next };
        self.filed += 1;
    }

    #[inline(always)]
    fn insert(&mut self, key: Key) {
        self.run.push(key);
        let run = &mut self.run[self.first..];
        let mut at = run.len() - 1;
        while at > 0 && run[at - 1] > key {
            (run[at], at) = (run[at - 1], at - 1);
        }
        run[at] = key;
    }

    /// Moves days from the calendar to the run until that is `wanted` long.
    #[inline(never)]
    fn extend_run(&mut self, wanted: usize) {
        self.run.drain(..std::mem::take(&mut self.first));
        while self.filed > 0 && self.run.len() < wanted {
            let mut at = std::mem::replace(&mut self.calendar[self.day as usize % DAYS], NO_CELL);
            let start = self.run.len();
            while let Some(cell) = self.cells.get_mut(at as usize) {
                self.run.push(Key::from(cell.time.0) << 64 | Key::from(cell.source));
                (at, cell.next, self.free) = (cell.next, self.free, at);
            }
            self.run[start..].sort_unstable();
            self.filed -= self.run.len() - start;
            self.day += 1;
        }
    }

    /// Fits the days to the pace of late.
    #[cold]
    fn review(&mut self, now: Time) {
        let elapsed = now - std::mem::replace(&mut self.reviewed, now);
        let shift = (elapsed.0 / u64::from(REVIEW) * ENTRIES_A_DAY).max(1).ilog2();
        self.until_review = REVIEW;
        self.run.drain(..std::mem::take(&mut self.first));
        if shift.abs_diff(self.shift) > 1 {
            self.extend_run(usize::MAX);
            (self.shift, self.day) = (shift, now.0 >> shift);
            std::mem::take(&mut self.run).into_iter().for_each(|key| self.push(key));
        }
    }

    #[inline]
    pub fn next_time(&self) -> Time {
        time_of(self.next)
    }

    /// The source that will probably come up after `before` others; `usize::MAX` for none.
    #[inline]
    pub fn upcoming(&self, before: usize) -> usize {
        debug_assert!(before < FORESIGHT);
        self.run.get(self.first + before).map_or(usize::MAX, |&key| key as usize)
    }

    #[inline]
    pub fn prefetch(&self, source: usize) {
        prefetch(self.armed.as_ptr().wrapping_add(source));
    }

    /// Takes the first entry; `None` if that was stale.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(Time, usize)> {
        let (time, source) = (self.next_time(), self.next as usize);
        if self.run.get(self.first) == Some(&self.next) {
            self.first += 1;
        } else {
            self.heap.pop()?;
        }
        if self.filed == 0 {
            self.day = self.day.max(time.0 >> self.shift);
        } else if self.run.len() - self.first < FORESIGHT {
            self.extend_run(2 * FORESIGHT);
        }
        self.until_review -= 1;
        if self.until_review == 0 {
            self.review(time);
        }
        let of_run = self.run.get(self.first).map_or(Key::MAX, |&key| key);
        self.next = self.heap.peek().map_or(of_run, |&Reverse(key)| key.min(of_run));
        let armed = self.armed.get_mut(source).filter(|armed| **armed == time)?;
        *armed = Time::NEVER;
        Some((time, source))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn sources_come_by_time_and_number(steps in prop::collection::vec((0..50usize, 0..30u64), 0..300)) {
            let (mut schedule, mut armed) = (Schedule::new(40), [Time::NEVER; 40]);
            for (source, time) in steps.into_iter().chain([(40, 0); 40]) {
                if let Some(earliest) = armed.get_mut(source) {
                    *earliest = Time(time).min(*earliest);
                    schedule.arm(source, Time(time));
                } else if let Some(first) = armed.into_iter().zip(0..).min().filter(|it| it.0 < Time::NEVER) {
                    prop_assert_eq!((0..300).find_map(|_| schedule.pop()), Some(first));
                    armed[first.1] = Time::NEVER;
                }
            }
        }
    }

    #[test]
    fn the_order_holds_as_the_pace_changes() {
        let mut random = ccnemu_node::Random::stream(1, &["schedule"]);
        let (mut schedule, mut armed, mut now) = (Schedule::new(300), [Time::NEVER; 300], 0);
        // Each phase has its own longest gap, and its own number of busy sources.
        for (gap, busy) in
            [(1 << 20, 300), (3, 300), (1 << 40, 2), (1 << 9, 300), (1, 100), (99, 9)]
        {
            for _ in 0..4 * REVIEW {
                for _ in 0..1 + random.below(2) {
                    let longest = if random.chance(0.01) { gap << 12 } else { gap };
                    let (source, time) = (random.below(busy), Time(now + random.bits() % longest));
                    armed[source] = time.min(armed[source]);
                    schedule.arm(source, time);
                }
                let first = armed.into_iter().zip(0..).min().unwrap();
                assert!(schedule.next_time() <= first.0);
                assert_eq!((0..1 << 20).find_map(|_| schedule.pop()), Some(first));
                (armed[first.1], now) = (Time::NEVER, first.0.0);
            }
        }
    }
}
