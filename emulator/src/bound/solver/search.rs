//! Finds a good placement: each cache in turn takes what saves most, given the others' copies.

use std::ops::Range;

use super::knapsack::{Candidate, pack};
use super::problem::{Cache, Origin, Problem};

pub struct Placement {
    pub cost: f64,
    /// For each item, the caches that hold it.
    pub holders: Vec<Vec<u32>>,
    /// For each cache, its items or, if it keeps them whole, its objects.
    held: Vec<Vec<u32>>,
    /// For each item and consumer, what a chunk costs.
    pub paid: Vec<f32>,
}

/// A [`Placement`] in the making.
struct Search<'a> {
    problem: &'a Problem,
    origins: &'a [Origin],
    /// The items of each object.
    objects: Vec<Range<usize>>,
    holders: Vec<Vec<u32>>,
    held: Vec<Vec<u32>>,
    paid: Vec<f32>,
}

/// Goes through the caches in `order`, at most `sweeps` times. They begin with the copies of
/// `start`, or empty.
pub fn search(
    problem: &Problem,
    origins: &[Origin],
    start: Option<&Placement>,
    order: &[u32],
    sweeps: usize,
) -> Placement {
    let mut next = 0;
    let objects = problem.items.chunk_by(|a, b| a.object == b.object).map(|items| {
        next += items.len();
        next - items.len()..next
    });
    let uncached = problem.items.iter().map(|item| &origins[item.origin].uncached[..]);
    let mut search = Search {
        problem,
        origins,
        objects: objects.collect(),
        holders: vec![Vec::new(); problem.items.len()],
        held: start.map_or_else(|| vec![Vec::new(); order.len()], |start| start.held.clone()),
        paid: uncached.collect::<Vec<_>>().concat(),
    };
    for (item, holders) in start.iter().flat_map(|start| start.holders.iter().enumerate()) {
        holders.iter().for_each(|&cache| search.insert(cache, item));
    }
    for _ in 0..sweeps {
        if order.iter().filter(|&&cache| search.refill(cache)).count() == 0 {
            break;
        }
    }
    let cost = problem.total(|item, _| &search.paid[search.row(item)]);
    Placement { cost, holders: search.holders, held: search.held, paid: search.paid }
}

impl Search<'_> {
    fn row(&self, item: usize) -> Range<usize> {
        item * self.problem.consumers..(item + 1) * self.problem.consumers
    }

    fn items(&self, cache: u32, index: u32) -> Range<usize> {
        match self.problem.caches[cache as usize].keeps_objects_whole {
            true => self.objects[index as usize].clone(),
            false => index as usize..index as usize + 1,
        }
    }

    /// Says whether it found better contents.
    fn refill(&mut self, cache: u32) -> bool {
        let Cache { capacity, keeps_objects_whole, .. } = self.problem.caches[cache as usize];
        let before = std::mem::take(&mut self.held[cache as usize]);
        for &index in &before {
            self.items(cache, index).for_each(|item| self.remove(cache, item));
        }
        let count = if keeps_objects_whole { self.objects.len() } else { self.holders.len() };
        let old: Vec<_> = before.iter().map(|&index| self.candidate(cache, index)).collect();
        let all = (0..count as u32).map(|index| self.candidate(cache, index));
        // What is far less dense than all that nearly filled the cache has no chance.
        let was_full = old.iter().map(|own| own.room).sum::<f64>() > 0.99 * capacity;
        let floor = old.iter().map(|own| own.density / 2.0).reduce(f32::min).filter(|_| was_full);
        let floor = floor.unwrap_or(0.0);
        let mut new = Vec::with_capacity(count);
        new.extend(all.filter(|own| own.density > floor && own.room <= capacity));
        pack(&mut new, capacity);
        let saving = |all: &[Candidate]| all.iter().map(|c| f64::from(c.density) * c.room).sum();
        let (had, has): (f64, f64) = (saving(&old), saving(&new));
        let is_better = has > had * (1.0 + 1e-6);
        for Candidate { index, .. } in if is_better { new } else { old } {
            self.items(cache, index).for_each(|item| self.insert(cache, item));
            self.held[cache as usize].push(index);
        }
        is_better
    }

    #[inline]
    fn candidate(&self, cache: u32, index: u32) -> Candidate {
        let (mut saving, mut room) = (0.0, 0.0);
        for at in self.items(cache, index) {
            let item = &self.problem.items[at];
            let line = &self.origins[item.origin].copies.by_cache[cache as usize];
            let saved = line.saving(self.problem.profile(item), &self.paid[self.row(at)]);
            saving += item.weight * f64::from(saved);
            room += item.room[self.problem.caches[cache as usize].unit];
        }
        // The pieces' shares of one object add up to 1 but for rounding.
        Candidate { index, density: (saving / room) as f32, room: (room + 0.5) as u64 as f64 }
    }

    fn insert(&mut self, cache: u32, item: usize) {
        let (origin, row) = (&self.origins[self.problem.items[item].origin], self.row(item));
        self.holders[item].push(cache);
        for entry in &origin.copies.by_cache[cache as usize].sparse {
            let paid = &mut self.paid[row.start + entry.other as usize];
            *paid = paid.min(entry.cost);
        }
    }

    fn remove(&mut self, cache: u32, item: usize) {
        let (origin, row) = (&self.origins[self.problem.items[item].origin], self.row(item));
        self.holders[item].retain(|&holder| holder != cache);
        for entry in &origin.copies.by_cache[cache as usize].sparse {
            let consumer = entry.other as usize;
            if self.paid[row.start + consumer] == entry.cost {
                let other = origin.copies.by_consumer[consumer].cheapest(&self.holders[item]);
                self.paid[row.start + consumer] = other.min(origin.uncached[consumer]);
            }
        }
    }
}
