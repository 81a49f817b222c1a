//! The stretches of a run in which the scenario changes neither the load nor the network.

use std::ops::Range;

use ccnemu_node::Time;

use crate::network::Network;

/// The measured time, without what comes before the first workload or after the last.
pub fn loaded(network: &Network) -> Range<Time> {
    let (start, end) = (Time::ZERO + network.timing.warmup, network.timing.end());
    let loads = network.workloads.iter().map(|class| class.active());
    let loads = loads.map(|active| active.start.max(start)..active.end.min(end));
    let loads = loads.filter(|active| !active.is_empty());
    loads.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(start..end)
}

/// Whether all load falls within a tenth of the measured time, as a batch of downloads does.
pub fn is_brief(network: &Network) -> bool {
    let Range { start, end } = loaded(network);
    end - start < (network.timing.length - network.timing.warmup) / 10
}

/// They cover the time that is [`loaded`].
pub fn phases(network: &Network) -> Vec<Range<Time>> {
    let Range { start, end } = loaded(network);
    let loads = network.workloads.iter().map(|class| class.active());
    let changes = loads.flat_map(|active| [active.start, active.end]);
    let changes = changes.chain(network.events.iter().map(|event| event.at));
    let mut bounds: Vec<_> =
        changes.filter(|at| (start..end).contains(at)).chain([start, end]).collect();
    bounds.sort_unstable();
    bounds.dedup();
    bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
}
