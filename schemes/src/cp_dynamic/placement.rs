//! Algorithm 1: greedy placement, with lazy evaluation of the marginal gains.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::problem::{Holders, Problem};

/// A function of the placement, built up one copy at a time.
pub(super) trait Objective {
    /// g_X(f): what a copy of `item` at `router` would add.
    fn gain(&self, router: usize, item: usize) -> f64;
    /// Adds that copy to X.
    fn add(&mut self, router: usize, item: usize);
}

/// What makes one copy better than another. The two agree when all sizes are equal.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rank {
    /// Gain for each unit of space: the paper's order, since it places chunks of one size.
    Density,
    /// Gain alone, which wins when a small object would shut out a valuable large one.
    Gain,
}

/// The bits of a positive score order as the score does; ties go to the first item.
type Candidate = (u64, Reverse<usize>);

/// Fills the caches with the copy of the highest marginal gain, again and again.
///
/// Gains shrink as the placement grows, so an old score is an upper bound and only the best
/// candidate needs a fresh one. Each router has its own heap, D_i, dropped whole once it is full.
pub(super) fn greedy_placement<O: Objective>(
    problem: &Problem,
    mut objective: O,
    rank: Rank,
) -> Holders {
    let candidate = |objective: &O, router: usize, item: usize| -> Option<Candidate> {
        let score = match rank {
            Rank::Density => objective.gain(router, item) / problem.items[item].size as f64,
            Rank::Gain => objective.gain(router, item),
        };
        (score > 0.0).then_some((score.to_bits(), Reverse(item)))
    };
    let mut room: Vec<u64> = problem.routers.iter().map(|router| router.capacity).collect();
    let mut heaps: Vec<BinaryHeap<Candidate>> = (0..room.len())
        .map(|router| {
            (0..problem.items.len())
                .filter(|&item| problem.items[item].size <= room[router])
                .filter_map(|item| candidate(&objective, router, item))
                .collect()
        })
        .collect();
    let head = |heap: &BinaryHeap<Candidate>, router| Some((*heap.peek()?, Reverse(router)));
    let mut heads: BinaryHeap<_> =
        heaps.iter().enumerate().filter_map(|(router, heap)| head(heap, router)).collect();

    let smallest = problem.items.iter().map(|item| item.size).min().unwrap_or(0);
    let mut holders = problem.nothing_held();
    while let Some((old @ (_, Reverse(item)), Reverse(router))) = heads.pop() {
        heaps[router].pop();
        let size = problem.items[item].size;
        match candidate(&objective, router, item).filter(|_| size <= room[router]) {
            Some(fresh) if fresh >= old => {
                objective.add(router, item);
                holders[item].push(router);
                room[router] -= size;
            }
            Some(fresh) => heaps[router].push(fresh),
            None => {}
        }
        if room[router] >= smallest {
            heads.extend(head(&heaps[router], router));
        }
    }
    holders
}

/// An objective that favours the copies already in place, because moving one costs a fetch.
pub(super) struct Inertia<'a, O> {
    pub objective: O,
    pub held: &'a Holders,
    /// The share by which a newcomer must be better.
    pub margin: f64,
}

impl<O: Objective> Objective for Inertia<'_, O> {
    fn gain(&self, router: usize, item: usize) -> f64 {
        let bonus = if self.held[item].contains(&router) { self.margin } else { 0.0 };
        self.objective.gain(router, item) * (1.0 + bonus)
    }

    fn add(&mut self, router: usize, item: usize) {
        self.objective.add(router, item);
    }
}
