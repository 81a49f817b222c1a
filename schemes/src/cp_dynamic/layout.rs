//! The subnetworks of a scenario, which every node derives alike from the static topology.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use ccnemu_node::NodeId;
use ccnemu_node::scheme::Map;
use ccnemu_node::world::{Content, Destination, Outages, Routes, World};

use super::decomposition::{Routers, Vertex, connected_dominating_set, subnetworks};

pub(super) struct Layout {
    /// The members of each subnetwork: its core, then its common routers.
    pub subnetworks: Vec<Vec<NodeId>>,
    positions: Map<NodeId, usize>,
}

impl Layout {
    /// Splits the network round `cores`, or round a connected dominating set if none is given.
    pub fn new(routes: &Routes, cores: &[NodeId]) -> Self {
        let routers = routers(routes, cores);
        let cores: BTreeSet<NodeId> = match cores {
            [] => connected_dominating_set(&routers),
            _ => cores.iter().copied().collect(),
        };
        let members = |(core, commons): (NodeId, Vec<NodeId>)| [vec![core], commons].concat();
        let subnetworks: Vec<_> = subnetworks(&routers, &cores).into_iter().map(members).collect();
        let positions = (subnetworks.iter().enumerate())
            .flat_map(|(at, members)| members.iter().map(move |&member| (member, at)))
            .collect();
        Self { subnetworks, positions }
    }

    /// The position of the subnetwork that `node` belongs to; `None` for a host.
    pub fn position(&self, node: NodeId) -> Option<usize> {
        self.positions.get(&node).copied()
    }

    pub fn subnetwork_of(&self, node: NodeId) -> Option<&[NodeId]> {
        Some(&self.subnetworks[self.position(node)?])
    }
}

/// Every node but the hosts, which have one link and no cache. Were a host a router, it would
/// force its access router into the core.
fn routers(routes: &Routes, cores: &[NodeId]) -> Routers {
    let World { topology, catalogue, .. } = &**routes.world();
    let is_router = |node: &NodeId| {
        topology.faces(*node).len() > 1
            || !topology.vertex(*node).cache.is_zero()
            || cores.contains(node)
    };
    let sources = |(content, index): (&Content, u32)| match content.replicate {
        true => vec![Destination::Content(index)],
        false => content.producers.iter().map(|&node| Destination::Node(node)).collect(),
    };
    let sources: Vec<_> = catalogue.contents().iter().zip(0..).flat_map(sources).collect();
    let vertex = |node: NodeId| {
        let faces = topology.faces(node).iter().filter(|face| is_router(&face.neighbour));
        let distances = sources.iter().filter_map(|&source| routes.distance(node, source));
        let total = distances.fold(0.0, |sum, millionths| sum + millionths as f64 / 1e6);
        Vertex {
            neighbours: faces.map(|f| (f.neighbour, topology.settings(f.pipe).weight)).collect(),
            remoteness: total / sources.len().max(1) as f64,
        }
    };
    topology.nodes().filter(is_router).map(|node| (node, vertex(node))).collect()
}

/// The layout of each world in use, so that a simulation derives it once and not at every node.
/// A world has one choice of cores, as all its nodes have the same parameters.
#[derive(Default)]
pub(super) struct Layouts(Mutex<Vec<(Weak<World>, Arc<Layout>)>>);

impl Layouts {
    pub fn of(&self, world: &Arc<World>, cores: &[NodeId]) -> Arc<Layout> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|(world, _)| world.strong_count() > 0);
        if let Some((_, layout)) = known.iter().find(|(w, _)| w.as_ptr() == Arc::as_ptr(world)) {
            return Arc::clone(layout);
        }
        let routes = Routes::new(Arc::clone(world), Outages::default());
        let layout = Arc::new(Layout::new(&routes, cores));
        known.push((Arc::downgrade(world), Arc::clone(&layout)));
        layout
    }
}
