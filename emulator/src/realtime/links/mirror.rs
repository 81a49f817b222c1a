//! Port mirroring: copies a link's frames to a reader without ever holding the link up.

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
pub struct MirroredFrame {
    pub time: Time,
    pub end: PipeId,
    pub direction: Direction,
    pub frame: Bytes,
}

#[derive(Clone)]
pub struct Mirror {
    sender: SyncSender<MirroredFrame>,
    missed: Arc<AtomicU64>,
}

impl Mirror {
    /// False once nobody reads.
    pub fn send(&self, frame: MirroredFrame) -> bool {
        match self.sender.try_send(frame) {
            Err(TrySendError::Disconnected(_)) => return false,
            Err(TrySendError::Full(_)) => _ = self.missed.fetch_add(1, Ordering::Relaxed),
            Ok(()) => {}
        }
        true
    }
}

/// The frames in order of time. It ends when every `Mirror` has gone.
pub struct MirrorReader {
    receiver: Receiver<MirroredFrame>,
    missed: Arc<AtomicU64>,
    /// By time, then in the order of coming.
    held: BTreeMap<(Time, u64), MirroredFrame>,
    serial: u64,
    /// Frames up to this time may be given out.
    settled: Time,
}

pub fn channel() -> (Mirror, MirrorReader) {
    let (sender, receiver) = sync_channel(BACKLOG);
    let missed = Arc::<AtomicU64>::default();
    (
        Mirror { sender, missed: Arc::clone(&missed) },
        MirrorReader { receiver, missed, held: BTreeMap::new(), serial: 0, settled: Time::ZERO },
    )
}

impl MirrorReader {
    /// Frames that came while the backlog was full.
    pub fn missed(&self) -> u64 {
        self.missed.load(Ordering::Relaxed)
    }
}

impl Iterator for MirrorReader {
    type Item = MirroredFrame;

    fn next(&mut self) -> Option<MirroredFrame> {
        while self.held.first_key_value().is_none_or(|(_, first)| first.time > self.settled) {
            match self.receiver.recv_timeout(QUIET) {
                Ok(frame) => {
                    self.serial += 1;
                    self.settled = self.settled.max(frame.time - REORDERING);
                    self.held.insert((frame.time, self.serial), frame);
                }
                Err(RecvTimeoutError::Timeout) if self.held.is_empty() => {}
                Err(RecvTimeoutError::Timeout) => {
                    self.settled = self.held.values().next_back()?.time
                }
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.held.pop_first().map(|(_, frame)| frame)
    }
}
