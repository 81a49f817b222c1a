//! All the links of a network, spread over threads.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use ccnemu_node::Time;
use ccnemu_node::internal::{Clock, Lateness, PipeId, sharpen_timers};
use nix::sys::eventfd::{EfdFlags, EventFd};

use super::cable::{Cable, End};
use super::poller::Poller;
use crate::error::{Doing, Result};
use crate::link::Pipe;
use crate::network::Network;

/// The links take about a third of the processor time, and the nodes the rest.
const CORES_A_THREAD: usize = 3;
const MOST_THREADS: usize = 8;
/// A core wakes late from a long sleep, so such a sleep ends this much early and polling takes over.
const EARLY: Duration = Duration::from_micros(80);
const LONG_SLEEP: Duration = Duration::from_millis(2);
const STOP: u64 = u64::MAX;

struct Strand {
    cable: Arc<Mutex<Cable>>,
    stop: EventFd,
    thread: Option<JoinHandle<io::Result<()>>>,
}

fn lock(cable: &Mutex<Cable>) -> MutexGuard<'_, Cable> {
    cable.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Link `n` is carried by strand `n` modulo their number. Dropping this closes the TAPs.
pub struct Cabling {
    strands: Vec<Strand>,
}

impl Cabling {
    /// `taps` are in the order of their pipes.
    pub fn start(network: &Network, taps: Vec<File>, clock: Clock) -> Result<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let count = (cores / CORES_A_THREAD).min(taps.len() / 2).clamp(1, MOST_THREADS);
        let mut shares: Vec<_> = (0..count).map(|_| Vec::new()).collect();
        for (id, tap) in network.topology.pipes().zip(taps) {
            shares[id.link() % count].push(End {
                id,
                tap,
                pipe: Pipe::of(network, id),
                watchers: Vec::new(),
            });
        }
        let warmup = Time::ZERO + network.timing.warmup;
        let strands = shares.into_iter().map(|ends| Strand::start(Cable::new(ends, warmup), clock));
        Ok(Self { strands: strands.collect::<io::Result<_>>().doing("start the links")? })
    }

    /// Looks at or changes the end that sends into `pipe`.
    pub fn with<T>(&self, pipe: PipeId, visit: impl FnOnce(&mut End) -> T) -> T {
        let (strand, link) = (pipe.link() % self.strands.len(), pipe.link() / self.strands.len());
        visit(&mut lock(&self.strands[strand].cable).ends[2 * link + pipe.index() % 2])
    }

    pub fn is_empty(&self) -> bool {
        self.strands.iter().all(|strand| lock(&strand.cable).deadline() == Time::NEVER)
    }

    /// The lateness of frames without a stamp, and the frames that a TAP refused.
    pub fn shortfall(&self) -> (Lateness, u64) {
        let (mut lateness, mut drops) = (Lateness::default(), 0);
        for cable in self.strands.iter().map(|strand| lock(&strand.cable)) {
            lateness.add(&cable.lateness);
            drops += cable.kernel_drops;
        }
        (lateness, drops)
    }

    /// Fails if a thread has given up.
    pub fn check(&mut self) -> Result<()> {
        let mut ended = self
            .strands
            .iter_mut()
            .filter_map(|strand| strand.thread.take_if(|thread| thread.is_finished()));
        let outcome = |thread: JoinHandle<_>| {
            thread.join().unwrap_or_else(|_| Err(io::Error::other("its thread panicked")))
        };
        ended.try_for_each(outcome).doing("carry frames over a link")
    }
}

impl Strand {
    fn start(cable: Cable, clock: Clock) -> io::Result<Self> {
        let (poller, stop) = (Poller::new()?, EventFd::from_flags(EfdFlags::EFD_CLOEXEC)?);
        poller.watch(&stop, STOP)?;
        cable.ends.iter().zip(0..).try_for_each(|(end, at)| poller.watch(&end.tap, at))?;
        let cable = Arc::new(Mutex::new(cable));
        let shared = Arc::clone(&cable);
        let thread = std::thread::Builder::new()
            .name("cable".into())
            .spawn(move || carry(&shared, poller, &clock))?;
        Ok(Self { cable, stop, thread: Some(thread) })
    }
}

impl Drop for Strand {
    fn drop(&mut self) {
        if self.stop.write(1).is_ok() {
            _ = self.thread.take().map(JoinHandle::join);
        }
    }
}

/// How long to sleep when the next frame is due in `left`.
fn nap(left: Duration, is_polling: &mut bool) -> Duration {
    *is_polling = left >= LONG_SLEEP || (*is_polling && !left.is_zero() && left <= EARLY);
    if *is_polling { left.saturating_sub(EARLY) } else { left }
}

fn carry(cable: &Mutex<Cable>, mut poller: Poller, clock: &Clock) -> io::Result<()> {
    sharpen_timers();
    let (mut deadline, mut is_polling) = (Time::NEVER, false);
    loop {
        let ready = poller.wait(nap(clock.until(deadline), &mut is_polling))?;
        let mut cable = lock(cable);
        for token in ready {
            if token == STOP {
                return Ok(());
            }
            cable.collect(token as usize, clock)?;
        }
        cable.deliver(clock);
        deadline = cable.deadline();
    }
}
