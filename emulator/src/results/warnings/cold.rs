//! `cold-caches`: the measurement began before the caches, or the scheme that runs them, settled.

use ccnemu_node::internal::{NodeReport, Setting};
use ccnemu_node::{NodeId, Span, Time};

use super::timeline::requests;
use super::{Evidence, Warning, round_up, transient};
use crate::network::{Change, Network, Pattern};
use crate::number::count;
use crate::results::ratio;
use crate::results::series::Occupancy;
use crate::results::totals::Totals;
use crate::workload::phases;

/// Fewer requests than this are an example and not a measurement.
const FEWEST_REQUESTS: u64 = 100;
/// The caches may hold this much less on average than they do in the end.
const TOLERATED_SHORTFALL: f64 = 0.1;
/// Contents that grow as time to this power are still filling. An empty cache starts at 1.
const FILLING_EXPONENT: f64 = 0.35;
/// Growth by fewer chunks may be chance.
const FEWEST_CHUNKS: f64 = 20.0;
/// A transient may move a figure by this share of it.
const TOLERATED_BIAS: f64 = 0.03;
const BATCHES: usize = 40;
const FEWEST_BATCHES: usize = 30;
/// The parameters by which strategies state how often they decide.
const PERIODS: [&str; 2] = ["period", "slot"];

struct Finding {
    cause: String,
    /// In seconds.
    warmup: f64,
}

pub fn find(evidence: &Evidence, is_disturbed: bool) -> Option<Warning> {
    let (network, totals) = (evidence.network, requests(evidence.timeline.bins()));
    let popularity = |pattern: &Pattern| pattern.synthetic().and_then(|own| own.popularity);
    let may_repeat = network.workloads.iter().any(|class| popularity(&class.pattern).is_some());
    if totals.issued() < FEWEST_REQUESTS || (totals.hit_bytes == 0 && !may_repeat) {
        return None;
    }
    let drift = (!is_disturbed).then(|| drifting(evidence, totals.issued())).flatten();
    let findings = [filling(evidence), undecided(network), drift].into_iter().flatten();
    let Finding { cause, warmup } = findings.max_by(|a, b| a.warmup.total_cmp(&b.warmup))?;
    let timing = network.timing;
    let warmup = round_up(warmup.max(1.5 * timing.warmup.as_secs()));
    let remedy = super::warmup::remedy(network, warmup, established(evidence));
    let message = format!("{cause}, so the figures are not those of a steady state. {remedy}.");
    Some(Warning {
        suggested_warmup_s: Some(warmup.as_secs()),
        ..Warning::new("cold-caches", message)
    })
}

/// When enough requests had been measured for any further workload to be a change of load.
fn established(Evidence { timeline, .. }: &Evidence) -> Time {
    let mut issued = 0;
    let early = timeline.bins().iter().take_while(|bin| {
        issued += bin.requests.issued();
        issued < FEWEST_REQUESTS
    });
    timeline.time(early.count())
}

/// The first moment after `start` at which the scenario itself empties a cache or brings new load.
fn first_disturbance(evidence: &Evidence, start: Time) -> Time {
    let (network, established) = (evidence.network, established(evidence));
    let starts = starts(network).filter(|&at| at > established);
    let crashes = network.events.iter().filter(|event| matches!(event.change, Change::Node { .. }));
    let disturbances = starts.chain(crashes.map(|event| event.at));
    disturbances.filter(|&at| at > start).fold(network.timing.end(), Time::min)
}

/// Of the workloads that can fill a cache.
fn starts(network: &Network) -> impl Iterator<Item = Time> {
    network.workloads.iter().filter(|class| !class.missing).map(|class| class.active().start)
}

fn filling(evidence: &Evidence) -> Option<Finding> {
    let Evidence { network, ending, series, .. } = evidence;
    let mut levels = series.occupancy(ending.nodes.iter().map(chunks_held).sum());
    let origin = starts(network).min()?;
    let start = origin.max(Time::ZERO + network.timing.warmup);
    let limit = first_disturbance(evidence, start);
    levels.retain(|level| level.requests > 0 && level.time - network.timing.interval < limit);
    let (last, earlier) = levels.split_last()?;
    let age = |level: &Occupancy| (level.time - origin).as_secs();
    let time_to_fill = || origin.as_secs() + age(last) * room(evidence);
    if earlier.is_empty() {
        // One long interval shows no growth, but caches with room fill as long as requests miss.
        let bins = evidence.timeline.bins();
        let is_missing = requests(&bins[bins.len() * 3 / 4..]).cached_share()? < 0.8;
        let cause = "many caches were not half full at the end".into();
        return (is_missing && room(evidence) > 2.0)
            .then(|| Finding { cause, warmup: 2.0 * time_to_fill() });
    }

    let is_recent = |level: &&Occupancy| level.time >= start && age(level) >= age(last) / 2.0;
    let middle = earlier.iter().find(is_recent).or(earlier.last())?;
    let exponent = (last.chunks / middle.chunks).ln() / (age(last) / age(middle)).ln();
    if exponent > FILLING_EXPONENT && last.chunks - middle.chunks >= FEWEST_CHUNKS {
        let [from, to] = [middle, last].map(|level| count(level.chunks as u64));
        let cause = format!(
            "the caches were still filling, from {from} chunks at {} to {to} at {}",
            middle.time - Time::ZERO,
            last.time - Time::ZERO
        );
        return Some(Finding { cause, warmup: 2.0 * time_to_fill() });
    }

    let measured = || levels.iter().filter(|level| level.time > start);
    let held: f64 = measured().map(|level| level.chunks * level.requests as f64).sum();
    let mean = ratio(held, measured().map(|level| level.requests).sum())?;
    let full = levels.iter().find(|level| level.chunks >= 0.97 * last.chunks)?;
    (mean < (1.0 - TOLERATED_SHORTFALL) * last.chunks).then(|| Finding {
        cause: format!("the caches took until {} to fill", full.time - Time::ZERO),
        warmup: origin.as_secs() + 2.0 * age(full),
    })
}

fn chunks_held(report: &NodeReport) -> u64 {
    report.cached.values().map(|&chunks| u64::from(chunks)).sum()
}

/// How many times its present contents a cache can hold; three quarters of them have no more room.
fn room(Evidence { network, ending, .. }: &Evidence) -> f64 {
    let Network { topology, catalogue, .. } = network;
    let wanted = wanted_bytes(network);
    let room_at = |(node, report): (NodeId, &NodeReport)| {
        let bytes = |(&object, &chunks): (_, &u32)| {
            catalogue.size(object).0 as f64 * f64::from(chunks)
                / f64::from(catalogue.chunks(object))
        };
        let capacity = topology.vertex(node).cache.bytes(catalogue).0.min(wanted);
        let held: f64 = report.cached.iter().map(bytes).sum();
        (held > 0.0).then(|| capacity as f64 / held)
    };
    let mut rooms: Vec<_> = topology.nodes().zip(&ending.nodes).filter_map(room_at).collect();
    rooms.sort_by(f64::total_cmp);
    rooms.get(rooms.len() * 3 / 4).map_or(1.0, |room| room.max(1.0))
}

/// The size of all that the workloads can ask for, from a sample of each content's objects.
fn wanted_bytes(Network { catalogue, workloads, .. }: &Network) -> u64 {
    let of_content = |content: usize| {
        let own = workloads.iter().filter(|class| class.content == content);
        let reach = own.map(|class| class.reach(catalogue)).max().unwrap_or(0);
        let step = reach / 1000 + 1;
        let sample = (1..=reach).step_by(step as usize);
        let sample = sample.filter_map(|number| catalogue.object(content, number.into()));
        sample.map(|object| catalogue.size(object).0 as f64).sum::<f64>() * f64::from(step)
    };
    (0..catalogue.contents().len()).map(of_content).sum::<f64>() as u64
}

/// A scheme that works in rounds does not yet run the caches during its first.
fn undecided(network: &Network) -> Option<Finding> {
    let (strategy, timing) = (&network.defaults.strategy, network.timing);
    let period = PERIODS.iter().find_map(|&name| match strategy.parameters.0.get(name) {
        Some(&Setting::Span(period)) => Some(period),
        _ => None,
    })?;
    (period - timing.warmup > Span((timing.length - timing.warmup).0 / 10)).then(|| Finding {
        cause: format!("`{}` makes its first decision only at {period}", strategy.name),
        warmup: 4.0 * period.as_secs(),
    })
}

/// Looks at the first phase with enough requests; later ones start with a change that was meant.
fn drifting(evidence: &Evidence, measured: u64) -> Option<Finding> {
    let Evidence { network, timeline, .. } = evidence;
    // Traces, sequences and shifting ranks have trends of their own.
    let is_stationary = |pattern: &Pattern| {
        pattern
            .synthetic()
            .is_some_and(|own| own.popularity.is_some() && own.ranking.shift.is_none())
    };
    if !network.workloads.iter().all(|class| class.missing || is_stationary(&class.pattern)) {
        return None;
    }
    let issued = |span: &std::ops::Range<usize>| requests(&timeline.bins()[span.clone()]).issued();
    let mut spans = phases(network).into_iter().map(|phase| timeline.within(&phase));
    let span = spans.find(|span| issued(span) >= FEWEST_REQUESTS)?;
    // A batch needs about ten requests.
    let width = (span.len() / BATCHES).max((10 * span.len()).div_ceil(issued(&span) as usize));
    let batches = timeline.bins()[span.clone()].chunks_exact(width);
    let batches: Vec<_> = batches.map(requests).filter(|batch| batch.chunks > 0).collect();
    if batches.len() < FEWEST_BATCHES {
        return None;
    }
    let weight = issued(&span) as f64 / measured as f64;
    let [start, end] = [span.start, span.end].map(|bin| timeline.time(bin).as_secs());
    let drift = |figure: &str, of: fn(&Totals) -> Option<f64>, least_scale: f64| {
        let found = transient::find(&batches.iter().filter_map(of).collect::<Vec<_>>())?;
        let cut = start + found.share * (end - start);
        (found.bias() * weight > TOLERATED_BIAS * found.after.max(least_scale)).then(|| Finding {
            cause: format!(
                "{figure} was {:.3} until {cut:.1} s and {:.3} afterwards",
                found.before, found.after
            ),
            // A cut in the later half shows only that the transient had not ended by then.
            warmup: if found.share < 0.5 { 2.0 * cut } else { 4.0 * end },
        })
    };
    drift("the share of chunks from caches", Totals::cached_share, 0.1)
        .or_else(|| drift("the mean of hops", Totals::mean_hops, 1.0))
}
