//! Branch and price: whole chunks from the relaxation's fractional ones.
//!
//! The relaxation is nearly always whole already. Where it is not, rounding gives a plan, and
//! branching on one fractional `β` at a time improves it until it is provably close to the best.

use super::relaxation::{Limits, Relaxation, Relaxed};
use super::routing::Routing;
use super::{Placement, Plan, Problem};

/// A part of the search space, and a bound inherited from its parent.
struct Branch {
    bound: f64,
    limits: Limits,
}

/// Searches from the relaxation's solution `root` until the plan is within `gap` of the optimum,
/// or `most_branches` have been tried. Returns the plan and a proven bound on the optimum.
pub(super) fn branch_and_price(
    routing: &mut Routing,
    relaxation: &mut Relaxation,
    root: Relaxed,
    gap: f64,
    most_branches: u32,
) -> (Plan, f64) {
    let problem = routing.problem;
    let mut best = routing.plan(problem.empty_placement());
    let mut open: Vec<Branch> = Vec::new();
    let mut closed = f64::INFINITY;
    let mut solved = Some((root, Limits::new()));
    for tried in 0.. {
        let mut diving = false;
        if let Some((relaxed, limits)) = solved.take() {
            improve(&mut best, routing, &relaxed);
            match most_fractional(&relaxed).filter(|_| relaxed.bound * (1.0 + gap) < best.cost()) {
                Some(pair) => {
                    open.extend(split(problem, &relaxed, limits, pair));
                    diving = true;
                }
                None => closed = closed.min(relaxed.bound),
            }
        }
        let enough = best.cost() / (1.0 + gap);
        let weakest = (0..open.len()).min_by(|&a, &b| open[a].bound.total_cmp(&open[b].bound));
        let may_go_on = tried < most_branches && !relaxation.is_exhausted();
        let Some(weakest) = weakest.filter(|&b| may_go_on && open[b].bound < enough) else { break };
        // Following one line down reaches whole placements; the weakest bound comes next.
        let Branch { bound, limits } =
            open.swap_remove(if diving { open.len() - 1 } else { weakest });
        solved = relaxation
            .solve(routing, &limits, gap / 10.0, enough)
            .map(|relaxed| (Relaxed { bound: relaxed.bound.max(bound), ..relaxed }, limits));
    }
    let proven = open.iter().map(|branch| branch.bound).fold(closed.min(best.cost()), f64::min);
    (best, proven)
}

fn improve(best: &mut Plan, routing: &mut Routing, relaxed: &Relaxed) {
    for least_fraction in [0.0, 0.5] {
        if relaxed.bound < best.cost() {
            let plan = routing.plan(round(routing.problem, relaxed, least_fraction));
            if plan.cost() < best.cost() {
                *best = plan;
            }
        }
    }
}

/// Rounds down, then rounds up the largest fractions above `least_fraction` while there is room.
fn round(problem: &Problem, relaxed: &Relaxed, least_fraction: f64) -> Placement {
    let mut placement = problem.empty_placement();
    for (d, router) in problem.routers.iter().enumerate() {
        let mut room = router.capacity;
        let mut fractions = Vec::new();
        for (n, content) in problem.contents.iter().enumerate() {
            let chunks = relaxed.placement[n][d].min(content.chunks.into());
            placement[n][d] = (chunks as u64).min(room) as u32;
            room -= u64::from(placement[n][d]);
            if chunks.fract() > least_fraction {
                fractions.push((chunks.fract(), n));
            }
        }
        fractions.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, n) in fractions.into_iter().take(room as usize) {
            placement[n][d] += 1;
        }
    }
    placement
}

fn most_fractional(relaxed: &Relaxed) -> Option<(usize, usize)> {
    let pairs = relaxed.placement.iter().enumerate().flat_map(|(n, row)| {
        row.iter().enumerate().map(move |(d, chunks)| ((chunks - chunks.round()).abs(), (n, d)))
    });
    pairs.filter(|pair| pair.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)).map(|pair| pair.1)
}

/// The two sides of a fractional value, the nearer one last.
fn split(
    problem: &Problem,
    relaxed: &Relaxed,
    limits: Limits,
    pair: (usize, usize),
) -> [Branch; 2] {
    let chunks = relaxed.placement[pair.0][pair.1];
    let (least, most) = limits.get(&pair).copied().unwrap_or((0, problem.contents[pair.0].chunks));
    let (below, above) = ((least, chunks as u32), ((chunks as u32 + 1).min(most), most));
    let sides = if chunks.fract() < 0.5 { [above, below] } else { [below, above] };
    sides.map(|range| {
        let mut limits = limits.clone();
        limits.insert(pair, range);
        Branch { bound: relaxed.bound, limits }
    })
}
