//! Lets others see a link's frames without ever holding the link up.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, TrySendError, sync_channel};
use std::time::Duration;

use bytes::Bytes;
use ccnemu_node::internal::PipeId;
use ccnemu_node::{Span, Time};

use crate::capture::Direction;

/// Frames that may wait for a slow reader.
const BACKLOG: usize = 16_384;
/// Frames bear their model time, and so can be seen out of order by about their lateness.
const REORDERING: Span = Span::millis(20);
const QUIET: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub struct Sighting {
    pub time: Time,
    pub end: PipeId,
    pub direction: Direction,
    pub frame: Bytes,
}

#[derive(Clone)]
pub struct Watcher {
    sender: SyncSender<Sighting>,
    missed: Arc<AtomicU64>,
}

impl Watcher {
    /// False once nobody is looking.
    pub fn show(&self, sighting: Sighting) -> bool {
        match self.sender.try_send(sighting) {
            Err(TrySendError::Disconnected(_)) => return false,
            Err(TrySendError::Full(_)) => _ = self.missed.fetch_add(1, Ordering::Relaxed),
            Ok(()) => {}
        }
        true
    }
}

/// The frames in order of time. It ends when every `Watcher` has gone.
pub struct Sightings {
    receiver: Receiver<Sighting>,
    missed: Arc<AtomicU64>,
    /// By time, then in the order of coming.
    held: BTreeMap<(Time, u64), Sighting>,
    serial: u64,
    /// Frames up to this time may be given out.
    settled: Time,
}

pub fn watch() -> (Watcher, Sightings) {
    let ((sender, receiver), missed) = (sync_channel(BACKLOG), Arc::<AtomicU64>::default());
    let (held, serial, settled) = Default::default();
    (
        Watcher { sender, missed: Arc::clone(&missed) },
        Sightings { receiver, missed, held, serial, settled },
    )
}

impl Sightings {
    /// Frames that came while the backlog was full.
    pub fn missed(&self) -> u64 {
        self.missed.load(Ordering::Relaxed)
    }
}

impl Iterator for Sightings {
    type Item = Sighting;

    fn next(&mut self) -> Option<Sighting> {
        while self.held.first_key_value().is_none_or(|(_, first)| first.time > self.settled) {
            match self.receiver.recv_timeout(QUIET) {
                Ok(sighting) => {
                    self.serial += 1;
                    self.settled = self.settled.max(sighting.time - REORDERING);
                    self.held.insert((sighting.time, self.serial), sighting);
                }
                Err(RecvTimeoutError::Timeout) if self.held.is_empty() => {}
                Err(RecvTimeoutError::Timeout) => self.settled = self.held.last_key_value()?.1.time,
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.held.pop_first().map(|(_, sighting)| sighting)
    }
}
