//! A router's part: it counts requests, reports them, and carries out its core's decision.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::controller::{Controller, Decisions};
use super::messages::{Decision, Report};
use super::problem::CORE;
use super::routing_map::RoutingMap;
use super::settings::Settings;
use super::shelf::Shelf;
use super::survey::uplink;
use crate::control::{Message, Rounds, Step};
use crate::counters::{Findings, Metric};
use crate::forwarder::Router;
use crate::strategy::{Faces, Flow, JobResult, Outgoing, Scheme};
use crate::tables::{Downstream, PitKey};
use crate::wire::{ChunkId, Data, Interest, NackReason, Packet, Via};
use crate::world::Routes;
use crate::{FaceId, Map, NodeId, ObjectId};

/// A node with one link and no cache, which takes no part.
pub(super) struct Host;

impl Scheme for Host {}

pub(super) struct Member {
    settings: Settings,
    rounds: Rounds<Report, Decision>,
    /// At the core, except while a job has it.
    controller: Option<Controller>,
    /// The routes as the run began.
    intact: Option<Arc<Routes>>,
    requests: Map<ObjectId, u32>,
    shelf: Shelf,
    map: RoutingMap,
    figures: Figures,
}

/// All but `decisions` leave out the warm-up.
#[derive(Default)]
struct Figures {
    decisions: u64,
    steered: u64,
    refused: u64,
    report_bytes: usize,
    decision_bytes: usize,
    requested_bytes: usize,
}

impl Member {
    /// `members` is the node's subnetwork, the core first.
    pub fn new(node: NodeId, members: &[NodeId], settings: Settings) -> Self {
        let (intact, requests, shelf, map, figures) = Default::default();
        let rounds = Rounds::new(members[CORE], members.to_vec(), settings.slot);
        let controller = (node == members[CORE]).then(|| Controller::new(members, &settings));
        Self { settings, rounds, controller, intact, requests, shelf, map, figures }
    }

    fn is_member(&self, node: NodeId) -> bool {
        self.rounds.members().binary_search(&node).is_ok()
    }

    fn step(&mut self, router: &mut Router, step: Option<Step<Report, Decision>>) {
        match step {
            Some(Step::Report) => self.report(router),
            Some(Step::Decide(reports)) => self.start_planning(router, reports),
            Some(Step::Apply(decision)) => self.apply(router, decision),
            None => {}
        }
    }

    fn report(&mut self, router: &mut Router) {
        let held = router.store.items().filter_map(|item| item.object()).collect();
        let report = Report { requests: self.requests.drain().collect(), held };
        self.figures.report_bytes += signalling(router, self.rounds.manager(), &report);
        self.rounds.report(router, &report);
    }

    /// A core that is still busy with the last slot lets this one pass.
    fn start_planning(&mut self, router: &mut Router, reports: BTreeMap<NodeId, Report>) {
        let Some(mut controller) = self.controller.take() else { return };
        let (routes, intact) = (Arc::clone(router.routes()), self.intact.clone());
        router.start_job(self.settings.planning_time, move || {
            let statuses = controller.learn(reports, routes.world().catalogue.objects());
            let decisions =
                controller.decide(&statuses, &routes, intact.as_ref().unwrap_or(&routes));
            (controller, decisions)
        });
    }

    fn apply(&mut self, router: &Router, Decision { mut keep, routes }: Decision) {
        keep.retain(|object| object.0 < router.world.catalogue.objects());
        self.figures.decisions += 1;
        self.shelf.replan(&router.store, keep);
        let members = self.rounds.members();
        let sound = routes.into_iter().filter(|route| members.binary_search(&route.holder).is_ok());
        self.map.replace(sound);
    }

    /// The neighbour to ask, if the map has one that is worth asking now.
    fn holder(&mut self, router: &mut Router, from: FaceId, interest: &Interest) -> Option<NodeId> {
        let chunk = interest.name.chunk()?;
        let holder = self.map.choose(chunk.object, &mut router.random)?;
        let is_usable = router.neighbour(from) != Some(holder)
            && live_face(router, holder).is_some()
            && !give_up_on(router, holder, from, interest)
            && self.map.charge(holder, router.world.catalogue.chunk_length(chunk), router.now);
        is_usable.then_some(holder)
    }

    /// Whether a request steered here can be met, now or by fetching a copy that is planned.
    fn can_serve(&self, router: &Router, interest: &Interest, chunk: ChunkId) -> bool {
        self.shelf.is_planned(chunk.object) || router.store.peek(&interest.name).is_some()
    }
}

fn live_face(router: &Router, neighbour: NodeId) -> Option<FaceId> {
    let face = router.world.topology.face_to(router.id, neighbour)?;
    router.routes().is_up(router.faces()[face.index()].pipe).then_some(face)
}

/// Takes `from` off the list of those waiting for `holder`, and says whether it was there.
///
/// If so, `interest` repeats one that got no answer, and goes to the producer: a peer that has
/// silently gone away costs one timeout and not the request. The next request tries it afresh.
fn give_up_on(router: &mut Router, holder: NodeId, from: FaceId, interest: &Interest) -> bool {
    let key = PitKey { via: Via::node(holder), ..PitKey::of(interest) };
    let Some(entry) = router.pit.get(&key) else { return false };
    let Some(at) = entry.downstream.iter().position(|d| d.face == from) else { return false };
    entry.downstream.remove(at);
    entry.upstream.clear();
    if entry.downstream.is_empty() {
        router.pit.remove(&key);
    }
    true
}

/// The size of a message to `to`, if it crosses a link after the warm-up.
fn signalling(router: &Router, to: NodeId, message: &impl Serialize) -> usize {
    let counts = to != router.id && router.after_warmup();
    if counts { postcard::to_stdvec(message).map_or(0, |bytes| bytes.len()) } else { 0 }
}

impl Scheme for Member {
    fn start(&mut self, router: &mut Router) {
        self.rounds.start(router);
        if self.controller.is_some() {
            self.intact = Some(Arc::clone(router.routes()));
            for &peer in self.rounds.members() {
                let rate = uplink(&router.world.topology, peer, router.id, self.settings.uplink);
                self.map.limit(peer, rate);
            }
        }
    }

    fn interest(&mut self, router: &mut Router, from: FaceId, interest: &mut Interest) -> Flow {
        let Some(chunk) = interest.name.chunk() else { return Flow::Continue };
        if !router.neighbour(from).is_some_and(|neighbour| self.is_member(neighbour)) {
            if chunk.segment == 0 {
                let count = self.requests.entry(chunk.object).or_default();
                *count = count.saturating_add(1);
            }
            if interest.tags.measured {
                self.figures.requested_bytes += router.world.catalogue.chunk_length(chunk);
            }
        } else if interest.tags.via == Via::node(router.id)
            && !self.can_serve(router, interest, chunk)
            && !router.produces(chunk.object)
        {
            // Fetching it from here would carry the Data over this link twice.
            router.tally(interest).cache_misses += 1;
            self.figures.refused += u64::from(interest.tags.measured);
            router.send(from, Packet::Nack(interest.clone(), NackReason::NoRoute));
            return Flow::Taken;
        }
        Flow::Continue
    }

    fn miss(&mut self, router: &mut Router, from: FaceId, interest: &mut Interest) {
        if interest.tags.via == Via::FREE
            && let Some(holder) = self.holder(router, from, interest)
        {
            interest.tags.via = Via::node(holder);
            self.figures.steered += u64::from(interest.tags.measured);
        }
    }

    /// A detour takes the link that the plan priced, whatever the routing weights prefer. With no
    /// route to the producer, the subnetwork's caches can still be reached through the core.
    fn forward(&mut self, router: &mut Router, outgoing: &Outgoing, to: &mut Faces) {
        let &Outgoing { from, interest, hops, .. } = outgoing;
        let next = match interest.tags.via {
            Via::FREE if hops.is_empty() => {
                Some(self.rounds.manager()).filter(|&core| router.neighbour(from) != Some(core))
            }
            via => via.target().filter(|&holder| self.is_member(holder)),
        };
        to.extend(next.and_then(|next| live_face(router, next)));
    }

    fn admit(&mut self, router: &mut Router, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        self.shelf.admit(&mut router.store, &data.name)
    }

    fn nack(&mut self, _: &mut Router, _: FaceId, interest: &Interest, _: NackReason) -> Flow {
        if let Some((chunk, holder)) = interest.name.chunk().zip(interest.tags.via.target()) {
            self.map.forget(chunk.object, holder);
        }
        Flow::Continue
    }

    fn timer(&mut self, router: &mut Router, token: u64) {
        let step = self.rounds.timer(router, token);
        self.step(router, step);
    }

    fn message(&mut self, router: &mut Router, message: &Message) {
        let step = self.rounds.message(router, message);
        self.step(router, step);
    }

    fn job(&mut self, router: &mut Router, result: JobResult) {
        let Ok(result) = result.downcast::<(Controller, Decisions)>() else { return };
        let (controller, decisions) = *result;
        self.controller = Some(controller);
        for (member, decision) in decisions {
            self.figures.decision_bytes += signalling(router, member, &decision);
            self.rounds.decide(router, member, &decision);
        }
    }

    fn findings(&self, router: &Router, findings: &mut Findings) {
        let Figures { decisions, steered, refused, .. } = self.figures;
        let is_core = router.id == self.rounds.manager();
        let megabytes = self.figures.requested_bytes as f64 / 1e6;
        let per_megabyte = |bytes: usize| Metric::Ratio(bytes as f64, megabytes);
        findings.metric("subnetworks", Metric::Sum(f64::from(u8::from(is_core))));
        findings.metric("slots", Metric::Max(decisions as f64));
        findings.metric("steered", Metric::Sum(steered as f64));
        findings.metric("refused", Metric::Sum(refused as f64));
        findings.metric("routing_map_objects", Metric::Max(self.map.objects() as f64));
        findings.metric("signalling_up_per_mb", per_megabyte(self.figures.report_bytes));
        findings.metric("signalling_down_per_mb", per_megabyte(self.figures.decision_bytes));
        if is_core && decisions == 0 {
            findings.notes.push(format!(
                "a core made no decision, so its subnetwork ran as under `lce`; \
                 run for longer or set `strategy.slot` below {}",
                self.settings.slot
            ));
        }
    }
}
