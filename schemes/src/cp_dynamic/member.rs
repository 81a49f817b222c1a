//! A router's part: it counts requests, reports them, and carries out its core's decision.

use std::collections::BTreeMap;
use std::sync::Arc;

use ccnemu_node::packet::{Data, Interest, NackReason, Packet, Via};
use ccnemu_node::scheme::{
    Context, Count, Downstream, Faces, Findings, Flow, JobResult, Map, Message, Metric, Outgoing,
    Rounds, Scheme, Step,
};
use ccnemu_node::world::Routes;
use ccnemu_node::{ChunkId, FaceId, NodeId, ObjectId};
use serde::Serialize;

use super::controller::{Controller, Decisions};
use super::messages::{Decision, Report};
use super::planned_cache::PlannedCache;
use super::problem::CORE;
use super::routing_map::RoutingMap;
use super::settings::Settings;
use super::survey::uplink;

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
    cache: PlannedCache,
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
        let rounds = Rounds::new(members[CORE], members.to_vec(), settings.slot);
        let controller = (node == members[CORE]).then(|| Controller::new(members, &settings));
        Self {
            settings,
            rounds,
            controller,
            intact: None,
            requests: Map::default(),
            cache: PlannedCache::default(),
            map: RoutingMap::default(),
            figures: Figures::default(),
        }
    }

    fn is_member(&self, node: NodeId) -> bool {
        self.rounds.members().binary_search(&node).is_ok()
    }

    fn step(&mut self, cx: &mut Context, step: Option<Step<Report, Decision>>) {
        match step {
            Some(Step::Report) => self.report(cx),
            Some(Step::Decide(reports)) => self.start_planning(cx, reports),
            Some(Step::Apply(decision)) => self.apply(cx, decision),
            None => {}
        }
    }

    fn report(&mut self, cx: &mut Context) {
        let held = cx.store().items().filter_map(|item| item.object()).collect();
        let report = Report { requests: self.requests.drain().collect(), held };
        self.figures.report_bytes += signalling(cx, self.rounds.manager(), &report);
        self.rounds.report(cx, &report);
    }

    /// A core that is still busy with the last slot lets this one pass.
    fn start_planning(&mut self, cx: &mut Context, reports: BTreeMap<NodeId, Report>) {
        let Some(mut controller) = self.controller.take() else { return };
        let (routes, intact) = (Arc::clone(cx.routes()), self.intact.clone());
        cx.start_job(self.settings.planning_time, move || {
            let statuses = controller.learn(reports, routes.world().catalogue.objects());
            let decisions =
                controller.decide(&statuses, &routes, intact.as_ref().unwrap_or(&routes));
            (controller, decisions)
        });
    }

    fn apply(&mut self, cx: &Context, Decision { mut keep, routes }: Decision) {
        keep.retain(|object| object.0 < cx.catalogue().objects());
        self.figures.decisions += 1;
        self.cache.replan(cx.store(), keep);
        let members = self.rounds.members();
        let sound = routes.into_iter().filter(|route| members.binary_search(&route.holder).is_ok());
        self.map.replace(sound);
    }

    /// The neighbour to ask, if the map has one that is worth asking now.
    ///
    /// An Interest that repeats one which the neighbour left unanswered goes to the producer: a peer
    /// that has silently gone away costs one timeout and not the request.
    fn holder(&mut self, cx: &mut Context, from: FaceId, interest: &Interest) -> Option<NodeId> {
        let chunk = interest.name.chunk()?;
        let holder = self.map.choose(chunk.object, cx.random())?;
        let is_usable = cx.neighbour(from) != Some(holder)
            && cx.face_to(holder).is_some()
            && !cx.withdraw(from, interest, Via::node(holder))
            && self.map.charge(holder, cx.catalogue().chunk_length(chunk), cx.now());
        is_usable.then_some(holder)
    }

    /// Whether a request steered here can be met, now or by fetching a copy that is planned.
    fn can_serve(&self, cx: &Context, interest: &Interest, chunk: ChunkId) -> bool {
        self.cache.is_planned(chunk.object) || cx.store().peek(&interest.name).is_some()
    }
}

/// The size of a message to `to`, if it crosses a link after the warm-up.
fn signalling(cx: &Context, to: NodeId, message: &impl Serialize) -> usize {
    let counts = to != cx.node() && cx.is_measured();
    if counts { postcard::to_stdvec(message).map_or(0, |bytes| bytes.len()) } else { 0 }
}

impl Scheme for Member {
    fn start(&mut self, cx: &mut Context) {
        self.rounds.start(cx);
        if self.controller.is_some() {
            self.intact = Some(Arc::clone(cx.routes()));
            for &peer in self.rounds.members() {
                let rate = uplink(cx.topology(), peer, cx.node(), self.settings.uplink);
                self.map.limit(peer, rate);
            }
        }
    }

    fn interest(&mut self, cx: &mut Context, from: FaceId, interest: &mut Interest) -> Flow {
        let Some(chunk) = interest.name.chunk() else { return Flow::Continue };
        if !cx.neighbour(from).is_some_and(|neighbour| self.is_member(neighbour)) {
            if chunk.segment == 0 {
                let count = self.requests.entry(chunk.object).or_default();
                *count = count.saturating_add(1);
            }
            if interest.tags.measured {
                self.figures.requested_bytes += cx.catalogue().chunk_length(chunk);
            }
        } else if interest.tags.via == Via::node(cx.node())
            && !self.can_serve(cx, interest, chunk)
            && !cx.produces(chunk.object)
        {
            // Fetching it from here would carry the Data over this link twice.
            cx.count(Count::Miss, 1, &interest.tags);
            self.figures.refused += u64::from(interest.tags.measured);
            cx.send(from, Packet::Nack(interest.clone(), NackReason::NoRoute));
            return Flow::Taken;
        }
        Flow::Continue
    }

    fn miss(&mut self, cx: &mut Context, from: FaceId, interest: &mut Interest) {
        if interest.tags.via == Via::FREE
            && let Some(holder) = self.holder(cx, from, interest)
        {
            interest.tags.via = Via::node(holder);
            self.figures.steered += u64::from(interest.tags.measured);
        }
    }

    /// A detour takes the link that the plan priced, whatever the routing weights prefer. With no
    /// route to the producer, the subnetwork's caches can still be reached through the core.
    fn forward(&mut self, cx: &mut Context, outgoing: &Outgoing, to: &mut Faces) {
        let &Outgoing { from, interest, hops, .. } = outgoing;
        let next = match interest.tags.via {
            Via::FREE if hops.is_empty() => {
                Some(self.rounds.manager()).filter(|&core| cx.neighbour(from) != Some(core))
            }
            via => via.target().filter(|&holder| self.is_member(holder)),
        };
        to.extend(next.and_then(|next| cx.face_to(next)));
    }

    fn admit(&mut self, cx: &mut Context, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        self.cache.admit(cx.store_mut(), &data.name)
    }

    fn nack(&mut self, _: &mut Context, _: FaceId, interest: &Interest, _: NackReason) -> Flow {
        if let Some((chunk, holder)) = interest.name.chunk().zip(interest.tags.via.target()) {
            self.map.forget(chunk.object, holder);
        }
        Flow::Continue
    }

    fn timer(&mut self, cx: &mut Context, token: u64) {
        let step = self.rounds.timer(cx, token);
        self.step(cx, step);
    }

    fn message(&mut self, cx: &mut Context, message: &Message) {
        let step = self.rounds.message(cx, message);
        self.step(cx, step);
    }

    fn job(&mut self, cx: &mut Context, result: JobResult) {
        let Ok(result) = result.downcast::<(Controller, Decisions)>() else { return };
        let (controller, decisions) = *result;
        self.controller = Some(controller);
        for (member, decision) in decisions {
            self.figures.decision_bytes += signalling(cx, member, &decision);
            self.rounds.decide(cx, member, &decision);
        }
    }

    fn findings(&self, cx: &Context, findings: &mut Findings) {
        let Figures { decisions, steered, refused, .. } = self.figures;
        let is_core = cx.node() == self.rounds.manager();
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
