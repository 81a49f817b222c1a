//! `overload`: requests came faster than they were served, so delays measure the run's length.
//!
//! Closed loops slow down with the network, and are left out.

use std::ops::Range;

use ccnemu_node::internal::{Class, PipeId};
use ccnemu_node::{Bandwidth, Time};

use super::timeline::requests;
use super::transient::mean;
use super::{Evidence, Warning};
use crate::network::{Change, Network};
use crate::number::{count, two_digits};
use crate::results::ratio;
use crate::workload::{is_brief, phases};

/// Fewer requests are a few downloads, which fill a link without any harm.
pub const FEWEST_ARRIVALS: u64 = 20;
/// A brief load is a batch of downloads too, unless this many are served while it lasts.
pub const FEWEST_SERVED: u64 = 100;
/// A phase of fewer bins is too short to judge.
const FEWEST_BINS: usize = 20;
/// A backlog may grow by this many requests by chance.
const NOISE: f64 = 12.0;
/// A link that is this busy hardly ever ran out of frames.
const SATURATED: f64 = 0.975;
/// A link that is this busy is taken for the bottleneck.
const BUSY: f64 = 0.85;
/// A busy link that drops this share is overloaded, even if the retries leave it idle at times.
const HEAVY_OVERFLOW: f64 = 0.2;
/// A queue that drops this share is full.
const OVERFLOW: f64 = 0.02;
/// A remedy aims at this load.
pub const SAFE_LOAD: f64 = 0.85;

/// The backlog in one stretch of the run.
struct Stretch {
    bins: Range<usize>,
    /// Its mean in each quarter.
    quarters: [f64; 4],
    arrivals: f64,
}

impl Stretch {
    fn growth(&self) -> f64 {
        self.quarters[3] - self.quarters[0]
    }

    fn has_levelled_off(&self) -> bool {
        self.quarters[3] - self.quarters[2] <= self.growth() / 12.0
    }
}

struct Bottleneck {
    pipe: PipeId,
    /// Of the time under load; over 1 if it went on sending afterwards.
    utilisation: f64,
    /// The share of its frames for which the queue had no room.
    overflow: f64,
}

impl Bottleneck {
    /// By open loops; closed loops and applications fill any link.
    fn is_saturated(&self, network: &Network) -> bool {
        self.utilisation >= SATURATED && has_only_open_loops(network)
    }
}

fn has_only_open_loops(network: &Network) -> bool {
    network.software.apps.is_empty()
        && network.workloads.iter().all(|class| !class.pattern.is_closed_loop())
}

pub fn find(evidence: &Evidence) -> Option<Warning> {
    let Evidence { network, timeline, .. } = evidence;
    let served: u64 = timeline.bins().iter().map(|bin| bin.departures).sum();
    if is_brief(network) && served < FEWEST_SERVED {
        return None;
    }
    let (backlog, link) = (timeline.backlog(), bottleneck(evidence));
    let stretch = |bins: Range<usize>| {
        let arrivals: u64 = timeline.bins()[bins.clone()].iter().map(|bin| bin.arrivals).sum();
        let edge = |quarter| bins.start + bins.len() * quarter / 4;
        (bins.len() >= FEWEST_BINS && arrivals >= FEWEST_ARRIVALS).then(|| Stretch {
            quarters: std::array::from_fn(|at| mean(&backlog[edge(at)..edge(at + 1)])),
            arrivals: arrivals as f64,
            bins: bins.clone(),
        })
    };
    let mut stretches: Vec<_> =
        phases(network).iter().filter_map(|phase| stretch(timeline.within(phase))).collect();
    if stretches.is_empty() {
        stretches.extend(stretch(0..backlog.len()));
    }
    let is_saturated = link.as_ref().is_some_and(|link| link.is_saturated(network));
    let overflows = link.as_ref().is_some_and(|link| link.overflow > OVERFLOW);
    // A surge that the network worked off while the load went on was no overload.
    let last = timeline.bins().iter().rposition(|bin| bin.arrivals > 0)?;
    let growing = stretches.iter().rev().find(|stretch| {
        let is_pressed = is_saturated && !(overflows && stretch.has_levelled_off());
        backlog[last] >= stretch.quarters[3] / 2.0 && keeps_growing(evidence, stretch, is_pressed)
    });
    let (stretch, cause) = match growing {
        Some(stretch) => {
            let [from, to] = [stretch.bins.start, stretch.bins.end].map(|bin| timeline.time(bin));
            let cause = format!(
                "the backlog kept growing from {:.1} s to {:.1} s, to {} open requests, so delays \
                 depend on the length of the run",
                from.as_secs(),
                to.as_secs(),
                count(backlog[stretch.bins.end - 1] as u64)
            );
            (stretch, cause)
        }
        None => {
            // A burst of downloads also keeps a queue full, long after the last has started.
            let steady = stretches.iter().rfind(|own| own.bins.start + own.bins.len() / 2 <= last);
            (steady?, shedding(evidence, link.as_ref()?)?)
        }
    };
    Some(Warning::new("overload", format!("{cause}. {}.", remedy(evidence, stretch, link))))
}

fn bottleneck(Evidence { network, ending, timeline, .. }: &Evidence) -> Option<Bottleneck> {
    let loaded = timeline.time(timeline.bins().len()) - timeline.time(0);
    let of = |pipe: PipeId| {
        let traffic = &ending.pipes[pipe.index()];
        let overflow = traffic.dropped_queue + traffic.dropped_aqm;
        let overflow = overflow as f64 / traffic.offered.max(1) as f64;
        Some(Bottleneck {
            pipe,
            utilisation: ratio(traffic.measured.busy.0 as f64, loaded.0)?,
            overflow,
        })
    };
    let busy = network.topology.pipes().filter_map(of).filter(|link| link.utilisation >= BUSY);
    busy.max_by(|a, b| a.utilisation.total_cmp(&b.utilisation))
}

fn keeps_growing(evidence: &Evidence, stretch: &Stretch, is_saturated: bool) -> bool {
    let Evidence { timeline, .. } = evidence;
    let (Stretch { bins, quarters, arrivals }, growth) = (stretch, stretch.growth());
    // Under steady overload the backlog is in proportion to the time since the start.
    let [start, end] =
        [bins.start, bins.end].map(|bin| (timeline.time(bin) - Time::ZERO).as_secs());
    if growth < NOISE || growth / quarters[3] < 0.3 * (end - start) / end {
        return false;
    }
    let is_steady = quarters.windows(2).all(|pair| pair[1] - pair[0] > growth / 12.0);
    // Arrivals alone make a busy queue wander by about their square root.
    let is_large = growth > arrivals.sqrt() || growth > quarters[0].max(4.0 * NOISE);
    // While the first long downloads are under way the backlog grows too, but nobody waits longer.
    let (early, late) = timeline.bins()[bins.clone()].split_at(bins.len() / 4);
    let (early, late) = (requests(early), requests(late));
    let is_slower = late.delay_ms() > early.delay_ms().map(|delay| 1.1 * delay);
    // Requests that retry for want of a route stay open too.
    let unrouted: u64 = timeline.bins()[bins.clone()].iter().map(|bin| bin.unrouted).sum();
    is_saturated || is_steady && is_large && is_slower && growth > unrouted as f64
}

/// Where queues are short, the excess is dropped, and the backlog stops growing.
fn shedding(evidence: &Evidence, link: &Bottleneck) -> Option<String> {
    let Evidence { network, groups, .. } = evidence;
    let is_losing = groups.all.failed_ratio() > Some(super::TOLERATED_FAILURES);
    let is_full = link.is_saturated(network)
        || is_losing
        || link.overflow > HEAVY_OVERFLOW && has_only_open_loops(network);
    (is_full && link.overflow > OVERFLOW).then(|| {
        format!(
            "a queue stayed full and dropped {:.0}% of its frames, so delays measure retries",
            link.overflow * 100.0
        )
    })
}

fn remedy(evidence: &Evidence, stretch: &Stretch, link: Option<Bottleneck>) -> String {
    let Evidence { network, timeline, .. } = evidence;
    let bins = &timeline.bins()[stretch.bins.clone()];
    let totals = requests(bins);
    let shed: u64 = bins.iter().map(|bin| bin.shed).sum();
    // The first and the last quarter are three quarters of the stretch apart.
    let unserved = (stretch.growth().max(0.0) / 0.75).max(shed as f64);
    let served = (1.0 - unserved / stretch.arrivals).max(0.01);
    let cut = |load: f64| format!("{:.0}%", (100.0 * (1.0 - SAFE_LOAD / load)).ceil().min(99.0));
    let Some(link) = link else {
        return format!(
            "Lower the rates by {} or more, or raise the bottleneck's `bandwidth` or the \
             consumers' `window`",
            cut(1.0 / served)
        );
    };
    let (from, to) = network.topology.ends(link.pipe);
    let (from, to) = (network.topology.name(from), network.topology.name(to));
    let bytes = evidence.ending.pipes[link.pipe.index()].measured.bytes;
    if let Some(share) = ratio(bytes[Class::Control as usize] as f64, bytes.iter().sum())
        && share > 0.5
    {
        return format!(
            "Control messages were {:.0}% of the bytes from `{from}` to `{to}`; have the scheme send \
             fewer, or raise that link's `bandwidth`",
            share * 100.0
        );
    }
    let bandwidth = network.topology.settings(link.pipe).bandwidth.0 as f64;
    let seconds = (timeline.time(stretch.bins.end) - timeline.time(stretch.bins.start)).as_secs();
    let bits = 8.0 * totals.bytes as f64 / totals.completed.max(1) as f64;
    let load = (1.0 / served).max(1.0 + unserved * bits / seconds / bandwidth);
    let is_adjusted = |change: &Change| !change.adjustments().is_empty();
    let wider = match network.events.iter().any(|event| is_adjusted(&event.change)) {
        true => format!("{:.1} times the `bandwidth`", load / SAFE_LOAD),
        false => format!("`bandwidth: {}`", Bandwidth(two_digits(bandwidth * load / SAFE_LOAD))),
    };
    format!(
        "The link from `{from}` to `{to}` was {:.0}% busy; lower the rates by {} or give it {wider}",
        link.utilisation.min(1.0) * 100.0,
        cut(load)
    )
}
