//! A content router of section 3.1.1: passes the forwarder's triggers to the scheme's parts.

use std::collections::BTreeMap;

use super::ask::Ask;
use super::controller::{Controller, NccmRounds, Report};
use super::edge::Edge;
use super::flow_table::{Cached, FlowTable, TableId};
use super::network_code::Source;
use super::relay::{Context, Relay};
use super::server::Server;
use super::settings::Settings;
use super::unpopular::{ANSWER, QUESTION, Unpopular};
use crate::apps::Request;
use crate::coding::{Generation, GenerationId};
use crate::control::{Message, Rounds, Step};
use crate::counters::{Findings, Metric};
use crate::forwarder::Router;
use crate::strategy::{Faces, Flow, JobResult, Outgoing, Scheme, Setup};
use crate::wire::{ChunkId, Component, Data, Interest, NackReason, Name, Packet, Served, Via};
use crate::{FaceId, ObjectId, Span, Time};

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
    pub fn new(&Setup { node, world, parameters }: &Setup) -> Self {
        let topology = &world.topology;
        let controller = parameters.node("controller").unwrap_or_else(|| {
            let centrality = |node: &crate::NodeId| topology.betweenness()[node.index()];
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
        router: &mut Router,
        id: GenerationId,
        work: impl FnOnce(&mut Context, Option<&mut Relay>, &mut Edge) -> T,
    ) -> T {
        let (server, hold) = (&mut self.server, self.hold);
        let mut context = Context { router, server, hold, answers: Vec::new() };
        let result = work(&mut context, self.relays.get_mut(&id), &mut self.edge);
        for (position, answer) in context.answers {
            self.edge.answered(router, id, position, answer);
        }
        result
    }

    fn relay(
        &mut self,
        router: &mut Router,
        id: GenerationId,
        work: impl FnOnce(&mut Context, &mut Relay),
    ) {
        self.work_on(router, id, |context, relay, _| relay.map(|relay| work(context, relay)));
    }

    fn step(&mut self, router: &mut Router, step: Option<Step<Report, FlowTable>>) {
        match (step, &mut self.controller) {
            (Some(Step::Report), _) => self.end_period(router),
            (Some(Step::Apply(table)), _) => self.install(router, table),
            (Some(Step::Decide(reports)), Some(controller)) => {
                controller.reported(router, &self.rounds, reports)
            }
            _ => {}
        }
    }

    fn end_period(&mut self, router: &mut Router) {
        let requests = std::mem::take(&mut self.requests).into_iter().collect();
        if !router.is_down() {
            self.rounds.report(router, &Report { requests, installed: self.installed });
        }
        self.relays.values_mut().for_each(|relay| relay.sweep(router.now));
        let idle_since = router.now - IDLE;
        self.edge.forget(idle_since);
        self.unpopular.period_ended();
    }

    /// Entries that are unchanged go on undisturbed; the others keep what cached chunks they can.
    fn install(&mut self, router: &mut Router, table: FlowTable) {
        self.installed = table.id();
        // From now on the plan has all the room, that of preloaded chunks too.
        router.store.clear();
        let is_changed = |(id, relay): &(&GenerationId, &Relay)| {
            table.0.get(id).is_none_or(|(code, _)| *code != relay.code)
        };
        let mut withdrawn = BTreeMap::new();
        for id in self.relays.iter().filter(is_changed).map(|(id, _)| *id).collect::<Vec<_>>() {
            self.relay(router, id, |context, relay| relay.fail_all(context));
            withdrawn.extend(self.relays.remove(&id).map(|relay| (id, relay.cached)));
        }
        for (id, (code, entry)) in table.0 {
            let is_new =
                id.object.0 < router.world.catalogue.objects() && !self.relays.contains_key(&id);
            let generation =
                is_new.then(|| Generation::new(&router.world, id, self.settings.generation));
            let Some(generation) = generation.flatten() else { continue };
            let mut cached = Cached::new(&entry, &generation, self.settings.assigns_vectors);
            withdrawn.get_mut(&id).into_iter().for_each(|earlier| cached.inherit(earlier));
            self.relays.insert(id, Relay::new(generation, code, entry, cached));
        }
        let evicted = withdrawn.values().flat_map(Cached::blocks).count() as u64;
        router.counters.tally(router.after_warmup()).evictions += evicted;
    }

    fn consumer_asks(&mut self, router: &mut Router, chunk: ChunkId, interest: &Interest) -> bool {
        let place = Generation::of_chunk(&router.world, chunk, self.settings.generation);
        place.is_some_and(|place| {
            self.work_on(router, place.0.id, |context, relay, edge| {
                edge.interest(context, relay, place, &interest.tags)
            })
        }) || (router.store.peek(&interest.name).is_none()
            && self.unpopular.hold(router, chunk.object, interest))
    }

    /// False for an Interest that is only passing on its way to a server.
    fn router_asks(&mut self, router: &mut Router, from: FaceId, interest: &Interest) -> bool {
        let Some((generation, ask)) = self.read(router, &interest.name) else { return false };
        let point = match ask {
            Ask::Fill { point, .. } => point,
            Ask::Repair { .. } => None,
            Ask::Slot { code, number } => {
                let served = self.work_on(router, generation.id, |context, relay, _| {
                    relay.is_some_and(|relay| {
                        relay.code == code && relay.serve(context, from, number, interest)
                    })
                });
                if !served {
                    router.send(from, Packet::Nack(interest.clone(), NackReason::NoRoute));
                }
                return true;
            }
        };
        let Some(block) = self.server.encode(router, &generation, point) else { return false };
        let data = generation.pack(&router.world, interest.name.clone(), &block);
        router.answer(from, interest, data, Served::Producer);
        true
    }

    fn read(&self, router: &Router, name: &Name) -> Option<(Generation, Ask)> {
        Ask::read(&router.world, name, self.settings.generation)
    }

    /// The generation and Ask of `name`, if this router sent that Interest itself.
    fn own(&self, router: &Router, name: &Name) -> Option<(Generation, Ask)> {
        self.read(router, name).filter(|(_, ask)| match *ask {
            Ask::Slot { .. } => true,
            Ask::Fill { router: asker, .. } | Ask::Repair { router: asker, .. } => {
                asker == router.id
            }
        })
    }
}

/// The source that `ask`, sent on `face`, stands for in the relay's present code.
fn source(router: &Router, relay: &Relay, face: FaceId, ask: Ask) -> Option<Source> {
    match ask {
        Ask::Slot { code, number } if code == relay.code => {
            Some(Source::Slot(router.neighbour(face)?, number))
        }
        Ask::Fill { .. } => Some(Source::Local),
        _ => None,
    }
}

fn taken_if(is_taken: bool) -> Flow {
    if is_taken { Flow::Taken } else { Flow::Continue }
}

impl Scheme for Nccm {
    fn start(&mut self, router: &mut Router) {
        self.rounds.start(router);
    }

    fn request(&mut self, _: &mut Router, request: &Request) {
        if self.requests.len() < MOST_COUNTED || self.requests.contains_key(&request.object) {
            let count = self.requests.entry(request.object).or_default();
            *count = count.saturating_add(1);
        }
    }

    fn interest(&mut self, router: &mut Router, from: FaceId, interest: &mut Interest) -> Flow {
        taken_if(match interest.name {
            Name::Chunk(chunk) => {
                from == FaceId::CONSUMER && self.consumer_asks(router, chunk, interest)
            }
            Name::Other(_) => self.router_asks(router, from, interest),
        })
    }

    fn miss(&mut self, _: &mut Router, from: FaceId, interest: &mut Interest) {
        if self.unpopular.next_hop(interest).is_none_or(|face| face == from) {
            interest.tags.via = Via::DIRECT;
        }
    }

    fn forward(&mut self, _: &mut Router, outgoing: &Outgoing, to: &mut Faces) {
        let shortest = || outgoing.hops.first().map(|hop| hop.face);
        to.extend(self.unpopular.next_hop(outgoing.interest).or_else(shortest));
    }

    fn data(&mut self, router: &mut Router, from: FaceId, data: &mut Data) -> Flow {
        let Some((generation, ask)) = self.own(router, &data.name) else { return Flow::Continue };
        let Some(arrival) = generation.unpack(data).map(|block| (block, data.tags)) else {
            router.counters.drops.malformed += 1;
            return Flow::Taken;
        };
        match ask {
            Ask::Repair { .. } => self.edge.arrived(router, generation.id, arrival),
            Ask::Fill { .. } => self
                .relay(router, generation.id, |context, relay| relay.filled(context, ask, arrival)),
            Ask::Slot { .. } => self.relay(router, generation.id, |context, relay| {
                if let Some(source) = source(context.router, relay, from, ask) {
                    relay.arrived(context, source, arrival);
                }
            }),
        }
        Flow::Taken
    }

    fn nack(
        &mut self,
        router: &mut Router,
        from: FaceId,
        interest: &Interest,
        reason: NackReason,
    ) -> Flow {
        let Some((generation, ask)) = self.own(router, &interest.name) else {
            return Flow::Continue;
        };
        if let Ask::Repair { .. } = ask {
            self.edge.refuse(router, generation.id, reason);
        }
        self.relay(router, generation.id, |context, relay| {
            if let Some(source) = source(context.router, relay, from, ask) {
                relay.fail(context, source);
            }
        });
        Flow::Taken
    }

    fn routes_changed(&mut self, router: &mut Router) {
        self.unpopular.routes_changed();
        if router.is_down() {
            self.edge.forget(Time::NEVER);
            self.install(router, FlowTable::default());
        }
        if let Some(controller) = &mut self.controller {
            controller.replan(router);
        }
    }

    fn timer(&mut self, router: &mut Router, token: u64) {
        if let Ok(object) = token.try_into() {
            return self.unpopular.timed_out(router, ObjectId(object));
        }
        let step = self.rounds.timer(router, token);
        self.step(router, step);
    }

    fn message(&mut self, router: &mut Router, message: &Message) {
        match message.topic {
            QUESTION => self.unpopular.asked(router, message),
            ANSWER => self.unpopular.answered(router, message),
            _ => {
                let step = self.rounds.message(router, message);
                self.step(router, step);
            }
        }
    }

    fn job(&mut self, router: &mut Router, result: JobResult) {
        if let Some(controller) = &mut self.controller {
            controller.solved(router, &self.rounds, result);
        }
    }

    fn cached(&self, router: &Router) -> Vec<Name> {
        let names = self.relays.values().flat_map(|relay| {
            let name = relay.generation.name(&router.world.catalogue);
            relay
                .cached
                .blocks()
                .map(move |block| name.child(Component::GENERIC, block.coefficients()))
        });
        names.map(Name::Other).collect()
    }

    fn findings(&self, _: &Router, findings: &mut Findings) {
        findings.metric("repaired_blocks", Metric::Sum(self.edge.repairs as f64));
        findings.metric("useless_blocks", Metric::Sum(self.edge.useless as f64));
        findings.metric("route_questions", Metric::Sum(self.unpopular.questions as f64));
        self.controller.iter().for_each(|controller| controller.findings(findings));
    }
}
