//! The mean rate at which each consumer asks for each object, for planning without running.

use std::collections::BTreeMap;
use std::ops::Range;

use ccnemu_node::internal::Demand;
use ccnemu_node::{NodeId, ObjectId, Rate, Span, Time};

use super::ranking::Order;
use super::{Arrival, Asks};
use crate::error::{Error, Result};
use crate::network::{Class, Network, Popularity, Synthetic};

type Rates = BTreeMap<(NodeId, ObjectId), f64>;

/// A ranking that shifts more often than this is sampled.
const MOST_PERIODS: u64 = 100;

pub fn expected_demand(network: &Network) -> Result<Vec<Demand>> {
    let mut rates = Rates::new();
    for class in network.workloads.iter().filter(|class| !class.missing) {
        match Asks::of(class, network)? {
            Asks::Apart(pattern) => add_synthetic(&mut rates, pattern, class, network)?,
            Asks::Together(stream) => {
                let once = 1.0 / network.timing.length.as_secs().max(1e-3);
                for arrival in stream {
                    let Arrival { start, node, object } = arrival?;
                    if start < network.timing.measured().end {
                        *rates.entry((node, object)).or_default() += once;
                    }
                }
            }
        }
    }
    let demand = |((node, object), rate)| Demand { node, object, rate: Rate(rate) };
    Ok(rates.into_iter().filter(|(_, rate)| *rate > 0.0).map(demand).collect())
}

/// The rate at which each consumer of a class asks for each rank; none unless it draws them.
pub struct RankRates<'a> {
    class: &'a Class,
    network: &'a Network,
    rates: Vec<f64>,
}

impl<'a> RankRates<'a> {
    pub fn of(class: &'a Class, network: &'a Network) -> Self {
        let rates = class.pattern.synthetic().and_then(|pattern| {
            let (Rate(rate), law) = pattern.pace.rate().zip(pattern.popularity)?;
            let shares = law.shares(pattern.ranking.ranks(class.content, &network.catalogue));
            Some(shares.map(|share| rate * share).collect())
        });
        Self { class, network, rates: rates.unwrap_or_default() }
    }

    /// Adds a consumer's rates at `time` to those of the content's objects, in order of number.
    pub fn add_to(&self, objects: &mut [f64], consumer: NodeId, time: Time) {
        let Some(pattern) = self.class.pattern.synthetic() else { return };
        let order = Order::new(pattern.ranking, self.class.content, consumer, self.network);
        for (rate, rank) in self.rates.iter().zip(1..) {
            objects[order.number(rank, time) as usize - 1] += rate;
        }
    }
}

fn add_synthetic(
    rates: &mut Rates,
    pattern: &Synthetic,
    class: &Class,
    network: &Network,
) -> Result<()> {
    let Rate(rate) = pattern.pace.rate().ok_or_else(|| {
        let cause = "the demand of a closed loop is not known before it runs";
        Error::input(cause, "plan for a workload that has a `rate`")
    })?;
    let (catalogue, length) = (&network.catalogue, network.timing.length.as_secs());
    let objects = pattern.ranking.ranks(class.content, catalogue);
    let most = pattern.requests.unwrap_or(u64::MAX);
    // In order, a few requests reach only the first few objects.
    let ranks =
        if pattern.popularity.is_some() { objects } else { most.min(objects.into()) as u32 };
    let shares: Vec<_> = pattern.popularity.unwrap_or(Popularity::UNIFORM).shares(ranks).collect();
    let spent = pattern.start + Span::from_secs(most as f64 / rate);
    let periods = periods(pattern, spent.min(pattern.stop).min(network.timing.end()));
    for &node in &class.consumers {
        let order = Order::new(pattern.ranking, class.content, node, network);
        for &Range { start: from, end: to } in &periods {
            let mean_rate = rate * ((to - from).as_secs() / length);
            let numbers = (1..).map(|rank| order.number(rank, from));
            let ranked = numbers.map_while(|number| catalogue.object(class.content, number));
            for (share, object) in shares.iter().zip(ranked) {
                *rates.entry((node, object)).or_default() += mean_rate * share;
            }
        }
    }
    Ok(())
}

/// The stretches of time up to `end` in which the ranking is taken to stand still.
fn periods(pattern: &Synthetic, end: Time) -> Vec<Range<Time>> {
    let every = pattern.ranking.shift.map_or(u64::MAX, |shift| shift.every.0);
    let step = every.max((end - pattern.start).0 / MOST_PERIODS);
    let next = |from: &Time| Time((from.0 / step + 1).saturating_mul(step)).min(end);
    let starts = std::iter::successors(Some(pattern.start), |from| Some(next(from)));
    starts.take_while(|&from| from < end).map(|from| from..next(&from)).collect()
}
