//! Estimates what no placement is credited with: Interests that meet in a PIT share one Data.

use ccnemu_node::internal::Face;
use ccnemu_node::scheme::Map;
use ccnemu_node::{ChunkId, NodeId};

use super::items::Instance;
use super::sites::Sites;
use super::solver::Placement;

/// Of an item and a consumer. The saving falls with the square of the rate, so the rest add little.
const MOST_PAIRS: usize = 500_000;

/// The Interests for one chunk that a node sends on.
#[derive(Default)]
struct Flow {
    cost: f64,
    /// How many would be open at a time, were none to join another.
    pending: f64,
}

/// In the unit of the problem's costs, with requests on their routes and no queues.
pub fn saving(instance: &Instance, placement: &Placement, sites: &Sites) -> f64 {
    let (problem, network) = (&instance.problem, sites.network);
    let rate = |at: usize| problem.items[at].weight / instance.segments[at].len() as f64;
    let mut busiest: Vec<_> = (0..problem.items.len()).collect();
    busiest.sort_by(|&a, &b| rate(b).total_cmp(&rate(a)));
    let of_item = |at: usize| {
        let (item, segments) = (&problem.items[at], &instance.segments[at]);
        let chunk = ChunkId { object: item.object, segment: segments.start };
        let bits = 8.0 * network.catalogue.chunk_length(chunk) as f64;
        let holds = |node| sites.cache_at(node).is_some_and(|c| placement.holders[at].contains(&c));
        let mut flows: Map<NodeId, Flow> = Map::default();
        for (&consumer, &share) in sites.consumers.iter().zip(problem.profile(item)) {
            let mut node = consumer;
            let hops = sites.path(consumer, item.origin);
            let hops = hops.map(|face| (std::mem::replace(&mut node, face.neighbour), face));
            let hops: Vec<_> = hops.take_while(|(node, _)| !holds(*node)).collect();
            let there_and_back = |(_, face): &(NodeId, Face)| {
                let [out, back] =
                    [face.pipe, face.pipe.reverse()].map(|p| network.topology.settings(p));
                (out.delay + back.delay).as_secs() + bits / back.bandwidth.0 as f64
            };
            let rate = rate(at) * f64::from(share);
            let pending = rate * instance.scale * hops.iter().map(there_and_back).sum::<f64>();
            for (node, face) in hops {
                let flow = flows.entry(node).or_default();
                flow.cost += rate * sites.cost(face);
                flow.pending += pending;
            }
        }
        // Each Interest that is sent on stands for `pending` others.
        let saved = flows.values().map(|Flow { cost, pending }| cost * pending / (1.0 + pending));
        saved.sum::<f64>() * segments.len() as f64
    };
    busiest.into_iter().take(MOST_PAIRS / problem.consumers.max(1)).map(of_item).sum()
}
