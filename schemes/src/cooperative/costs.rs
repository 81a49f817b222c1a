//! What it costs to bring a chunk from one node to another, by the routes of the moment.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use ccnemu_node::NodeId;
use ccnemu_node::world::{Destination, Face, Routes};

/// The routes of all nodes to one destination.
pub(super) struct Tree {
    costs: Box<[f32]>,
    /// A node that has no next hop is its own.
    next: Box<[NodeId]>,
}

impl Tree {
    fn new(links: &Costs, to: Destination) -> Self {
        let routes = &links.routes;
        let topology = &routes.world().topology;
        let mut costs = vec![f32::INFINITY; topology.node_count()];
        let mut next: Vec<_> = topology.nodes().collect();
        let mut nearest_first: Vec<_> =
            topology.nodes().filter_map(|node| Some((routes.distance(node, to)?, node))).collect();
        nearest_first.sort_unstable();
        for (_, node) in nearest_first {
            costs[node.index()] = routes.path(node, to).next().map_or(0.0, |face| {
                next[node.index()] = face.neighbour;
                costs[face.neighbour.index()] + links.over(face)
            });
        }
        Self { costs: costs.into(), next: next.into() }
    }

    /// Of one chunk for `node`; infinite if there is no route.
    #[inline]
    pub fn cost(&self, node: NodeId) -> f32 {
        self.costs[node.index()]
    }

    #[inline]
    pub fn next(&self, node: NodeId) -> Option<NodeId> {
        Some(self.next[node.index()]).filter(|&next| next != node)
    }

    /// The nodes from `node` to the destination, both included.
    pub fn path(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        std::iter::successors(Some(node), |&node| self.next(node))
    }
}

/// A tree for each destination, worked out when first needed.
pub(super) struct Costs {
    routes: Arc<Routes>,
    /// Where all links are free, hops are still worth saving.
    counts_hops: bool,
    /// The nodes, then the contents.
    trees: Box<[OnceLock<Tree>]>,
}

impl Costs {
    pub fn new(routes: Arc<Routes>) -> Self {
        let (topology, catalogue) = (&routes.world().topology, &routes.world().catalogue);
        let counts_hops = topology.pipes().all(|pipe| topology.settings(pipe).cost == 0.0);
        let count = topology.node_count() + catalogue.contents().len();
        Self { counts_hops, trees: (0..count).map(|_| OnceLock::new()).collect(), routes }
    }

    pub fn routes(&self) -> &Routes {
        &self.routes
    }

    /// Of a chunk that comes in on `face`.
    pub fn over(&self, face: &Face) -> f32 {
        let topology = &self.routes.world().topology;
        if self.counts_hops { 1.0 } else { topology.settings(face.pipe.reverse()).cost as f32 }
    }

    #[inline]
    pub fn to(&self, to: Destination) -> &Tree {
        let at = match to {
            Destination::Node(node) => node.index(),
            Destination::Content(at) => self.routes.world().topology.node_count() + at as usize,
        };
        self.trees[at].get_or_init(|| Tree::new(self, to))
    }

    #[inline]
    pub fn to_node(&self, node: NodeId) -> &Tree {
        self.to(Destination::Node(node))
    }
}

/// Every node would work out the same from the same routes, so those in one process share it.
#[derive(Clone, Default)]
pub(super) struct SharedCosts(Arc<Mutex<Vec<Weak<Costs>>>>);

impl SharedCosts {
    pub fn of(&self, routes: &Arc<Routes>) -> Arc<Costs> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|costs| costs.strong_count() > 0);
        let is_for_these = |costs: &Arc<Costs>| Arc::ptr_eq(&costs.routes, routes);
        known.iter().filter_map(Weak::upgrade).find(is_for_these).unwrap_or_else(|| {
            let costs = Arc::new(Costs::new(Arc::clone(routes)));
            known.push(Arc::downgrade(&costs));
            costs
        })
    }
}
