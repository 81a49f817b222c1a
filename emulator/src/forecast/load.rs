//! The load on the busiest link, from the workloads' rates and the routes.
//!
//! What caches will save is not known, so there are two figures: with no help from them, and with
//! the most that they, aggregation and other paths could give. Only the second can prove overload.

use std::ops::Range;
use std::sync::Arc;

use ccnemu_node::internal::{
    Destination, Layout, Outages, Packet, Payloads, PipeId, PipeSettings, Role, Routes,
};
use ccnemu_node::{Bandwidth, ChunkId, NodeId, Registry, Span, Time};

use crate::error::Result;
use crate::network::{Class, Network};
use crate::number::two_digits;
use crate::results::{FEWEST_ARRIVALS, FEWEST_SERVED, SAFE_LOAD, Warning};
use crate::workload::{Flows, Volume, is_brief, loaded, phases};

/// The usual frame of an Interest, in bytes.
const INTEREST: f64 = 80.0;
/// So many requests may wait at a link without any overload, and others can join them meanwhile.
const WAITING: f64 = 12.0;
/// Following more paths than this would take longer than a check should.
const MOST_PATHS: usize = 250_000;

/// One direction of a link in one phase. Loads are shares of its bandwidth.
#[derive(Clone)]
pub struct Load {
    pub from: String,
    pub to: String,
    bandwidth: Bandwidth,
    start: Time,
    pub least: f64,
    pub most: f64,
}

/// Amounts in each second.
#[derive(Clone, Copy, Default)]
struct Offered {
    least_bytes: f64,
    most_bytes: f64,
    requests: f64,
    /// The requests for the same object that a request finds under way.
    overlap: f64,
    /// What each further second under way adds to `overlap`.
    repeats: f64,
}

impl Load {
    /// A link that is certainly overloaded, or else the one that may be busiest. `None` if there is
    /// no steady load, too much to follow, or routes of the user's own.
    pub fn highest(network: &Network, registry: &Registry) -> Result<Option<Self>> {
        if network.nodes.iter().any(|config| !config.routes.is_empty()) {
            return Ok(None);
        }
        let flows = network.workloads.iter().map(|class| Flows::of(class, network));
        let flows = flows.collect::<Result<Vec<_>>>()?;
        let all = flows.iter().flat_map(|own| &own.flows);
        if all.map(|flow| flow.consumers.len() * flow.volumes.len()).sum::<usize>() > MOST_PATHS {
            return Ok(None);
        }
        let mut phases = phases(network);
        let length = |phase: &Range<Time>| phase.end - phase.start;
        let longest = phases.iter().map(length).max().unwrap_or(Span::ZERO);
        let shortest = longest.min(length(&loaded(network)) / 10);
        phases.retain(|phase| length(phase) >= shortest);
        let loads = phases.iter().take(10).flat_map(|phase| {
            let mut model = Model::new(network, registry, phase.start);
            let classes = network.workloads.iter().zip(&flows);
            let active = classes.filter(|(class, _)| class.active().contains(&phase.start));
            active.for_each(|(class, flows)| model.add(class, flows));
            model.loads(phase)
        });
        let rank = |load: &Self| (if load.least > 1.0 { load.least } else { 0.0 }, load.most);
        Ok(loads.reduce(|a, b| if rank(&b) > rank(&a) { b } else { a }))
    }

    pub fn warning(&self) -> Option<Warning> {
        let Self { from, to, bandwidth, least, most, .. } = self;
        let when = match self.start {
            Time::ZERO => String::new(),
            start => format!(" at {}", start - Time::ZERO),
        };
        let message = format!(
            "the link from `{from}` to `{to}` is asked for {}{} and carries {bandwidth}{when}, so \
             a backlog will grow. Lower the rates by {:.0}% or give it `bandwidth: {}`.",
            if most / least > 1.01 { "at least " } else { "" },
            Bandwidth(two_digits(bandwidth.0 as f64 * least)),
            (100.0 * (1.0 - SAFE_LOAD / most)).ceil().min(99.0),
            Bandwidth(two_digits(bandwidth.0 as f64 * most / SAFE_LOAD)),
        );
        (*least > 1.0).then(|| Warning::new("overload", message))
    }
}

impl std::fmt::Display for Load {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [least, most] = [self.least, self.most].map(|load| format!("{:.0}%", load * 100.0));
        write!(f, "from `{}` to `{}`, at {most} of its bandwidth", self.from, self.to)?;
        if least != most {
            write!(f, ", which caches and other paths may bring down to {least}")?;
        }
        Ok(())
    }
}

/// The network as the events have left it at one moment.
struct Model<'a> {
    network: &'a Network,
    routes: Routes,
    settings: Vec<PipeSettings>,
    /// By `NodeId`, in bytes.
    caches: Vec<f64>,
    /// All caches together, if Interests may leave the best route.
    pooled: Option<f64>,
    offered: Vec<Offered>,
}

impl<'a> Model<'a> {
    fn new(network: &'a Network, registry: &Registry, now: Time) -> Self {
        let topology = &network.topology;
        let mut settings: Vec<_> = topology.pipes().map(|pipe| *topology.settings(pipe)).collect();
        let mut outages = Outages::default();
        for event in network.events.iter().take_while(|event| event.at <= now) {
            outages = event.change.outages_after(&outages).unwrap_or(outages);
            event.change.adjust(&mut settings);
        }
        let cache = |node: NodeId| match &network.nodes[node.index()] {
            config if config.strategy.name == "none" && config.preload.is_empty() => 0.0,
            _ => topology.vertex(node).cache.bytes(&network.catalogue).0 as f64,
        };
        let caches: Vec<_> = topology.nodes().map(cache).collect();
        let steering = registry.entries(Role::Strategy).filter(|entry| {
            entry.needs.everywhere || entry.needs.replaces.contains(&Role::Forwarding)
        });
        let steering: Vec<_> = steering.map(|entry| entry.name).collect();
        let may_stray = network.nodes.iter().any(|config| {
            let mut rules = config.forwarding_by_prefix.values().chain([&config.forwarding]);
            rules.any(|rule| rule.name != "best-route")
                || steering.contains(&&*config.strategy.name)
        });
        Self {
            network,
            routes: Routes::new(Arc::clone(network.routes(Payloads::Lengths).world()), outages),
            offered: vec![Offered::default(); settings.len()],
            settings,
            pooled: may_stray.then(|| caches.iter().sum()),
            caches,
        }
    }

    fn add(&mut self, class: &Class, flows: &Flows) {
        let (overhead, certain) = (self.overhead(class), 1.0 / self.in_step(class) as f64);
        for flow in &flows.flows {
            for &consumer in &flow.consumers {
                for (&to, volume) in &flow.volumes {
                    let volume = match class.missing {
                        true => Volume { chunks: volume.requests, bytes: 0.0, ..*volume },
                        false => {
                            Volume { bytes: volume.bytes + volume.chunks * overhead, ..*volume }
                        }
                    };
                    self.follow(consumer, to, volume, certain, class, flows);
                }
            }
        }
    }

    /// How many consumers may ask for the same objects at about the same time, and share one copy.
    fn in_step(&self, class: &Class) -> usize {
        let is_in_order = |other: &&Class| {
            let own = other.pattern.synthetic().filter(|_| !other.missing);
            other.content == class.content
                && own.is_some_and(|own| {
                    own.popularity.is_none()
                        && own.shot_noise.is_none()
                        && !own.ranking.per_consumer
                })
        };
        if is_in_order(&class) {
            let all = self.network.workloads.iter().filter(is_in_order);
            all.map(|other| other.consumers.len()).sum()
        } else if class.pattern.synthetic().is_some_and(|own| own.synchronised) {
            class.consumers.len()
        } else {
            1
        }
    }

    /// The bytes that headers and a signature add to a chunk.
    fn overhead(&self, class: &Class) -> f64 {
        let (world, catalogue) = (self.routes.world(), &self.network.catalogue);
        let both = catalogue.object(class.content, 1).zip(self.settings.first());
        both.map_or(0.0, |(object, link)| {
            let chunk = ChunkId { object, segment: 0 };
            let layout =
                Layout::of(&Packet::Data(world.produce(chunk)), catalogue, link.mtu as usize);
            let frames: usize = (0..layout.count).map(|frame| layout.frame_length(frame)).sum();
            frames.saturating_sub(catalogue.chunk_length(chunk)) as f64
        })
    }

    /// Adds one consumer's Interests to the links of its route, and the Data to their reverses.
    /// `certain` is the share of them that no other consumer's can stand in for.
    fn follow(
        &mut self,
        from: NodeId,
        to: Destination,
        volume: Volume,
        mut certain: f64,
        class: &Class,
        flows: &Flows,
    ) {
        let topology = &self.network.topology;
        let round_trip = self.routes.round_trip(from, to).as_secs();
        let (mut at, mut cached) = (from, 0.0);
        for face in self.routes.path(from, to) {
            cached += self.caches[at.index()];
            let width = |pipe: PipeId| self.settings[pipe.reverse().index()].bandwidth.0 as f64;
            // At a fork the load may be shared out, and past it may be anywhere.
            let hops = self.pooled.map(|_| self.routes.next_hops(at, to)).unwrap_or_default();
            let widths = hops.iter().map(|hop| width(topology.faces(at)[hop.face.index()].pipe));
            let share = width(face.pipe) / widths.sum::<f64>().max(width(face.pipe));
            let (miss, concentration) = match class.missing {
                true => (1.0, 0.0),
                false => (flows.least_miss(self.pooled.unwrap_or(cached)), flows.concentration),
            };
            let ways = [(face.pipe, volume.chunks * INTEREST), (face.pipe.reverse(), volume.bytes)];
            for (pipe, bytes) in ways {
                let offered = &mut self.offered[pipe.index()];
                offered.most_bytes += bytes;
                offered.least_bytes += bytes * certain * share * miss;
                offered.requests += volume.requests;
                offered.overlap += volume.requests * concentration * round_trip;
                offered.repeats += volume.requests * concentration;
            }
            certain = if hops.len() > 1 { 0.0 } else { certain };
            at = face.neighbour;
        }
    }

    fn loads(self, phase: &Range<Time>) -> Vec<Load> {
        let (topology, seconds) = (&self.network.topology, (phase.end - phase.start).as_secs());
        let is_brief = is_brief(self.network);
        let load = |(pipe, offered): (PipeId, &Offered)| {
            let ((from, to), bandwidth) =
                (topology.ends(pipe), self.settings[pipe.index()].bandwidth);
            let share = |bytes: f64| 8.0 * bytes / bandwidth.0 as f64;
            let (most, arrivals) = (share(offered.most_bytes), offered.requests * seconds);
            let is_steady = arrivals >= FEWEST_ARRIVALS as f64
                && (!is_brief || arrivals / most.max(1.0) >= FEWEST_SERVED as f64);
            let overlap = offered.overlap + offered.repeats * WAITING * most / offered.requests;
            is_steady.then(|| Load {
                from: topology.name(from).into(),
                to: topology.name(to).into(),
                bandwidth,
                start: if self.network.events.is_empty() { Time::ZERO } else { phase.start },
                least: share(offered.least_bytes) / (1.0 + overlap),
                most,
            })
        };
        topology.pipes().zip(&self.offered).filter_map(load).collect()
    }
}
