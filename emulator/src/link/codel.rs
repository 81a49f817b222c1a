//! CoDel, which drops from the head of a queue whose delay stays high: RFC 8289, section 5.

use ccnemu_node::{Span, Time};

const TARGET: Span = Span::millis(5);
const INTERVAL: Span = Span::millis(100);

/// A frame that has just been taken from the queue.
#[derive(Clone, Copy, Debug)]
pub struct Head {
    pub sojourn_time: Span,
    /// Of the frames behind it.
    pub bytes: u64,
}

/// What follows a drop. The RFC's `dequeue` does it after taking the next frame.
#[derive(Clone, Copy, Debug)]
enum Dropped {
    OnEntry,
    WhileDropping,
}

#[derive(Debug, Default)]
pub struct CoDel {
    maxpacket: u64,
    first_above_time: Option<Time>,
    drop_next: Time,
    count: u64,
    lastcount: u64,
    dropping: bool,
    just_dropped: Option<Dropped>,
}

impl CoDel {
    /// `maxpacket` is the length of the link's longest frame.
    pub fn new(maxpacket: u64) -> Self {
        Self { maxpacket, ..Self::default() }
    }

    /// Whether to drop `head`. If so, the next frame must be shown at the same `now`; there is
    /// one, since nothing is dropped without more than `maxpacket` behind it.
    pub fn drops(&mut self, now: Time, head: Head) -> bool {
        let ok_to_drop = self.ok_to_drop(now, head);
        match self.just_dropped.take() {
            Some(Dropped::OnEntry) => return false,
            Some(Dropped::WhileDropping) if ok_to_drop => {
                self.drop_next = control_law(self.drop_next, self.count);
            }
            _ => {}
        }
        if !ok_to_drop {
            self.dropping = false;
        } else if !self.dropping {
            self.enter_dropping(now);
            self.just_dropped = Some(Dropped::OnEntry);
        } else if now >= self.drop_next {
            self.count += 1;
            self.just_dropped = Some(Dropped::WhileDropping);
        }
        self.just_dropped.is_some()
    }

    /// The RFC's `dodequeue`: whether the delay has been above the target for an interval.
    fn ok_to_drop(&mut self, now: Time, head: Head) -> bool {
        if head.sojourn_time < TARGET || head.bytes <= self.maxpacket {
            self.first_above_time = None;
            return false;
        }
        now >= *self.first_above_time.get_or_insert(now + INTERVAL)
    }

    /// Soon after the last time, starts at the rate that controlled the queue then.
    fn enter_dropping(&mut self, now: Time) {
        let delta = self.count - self.lastcount;
        self.count = if delta > 1 && now - self.drop_next < INTERVAL * 16 { delta } else { 1 };
        self.drop_next = control_law(now, self.count);
        self.lastcount = self.count;
        self.dropping = true;
    }
}

fn control_law(t: Time, count: u64) -> Time {
    t + Span((INTERVAL.0 as f64 / (count as f64).sqrt()) as u64)
}
