//! A node's tables, and the actions that the pipeline, the applications and the schemes share.

use std::any::Any;
use std::collections::VecDeque;
use std::fmt::Display;
use std::sync::Arc;

use smallvec::SmallVec;

use super::timers::{Due, Job, Timers};
use crate::apps::{Ended, Ledger, Notice, Outcome, Stride};
use crate::config::{FetchSettings, NodeConfig};
use crate::control::Signalling;
use crate::counters::{Counters, Tally};
use crate::strategy::{Failure, Identity, without_folder};
use crate::tables::{AnswerTimes, DeadNonces, Fib, Pit, PitEntry, Store, Turnover};
use crate::wire::{ChunkId, Data, Interest, Packet, Served, Tags, Via};
use crate::world::{Destination, Face, Routes, World};
use crate::{FaceId, NodeId, ObjectId, Random, Span, Time};

/// Enough for a scheme to handle every chunk of a very large object in one instant.
const MOST_STEPS_AT_ONCE: u32 = 4_000_000;

/// What a node asks of its engine.
#[derive(Default)]
pub struct Outbox {
    /// Boxed, so that one which only passes through is never copied.
    pub packets: SmallVec<[(FaceId, Box<Packet>); 1]>,
    pub ended: Vec<Ended>,
    pub jobs: Vec<Job>,
    /// Why a scheme cannot go on. The run is to stop.
    pub failure: Option<String>,
}

pub(crate) struct Router {
    pub id: NodeId,
    pub now: Time,
    pub world: Arc<World>,
    pub store: Store,
    pub pit: Pit,
    pub fib: Fib,
    pub random: Random,
    pub counters: Counters,
    /// The consumer's open requests, and how it is to fetch them.
    pub ledger: Ledger,
    pub fetch: FetchSettings,
    pub stride: Stride,
    /// Which of the node's schemes is being called.
    pub layer: u8,
    /// By layer.
    pub(super) schemes: SmallVec<[Identity; 2]>,
    /// How many of the faces are links.
    pub(super) links: usize,
    /// Three legs without a loop are the longest that a journey can be.
    pub(super) most_hops: u16,
    /// One more than the highest face that exists, or has.
    pub(super) face_count: usize,
    /// The latest instant in which a scheme set something off, and how much it did.
    busy_instant: Time,
    steps_at_once: u32,
    /// By face, when each link's queue will be empty. Kept only if a scheme wants it.
    pub idle_at: Option<Vec<Time>>,
    pub signalling: Signalling,
    /// Apart from `random`, so that a rule's draws do not depend on the traffic.
    nonces: Random,
    pub is_producer: bool,
    pub(super) answer_times: AnswerTimes,
    pub(super) dead_nonces: DeadNonces,
    /// The nonces that multicast has handled here.
    pub(super) flooded: Box<DeadNonces>,
    /// PIT entries made and answers given at once; and those of both that Data ended.
    pub(super) admitted: u64,
    pub(super) satisfied: u64,
    pub(super) timers: Timers,
    pub(super) outbox: Outbox,
    pub(super) internal: VecDeque<(FaceId, Box<Packet>)>,
    pub(super) notices: VecDeque<Notice>,
}

impl Router {
    pub(super) fn new(config: &NodeConfig, routes: Arc<Routes>, store: Store) -> Self {
        let (id, world) = (config.id, Arc::clone(routes.world()));
        let stream = |purpose| Random::stream(world.seed, &[purpose, world.topology.name(id)]);
        let mut contents = world.catalogue.contents().iter();
        Self {
            id,
            now: Time::ZERO,
            store,
            pit: Pit::new(config.pit_size),
            fib: Fib::new(id, routes),
            random: stream("node"),
            counters: Counters::default(),
            ledger: Ledger::new(config.fetch),
            fetch: config.fetch,
            stride: Stride::Runs(1),
            schemes: SmallVec::new(),
            links: world.topology.faces(id).len(),
            most_hops: (3 * world.topology.node_count()).try_into().unwrap_or(u16::MAX),
            face_count: world.topology.faces(id).len(),
            busy_instant: Time::ZERO,
            steps_at_once: 0,
            idle_at: None,
            layer: 0,
            signalling: Signalling::default(),
            nonces: stream("nonces"),
            is_producer: contents.any(|content| content.producers.binary_search(&id).is_ok()),
            answer_times: AnswerTimes::default(),
            dead_nonces: DeadNonces::default(),
            flooded: Box::default(),
            admitted: 0,
            satisfied: 0,
            timers: Timers::default(),
            outbox: Outbox::default(),
            internal: VecDeque::new(),
            notices: VecDeque::new(),
            world,
        }
    }

    pub fn routes(&self) -> &Arc<Routes> {
        self.fib.routes()
    }

    /// The link faces, in the order of their `FaceId`.
    #[inline]
    pub fn faces(&self) -> &[Face] {
        self.world.topology.faces(self.id)
    }

    #[inline]
    pub fn is_link(&self, face: FaceId) -> bool {
        face.index() < self.links
    }

    /// `None` for the face of an application.
    #[inline]
    pub fn neighbour(&self, face: FaceId) -> Option<NodeId> {
        self.faces().get(face.index()).map(|face| face.neighbour)
    }

    #[inline]
    pub(super) fn exists(&self, node: NodeId) -> bool {
        node.index() < self.world.topology.node_count()
    }

    #[inline]
    pub fn is_down(&self) -> bool {
        self.routes().outages().nodes.contains(&self.id)
    }

    pub fn is_cut_off(&self, from: Destination) -> bool {
        self.routes().distance(self.id, from).is_none()
    }

    #[inline]
    pub fn has_cache(&self) -> bool {
        self.store.capacity() > 0
    }

    #[inline]
    pub fn produces(&self, object: ObjectId) -> bool {
        self.is_producer && self.world.catalogue.producers(object).binary_search(&self.id).is_ok()
    }

    #[inline]
    pub fn after_warmup(&self) -> bool {
        self.now >= self.world.warmup
    }

    #[inline]
    pub fn nonce(&mut self) -> u32 {
        self.nonces.bits() as u32
    }

    /// The counters for the request that `interest` serves.
    #[inline]
    pub fn tally(&mut self, interest: &Interest) -> &mut Tally {
        self.counters.tally(interest.tags.measured)
    }

    #[inline]
    pub(super) fn count_turnover(&mut self, measured: bool) {
        let (Turnover { entered, left }, tally) =
            (&mut self.store.turnover, self.counters.tally(measured));
        if *entered > 0 {
            tally.insertions += std::mem::take(entered);
        }
        if *left > 0 {
            tally.evictions += std::mem::take(left);
        }
    }

    /// Whether a forwarding hint has done its work: it points here, and no application claims it.
    pub(super) fn has_reached_region(&mut self, interest: &Interest) -> bool {
        let (route, links) = (self.fib.entry_for(interest), self.faces().len());
        self.fib.is_in_region(interest)
            && self.fib.hops(&route).iter().all(|hop| hop.face.index() < links)
    }

    /// What the scheme that is being called passes to `Tags::mark_of`.
    #[inline]
    pub fn mark_owner(&self) -> u8 {
        self.schemes[usize::from(self.layer)].mark_owner
    }

    /// Counts a step that a scheme sets off in this instant. False, and the run fails, if it has
    /// set off so many that it must be going round in a circle.
    #[inline]
    pub fn allows_step(&mut self) -> bool {
        let is_same_instant = std::mem::replace(&mut self.busy_instant, self.now) == self.now;
        self.steps_at_once = if is_same_instant { self.steps_at_once.saturating_add(1) } else { 1 };
        if self.steps_at_once > MOST_STEPS_AT_ONCE {
            self.fail("it keeps answering its own packets or timers, and lets no time pass");
        }
        self.steps_at_once <= MOST_STEPS_AT_ONCE
    }

    /// Whether a scheme's packet can go on `face`. If not, the run fails.
    #[inline]
    pub fn allows_packet(&mut self, face: FaceId, packet: &Packet) -> bool {
        let (catalogue, is_inside) = (&self.world.catalogue, face >= FaceId::SCHEME);
        let exists = |chunk: &ChunkId| {
            chunk.object.0 < catalogue.objects() && chunk.segment < catalogue.chunks(chunk.object)
        };
        if let Some(chunk) = packet.name().chunk().filter(|chunk| !exists(chunk)) {
            self.fail(format_args!("it names {chunk:?}, which is not in the catalogue"));
            return false;
        } else if !is_inside && face.index() >= self.face_count {
            self.fail(format_args!("it uses {face:?}, which does not exist"));
            return false;
        }
        self.allows_step()
    }

    /// Fails the run if a scheme has steered an Interest to nowhere, or back to an earlier leg.
    pub(super) fn check_detour(&mut self, arrived: Via, steered: Via) {
        match steered.target() {
            Some(node) if !self.exists(node) => {
                self.fail(format_args!("it steers an Interest to {node:?}, which does not exist"))
            }
            _ if arrived != Via::FREE && steered != Via::DIRECT => self.fail(
                "it steers an Interest that has been steered before, which could loop; \
                 steer only while `tags.via` is `Via::FREE`",
            ),
            _ => {}
        }
    }

    /// Asks the engine to stop the run. The first cause stands.
    #[cold]
    pub fn fail(&mut self, cause: impl Display) {
        let rule = self.schemes[usize::from(self.layer)].name;
        self.fail_as(Failure { rule, cause: cause.to_string() });
    }

    #[cold]
    pub(super) fn fail_as(&mut self, failure: Failure) {
        if self.outbox.failure.is_none() {
            self.outbox.failure = Some(self.explain(failure));
        }
    }

    pub(super) fn explain(&self, Failure { rule, cause }: Failure) -> String {
        let (node, now) = (self.world.topology.name(self.id), self.now - Time::ZERO);
        format!("`{}` failed at node `{node}` after {now}: {cause}", without_folder(rule))
    }

    /// Remembers what was sent for an entry that ended at `ended`, in case it comes round again.
    pub(super) fn bury_nonces(&mut self, entry: &PitEntry, ended: Time) {
        for sent in &entry.upstream {
            self.dead_nonces.insert(&entry.key.name, entry.key.via, sent.nonce, ended);
        }
    }

    /// Sends a packet on a face, past the PIT.
    #[inline(always)]
    pub fn send(&mut self, face: FaceId, packet: impl Into<Box<Packet>>) {
        let packet = packet.into();
        match face {
            FaceId::CONSUMER => self.notify(Notice::Packet(packet)),
            FaceId::SCHEME => self.notify(Notice::ForScheme(packet)),
            _ => self.outbox.packets.push((face, packet)),
        }
    }

    /// Tells the consumer, or the scheme, once the present trigger is over.
    #[inline]
    pub fn notify(&mut self, notice: Notice) {
        self.notices.push_back(notice);
    }

    /// Puts a packet through the pipeline, once the present trigger is over, as if from `face`.
    #[inline]
    pub fn inject(&mut self, face: FaceId, packet: Packet) {
        self.internal.push_back((face, packet.into()));
    }

    /// Makes `data` the answer to an Interest, and counts that as served.
    #[inline]
    pub fn make_answer(&mut self, interest: &Interest, data: &mut Data, served: Served) {
        self.admitted += 1;
        self.satisfied += 1;
        let tally = self.tally(interest);
        match served {
            Served::Producer => tally.produced += 1,
            Served::Cache if interest.tags.prefetch => {}
            Served::Cache => {
                tally.cache_hits += 1;
                tally.first_hop_hits += u64::from(!interest.tags.missed);
            }
        }
        data.tags = Tags { missed: data.tags.missed, ..interest.tags.reply(served) };
    }

    /// Ends one of the consumer's requests, unless it has already ended. One that times out without
    /// a route ends as if it had been told so, whether or not its scheme sends Nacks.
    pub fn finish(&mut self, request: u64, outcome: Outcome) {
        let Some(mut ended) = self.ledger.close(self.now, request, outcome) else { return };
        let producer = || self.world.catalogue.destination(ended.request.object);
        if outcome == Outcome::Timeout && self.is_cut_off(producer()) {
            ended.outcome = Outcome::NoRoute;
        }
        self.outbox.ended.push(ended);
    }

    pub fn set_timer(&mut self, at: Time, token: u64) {
        if at > self.now || self.allows_step() {
            self.timers.add(at, self.layer, Due::Timer(token));
        }
    }

    pub fn start_job<T: Any + Send>(
        &mut self,
        takes: Span,
        work: impl FnOnce() -> T + Send + 'static,
    ) {
        if takes == Span::ZERO && !self.allows_step() {
            return;
        }
        let ready = self.now + takes;
        let ticket = self.timers.job_started(self.layer, ready);
        self.outbox.jobs.push(Job { ticket, ready, work: Box::new(|| Box::new(work())) });
    }
}
