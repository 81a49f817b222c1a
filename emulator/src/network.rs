//! A scenario once it has been checked: all that the engines and the results need to know.

use std::sync::Arc;

use ccnemu_node::internal::{
    Aqm, Catalogue, LossBurst, NodeConfig, Outages, Payloads, PipeId, PipeSettings, QueueLimit,
    Routes, Topology, World,
};
use ccnemu_node::{Bandwidth, NodeId, Share, Span, Time};
use petgraph::unionfind::UnionFind;

use crate::results::Expectation;
use crate::software::Software;
use crate::workload::Class;

pub struct Network {
    pub name: String,
    pub seed: u64,
    pub timing: Timing,
    pub topology: Topology,
    pub catalogue: Catalogue,
    /// What a node has unless the scenario says otherwise for it.
    pub defaults: NodeConfig,
    /// By `NodeId`, as are `positions`.
    pub nodes: Vec<NodeConfig>,
    pub positions: Vec<Option<Position>>,
    pub workloads: Vec<Class>,
    /// In order of time.
    pub events: Vec<Event>,
    pub software: Software,
    pub expectations: Vec<Expectation>,
    /// What the user should know before the run, a line each.
    pub notices: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// Requests start before this. Without it, the traces decide.
    pub duration: Option<Span>,
    /// The duration, or else the time of the last request or event.
    pub length: Span,
    pub warmup: Span,
    /// How long open requests may go on after `length`.
    pub drain: Span,
    /// Of the rows of the time series.
    pub interval: Span,
}

impl Timing {
    /// The run lasts at least until this.
    pub fn end(&self) -> Time {
        Time::ZERO + self.length
    }

    /// When links' utilisation is measured.
    pub fn measured(&self) -> (Time, Time) {
        (Time::ZERO + self.warmup, Time::ZERO + self.duration.unwrap_or(Span::FOREVER))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    Plane { x: f64, y: f64 },
    Globe { longitude: f64, latitude: f64 },
}

/// Those settings of one direction of a link that something states.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Adjustment {
    pub bandwidth: Option<Bandwidth>,
    pub delay: Option<Span>,
    pub jitter: Option<Span>,
    pub loss: Option<Share>,
    pub loss_burst: Option<LossBurst>,
    pub queue: Option<QueueLimit>,
    pub aqm: Option<Aqm>,
    pub mtu: Option<u32>,
    pub weight: Option<f64>,
    pub cost: Option<f64>,
}

impl Adjustment {
    /// These settings, with `other` filling the gaps.
    pub fn or(self, other: Self) -> Self {
        Self {
            bandwidth: self.bandwidth.or(other.bandwidth),
            delay: self.delay.or(other.delay),
            jitter: self.jitter.or(other.jitter),
            loss: self.loss.or(other.loss),
            loss_burst: self.loss_burst.or(other.loss_burst),
            queue: self.queue.or(other.queue),
            aqm: self.aqm.or(other.aqm),
            mtu: self.mtu.or(other.mtu),
            weight: self.weight.or(other.weight),
            cost: self.cost.or(other.cost),
        }
    }

    pub fn applied_to(&self, base: PipeSettings) -> PipeSettings {
        PipeSettings {
            bandwidth: self.bandwidth.unwrap_or(base.bandwidth),
            delay: self.delay.unwrap_or(base.delay),
            jitter: self.jitter.unwrap_or(base.jitter),
            loss: self.loss.unwrap_or(base.loss),
            loss_burst: self.loss_burst.unwrap_or(base.loss_burst),
            queue: self.queue.unwrap_or(base.queue),
            aqm: self.aqm.unwrap_or(base.aqm),
            mtu: self.mtu.unwrap_or(base.mtu),
            weight: self.weight.unwrap_or(base.weight),
            cost: self.cost.unwrap_or(base.cost),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub at: Time,
    pub change: Change,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Change {
    Node {
        node: NodeId,
        up: bool,
    },
    /// `pipe` is either direction of the link.
    Link {
        pipe: PipeId,
        up: bool,
    },
    /// `both` applies to both directions, and then `reverse` to the one opposite `pipe`.
    Settings {
        pipe: PipeId,
        both: Box<Adjustment>,
        reverse: Box<Adjustment>,
    },
}

impl Change {
    /// What is down afterwards, if that differs.
    pub fn outages_after(&self, before: &Outages) -> Option<Outages> {
        let mut after = before.clone();
        let differs = match *self {
            Self::Node { node, up: true } => after.nodes.remove(&node),
            Self::Node { node, up: false } => after.nodes.insert(node),
            Self::Link { pipe, up: true } => after.links.remove(&pipe.link()),
            Self::Link { pipe, up: false } => after.links.insert(pipe.link()),
            Self::Settings { .. } => false,
        };
        differs.then_some(after)
    }

    /// The adjustment of each direction.
    pub fn adjustments(&self) -> Vec<(PipeId, Adjustment)> {
        match *self {
            Self::Settings { pipe, ref both, ref reverse } => {
                vec![(pipe, **both), (pipe.reverse(), reverse.or(**both))]
            }
            _ => Vec::new(),
        }
    }

    /// Makes the adjustments to `pipes`, which are by `PipeId`, and gives what they then are.
    pub fn adjust(&self, pipes: &mut [PipeSettings]) -> Vec<PipeSettings> {
        let adjust = |(pipe, adjustment): (PipeId, Adjustment)| {
            pipes[pipe.index()] = adjustment.applied_to(pipes[pipe.index()]);
            pipes[pipe.index()]
        };
        self.adjustments().into_iter().map(adjust).collect()
    }
}

impl Network {
    /// The routes with nothing down, and through them what every node is told.
    pub fn routes(&self, payloads: Payloads) -> Arc<Routes> {
        let (topology, catalogue) = (self.topology.clone(), self.catalogue.clone());
        let warmup = Time::ZERO + self.timing.warmup;
        let world = World { seed: self.seed, warmup, payloads, topology, catalogue };
        Arc::new(Routes::new(Arc::new(world), Outages::default()))
    }

    pub fn components(&self) -> Vec<usize> {
        components(&self.topology)
    }
}

/// For each node, a label that it shares with exactly those that it can reach.
pub fn components(topology: &Topology) -> Vec<usize> {
    let mut parts = UnionFind::new(topology.node_count());
    for link in topology.links() {
        parts.union(link.ends[0].index(), link.ends[1].index());
    }
    parts.into_labeling()
}
