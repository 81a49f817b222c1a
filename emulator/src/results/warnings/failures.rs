//! `failed-requests`: so many requests failed that the figures of the others are a biased sample.

use ccnemu_node::internal::Outcome;

use super::{Evidence, Warning, round_up};
use crate::number::count;
use crate::results::groups::Group;

/// Up to this share of failures leaves the 99th percentile meaningful.
pub const TOLERATED_FAILURES: f64 = 0.01;

pub fn find(evidence: &Evidence) -> Option<Warning> {
    let groups = evidence.groups;
    let named =
        groups.workloads().into_iter().map(|(name, group)| (format!(" of `{name}`"), group));
    let mut candidates = [(String::new(), &groups.all)].into_iter().chain(named);
    let (whose, group) =
        candidates.find(|(_, group)| group.failed_ratio() > Some(TOLERATED_FAILURES))?;
    let (outcome, most) = group.unintended.each().max_by_key(|&(_, count)| count)?;
    let failed = group.unintended.total();
    let message = format!(
        "{} of {} requests{whose} failed ({:.1}%), {} as `{}`; delays, hops and hit ratios \
         describe only the others. {}.",
        count(failed),
        count(failed + group.totals.completed),
        group.failed_ratio()? * 100.0,
        if most == failed { "all".into() } else { count(most) },
        outcome.word(),
        remedy(evidence, group, outcome),
    );
    Some(Warning::new("failed-requests", message))
}

fn remedy(evidence: &Evidence, group: &Group, outcome: Outcome) -> String {
    let Evidence { network, ending, timeline, .. } = evidence;
    let first = timeline.first_failure(outcome).unwrap_or_default().as_secs();
    let retries = || {
        let consumers = network.workloads.iter().filter(|c| !c.missing).flat_map(|c| &c.consumers);
        consumers.map(|node| network.nodes[node.index()].fetch.retries).min().unwrap_or(0)
    };
    let cure = match outcome {
        Outcome::NoRoute => {
            format!("Restore the path whose absence failed requests from {first:.1} s on")
        }
        Outcome::PitFull => {
            let nodes = network.topology.nodes().zip(&ending.nodes);
            let (node, report) = nodes
                .max_by_key(|(_, report)| report.counters.drops.pit_full)
                .expect("a request needs a node");
            let (name, peak) = (network.topology.name(node), count(report.pit_peak as u64));
            format!("Raise the `pit_size` of `{name}` above {peak}")
        }
        Outcome::Refused => {
            format!("Lower the rates by {:.0}%", group.failed_ratio().unwrap_or(0.0) * 100.0)
        }
        Outcome::Abandoned => {
            let longest = group.totals.extremes.map_or(0.0, |delays| delays.most.as_secs());
            let drain = round_up(2.0 * longest.max(network.timing.drain.as_secs()).max(0.5));
            format!("Raise `drain` to {drain} or more")
        }
        _ => format!(
            "The first gave up at {first:.1} s. Remove the loss, outage or overload before that, or raise `retries` above {}",
            retries()
        ),
    };
    format!("{cure}; if the failures are meant, judge by `failed_ratio`")
}
