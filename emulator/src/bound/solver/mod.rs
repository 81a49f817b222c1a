//! Solves a [`Problem`] from both sides: a placement, and a cost that none goes below.

mod knapsack;
mod lagrangian;
mod merge;
mod problem;
mod search;

use ccnemu_node::Random;

pub use problem::{Cache, Costs, Entry, Item, Origin, Problem, Room};
pub use search::Placement;

/// The work that the search and the bound may each do: about a second. It is counted and not
/// timed, so that results repeat.
const WORK: usize = 700_000_000;
const MOST_SWEEPS: usize = 12;
const MOST_STARTS: usize = 16;

pub struct Solution {
    pub least_cost: f64,
    pub placement: Placement,
}

/// Solves for requests on their routes, and for requests that may take any. `problems` share the
/// time.
pub fn solve(
    problem: &Problem,
    [on_path, any_route]: [&[Origin]; 2],
    problems: usize,
) -> [Solution; 2] {
    let (merged, work) = (merge::merge(&problem.items), WORK / problems);
    let [on, mut any] = std::thread::scope(|scope| {
        let on = scope.spawn(|| solve_for(problem, &merged, on_path, work));
        let any = solve_for(problem, &merged, any_route, work);
        [on.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), any]
    });
    if any.placement.cost > on.placement.cost {
        let order: Vec<_> = (0..problem.caches.len() as u32).collect();
        any.placement = search::search(problem, any_route, Some(&on.placement), &order, 2);
    }
    [on, any]
}

fn solve_for(problem: &Problem, merged: &[Item], origins: &[Origin], work: usize) -> Solution {
    let each = origins.iter().map(|origin| origin.copies.work()).max().unwrap_or(0);
    let pass = |items: &[Item]| (items.len() * (each + 16 * problem.caches.len())).max(1);
    let sweeps = (work / pass(&problem.items)).max(2);
    let mut random = Random::stream(0, &["bound"]);
    let mut order: Vec<_> = (0..problem.caches.len() as u32).collect();
    let mut attempt = || {
        random.shuffle(&mut order);
        search::search(problem, origins, None, &order, sweeps.min(MOST_SWEEPS))
    };
    let placement = (1..(sweeps / MOST_SWEEPS).min(MOST_STARTS)).fold(attempt(), |best, _| {
        std::cmp::min_by(best, attempt(), |a, b| a.cost.total_cmp(&b.cost))
    });
    let paid = |item: &Item| {
        let first = problem.items.partition_point(|other| other.object < item.object);
        &placement.paid[first * problem.consumers..][..problem.consumers]
    };
    // The first few steps gain the most, and are worth more time.
    let steps = (work / pass(merged)).min(500).max((5 * work / pass(merged)).clamp(4, 12));
    let least_cost = lagrangian::least_cost(problem, merged, origins, paid, steps);
    Solution { least_cost: least_cost.min(placement.cost), placement }
}
