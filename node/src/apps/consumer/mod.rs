//! The consumer under every scheme: it fetches each object part by part, and verifies every chunk.
//!
//! A part is a chunk, unless the scheme has set a longer `Stride`.

mod answers;
mod missing;
mod path;
mod profile;
mod retries;
mod sending;
mod timer;

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, VecDeque};

use smallvec::SmallVec;

pub(super) use timer::backed_off;

use super::Request;
use crate::config::{Congestion, FetchSettings};
use crate::congestion::{Sent, Window};
use crate::forwarder::Router;
use crate::prefetch::prefetch;
use crate::tables::ChunkMap;
use crate::wire::{ChunkId, Data, NackReason, Packet, Tags};
use crate::world::Destination;
use crate::{Map, ObjectId, Time};
use missing::Missing;
use path::{Excess, Path};
use profile::Profile;
use timer::Timer;

/// A request whose first window would overflow a queue begins with this one.
const INITIAL_WINDOW: u32 = 16;
/// What an unlimited window comes to, for one request and for all of a node's.
const LARGEST_WINDOW: u32 = 1 << 15;
const MOST_PENDING: usize = 1 << 20;

/// How a scheme wants the consumer to step through an object.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Stride {
    /// An Interest for each chunk, in runs of this many that leave together.
    Runs(u32),
    /// An Interest for the first of every so many chunks, which
    /// [`Consumer::decoded`](crate::scheme::Consumer::decoded) answers.
    Generations(u32),
}

impl Stride {
    fn run(self) -> u32 {
        if let Self::Runs(chunks) = self { chunks } else { 1 }
    }

    fn part(self) -> u32 {
        if let Self::Generations(chunks) = self { chunks } else { 1 }
    }
}

/// What reaches the consumer. All but packets come from a scheme that fetches on its behalf.
#[derive(Debug)]
pub(crate) enum Notice {
    Packet(Box<Packet>),
    /// The answer to an Interest of the scheme's own, which the consumer never sees.
    ForScheme(Box<Packet>),
    /// A block has come that helps to decode this part, so its timer and retries begin afresh.
    Progress(ChunkId, Tags),
    /// The chunks of the part that begins here.
    Decoded(ChunkId, Vec<Data>),
    /// In place of this retransmission, so many Interests went out.
    Resent(ChunkId, u32),
}

/// A request that does not fit its first window, or has to wait to send it.
#[derive(Debug)]
struct Transfer {
    object: ObjectId,
    measured: bool,
    path: usize,
    /// The next chunk to ask for, the first that is not in the first window, and the end.
    next: u32,
    opening: u32,
    chunks: u32,
    /// Parts asked for and not yet received.
    outstanding: u32,
    excess: Excess,
    /// `None` if the first window is all there is.
    window: Option<Box<Window>>,
    to_resend: VecDeque<ChunkId>,
    /// When pacing next lets it send, if that is what it waits for.
    alarm: Time,
}

#[derive(Clone, Copy, Debug)]
struct Want {
    request: u64,
    since: Time,
}

/// A part that has been asked for.
#[derive(Debug)]
struct Pending {
    wanted_by: SmallVec<[Want; 1]>,
    /// The request whose window it is sent in, if that has one.
    owner: Option<u64>,
    path: usize,
    /// Whether the path's shared window governs it.
    is_shared: bool,
    excess: Excess,
    measured: bool,
    first_sent: Time,
    sent: Sent,
    /// False while it waits for room to be sent again.
    is_in_flight: bool,
    /// When it was last sent, refused or brought nearer to being decoded.
    renewed: Time,
    /// When a request that joined it last asked in its own right.
    nudged: Option<Time>,
    /// `Path::delivered` when it was sent.
    delivered: u32,
    timeouts: u32,
    refusals: u32,
    /// The answer to its latest Interest, if that was a Nack.
    refusal: Option<NackReason>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Alarm {
    Interest { serial: u64, chunk: ChunkId },
    Transfer(u64),
    Path(usize),
}

#[derive(Default)]
pub(crate) struct Fetcher {
    settings: FetchSettings,
    transfers: Map<u64, Transfer>,
    pending: ChunkMap<Pending>,
    /// Requests that wait because too many parts are pending.
    crowded_out: BTreeSet<u64>,
    paths: Vec<Path>,
    path_to: Map<Destination, usize>,
    /// Stands in for the timer of a path that has had few answers.
    any_path: Timer,
    /// Alarms that have lost their meaning stay until they are due.
    alarms: BinaryHeap<Reverse<(Time, Alarm)>>,
    serial: u64,
    routes_changed: Time,
    missing: Missing,
}

impl Fetcher {
    pub fn new(mut settings: FetchSettings) -> Self {
        settings.window = settings.window.min(LARGEST_WINDOW);
        if settings.retries == 0 {
            settings.congestion = Congestion::None;
        }
        Self { settings, ..Self::default() }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.settings);
    }

    #[inline]
    pub fn deadline(&self) -> Time {
        self.alarms.peek().map_or(Time::NEVER, |Reverse((at, _))| *at).min(self.missing.deadline())
    }

    pub fn start(&mut self, router: &mut Router, request: &Request) {
        let &Request { id, object, measured, missing, .. } = request;
        if missing {
            return self.missing.start(router, request);
        }
        let (catalogue, part) = (&router.world.catalogue, router.stride.part());
        let path = self.path(router, catalogue.destination(object));
        prefetch(&self.paths[path]);
        let chunks = catalogue.chunks(object);
        let length = catalogue.chunk_length(ChunkId { object, segment: 0 }) as u64;
        let parts = chunks.div_ceil(part);
        let mut first_window = parts.min(self.settings.window);
        let (mut window, mut excess) = (None, Excess::None);
        if self.settings.congestion != Congestion::None {
            let profile = &self.paths[path].profile;
            if u64::from(first_window) > profile.holds(length) {
                first_window = first_window.min(INITIAL_WINDOW);
            }
            // Nor may the last of them expire in the queue.
            let waiting = self.settings.lifetime - profile.round_trip(length);
            let in_time = waiting.0 / profile.service_time(length).0.max(1);
            if u64::from(first_window) > in_time + 1 {
                first_window = (in_time / 2).max(1) as u32;
            }
            excess = self.paths[path].on_request(router.now, first_window, length);
            window = (first_window < parts)
                .then(|| Window::new(self.settings.congestion, first_window as usize).into());
        }
        let transfer = Transfer {
            object,
            measured,
            path,
            next: 0,
            opening: first_window.saturating_mul(part),
            chunks,
            outstanding: 0,
            excess,
            window,
            to_resend: VecDeque::new(),
            alarm: Time::NEVER,
        };
        self.advance(router, id, transfer);
    }

    fn path(&mut self, router: &Router, to: Destination) -> usize {
        *self.path_to.entry(to).or_insert_with(|| {
            self.paths.push(Path::new(to, Profile::new(router.routes(), router.id, to)));
            self.paths.len() - 1
        })
    }

    pub fn routes_changed(&mut self, router: &Router) {
        self.routes_changed = router.now;
        for path in &mut self.paths {
            path.reroute(Profile::new(router.routes(), router.id, path.destination));
        }
    }

    pub fn wake(&mut self, router: &mut Router) {
        self.missing.wake(router);
        while let Some(&Reverse((at, alarm))) = self.alarms.peek() {
            let is_stale = matches!(alarm, Alarm::Interest { serial, chunk }
                if self.pending.get(&chunk).is_none_or(|p| p.sent.serial != serial || !p.is_in_flight));
            if at > router.now && !is_stale {
                break;
            }
            self.alarms.pop();
            match alarm {
                _ if is_stale => {}
                Alarm::Interest { chunk, .. } => self.check_timer(router, chunk),
                Alarm::Transfer(id) => self.resume(router, id),
                Alarm::Path(path) => self.drain(router, path),
            }
        }
    }
}
