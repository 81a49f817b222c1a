//! Divides the measured time into periods of constant demand, each with a best placement of its own.

use std::ops::Range;

use ccnemu_node::{Span, Time};

use super::ensure_within;
use super::sites::Sites;
use crate::error::{Error, Result};
use crate::network::{Class, Network};

const MOST_PERIODS: usize = 32;
/// Of all periods together, in pairs of an object and a node.
const MOST_PAIRS: usize = 10_000_000;

pub struct Period {
    /// A moment in it. `None` is all measured time, whose requests must be counted.
    pub at: Option<Time>,
    pub seconds: f64,
}

pub struct Periods {
    pub all: Vec<Period>,
    /// Whether some stand for others.
    pub are_sampled: bool,
}

/// Whether the class draws each object afresh, by a law that is known at each moment.
pub fn is_drawn(class: &Class) -> bool {
    class.pattern.synthetic().is_some_and(|pattern| pattern.popularity.is_some())
}

pub fn divide(network: &Network, sites: &Sites) -> Result<Periods> {
    let classes = || network.workloads.iter().filter(|class| !class.missing);
    if network.workloads.iter().any(|class| class.pattern.is_closed_loop()) {
        let cause = "the demand of a closed loop follows the caches, so it has no bound";
        return Err(Error::input(cause, "give each workload a `rate`"));
    }
    let (start, end) = (Time::ZERO + network.timing.warmup, network.timing.end());
    if !classes().all(is_drawn) {
        let seconds = (end.max(start) - start).as_secs().max(1e-3);
        return Ok(Periods { all: vec![Period { at: None, seconds }], are_sampled: false });
    }
    let changes = classes().map(Class::active).flat_map(|active| [active.start, active.end]);
    let stretches = cut(start..end, changes);
    let pairs =
        network.catalogue.objects() as usize * sites.consumers.len().max(sites.caches.len());
    ensure_within((stretches.len().max(1) - 1) * pairs.max(100_000), 10 * MOST_PAIRS, || {
        format!("{} starts and stops of workloads", stretches.len() - 1)
    })?;
    let most = ((MOST_PAIRS / pairs.max(1)).min(MOST_PERIODS) / stretches.len().max(1)).max(1);
    let mut periods = Periods { all: Vec::new(), are_sampled: false };
    for Range { start, end } in stretches {
        let active = classes().filter(|class| class.active().contains(&start));
        let shifts = active.filter_map(|class| class.pattern.synthetic()?.ranking.shift);
        let shifts = shifts.flat_map(|shift| {
            let every = shift.every.0;
            (start.0 / every + 1..).take(most).map(move |n| Time(n.saturating_mul(every)))
        });
        let mut parts = cut(start..end, shifts);
        if parts.len() > most {
            let step = (end - start).0 / most as u64;
            parts = cut(start..end, (1..most as u64).map(|n| start + Span(n * step)));
            periods.are_sampled = true;
        }
        periods.all.extend(parts.into_iter().map(|Range { start, end }| Period {
            at: Some(start + (end - start) / 2),
            seconds: (end - start).as_secs(),
        }));
    }
    Ok(periods)
}

fn cut(whole: Range<Time>, at: impl Iterator<Item = Time>) -> Vec<Range<Time>> {
    let ends = [whole.start, whole.end].into_iter().filter(|_| !whole.is_empty());
    let mut bounds: Vec<_> = at.filter(|time| whole.contains(time)).chain(ends).collect();
    bounds.sort_unstable();
    bounds.dedup();
    bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
}
