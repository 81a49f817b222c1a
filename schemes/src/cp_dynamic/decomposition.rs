//! Section 3.1: splitting a topology into subnetworks of one core router and its common routers.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ccnemu_node::NodeId;

/// A router, as the decomposition sees it.
#[derive(Clone, Debug)]
pub(super) struct Vertex {
    /// The neighbouring routers, with the routing weight of the link to each.
    pub neighbours: Vec<(NodeId, f64)>,
    /// The mean routing distance to the producers.
    pub remoteness: f64,
}

/// The routers of a topology, without its hosts.
pub(super) type Routers = BTreeMap<NodeId, Vertex>;

/// A connected dominating set of each component, grown greedily.
///
/// The next core is the neighbour of a core that covers the most routers not yet covered; ties go
/// to the one nearer the content, since requests pass that way.
pub(super) fn connected_dominating_set(routers: &Routers) -> BTreeSet<NodeId> {
    let mut uncovered: BTreeSet<NodeId> = routers.keys().copied().collect();
    let (mut cores, mut frontier) = (BTreeSet::new(), BTreeSet::new());
    loop {
        let around = |node: &NodeId| routers[node].neighbours.iter().map(|&(next, _)| next);
        let reach = |node: &NodeId| around(node).filter(|next| uncovered.contains(next)).count();
        frontier.retain(|node| reach(node) > 0);
        // An empty frontier means that this component is covered: start the next.
        let candidates = if frontier.is_empty() { &uncovered } else { &frontier };
        let merit =
            |node: &NodeId| (reach(node), Reverse((routers[node].remoteness.to_bits(), *node)));
        let Some(core) = candidates.iter().copied().max_by_key(merit) else {
            return cores;
        };
        cores.insert(core);
        uncovered.remove(&core);
        frontier.extend(around(&core).filter(|next| uncovered.remove(next)));
    }
}

/// Each core with its common routers.
///
/// A router joins the neighbouring core through which content is nearest. One with no core for a
/// neighbour is a subnetwork by itself.
pub(super) fn subnetworks(
    routers: &Routers,
    cores: &BTreeSet<NodeId>,
) -> BTreeMap<NodeId, Vec<NodeId>> {
    let mut subnetworks: BTreeMap<NodeId, Vec<NodeId>> = BTreeMap::new();
    for (&node, vertex) in routers {
        let through = |&&(core, weight): &&(NodeId, f64)| weight + routers[&core].remoteness;
        let near = vertex.neighbours.iter().filter(|(next, _)| cores.contains(next));
        match near.min_by(|a, b| through(a).total_cmp(&through(b))) {
            Some(&(core, _)) if !cores.contains(&node) => {
                subnetworks.entry(core).or_default().push(node);
            }
            _ => _ = subnetworks.entry(node).or_default(),
        }
    }
    subnetworks
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Routers `0..count`; the higher the number, the nearer the content.
    fn graph(count: u32, links: &[(u32, u32)]) -> Routers {
        let vertex = |node: u32| {
            let linked =
                |other: &u32| links.contains(&(node, *other)) || links.contains(&(*other, node));
            let others = (0..count).filter(|&other| other != node).filter(linked);
            let neighbours = others.map(|other| (NodeId(other), 1.0)).collect();
            (NodeId(node), Vertex { neighbours, remoteness: f64::from(count - node) })
        };
        (0..count).map(vertex).collect()
    }

    fn numbers(routers: &Routers, cores: &BTreeSet<NodeId>) -> Vec<(u32, Vec<u32>)> {
        let plain = |(core, commons): (NodeId, Vec<NodeId>)| {
            (core.0, commons.iter().map(|n| n.0).collect())
        };
        subnetworks(routers, cores).into_iter().map(plain).collect()
    }

    fn decomposed(routers: &Routers) -> Vec<(u32, Vec<u32>)> {
        numbers(routers, &connected_dominating_set(routers))
    }

    fn component(
        routers: &Routers,
        start: NodeId,
        within: impl Fn(&NodeId) -> bool,
    ) -> BTreeSet<NodeId> {
        let (mut seen, mut open) = (BTreeSet::from([start]), vec![start]);
        while let Some(node) = open.pop() {
            let next = routers[&node].neighbours.iter().map(|&(next, _)| next);
            open.extend(next.filter(|next| within(next) && seen.insert(*next)));
        }
        seen
    }

    #[test]
    fn the_hub_of_a_star_is_its_only_core() {
        let star = graph(4, &[(1, 0), (1, 2), (1, 3), (2, 3)]);
        assert_eq!(decomposed(&star), [(1, vec![0, 2, 3])]);
    }

    #[test]
    fn the_inner_routers_of_a_chain_are_cores() {
        let chain = graph(5, &[(0, 1), (1, 2), (2, 3), (3, 4)]);
        assert_eq!(decomposed(&chain), [(1, vec![0]), (2, vec![]), (3, vec![4])]);
    }

    #[test]
    fn of_two_equal_routers_the_one_nearer_the_content_is_the_core() {
        assert_eq!(decomposed(&graph(2, &[(0, 1)])), [(1, vec![0])]);
    }

    #[test]
    fn a_router_out_of_reach_of_the_chosen_cores_stands_alone() {
        let chain = graph(4, &[(0, 1), (1, 2), (2, 3)]);
        let cores = BTreeSet::from([NodeId(0), NodeId(2)]);
        assert_eq!(numbers(&chain, &cores), [(0, vec![]), (2, vec![1, 3])]);
        let cores = BTreeSet::from([NodeId(0)]);
        assert_eq!(numbers(&chain, &cores), [(0, vec![1]), (2, vec![]), (3, vec![])]);
    }

    proptest! {
        #[test]
        fn cores_dominate_and_are_connected_in_every_component(
            links in prop::collection::vec((0..14u32, 0..14u32), 0..30),
        ) {
            let routers = graph(14, &links);
            let cores = connected_dominating_set(&routers);
            let parts = subnetworks(&routers, &cores);
            prop_assert!(parts.keys().eq(&cores));
            prop_assert_eq!(parts.values().map(|commons| commons.len() + 1).sum::<usize>(), 14);
            for &core in &cores {
                let backbone = component(&routers, core, |node| cores.contains(node));
                prop_assert_eq!(backbone, &component(&routers, core, |_| true) & &cores);
            }
        }
    }
}
