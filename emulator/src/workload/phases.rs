//! The stretches of a run in which the scenario changes neither the load nor the network.

use std::ops::Range;

use ccnemu_node::Time;

use crate::network::Network;

/// They cover the time from the end of the warm-up to the end of the requests.
pub fn phases(network: &Network) -> Vec<Range<Time>> {
    let (start, end) = (Time::ZERO + network.timing.warmup, network.timing.end());
    let loads = network.workloads.iter().map(|class| class.active());
    let changes = loads.flat_map(|active| [active.start, active.end]);
    let changes = changes.chain(network.events.iter().map(|event| event.at));
    let mut bounds: Vec<_> =
        changes.filter(|at| (start..end).contains(at)).chain([start, end]).collect();
    bounds.sort_unstable();
    bounds.dedup();
    bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
}
