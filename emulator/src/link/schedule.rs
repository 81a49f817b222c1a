//! The times at which numbered sources, such as pipes, next want attention.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ccnemu_node::Time;

/// Sources that are due at the same time come in the order of their numbers.
pub struct Schedule {
    /// The time in the high half and the source in the low.
    heap: BinaryHeap<Reverse<u128>>,
    /// The time of each source's valid entry; any other entry of its is stale.
    armed: Vec<Time>,
}

impl Schedule {
    pub fn new(sources: usize) -> Self {
        Self { heap: BinaryHeap::new(), armed: vec![Time::NEVER; sources] }
    }

    /// Has `source` come up at `time`, unless it already will by then.
    #[inline]
    pub fn arm(&mut self, source: usize, time: Time) {
        if time < self.armed[source] {
            self.armed[source] = time;
            self.heap.push(Reverse(u128::from(time.0) << 64 | source as u128));
        }
    }

    #[inline]
    pub fn next_time(&self) -> Time {
        self.heap.peek().map_or(Time::NEVER, |Reverse(entry)| Time((entry >> 64) as u64))
    }

    /// Takes the first entry; `None` if that was stale.
    #[inline]
    pub fn pop(&mut self) -> Option<(Time, usize)> {
        let Reverse(entry) = self.heap.pop()?;
        let (time, source) = (Time((entry >> 64) as u64), entry as u64 as usize);
        (self.armed[source] == time).then(|| {
            self.armed[source] = Time::NEVER;
            (time, source)
        })
    }
}
