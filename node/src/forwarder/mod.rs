//! The node: given the time with a packet or a timeout, it hands back packets and a deadline.

pub mod fuzzing;
mod incoming;
mod layers;
mod listing;
mod outgoing;
mod prefetch;
mod replies;
mod router;
mod routing;
mod status;
mod timers;

use std::sync::Arc;

use smallvec::SmallVec;

pub use crate::strategy::ChoiceError;
pub use listing::{Cell, Listed, Listing, Vitals};
pub use router::Outbox;
pub(crate) use router::Router;
pub use timers::Job;

use crate::apps::{Fetcher, Notice, Outcome, Request};
use crate::config::NodeConfig;
use crate::counters::{Counters, NodeReport};
use crate::scheme::{Context, JobResult, Triggers};
use crate::strategy::{Alarm, Layer, Registry, Role};
use crate::tables::{PitKey, Route, Store, StrategyChoice, Turnover};
use crate::wire::{ChunkId, Name, Packet, Tags, Via, WireName};
use crate::world::{Routes, World};
use crate::{FaceId, Random, Time};
use layers::{Rule, STRATEGY};

/// Counts and logs a drop.
macro_rules! discard {
    ($node:expr, $reason:ident, $name:expr) => {{
        let router = &mut $node.router;
        router.counters.drops.$reason += 1;
        tracing::debug!(
            node = router.world.topology.name(router.id),
            name = %router.world.catalogue.wire_name($name),
            concat!("dropped: ", stringify!($reason))
        );
    }};
}
use discard;

/// One router with its cache, producer and consumer. It does no I/O and reads no clock.
pub struct Node {
    router: Router,
    layers: SmallVec<[Layer; 2]>,
    choices: Box<StrategyChoice>,
    /// If they all have the same.
    rule_for_chunks: Option<Rule>,
    /// Packets that only pass through touch none of it but its deadline, which is kept here.
    fetcher: Box<Fetcher>,
    fetcher_deadline: Time,
    /// Kept only if one of the node's rules may raise it.
    alarm: Option<Alarm>,
}

impl Node {
    pub fn new(
        config: &NodeConfig,
        routes: Arc<Routes>,
        registry: &Registry,
    ) -> Result<Self, ChoiceError> {
        let world = Arc::clone(routes.world());
        let alarm = Alarm::default();
        let policy = registry.store_policy(config, &routes, &alarm)?;
        let vertex = world.topology.vertex(config.id);
        let random = Random::stream(world.seed, &["eviction", &vertex.name]);
        let mut store = Store::new(vertex.cache, policy, random, world.catalogue.clone());
        for preload in &config.preload {
            store.reserve(preload.object);
            for segment in preload.segments.clone() {
                let chunk = ChunkId { object: preload.object, segment };
                store.offer(&world.produce(chunk), true, Time::ZERO);
            }
        }
        store.turnover = Turnover::default();
        let mut router = Router::new(config, routes, store);
        for (prefix, &neighbour) in &config.routes {
            let face = world.topology.face_to(config.id, neighbour);
            face.into_iter()
                .for_each(|face| _ = router.fib.add_route(prefix, Route::by_hand(face)));
        }
        let strategy =
            registry.layer(Role::Strategy, &config.strategy, config.id, router.routes(), &alarm);
        let mut node = Self {
            router,
            layers: SmallVec::new(),
            choices: StrategyChoice::new(STRATEGY + 1).into(),
            rule_for_chunks: None,
            fetcher: Fetcher::new(config.fetch).into(),
            fetcher_deadline: Time::NEVER,
            alarm: Some(alarm),
        };
        node.add_layer(strategy?);
        node.choose(&WireName::default(), &config.forwarding, registry)?;
        for (prefix, choice) in &config.forwarding_by_prefix {
            node.choose(prefix, choice, registry)?;
        }
        Ok(node)
    }

    /// Handles what an input has set off inside the node, until only outputs are left.
    #[inline(always)]
    fn settle(&mut self) {
        let Router { internal, notices, store, .. } = &self.router;
        let has_news = store.changes.is_some() || self.alarm.is_some();
        if has_news || !internal.is_empty() || !notices.is_empty() {
            self.follow_up();
        }
        let after_warmup = self.router.after_warmup();
        self.router.count_turnover(after_warmup);
    }

    fn follow_up(&mut self) {
        loop {
            if let Some((from, packet)) = self.router.internal.pop_front() {
                self.dispatch(from, packet);
            } else if let Some(notice) = self.router.notices.pop_front() {
                match notice {
                    Notice::ForScheme(packet) => self.reply(&packet),
                    notice => self.fetch(|fetcher, router| fetcher.receive(router, notice)),
                }
            } else if self.router.store.changes.as_ref().is_some_and(|all| !all.is_empty())
                && self.router.outbox.failure.is_none()
            {
                self.announce_store_changes();
            } else {
                if let Some(failure) = self.alarm.as_ref().and_then(Alarm::take) {
                    self.router.fail_as(*failure);
                }
                return;
            }
        }
    }

    #[inline]
    fn fetch(&mut self, step: impl FnOnce(&mut Fetcher, &mut Router)) {
        step(&mut self.fetcher, &mut self.router);
        self.fetcher_deadline = self.fetcher.deadline();
    }

    pub fn start(&mut self) {
        self.tell_all(|scheme, cx| scheme.start(cx));
        self.settle();
    }

    /// Takes a packet that arrived on `face`.
    #[inline]
    pub fn receive(&mut self, now: Time, face: FaceId, packet: impl Into<Box<Packet>>) {
        self.router.now = now;
        let mut packet = packet.into();
        let tags = packet.tags_mut();
        tags.hops = tags.hops.saturating_add(self.router.is_link(face).into());
        self.dispatch(face, packet);
        self.settle();
    }

    /// Takes a packet from an application, whose answers count as the producer's.
    pub fn receive_from_application(&mut self, now: Time, face: FaceId, mut packet: Packet) {
        self.router.face_count = self.router.face_count.max(face.index() + 1);
        let measured = now >= self.router.world.warmup;
        // An application does not echo the leg that its Interest was on, which is one of these.
        let is_expected = [Via::FREE, Via::DIRECT].into_iter().any(|via| {
            *packet.tags_mut() = Tags { via, measured, ..*packet.tags() };
            self.expects(&packet)
        });
        let is_answer = is_expected && matches!(packet, Packet::Data(_));
        self.router.counters.tally(measured).produced += u64::from(is_answer);
        self.receive(now, face, packet);
    }

    fn expects(&mut self, packet: &Packet) -> bool {
        let Router { pit, world, .. } = &mut self.router;
        match packet {
            Packet::Interest(_) => true,
            Packet::Nack(interest, _) => pit.get(&PitKey::of(interest)).is_some(),
            Packet::Data(data) => {
                pit.take_match(data, &world.catalogue).map(|entry| pit.insert(entry)).is_some()
            }
        }
    }

    /// Counts a frame that could not be read.
    pub fn malformed(&mut self) {
        self.router.counters.drops.malformed += 1;
    }

    /// Has the consumer fetch an object.
    pub fn request(&mut self, now: Time, request: Request) {
        self.router.now = now;
        if !self.router.ledger.open(now, request) {
            self.router.finish(request.id, Outcome::Refused);
        } else if self.router.is_down() {
            self.router.finish(request.id, Outcome::NoRoute);
        } else {
            if !request.missing && self.layers[usize::from(STRATEGY)].triggers.has(Triggers::OTHERS)
            {
                self.tell_one(STRATEGY, |scheme, cx| scheme.request(cx, request.object));
            }
            self.fetch(|fetcher, router| fetcher.start(router, &request));
        }
        self.settle();
    }

    /// When `wake` must next be called. Calling it earlier does no harm.
    #[inline]
    pub fn deadline(&self) -> Time {
        let router = &self.router;
        let tables =
            router.pit.deadline().min(router.timers.deadline()).min(router.signalling.deadline());
        tables.min(router.ledger.deadline()).min(self.fetcher_deadline)
    }

    pub fn wake(&mut self, now: Time) {
        self.router.now = now;
        if self.router.pit.deadline() <= now {
            self.sweep_pit();
        }
        self.ring_timers();
        self.router.resend_messages();
        self.fetch(Fetcher::wake);
        if self.router.ledger.deadline() <= now {
            self.give_up(now, Outcome::Timeout);
        }
        self.settle();
    }

    /// Hands back the result of a job from the outbox.
    pub fn job_done(&mut self, ticket: u64, result: JobResult) {
        self.router.timers.job_done(ticket, result);
    }

    /// Ends every open request with `outcome`.
    pub fn give_up(&mut self, now: Time, outcome: Outcome) {
        self.router.now = now;
        self.fetch(|fetcher, _| fetcher.clear());
        self.router.ledger.ids().into_iter().for_each(|id| self.router.finish(id, outcome));
    }

    /// What the node wants done. The engine empties it after each input.
    #[inline]
    pub fn outbox(&mut self) -> &mut Outbox {
        &mut self.router.outbox
    }

    /// By face, when each link's queue will be empty. If the node's schemes want to know, the engine
    /// fills it in before each input.
    #[inline]
    pub fn idle_at(&mut self) -> Option<&mut [Time]> {
        self.router.idle_at.as_deref_mut()
    }

    pub fn world(&self) -> &Arc<World> {
        &self.router.world
    }

    pub fn counters(&self) -> &Counters {
        &self.router.counters
    }

    /// The name of everything that the node caches.
    pub fn cached(&self) -> impl Iterator<Item = Name> {
        let own =
            self.layers.iter().flat_map(|layer| layer.scheme.cached(Context::of(&self.router)));
        self.router.store.names().chain(own)
    }

    fn has_own_store(&self) -> bool {
        self.layers.iter().any(|layer| !layer.scheme.cached(Context::of(&self.router)).is_empty())
    }

    pub fn report(&self) -> NodeReport {
        let router = &self.router;
        let mut report = NodeReport {
            reused: (!self.has_own_store()).then_some(router.store.reused),
            counters: router.counters,
            pit_peak: router.pit.peak,
            ..Default::default()
        };
        let object_of = |name: Name| router.world.catalogue.object_of(&name);
        for object in self.cached().filter_map(object_of) {
            *report.cached.entry(object).or_default() += 1;
        }
        self.layers
            .iter()
            .for_each(|layer| layer.scheme.findings(Context::of(router), &mut report.findings));
        let failure = self.alarm.as_ref().and_then(Alarm::take);
        report.failure = failure.map(|failure| router.explain(*failure));
        report
    }
}

#[cfg(test)]
mod tests;
