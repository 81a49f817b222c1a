//! The node: given the time with a packet or a timeout, it hands back packets and a deadline.

mod agenda;
pub mod fuzzing;
mod listing;
mod pipeline;
mod router;

use std::sync::Arc;

pub use agenda::Job;
pub use listing::{Cell, Listed, Listing, Vitals};
pub use router::Outbox;
pub(crate) use router::Router;

use crate::apps::{Fetcher, Outcome, Request};
use crate::config::NodeConfig;
use crate::control::Delivery;
use crate::counters::{Counters, NodeReport};
use crate::strategy::{Flow, JobResult, Registry, Scheme};
use crate::tables::{Origin, PitKey, Store};
use crate::wire::{ChunkId, Name, Packet, Tags, Via, WireName};
use crate::world::{Routes, World};
use crate::{FaceId, Random, Time};
use agenda::Due;

/// One router with its cache, producer and consumer. It does no I/O and reads no clock.
pub struct Node {
    router: Router,
    schemes: [Box<dyn Scheme>; 2],
    fetcher: Fetcher,
}

impl Node {
    /// The error is the name of a strategy that `registry` lacks.
    pub fn new(
        config: &NodeConfig,
        routes: Arc<Routes>,
        registry: &Registry,
    ) -> Result<Self, String> {
        let world = Arc::clone(routes.world());
        let parts = registry.assemble(config, &world)?;
        let vertex = world.topology.vertex(config.id);
        let random = Random::stream(world.seed, &["eviction", &vertex.name]);
        let shape = (vertex.cache, parts.granularity);
        let mut store = Store::new(shape, parts.eviction, random, world.catalogue.clone());
        for preload in &config.preload {
            store.reserve(preload.object);
            for segment in preload.segments.clone() {
                let chunk = ChunkId { object: preload.object, segment };
                store.offer(&world.produce(chunk), true, Time::ZERO);
            }
        }
        store.turnover = (0, 0);
        let router = Router::new(config, routes, store, parts.mark_owner);
        Ok(Self { router, schemes: parts.schemes, fetcher: Fetcher::new(config.fetch) })
    }

    /// Offers a trigger to each scheme in turn, until one takes it.
    #[inline]
    fn offer(&mut self, mut trigger: impl FnMut(&mut dyn Scheme, &mut Router) -> Flow) -> Flow {
        for (layer, scheme) in (0..).zip(&mut self.schemes) {
            self.router.layer = layer;
            if trigger(scheme.as_mut(), &mut self.router) == Flow::Taken {
                return Flow::Taken;
            }
        }
        Flow::Continue
    }

    #[inline]
    fn tell(&mut self, mut trigger: impl FnMut(&mut dyn Scheme, &mut Router)) {
        self.offer(|scheme, router| {
            trigger(scheme, router);
            Flow::Continue
        });
    }

    fn tell_one(&mut self, layer: u8, trigger: impl FnOnce(&mut dyn Scheme, &mut Router)) {
        if let Some(scheme) = self.schemes.get_mut(usize::from(layer)) {
            self.router.layer = layer;
            trigger(scheme.as_mut(), &mut self.router);
        }
    }

    /// Handles what an input has set off inside the node, until only outputs are left.
    #[inline]
    fn settle(&mut self) {
        loop {
            if let Some((from, packet)) = self.router.internal.pop_front() {
                self.dispatch(from, packet);
            } else if let Some(packet) = self.router.for_consumer.pop_front() {
                self.fetcher.receive(&mut self.router, packet);
            } else if let Some(changes) =
                self.router.store.changes.as_mut().filter(|c| !c.is_empty())
            {
                for change in std::mem::take(changes) {
                    self.tell(|scheme, router| scheme.store_changed(router, change));
                }
            } else {
                let after_warmup = self.router.after_warmup();
                return self.router.count_turnover(after_warmup);
            }
        }
    }

    fn deliver(&mut self, Delivery { layer, message }: Delivery) {
        self.tell_one(layer, |scheme, router| scheme.message(router, &message));
    }

    pub fn start(&mut self) {
        self.tell(|scheme, router| scheme.start(router));
        self.settle();
    }

    /// Takes a packet that arrived on `face`.
    #[inline]
    pub fn receive(&mut self, now: Time, face: FaceId, mut packet: Packet) {
        self.router.now = now;
        let tags = packet.tags_mut();
        tags.hops = tags.hops.saturating_add(self.router.neighbour(face).is_some().into());
        self.dispatch(face, packet);
        self.settle();
    }

    /// Takes a packet from an application, whose answers count as the producer's.
    pub fn receive_from_application(&mut self, now: Time, face: FaceId, mut packet: Packet) {
        let measured = now >= self.router.world.warmup;
        // An application does not echo the leg that its Interest was on, which is one of these.
        let is_expected = [Via::FREE, Via::DIRECT].into_iter().any(|via| {
            *packet.tags_mut() = Tags { via, measured, ..Tags::default() };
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
                pit.take_match(data, &world.catalogue).is_some_and(|entry| pit.insert(entry))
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
        } else if self.offer(|scheme, router| scheme.request(router, &request)) == Flow::Continue {
            self.fetcher.start(&mut self.router, &request);
        }
        self.settle();
    }

    /// When `wake` must next be called. Calling it earlier does no harm.
    #[inline]
    pub fn deadline(&self) -> Time {
        let router = &self.router;
        let tables =
            router.pit.deadline().min(router.agenda.deadline()).min(router.post.deadline());
        tables.min(router.ledger.deadline()).min(self.fetcher.deadline())
    }

    pub fn wake(&mut self, now: Time) {
        self.router.now = now;
        if self.router.pit.deadline() <= now {
            self.router.counters.drops.expired += self.router.pit.sweep(now);
        }
        while let Some((layer, due)) = self.router.agenda.pop_due(now) {
            self.tell_one(layer, |scheme, router| match due {
                Due::Timer(token) => scheme.timer(router, token),
                Due::Job(result) => scheme.job(router, result),
            });
        }
        self.router.resend_messages();
        self.fetcher.wake(&mut self.router);
        if self.router.ledger.deadline() <= now {
            self.give_up(now, Outcome::Timeout);
        }
        self.settle();
    }

    /// Hands back the result of a job from the outbox.
    pub fn job_done(&mut self, ticket: u64, result: JobResult) {
        self.router.agenda.job_done(ticket, result);
    }

    /// Ends every open request with `outcome`.
    pub fn give_up(&mut self, now: Time, outcome: Outcome) {
        self.router.now = now;
        self.fetcher.clear();
        self.router.ledger.ids().into_iter().for_each(|id| self.router.finish(id, outcome));
    }

    /// Follows a change in what is down. A node that goes down loses its cache and its PIT.
    pub fn set_routes(&mut self, now: Time, routes: Arc<Routes>) {
        self.router.now = now;
        self.router.fib.set_routes(routes);
        if self.router.is_down() {
            self.router.store.clear();
            self.router.counters.drops.expired += self.router.pit.sweep(Time::NEVER);
            self.give_up(now, Outcome::NoRoute);
        }
        self.tell(|scheme, router| scheme.routes_changed(router));
        self.settle();
    }

    /// Routes `prefix` to a node, or to an application's face here. False if the FIB is full.
    pub fn register(&mut self, prefix: &WireName, origin: Origin) -> bool {
        self.router.fib.register(prefix, origin)
    }

    pub fn unregister(&mut self, prefix: &WireName, origin: Origin) {
        self.router.fib.unregister(prefix, origin);
    }

    /// What the node wants done. The engine empties it after each input.
    #[inline]
    pub fn outbox(&mut self) -> &mut Outbox {
        &mut self.router.outbox
    }

    pub fn world(&self) -> &Arc<World> {
        &self.router.world
    }

    pub fn counters(&self) -> &Counters {
        &self.router.counters
    }

    /// The name of everything that the node caches.
    pub fn cached(&self) -> impl Iterator<Item = Name> {
        let own = self.schemes.iter().flat_map(|scheme| scheme.cached(&self.router));
        self.router.store.names().chain(own)
    }

    pub fn report(&self) -> NodeReport {
        let router = &self.router;
        let has_own_store = self.schemes.iter().any(|scheme| !scheme.cached(router).is_empty());
        let mut report = NodeReport {
            reused: (!has_own_store).then_some(router.store.reused),
            counters: router.counters,
            pit_peak: router.pit.peak,
            ..Default::default()
        };
        let object_of = |name: Name| router.world.catalogue.object_of(&name);
        for object in self.cached().filter_map(object_of) {
            *report.cached.entry(object).or_default() += 1;
        }
        self.schemes.iter().for_each(|scheme| scheme.findings(router, &mut report.findings));
        report
    }
}

#[cfg(test)]
mod tests;
