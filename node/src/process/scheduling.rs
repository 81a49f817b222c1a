//! Trades latency for throughput while a thread is busy.
//!
//! A thread that each frame wakes preempts the sender, which so never finishes its batch. As a
//! batch thread it lets the sender finish, and the two take turns with many frames at a time.

use std::time::{Duration, Instant};

const WINDOW: Duration = Duration::from_millis(10);
/// Frames a second above which the thread is busy; it is calm again below half of this.
const BUSY: f64 = 20_000.0;

pub struct BatchScheduling {
    since: Instant,
    frames: usize,
    is_busy: bool,
}

impl Default for BatchScheduling {
    fn default() -> Self {
        Self { since: Instant::now(), frames: 0, is_busy: false }
    }
}

impl BatchScheduling {
    /// Counts frames that the calling thread has read.
    pub fn count(&mut self, frames: usize) {
        self.frames += frames;
        let elapsed = self.since.elapsed();
        if elapsed >= WINDOW {
            let rate = self.frames as f64 / elapsed.as_secs_f64();
            let is_busy = rate > if self.is_busy { BUSY / 2.0 } else { BUSY };
            if is_busy != self.is_busy {
                set_policy(if is_busy { libc::SCHED_BATCH } else { libc::SCHED_OTHER });
            }
            *self = Self { is_busy, ..Self::default() };
        }
    }
}

/// A real-time policy that the user has set with `chrt` stays.
#[allow(unsafe_code)]
fn set_policy(policy: libc::c_int) {
    // SAFETY: zero is a valid `sched_param`, which the second call only reads.
    unsafe {
        if [libc::SCHED_OTHER, libc::SCHED_BATCH].contains(&libc::sched_getscheduler(0)) {
            libc::sched_setscheduler(0, policy, &std::mem::zeroed());
        }
    }
}
