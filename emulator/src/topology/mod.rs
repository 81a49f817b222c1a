//! Plain graphs, read from other tools' files or generated, before they become a network.

mod draft;
mod generate;
mod import;
mod properties;

use ccnemu_node::{Bandwidth, Share, Span};
use petgraph::unionfind::UnionFind;

pub(crate) use generate::Generator;
pub(crate) use import::{built_in, import};

pub(crate) const MOST_NODES: usize = 20_000;
pub(crate) const MOST_LINKS: usize = 500_000;

/// A graph with unique node names and neither self-loops nor parallel links.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Topology {
    pub sites: Vec<Site>,
    pub edges: Vec<Edge>,
    /// What was assumed, merged or left out, a line each.
    pub notices: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Site {
    pub name: String,
    /// For drawing: east and north, in degrees or in the file's own unit.
    pub position: Option<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Edge {
    /// Indices into [`Topology::sites`].
    pub ends: [usize; 2],
    pub forward: Stated,
    pub reverse: Stated,
}

/// What a source says about one direction of a link. The scenario's defaults supply the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stated {
    pub bandwidth: Option<Bandwidth>,
    pub delay: Option<Span>,
    pub jitter: Option<Span>,
    pub loss: Option<Share>,
    pub queue_packets: Option<u32>,
    pub weight: Option<f64>,
    pub cost: Option<f64>,
}

impl Stated {
    /// These values, with `other` filling the gaps.
    fn or(self, other: Self) -> Self {
        Self {
            bandwidth: self.bandwidth.or(other.bandwidth),
            delay: self.delay.or(other.delay),
            jitter: self.jitter.or(other.jitter),
            loss: self.loss.or(other.loss),
            queue_packets: self.queue_packets.or(other.queue_packets),
            weight: self.weight.or(other.weight),
            cost: self.cost.or(other.cost),
        }
    }
}

impl Topology {
    /// Which sites are connected to each other.
    fn parts(&self) -> UnionFind<usize> {
        let mut parts = UnionFind::new(self.sites.len());
        for edge in &self.edges {
            parts.union(edge.ends[0], edge.ends[1]);
        }
        parts
    }
}
