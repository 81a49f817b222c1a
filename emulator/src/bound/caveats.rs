//! Where a run can save more than the bound, or the figures mean less than they seem to.

use ccnemu_node::internal::NodeConfig;
use serde::{Deserialize, Serialize};

use super::Bounds;
use super::periods::{Periods, is_drawn};
use crate::network::{Change, Class, Network, Pattern};

/// Less than this is within the noise of most runs.
const NOTABLE_AGGREGATION: f64 = 0.01;
/// Below these, requests may fail although nothing is down.
const SMALL_PIT: usize = 1_000;
const FEW_RETRIES: u32 = 5;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Caveat {
    pub code: String,
    pub message: String,
    /// The bounds that a run may exceed on this account.
    pub voids: Vec<String>,
}

pub fn of(network: &Network, periods: &Periods, aggregation: f64) -> Vec<Caveat> {
    let (both, mut caveats) = (&Bounds::NAMES[..], Vec::new());
    let mut add = |holds: bool, code: &str, voids: &[&str], message: &str| {
        let voids = voids.iter().map(|&name| name.into()).collect();
        caveats.extend(holds.then(|| Caveat { code: code.into(), message: message.into(), voids }));
    };
    let classes = || network.workloads.iter().filter(|class| !class.missing);
    add(
        !classes().all(is_drawn),
        "correlated-requests",
        both,
        "the requests are not drawn independently, so a cache that follows them can save more; \
         the figures are for the best fixed placement in hindsight",
    );
    let is_synchronised = |class: &Class| {
        class.consumers.len() > 1
            && matches!(class.pattern, Pattern::Synthetic(p) if p.synchronised)
    };
    add(
        classes().any(is_synchronised),
        "synchronised",
        both,
        "synchronised consumers share Data without any cache, which the figures leave out",
    );
    add(
        network.events.iter().any(|event| !matches!(event.change, Change::Settings { .. })),
        "events",
        both,
        "events change the routes and who can be served; the figures are for the network as it starts",
    );
    let topology = &network.topology;
    let loses = topology.pipes().any(|pipe| topology.settings(pipe).loss.0 > 0.0);
    let may_fail =
        |node: &NodeConfig| node.pit_size < SMALL_PIT || loses && node.fetch.retries < FEW_RETRIES;
    add(
        network.nodes.iter().any(may_fail),
        "failures",
        both,
        "with a small PIT, or loss and few retries, far requests fail first, and the rest save more",
    );
    let mut routed = network.nodes.iter().flat_map(|node| node.routes.keys());
    add(
        routed.any(|prefix| network.catalogue.covers(prefix)),
        "routes",
        &both[..1],
        "`on_path` takes the shortest paths, and not the `routes` that are set by hand",
    );
    add(
        aggregation >= NOTABLE_AGGREGATION,
        "aggregation",
        both,
        &format!(
            "at this load, Interests that meet in a PIT save about {aggregation:.3} more, which \
             the figures leave out; lower the rate to compare placements with them"
        ),
    );
    add(
        periods.are_sampled,
        "sampled",
        &[],
        &format!(
            "the ranking shifts, and the figures are from only {} of its periods",
            periods.all.len()
        ),
    );
    caveats
}
