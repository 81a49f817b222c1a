//! A cost that no placement goes below, by Lagrangian relaxation.
//!
//! The rule that each request is served exactly once gives way to a multiplier: what the consumer
//! *offers* for a chunk. Each cache then fills itself with what earns most from the offers, which
//! is a knapsack. The offers less the earnings are a lower bound, whatever the offers are
//! (Cornuéjols, Fisher and Nemhauser, 1977). Subgradient steps raise it towards the optimum of the
//! linear relaxation: an offer rises while no cache takes it up, and falls while several do.

use super::knapsack::{Candidate, densest_first};
use super::problem::{Item, Origin, Problem, dot};

/// How far the first offers lie from what is paid, towards what a producer would cost.
const FIRST_OFFER: f32 = 0.35;
/// Steps shrink evenly from this size, to this size divided by their number.
const FIRST_STEP: f32 = 0.2;
/// The most that a step takes off an offer, however many caches took it up.
const LARGEST_CUT: f32 = 0.3;

/// A cache that holds an item, or this part of it.
#[derive(Clone, Copy)]
struct Holder {
    cache: u32,
    part: f32,
}

struct Relaxation<'a> {
    problem: &'a Problem,
    items: &'a [Item],
    origins: &'a [Origin],
    /// For each item and consumer, as is `slopes`.
    offers: Vec<f32>,
    /// A running mean of the subgradient.
    slopes: Vec<f32>,
    /// For each cache and item, the earnings for a unit of room.
    densities: Vec<f32>,
    /// For each cache, the density of the first item that it had no room for.
    margins: Vec<f32>,
    holders: Vec<Vec<Holder>>,
}

/// `paid` gives what each consumer pays for a chunk of an item under some good placement.
pub fn least_cost<'a>(
    problem: &Problem,
    items: &[Item],
    origins: &[Origin],
    paid: impl Fn(&Item) -> &'a [f32],
    steps: usize,
) -> f64 {
    let mut offers = Vec::with_capacity(items.len() * problem.consumers);
    for item in items {
        let both = paid(item).iter().zip(&origins[item.origin].uncached);
        offers.extend(both.map(|(paid, uncached)| paid + FIRST_OFFER * (uncached - paid)));
    }
    let mut relaxation = Relaxation {
        problem,
        items,
        origins,
        slopes: vec![0.0; offers.len()],
        offers,
        densities: vec![0.0; items.len() * problem.caches.len()],
        margins: vec![0.0; problem.caches.len()],
        holders: vec![Vec::new(); items.len()],
    };
    let mut best = relaxation.evaluate();
    for step in 0..steps {
        relaxation.step(FIRST_STEP / (steps as f32).powf(step as f32 / steps as f32));
        best = best.max(relaxation.evaluate());
    }
    best.max(0.0)
}

impl Relaxation<'_> {
    /// The bound that the present offers give.
    fn evaluate(&mut self) -> f64 {
        let (Problem { caches, consumers, .. }, count) = (self.problem, self.items.len());
        let (mut offered, mut earnings) = (0.0, vec![0.0; caches.len()]);
        for (at, (item, offers)) in
            self.items.iter().zip(self.offers.chunks(*consumers)).enumerate()
        {
            let (shares, costs) = (self.problem.profile(item), &self.origins[item.origin].copies);
            earnings.fill(0.0);
            for ((line, &share), &offer) in costs.by_consumer.iter().zip(shares).zip(offers) {
                if share > 0.0 {
                    line.add_savings(share, offer, &mut earnings);
                }
            }
            offered += item.weight * dot(shares, offers);
            let per_room = item.room.map(|room| (item.weight / room) as f32);
            for (cache, (own, earned)) in caches.iter().zip(&earnings).enumerate() {
                self.densities[cache * count + at] = earned * per_room[own.unit];
            }
        }
        self.holders.iter_mut().for_each(Vec::clear);
        offered - (0..caches.len()).map(|cache| self.fill(cache)).sum::<f64>()
    }

    /// Solves a cache's fractional knapsack, and gives its earnings.
    fn fill(&mut self, cache: usize) -> f64 {
        let (own, count) = (self.problem.caches[cache], self.items.len());
        let densities = &self.densities[cache * count..][..count];
        let (mut candidates, mut taken) = (Vec::new(), 0);
        // The margin moves little, so most items need no look. If the rest all fit, they do.
        for floor in [self.margins[cache] * 0.7, 0.0] {
            let dense = densities.iter().zip(0..).filter(|(density, _)| **density > floor);
            let room = |index: u32| self.items[index as usize].room[own.unit];
            candidates = dense
                .map(|(&density, index)| Candidate { index, density, room: room(index) })
                .collect();
            taken = densest_first(&mut candidates, own.capacity);
            if taken < candidates.len() || floor == 0.0 {
                break;
            }
        }
        self.margins[cache] = candidates.get(taken).map_or(0.0, |first| first.density);
        let (mut free, mut earned) = (own.capacity, 0.0);
        for candidate in candidates.iter().take(taken + 1) {
            let room = candidate.room.min(free);
            free -= room;
            earned += room * f64::from(candidate.density);
            let part = (room / candidate.room) as f32;
            self.holders[candidate.index as usize].push(Holder { cache: cache as u32, part });
        }
        earned
    }

    /// Moves each offer by about `size` times itself.
    fn step(&mut self, size: f32) {
        let consumers = self.problem.consumers;
        let steepest = LARGEST_CUT / size;
        let mut takers = vec![0.0; consumers];
        let rows = self.offers.chunks_mut(consumers).zip(self.slopes.chunks_mut(consumers));
        for ((item, holders), (offers, slopes)) in self.items.iter().zip(&self.holders).zip(rows) {
            let Origin { uncached, copies } = &self.origins[item.origin];
            takers.fill(0.0);
            for Holder { cache, part } in holders {
                for entry in &copies.by_cache[*cache as usize].sparse {
                    let consumer = entry.other as usize;
                    takers[consumer] += if entry.cost < offers[consumer] { *part } else { 0.0 };
                }
            }
            let mean = dot(self.problem.profile(item), offers) as f32;
            let each = offers.iter_mut().zip(slopes).zip(&takers).zip(uncached);
            for (((offer, slope), takers), uncached) in each {
                *slope = (*slope + (1.0 - takers).max(-steepest)) / 2.0;
                // The first two terms let an offer of nothing grow.
                let scale = 0.2 * uncached + 0.4 * mean + 0.4 * *offer;
                *offer = (*offer + size * *slope * scale).max(0.0).min(*uncached);
            }
        }
    }
}
