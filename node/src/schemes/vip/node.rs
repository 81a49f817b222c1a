//! VIP at one node: runs the virtual plane slot by slot, and steers the actual plane by it.

use super::caching::Cached;
use super::exchange::{ENTRY_SIZE, Exchange, News};
use super::forwarding::{Offer, Ongoing, greatest_flow};
use super::plane::{Plane, Terrain, Transfer};
use super::settings::{Caching, Settings};
use super::ways::Ways;
use super::window::Window;
use crate::apps::Request;
use crate::control::Message;
use crate::counters::{Findings, Metric};
use crate::forwarder::Router;
use crate::strategy::{Faces, Flow, Outgoing, Scheme, Setup};
use crate::tables::{Downstream, Item, StoreChange};
use crate::wire::{ChunkId, Data, Interest, NackReason, Via};
use crate::{Bandwidth, FaceId, ObjectId, Time};

/// Updates go ahead of Data, so they are held to one part in this many of a link.
const LINK_PARTS: u64 = 10;
const LEAST_ENTRIES: u64 = 16;

/// The network as the virtual plane sees it.
struct Surroundings<'a> {
    router: &'a Router,
    ways: &'a Ways,
    bias: i64,
}

impl Terrain for Surroundings<'_> {
    fn room(&self, object: ObjectId) -> u64 {
        self.router.store.room_for(Item::Object(object))
    }

    fn bias(&self, face: FaceId, object: ObjectId) -> Option<i64> {
        let way = self.ways.get(self.router.routes(), face, object)?;
        Some(way.gain.saturating_mul(self.bias))
    }
}

pub(super) struct Vip {
    settings: Settings,
    plane: Plane,
    ways: Ways,
    /// By face: the exchange with the neighbour, and the VIPs that a slot can send to it.
    exchanges: Vec<Exchange>,
    capacities: Vec<u64>,
    /// By face: when the link may carry updates again. Only a slow link has to skip slots.
    next_updates: Vec<Time>,
    /// Equation 9.
    flows: Window<(FaceId, ObjectId)>,
    /// Equation 11.
    scores: Window<ObjectId>,
    cached: Cached,
    ongoing: Ongoing,
    /// Whether a timer is set. A node with nothing to do sleeps through its slots.
    awake: bool,
    /// Links chosen after the warm-up, and those of them that had a VIP flow.
    choices: (u64, u64),
}

fn bytes_per_slot(bandwidth: Bandwidth, settings: &Settings) -> u64 {
    ((bandwidth.0 as f64 / 8.0 * settings.slot.as_secs()).round() as u64).max(1)
}

impl Vip {
    pub fn new(setup: &Setup) -> Vip {
        let (settings, topology) = (Settings::new(setup), &setup.world.topology);
        let faces = topology.faces(setup.node);
        // Equation 6: the Data that VIPs stand for comes back over the reverse link.
        let inbound = faces.iter().map(|face| topology.settings(face.pipe.reverse()).bandwidth);
        Vip {
            plane: Plane::new(faces.len()),
            ways: Ways::new(setup.node),
            exchanges: faces.iter().map(|_| Exchange::default()).collect(),
            capacities: inbound.map(|bandwidth| bytes_per_slot(bandwidth, &settings)).collect(),
            next_updates: vec![Time::ZERO; faces.len()],
            flows: Window::new(settings.window),
            scores: Window::new(settings.window),
            cached: Cached::default(),
            ongoing: Ongoing::new(faces.len()),
            awake: false,
            choices: (0, 0),
            settings,
        }
    }

    /// Slides the windows up to the present slot, and gives its number.
    fn catch_up(&mut self, now: Time) -> u64 {
        let slot = now.0 / self.settings.slot.0;
        self.flows.slide(slot);
        self.scores.slide(slot).into_iter().for_each(|object| self.rescore(object));
        slot
    }

    fn wake(&mut self, router: &mut Router) {
        if !std::mem::replace(&mut self.awake, true) {
            let next = router.now.0 / self.settings.slot.0 + 1;
            router.set_timer(Time::ZERO + self.settings.slot * next, 0);
        }
    }

    /// Equation 11, or under algorithm 1 the counter itself (footnote 11).
    fn score(&self, object: ObjectId) -> u64 {
        match self.settings.caching {
            Caching::Stable => self.scores.sum(object),
            Caching::MaxWeight => self.plane.count_so_far(object),
        }
    }

    fn rescore(&mut self, object: ObjectId) {
        self.cached.rescore(object, self.score(object));
    }

    fn arrive(&mut self, router: &mut Router, object: ObjectId, vips: u64, scores: bool) {
        if vips == 0 || router.produces(object) {
            return;
        }
        let slot = self.catch_up(router.now);
        self.plane.arrive(object, vips);
        if scores && router.has_cache() {
            self.scores.add(slot, object, vips);
        }
        self.rescore(object);
        self.wake(router);
    }

    fn requested(&mut self, router: &mut Router, object: ObjectId) {
        let vips = (router.world.catalogue.size(object).0 as f64 * self.settings.scale).round();
        self.arrive(router, object, (vips as u64).max(1), self.settings.local);
    }

    /// Ends a slot of the virtual plane and begins the next.
    fn next_slot(&mut self, router: &Router) {
        let slot = self.catch_up(router.now);
        let terrain = Surroundings { router, ways: &self.ways, bias: self.settings.bias };
        self.plane.end_slot(self.settings.read, &terrain);
        if self.settings.caching == Caching::MaxWeight {
            self.plane.cache_max_weight(router.store.capacity(), &terrain);
        }
        let transfers = self.plane.backpressure(&self.capacities, self.settings.fill, &terrain);
        for Transfer { face, object, vips } in transfers {
            self.flows.add(slot, (face, object), vips);
            self.exchanges[face.index()].record(object, self.plane.count(object), vips);
        }
        for object in self.plane.take_changed() {
            let count = self.plane.count(object);
            self.exchanges.iter_mut().for_each(|exchange| exchange.record(object, count, 0));
            self.rescore(object);
        }
    }

    /// Tells the neighbours that can be reached what changed; true if any has yet to confirm it.
    fn send_updates(&mut self, router: &mut Router) -> bool {
        let mut unconfirmed = false;
        for (face, exchange) in (0..).map(FaceId).zip(&mut self.exchanges) {
            let pipe = router.faces()[face.index()].pipe;
            if exchange.is_quiet() || !router.routes().is_up(pipe) {
                continue;
            }
            let next = &mut self.next_updates[face.index()];
            if *next <= router.now {
                let bandwidth = router.world.topology.settings(pipe).bandwidth;
                // Half of the allowance is left for framing.
                let bytes = bytes_per_slot(bandwidth, &self.settings) / LINK_PARTS / 2;
                *next = router.now;
                for update in exchange.updates((bytes / ENTRY_SIZE).max(LEAST_ENTRIES) as usize) {
                    router.tell(face, 0, &update);
                    *next += bandwidth.time_for(update.size() * LINK_PARTS);
                }
            }
            unconfirmed |= !exchange.is_quiet();
        }
        unconfirmed
    }

    fn choose_link(&mut self, router: &Router, object: ObjectId) -> Option<FaceId> {
        self.catch_up(router.now);
        let size = router.world.catalogue.size(object).0;
        let offers = (0..).map(FaceId).zip(router.faces()).filter_map(|(face, link)| {
            let way = self.ways.get(router.routes(), face, object)?;
            let inbound = router.world.topology.settings(link.pipe.reverse()).bandwidth;
            let wait = inbound.time_for(self.ongoing.pending_bytes(face) + size);
            Some(Offer { face, way, flow: self.flows.sum((face, object)), wait })
        });
        let Offer { face, flow, .. } = greatest_flow(offers, self.settings.ties)?;
        if router.after_warmup() {
            self.choices = (self.choices.0 + 1, self.choices.1 + u64::from(flow > 0));
        }
        Some(face)
    }
}

impl Scheme for Vip {
    fn start(&mut self, router: &mut Router) {
        router.store.watch();
        for item in router.store.items().collect::<Vec<_>>() {
            self.store_changed(router, StoreChange::Entered(item));
        }
    }

    fn request(&mut self, router: &mut Router, request: &Request) {
        self.requested(router, request.object);
    }

    /// An outside application's request is known by its starting chunk.
    fn interest(&mut self, router: &mut Router, from: FaceId, interest: &mut Interest) -> Flow {
        if let Some(ChunkId { object, segment: 0 }) = interest.name.chunk()
            && from != FaceId::CONSUMER
            && router.neighbour(from).is_none()
        {
            self.requested(router, object);
        }
        Flow::Continue
    }

    /// Keeps the node's forwarding rule from steering the Interest to some cache.
    fn miss(&mut self, _: &mut Router, _: FaceId, interest: &mut Interest) {
        if interest.name.chunk().is_some() {
            interest.tags.via = Via::DIRECT;
        }
    }

    fn forward(
        &mut self,
        router: &mut Router,
        &Outgoing { interest, .. }: &Outgoing,
        to: &mut Faces,
    ) {
        let Some(chunk) = interest.name.chunk() else { return };
        let bound = self.ongoing.bound_to(chunk, router.now);
        if let Some(face) = bound.or_else(|| self.choose_link(router, chunk.object)) {
            let length = router.world.catalogue.chunk_length(chunk) as u32;
            self.ongoing.asked(chunk, face, length, router.now + interest.lifetime());
            to.push(face);
        }
    }

    fn data(&mut self, router: &mut Router, _: FaceId, data: &mut Data) -> Flow {
        if let Some(chunk) = data.name.chunk() {
            let ends = chunk.segment + 1 == router.world.catalogue.chunks(chunk.object);
            self.ongoing.answered(chunk, ends);
        }
        Flow::Continue
    }

    fn nack(&mut self, _: &mut Router, _: FaceId, interest: &Interest, _: NackReason) -> Flow {
        if let Some(chunk) = interest.name.chunk() {
            self.ongoing.answered(chunk, true);
        }
        Flow::Continue
    }

    fn admit(&mut self, router: &mut Router, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        let Some(ChunkId { object, segment: 0 }) = data.name.chunk() else { return false };
        if router.store.contains(Item::Object(object)) {
            return true;
        }
        self.catch_up(router.now);
        // Algorithm 1 empties the counters of what it caches, so there a tie lets the newcomer in.
        let edge = u64::from(self.settings.caching == Caching::MaxWeight);
        let score = self.score(object).saturating_add(edge);
        let needed =
            router.store.room_for(Item::Object(object)).saturating_sub(router.store.free());
        let Some(victims) = self.cached.displaced_by(score, needed) else { return false };
        victims.into_iter().for_each(|victim| _ = router.store.remove(Item::Object(victim)));
        true
    }

    fn store_changed(&mut self, router: &mut Router, change: StoreChange) {
        let (StoreChange::Entered(item) | StoreChange::Left(item)) = change;
        let Item::Object(object) = item else { return };
        let entered = change == StoreChange::Entered(item);
        if entered {
            self.cached.insert(object, self.score(object), router.store.room_for(item));
        } else {
            self.cached.remove(object);
        }
        if self.settings.caching == Caching::Stable {
            self.plane.set_cached(object, entered);
            self.wake(router);
        }
    }

    fn routes_changed(&mut self, router: &mut Router) {
        self.ways = Ways::new(router.id);
        let terrain = Surroundings { router, ways: &self.ways, bias: self.settings.bias };
        self.plane.reweigh(&terrain);
        self.ongoing.reroute(|face, object| terrain.bias(face, object).is_some());
        self.wake(router);
    }

    fn timer(&mut self, router: &mut Router, _: u64) {
        self.awake = false;
        self.next_slot(router);
        if self.send_updates(router) || !self.plane.is_settled() {
            self.wake(router);
        }
    }

    fn message(&mut self, router: &mut Router, message: &Message) {
        let face = router.world.topology.face_to(router.id, message.from);
        let (Some(face), Some(update)) = (face, message.read()) else { return };
        let objects = router.world.catalogue.objects();
        let news = self.exchanges[face.index()].receive(update, |object| object.0 < objects);
        for News { object, count, vips } in news {
            let terrain = Surroundings { router, ways: &self.ways, bias: self.settings.bias };
            self.plane.hear(face, object, count, &terrain);
            self.arrive(router, object, vips, true);
        }
        self.wake(router);
    }

    fn findings(&self, _: &Router, findings: &mut Findings) {
        let (choices, with_flow) = self.choices;
        findings
            .metric("vip_backlog", Metric::Sum(self.plane.backlog() as f64 / self.settings.unit));
        findings.metric("routed_by_flow", Metric::Ratio(with_flow as f64, choices as f64));
    }
}
