//! The two ends of a message that travels in parts.

use std::collections::BTreeMap;

use crate::{Span, Time};

/// Small enough for one frame at the usual MTU of 1,500.
pub(super) const PART: usize = 1_300;
/// This bounds a message at about 80 MB.
pub(super) const MOST_PARTS: u32 = 1 << 16;
const WINDOW: usize = 32;
const ATTEMPTS: u32 = 8;

/// A message whose parts are sent until each is acknowledged.
#[derive(Debug)]
pub(super) struct Sending {
    pub serial: u64,
    pub bytes: Vec<u8>,
    next: u32,
    /// When each part on its way is next due, and how often it has been sent.
    unacknowledged: BTreeMap<u32, (Time, u32)>,
    timeout: Span,
}

pub(super) fn parts_of(bytes: &[u8]) -> u32 {
    bytes.len().div_ceil(PART).max(1) as u32
}

impl Sending {
    pub fn new(serial: u64, bytes: Vec<u8>, timeout: Span) -> Self {
        Self { serial, bytes, next: 0, unacknowledged: BTreeMap::new(), timeout }
    }

    pub fn acknowledge(&mut self, part: u32) {
        self.unacknowledged.remove(&part);
    }

    /// The parts to send now; `None` once the message is through or has been given up.
    pub fn due(&mut self, now: Time) -> Option<Vec<u32>> {
        while self.unacknowledged.len() < WINDOW && self.next < parts_of(&self.bytes) {
            self.unacknowledged.insert(self.next, (now, 0));
            self.next += 1;
        }
        let mut due = Vec::new();
        for (&part, (at, attempts)) in self.unacknowledged.iter_mut().filter(|p| p.1.0 <= now) {
            if *attempts == ATTEMPTS {
                return None;
            }
            *attempts += 1;
            *at = now + self.timeout * u64::from(*attempts);
            due.push(part);
        }
        (!self.unacknowledged.is_empty()).then_some(due)
    }

    pub fn deadline(&self) -> Time {
        self.unacknowledged.values().map(|&(at, _)| at).min().unwrap_or(Time::NEVER)
    }
}

/// The latest message from one sender on one topic.
#[derive(Debug, Default)]
pub(super) struct Receiving {
    serial: u64,
    delivered: bool,
    parts: BTreeMap<u32, Vec<u8>>,
}

impl Receiving {
    /// Takes a part, and gives the message when it first becomes whole.
    pub fn push(&mut self, serial: u64, part: u32, parts: u32, bytes: &[u8]) -> Option<Vec<u8>> {
        if serial > self.serial {
            *self = Self { serial, ..Self::default() };
        }
        if serial < self.serial || self.delivered {
            return None;
        }
        self.parts.insert(part, bytes.to_vec());
        self.delivered = self.parts.len() == parts as usize;
        self.delivered.then(|| std::mem::take(&mut self.parts).into_values().flatten().collect())
    }
}
