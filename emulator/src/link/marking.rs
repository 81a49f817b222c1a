//! NFD's rule for congestion marks, which looks at the queue's length as each frame joins it.

use ccnemu_node::{Span, Time};

/// A queue of up to this many bytes is not congested.
pub const MARKING_THRESHOLD: u64 = 65_536;
const INTERVAL: Span = Span::millis(100);

#[derive(Debug, Default)]
pub struct Marking {
    /// `None` while the queue is not congested.
    next_mark_time: Option<Time>,
    /// Since the queue became congested.
    marks: u64,
}

impl Marking {
    /// Whether to mark a frame that finds `queued` bytes waiting. It stays so until `marked`.
    pub fn is_due(&mut self, now: Time, queued: u64) -> bool {
        if queued <= MARKING_THRESHOLD {
            *self = Self::default();
            return false;
        }
        now >= *self.next_mark_time.get_or_insert(now + INTERVAL)
    }

    pub fn marked(&mut self) {
        self.marks += 1;
        let gap = Span((INTERVAL.0 as f64 / ((self.marks + 1) as f64).sqrt()) as u64);
        self.next_mark_time = self.next_mark_time.map(|due| due + gap);
    }
}
