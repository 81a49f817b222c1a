//! How often each consumer asks for each object in one period.

use std::collections::BTreeMap;

use ccnemu_node::{NodeId, ObjectId, Time};

use super::ensure_within;
use super::periods::Period;
use super::sites::Sites;
use crate::error::Result;
use crate::network::Class;
use crate::workload::{RankRates, Requests};

/// Rates for single consumers and objects.
const MOST_RATES: usize = 30_000_000;

pub struct Wanted {
    pub object: ObjectId,
    /// Requests a second, of all consumers together.
    pub rate: f64,
    pub profile: usize,
}

#[derive(Default)]
pub struct Demand {
    /// In order of `object`.
    pub wanted: Vec<Wanted>,
    /// Rows of each consumer's share in an object's requests. Objects share a row where they can.
    pub profiles: Vec<f32>,
}

impl Demand {
    pub fn of(period: &Period, sites: &Sites) -> Result<Self> {
        let mut demand = Self::default();
        let Some(at) = period.at else { return demand.count(period, sites).map(|()| demand) };
        let mut by_content: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for class in &sites.network.workloads {
            if !class.missing && class.active().contains(&at) {
                by_content.entry(class.content).or_default().push(class);
            }
        }
        by_content.values().try_for_each(|classes| demand.expect(classes, at, sites))?;
        Ok(demand)
    }

    /// Adds the classes of one content.
    fn expect(&mut self, classes: &[&Class], at: Time, sites: &Sites) -> Result<()> {
        let (network, first, width) = (sites.network, classes[0], sites.consumers.len());
        let objects =
            classes.iter().map(|class| class.reach(&network.catalogue)).max().unwrap_or(0);
        let ids = (1..=objects).filter_map(|n| network.catalogue.object(first.content, n.into()));
        let is_alike = |class: &&Class| {
            class.consumers == first.consumers
                && class.pattern.synthetic().is_some_and(|own| !own.ranking.per_consumer)
        };
        if classes.iter().all(is_alike) {
            ensure_within(self.wanted.len() + objects as usize, MOST_RATES / 5, || {
                format!("{objects} objects")
            })?;
            let (mut rates, mut row) = (vec![0.0; objects as usize], vec![0.0; width]);
            for class in classes {
                RankRates::of(class, network).add_to(&mut rates, class.consumers[0], at);
            }
            let count = first.consumers.len();
            first.consumers.iter().for_each(|&node| row[column(node, sites)] = 1.0 / count as f32);
            let profile = self.profiles.len() / width;
            self.profiles.extend(row);
            let all = ids.zip(rates).filter(|(_, rate)| *rate > 0.0);
            let wanted = |(object, rate)| Wanted { object, rate: rate * count as f64, profile };
            self.wanted.extend(all.map(wanted));
            return Ok(());
        }
        self.ensure_room(objects as usize, width)?;
        let mut rates = vec![vec![0.0; objects as usize]; width];
        for class in classes {
            let ranked = RankRates::of(class, network);
            for &node in &class.consumers {
                ranked.add_to(&mut rates[column(node, sites)], node, at);
            }
        }
        let mut row = Vec::new();
        for (index, object) in ids.enumerate() {
            row.clear();
            row.extend(rates.iter().map(|own| own[index]));
            self.add(object, &row);
        }
        Ok(())
    }

    /// Takes the very requests that a run would measure.
    fn count(&mut self, period: &Period, sites: &Sites) -> Result<()> {
        let (mut requests, width) = (Requests::new(sites.network)?, sites.consumers.len());
        let mut rows: BTreeMap<_, Vec<_>> = BTreeMap::new();
        while let Some(request) = requests.pop(Time::NEVER)? {
            if request.measured && !request.missing {
                let row = rows.entry(request.object).or_insert_with(|| vec![0.0; width]);
                row[column(request.node, sites)] += 1.0 / period.seconds;
                self.ensure_room(rows.len(), width)?;
            }
        }
        rows.iter().for_each(|(object, row)| self.add(*object, row));
        Ok(())
    }

    fn ensure_room(&self, objects: usize, width: usize) -> Result<()> {
        ensure_within(self.profiles.len() + objects * width.max(5), MOST_RATES, || {
            format!("{objects} objects for {width} consumers who differ in their demand")
        })
    }

    fn add(&mut self, object: ObjectId, rates: &[f64]) {
        let rate: f64 = rates.iter().sum();
        if rate > 0.0 {
            self.wanted.push(Wanted { object, rate, profile: self.profiles.len() / rates.len() });
            self.profiles.extend(rates.iter().map(|own| (own / rate) as f32));
        }
    }
}

fn column(consumer: NodeId, sites: &Sites) -> usize {
    sites.consumers.partition_point(|&other| other < consumer)
}
