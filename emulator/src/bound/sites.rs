//! The consumers and the caches, and what a chunk costs between them.

use std::sync::Arc;

use ccnemu_node::NodeId;
use ccnemu_node::internal::{Destination, Face, Payloads};
use ccnemu_node::scheme::Map;
use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};

use super::ensure_within;
use super::solver::{Costs, Entry, Origin};
use crate::error::Result;
use crate::network::Network;

pub struct Sites<'a> {
    pub network: &'a Network,
    /// Sorted, as are `caches`.
    pub consumers: Vec<NodeId>,
    pub caches: Vec<NodeId>,
    /// The position of each destination in the tables below.
    pub origins: Map<Destination, usize>,
    pub on_path: Vec<Origin>,
    pub any_route: Vec<Origin>,
    /// For each origin and node, where the best route leads next.
    next: Vec<Vec<Option<Face>>>,
    /// Costs are counted in that of the dearest link.
    unit: f64,
}

impl<'a> Sites<'a> {
    pub fn new(network: &'a Network) -> Result<Self> {
        let Network { topology, catalogue, .. } = network;
        let asking = || network.workloads.iter().filter(|class| !class.missing);
        let mut consumers: Vec<_> = asking().flat_map(|class| &class.consumers).copied().collect();
        consumers.sort_unstable();
        consumers.dedup();
        let mut origins = Map::default();
        let mut destinations: Vec<_> = asking()
            .flat_map(|class| {
                catalogue.contents()[class.content].destinations(class.content as u32)
            })
            .collect();
        destinations.retain(|&to| {
            let next = origins.len();
            *origins.entry(to).or_insert(next) == next
        });
        let (caches, nodes): (Vec<_>, _) = (topology.caches().collect(), topology.node_count());
        ensure_within(nodes * (consumers.len() + 10 * destinations.len()), 20_000_000, || {
            let (consumers, producers) = (consumers.len(), destinations.len());
            format!("{nodes} nodes with {consumers} consumers and {producers} producers")
        })?;
        let routes = network.routes(Payloads::Lengths);
        let next = |&to| topology.nodes().map(|at| routes.path(at, to).next().copied()).collect();
        let costs = topology.pipes().map(|pipe| topology.settings(pipe).cost);
        let mut sites = Self {
            network,
            consumers,
            caches,
            origins,
            on_path: Vec::new(),
            any_route: Vec::new(),
            next: destinations.iter().map(next).collect(),
            unit: costs.fold(f64::MIN_POSITIVE, f64::max),
        };
        sites.on_path = (0..destinations.len()).map(|origin| sites.along_routes(origin)).collect();
        sites.any_route = sites.by_cheapest_paths(&destinations);
        Ok(sites)
    }

    /// The faces that an Interest leaves by on its best route.
    pub fn path(&self, from: NodeId, origin: usize) -> impl Iterator<Item = Face> {
        let next = &self.next[origin];
        std::iter::successors(next[from.index()], |face| next[face.neighbour.index()])
    }

    /// Of a chunk that answers an Interest sent on `face`.
    pub fn cost(&self, face: Face) -> f64 {
        self.network.topology.settings(face.pipe.reverse()).cost / self.unit
    }

    pub fn cache_at(&self, node: NodeId) -> Option<u32> {
        self.caches.binary_search(&node).ok().map(|cache| cache as u32)
    }

    fn along_routes(&self, origin: usize) -> Origin {
        let walk = |&consumer: &NodeId| {
            let (mut at, mut cost, mut entries) = (consumer, 0.0, Vec::new());
            for face in self.path(consumer, origin) {
                entries.extend(self.cache_at(at).map(|other| Entry { other, cost: cost as f32 }));
                (at, cost) = (face.neighbour, cost + self.cost(face));
            }
            (cost as f32, entries)
        };
        let (uncached, entries) = self.consumers.iter().map(walk).unzip();
        Origin { uncached, copies: Arc::new(Costs::new(entries, self.caches.len())) }
    }

    /// Routes follow the links' weights, so even a producer may be cheaper by another way.
    fn by_cheapest_paths(&self, destinations: &[Destination]) -> Vec<Origin> {
        let Network { topology, catalogue, .. } = self.network;
        let mut graph = DiGraph::<(), f64>::new();
        topology.nodes().for_each(|_| _ = graph.add_node(()));
        for node in topology.nodes() {
            for &face in topology.faces(node) {
                graph.add_edge(node.0.into(), face.neighbour.0.into(), self.cost(face));
            }
        }
        let (mut entries, mut uncached) = (Vec::new(), vec![Vec::new(); destinations.len()]);
        for consumer in &self.consumers {
            let found = dijkstra(&graph, consumer.0.into(), None, |edge| *edge.weight());
            let cost = |node: &NodeId| found.get(&NodeIndex::from(node.0)).map(|&c| c as f32);
            let entry = |(node, other)| Some(Entry { other, cost: cost(node)? });
            entries.push(self.caches.iter().zip(0..).filter_map(entry).collect());
            for (own, to) in uncached.iter_mut().zip(destinations) {
                let producers = match to {
                    Destination::Node(node) => std::slice::from_ref(node),
                    Destination::Content(at) => &catalogue.contents()[*at as usize].producers,
                };
                // A request that has no route fails, and is in no cost.
                own.push(producers.iter().filter_map(cost).reduce(f32::min).unwrap_or(0.0));
            }
        }
        let copies = Arc::new(Costs::new(entries, self.caches.len()));
        uncached.into_iter().map(|uncached| Origin { uncached, copies: copies.clone() }).collect()
    }
}
