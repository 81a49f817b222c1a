//! A content router of section 3.1.1: passes the forwarder's triggers to the scheme's parts.

use std::collections::BTreeMap;

use ccnemu_node::packet::{Component, Data, Interest, NackReason, Name, Packet, Tags, Via};
use ccnemu_node::scheme::{
    Context, Count, DropReason, Faces, Findings, Flow, JobResult, Message, Metric, Outgoing,
    Rounds, Scheme, Setup, Step,
};
use ccnemu_node::{ChunkId, FaceId, ObjectId, Served, Span, Time};

use super::ask::Ask;
use super::controller::{Controller, NccmRounds, Report};
use super::edge::Edge;
use super::flow_table::{Cached, FlowTable, TableId};
use super::network_code::Source;
use super::relay::{Relay, Relaying};
use super::server::Server;
use super::settings::Settings;
use super::unpopular::{ANSWER, QUESTION, Unpopular};
use crate::coding::{Generation, GenerationId};

/// Requests for further objects in one period go uncounted.
const MOST_COUNTED: usize = 1 << 16;
/// A consumer has given up on a generation that has been idle for this long.
const IDLE: Span = Span::secs(60);

pub(super) struct Nccm {
    settings: Settings,
    hold: Span,
    rounds: NccmRounds,
    controller: Option<Controller>,
    requests: BTreeMap<ObjectId, u32>,
    installed: TableId,
    relays: BTreeMap<GenerationId, Relay>,
    server: Server,
    edge: Edge,
    unpopular: Unpopular,
}

impl Nccm {
    pub fn new(&Setup { node, world, parameters, .. }: &Setup) -> Self {
        let topology = &world.topology;
        let controller = parameters.node("controller").unwrap_or_else(|| {
            let centrality = |node: &ccnemu_node::NodeId| topology.betweenness()[node.index()];
            topology.nodes().min_by(|a, b| centrality(b).total_cmp(&centrality(a))).unwrap_or(node)
        });
        let members = if node == controller { topology.nodes().collect() } else { Vec::new() };
        Self {
            settings: Settings::new(parameters),
            hold: parameters.span("hold"),
            rounds: Rounds::new(controller, members, parameters.span("period")),
            controller: (node == controller).then(|| Controller::new(parameters)),
            requests: BTreeMap::new(),
            installed: FlowTable::default().id(),
            relays: BTreeMap::new(),
            server: Server::default(),
            edge: Edge::default(),
            unpopular: Unpopular::new(controller),
        }
    }

    /// Runs `work` on a generation, then gives the edge what the relay had for the consumer.
    fn work_on<T>(
        &mut self,
        cx: &mut Context,
        id: GenerationId,
        work: impl FnOnce(&mut Relaying, Option<&mut Relay>, &mut Edge) -> T,
    ) -> T {
        let (server, hold) = (&mut self.server, self.hold);
        let mut relaying = Relaying { cx, server, hold, answers: Vec::new() };
        let result = work(&mut relaying, self.relays.get_mut(&id), &mut self.edge);
        for (position, answer) in relaying.answers {
            self.edge.answered(cx, id, position, answer);
        }
        result
    }

    fn relay(
        &mut self,
        cx: &mut Context,
        id: GenerationId,
        work: impl FnOnce(&mut Relaying, &mut Relay),
    ) {
        self.work_on(cx, id, |relaying, relay, _| relay.map(|relay| work(relaying, relay)));
    }

    fn step(&mut self, cx: &mut Context, step: Option<Step<Report, FlowTable>>) {
        match (step, &mut self.controller) {
            (Some(Step::Report), _) => self.end_period(cx),
            (Some(Step::Apply(table)), _) => self.install(cx, table),
            (Some(Step::Decide(reports)), Some(controller)) => {
                controller.reported(cx, &self.rounds, reports)
            }
            _ => {}
        }
    }

    fn end_period(&mut self, cx: &mut Context) {
        let requests = std::mem::take(&mut self.requests).into_iter().collect();
        if !cx.is_down() {
            self.rounds.report(cx, &Report { requests, installed: self.installed });
        }
        self.relays.values_mut().for_each(|relay| relay.sweep(cx.now()));
        let idle_since = cx.now() - IDLE;
        self.edge.forget(idle_since);
        self.unpopular.period_ended();
    }

    /// Entries that are unchanged go on undisturbed; the others keep what cached chunks they can.
    fn install(&mut self, cx: &mut Context, table: FlowTable) {
        self.installed = table.id();
        // From now on the plan has all the room, that of preloaded chunks too.
        cx.store_mut().clear();
        let is_changed = |(id, relay): &(&GenerationId, &Relay)| {
            table.0.get(id).is_none_or(|(code, _)| *code != relay.code)
        };
        let mut withdrawn = BTreeMap::new();
        for id in self.relays.iter().filter(is_changed).map(|(id, _)| *id).collect::<Vec<_>>() {
            self.relay(cx, id, |relaying, relay| relay.fail_all(relaying));
            withdrawn.extend(self.relays.remove(&id).map(|relay| (id, relay.cached)));
        }
        for (id, (code, entry)) in table.0 {
            let is_new = id.object.0 < cx.catalogue().objects() && !self.relays.contains_key(&id);
            let generation =
                is_new.then(|| Generation::new(cx.world(), id, self.settings.generation));
            let Some(generation) = generation.flatten() else { continue };
            let mut cached = Cached::new(&entry, &generation, self.settings.assigns_vectors);
            withdrawn.get_mut(&id).into_iter().for_each(|earlier| cached.inherit(earlier));
            self.relays.insert(id, Relay::new(generation, code, entry, cached));
        }
        let evicted = withdrawn.values().flat_map(Cached::blocks).count() as u64;
        cx.count(Count::Evicted, evicted, &Tags { measured: cx.is_measured(), ..Tags::default() });
    }

    fn consumer_asks(&mut self, cx: &mut Context, chunk: ChunkId, interest: &Interest) -> Flow {
        let place = Generation::of_chunk(cx.world(), chunk, self.settings.generation);
        let is_coded = place.is_some_and(|place| {
            self.work_on(cx, place.0.id, |relaying, relay, edge| {
                edge.interest(relaying, relay, place, &interest.tags)
            })
        });
        if is_coded {
            Flow::Taken
        } else if cx.store().peek(&interest.name).is_none()
            && self.unpopular.hold(cx, chunk.object, interest)
        {
            Flow::Deferred
        } else {
            Flow::Continue
        }
    }

    /// False for an Interest that is only passing on its way to a server.
    fn router_asks(&mut self, cx: &mut Context, from: FaceId, interest: &Interest) -> bool {
        let Some((generation, ask)) = self.read(cx, &interest.name) else { return false };
        let point = match ask {
            Ask::Fill { point, .. } => point,
            Ask::Repair { .. } => None,
            Ask::Slot { code, number } => {
                let served = self.work_on(cx, generation.id, |relaying, relay, _| {
                    relay.is_some_and(|relay| {
                        relay.code == code && relay.serve(relaying, from, number, interest)
                    })
                });
                if !served {
                    cx.send(from, Packet::Nack(interest.clone(), NackReason::NoRoute));
                }
                return true;
            }
        };
        let Some(block) = self.server.encode(cx, &generation, point) else { return false };
        let data = generation.pack(cx.world(), interest.name.clone(), &block);
        cx.answer(from, interest, data, Served::Producer);
        true
    }

    fn read(&self, cx: &Context, name: &Name) -> Option<(Generation, Ask)> {
        Ask::read(cx.world(), name, self.settings.generation)
    }

    /// The generation and Ask of `name`, if this router sent that Interest itself.
    fn own(&self, cx: &Context, name: &Name) -> Option<(Generation, Ask)> {
        self.read(cx, name).filter(|(_, ask)| match *ask {
            Ask::Slot { .. } => true,
            Ask::Fill { router: asker, .. } | Ask::Repair { router: asker, .. } => {
                asker == cx.node()
            }
        })
    }
}

/// The source that `ask`, sent on `face`, stands for in the relay's present code.
fn source(cx: &Context, relay: &Relay, face: FaceId, ask: Ask) -> Option<Source> {
    match ask {
        Ask::Slot { code, number } if code == relay.code => {
            Some(Source::Slot(cx.neighbour(face)?, number))
        }
        Ask::Fill { .. } => Some(Source::Local),
        _ => None,
    }
}

impl Scheme for Nccm {
    fn start(&mut self, cx: &mut Context) {
        self.rounds.start(cx);
    }

    fn request(&mut self, _: &mut Context, object: ObjectId) {
        if self.requests.len() < MOST_COUNTED || self.requests.contains_key(&object) {
            let count = self.requests.entry(object).or_default();
            *count = count.saturating_add(1);
        }
    }

    fn interest(&mut self, cx: &mut Context, from: FaceId, interest: &mut Interest) -> Flow {
        match interest.name {
            Name::Chunk(chunk) if from == FaceId::CONSUMER => {
                self.consumer_asks(cx, chunk, interest)
            }
            Name::Other(_) if self.router_asks(cx, from, interest) => Flow::Taken,
            _ => Flow::Continue,
        }
    }

    fn miss(&mut self, _: &mut Context, from: FaceId, interest: &mut Interest) {
        if self.unpopular.next_hop(interest).is_none_or(|face| face == from) {
            interest.tags.via = Via::DIRECT;
        }
    }

    fn forward(&mut self, _: &mut Context, outgoing: &Outgoing, to: &mut Faces) {
        let shortest = || outgoing.hops.first().map(|hop| hop.face);
        to.extend(self.unpopular.next_hop(outgoing.interest).or_else(shortest));
    }

    fn data(&mut self, cx: &mut Context, from: FaceId, data: &mut Data) -> Flow {
        let Some((generation, ask)) = self.own(cx, &data.name) else { return Flow::Continue };
        let Some(arrival) = generation.unpack(data).map(|block| (block, data.tags)) else {
            cx.count_drops(DropReason::Malformed, 1);
            return Flow::Taken;
        };
        match ask {
            Ask::Repair { .. } => self.edge.arrived(cx, generation.id, arrival),
            Ask::Fill { .. } => self
                .relay(cx, generation.id, |relaying, relay| relay.filled(relaying, ask, arrival)),
            Ask::Slot { .. } => self.relay(cx, generation.id, |relaying, relay| {
                if let Some(source) = source(relaying.cx, relay, from, ask) {
                    relay.arrived(relaying, source, arrival);
                }
            }),
        }
        Flow::Taken
    }

    fn nack(
        &mut self,
        cx: &mut Context,
        from: FaceId,
        interest: &Interest,
        reason: NackReason,
    ) -> Flow {
        let Some((generation, ask)) = self.own(cx, &interest.name) else {
            return Flow::Continue;
        };
        if let Ask::Repair { .. } = ask {
            self.edge.refuse(cx, generation.id, reason);
        }
        self.relay(cx, generation.id, |relaying, relay| {
            if let Some(source) = source(relaying.cx, relay, from, ask) {
                relay.fail(relaying, source);
            }
        });
        Flow::Taken
    }

    fn routes_changed(&mut self, cx: &mut Context) {
        self.unpopular.routes_changed();
        if cx.is_down() {
            self.edge.forget(Time::NEVER);
            self.install(cx, FlowTable::default());
        }
        if let Some(controller) = &mut self.controller {
            controller.replan(cx);
        }
    }

    fn timer(&mut self, cx: &mut Context, token: u64) {
        if let Ok(object) = token.try_into() {
            return self.unpopular.timed_out(cx, ObjectId(object));
        }
        let step = self.rounds.timer(cx, token);
        self.step(cx, step);
    }

    fn message(&mut self, cx: &mut Context, message: &Message) {
        match message.topic {
            QUESTION => self.unpopular.asked(cx, message),
            ANSWER => self.unpopular.answered(cx, message),
            _ => {
                let step = self.rounds.message(cx, message);
                self.step(cx, step);
            }
        }
    }

    fn job(&mut self, cx: &mut Context, result: JobResult) {
        if let Some(controller) = &mut self.controller {
            controller.solved(cx, &self.rounds, result);
        }
    }

    fn cached(&self, cx: &Context) -> Vec<Name> {
        let names = self.relays.values().flat_map(|relay| {
            let name = relay.generation.name(cx.catalogue());
            relay
                .cached
                .blocks()
                .map(move |block| name.child(Component::GENERIC, block.coefficients()))
        });
        names.map(Name::Other).collect()
    }

    fn findings(&self, _: &Context, findings: &mut Findings) {
        findings.metric("repaired_blocks", Metric::Sum(self.edge.repairs as f64));
        findings.metric("useless_blocks", Metric::Sum(self.edge.useless as f64));
        findings.metric("route_questions", Metric::Sum(self.unpopular.questions as f64));
        self.controller.iter().for_each(|controller| controller.findings(findings));
    }
}
