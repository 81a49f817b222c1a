//! The placement of the MHP-Static baseline, as section 5 outlines it.

use super::problem::{CORE, Holders, Problem};

/// Gives `local_share` of each cache to the objects most asked for there, and the rest to single
/// copies of the objects that the subnetwork then still lacks.
pub(super) fn maximum_hit_placement(problem: &Problem, local_share: f64) -> Holders {
    let mut holders = problem.nothing_held();
    let mut room: Vec<u64> = problem.routers.iter().map(|router| router.capacity).collect();
    // The core comes last: what it is asked for depends on what the others hold.
    for router in (0..room.len()).rev() {
        let mut local = (room[router] as f64 * local_share).round() as u64;
        for at in by_popularity(problem, |at| seen(problem, at, &holders[at], router)) {
            let size = problem.items[at].size;
            if size <= local {
                holders[at].push(router);
                local -= size;
                room[router] -= size;
            }
        }
    }
    let lacking = |at: usize| match holders[at].is_empty() {
        true => problem.items[at].demand.iter().sum(),
        false => 0.0,
    };
    for at in by_popularity(problem, lacking) {
        let size = problem.items[at].size;
        let seen_at = |router: &usize| seen(problem, at, &[], *router);
        let fitting = (0..room.len()).rev().filter(|&router| size <= room[router]);
        if let Some(router) = fitting.max_by(|a, b| seen_at(a).total_cmp(&seen_at(b))) {
            holders[at].push(router);
            room[router] -= size;
        }
    }
    holders
}

/// The chunks a second of an item that `router` is asked for under static routing.
fn seen(problem: &Problem, at: usize, holders: &[usize], router: usize) -> f64 {
    let item = &problem.items[at];
    if problem.path(item, router).cost == 0.0 {
        return 0.0;
    }
    if router != CORE {
        return item.demand[router];
    }
    let passes = |from: &usize| problem.path(item, *from).through_core && !holders.contains(from);
    (0..item.demand.len()).filter(passes).map(|from| item.demand[from]).sum()
}

/// The items in any demand, the most requested for their size first.
fn by_popularity(problem: &Problem, demand: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut ranked: Vec<(f64, usize)> = (problem.items.iter().enumerate())
        .map(|(at, item)| (demand(at) / item.size as f64, at))
        .filter(|&(popularity, _)| popularity > 0.0)
        .collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(_, at)| at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Caches of five; both common routers ask for the 15 items in falling order of popularity.
    fn placement(local_share: f64) -> Holders {
        let rows: Vec<[f64; 3]> =
            (0..15).map(|k| [0.0, 20.0, 19.5].map(|d: f64| (d - f64::from(k)).max(0.0))).collect();
        let demand: Vec<&[f64]> = rows.iter().map(|row| &row[..]).collect();
        let problem = Problem::star(100.0, 5, &[(5, 5.0, 0.0), (5, 5.0, 0.0)], &demand);
        maximum_hit_placement(&problem, local_share)
    }

    #[test]
    fn three_fifths_are_local_favourites_and_the_rest_single_copies() {
        let expected = [(3, vec![2, 1]), (5, vec![CORE]), (2, vec![1]), (2, vec![2]), (3, vec![])];
        let expected: Holders = expected.into_iter().flat_map(|(n, held)| vec![held; n]).collect();
        assert_eq!(placement(0.6), expected);
    }

    #[test]
    fn without_a_local_part_nothing_is_held_twice() {
        assert!(placement(0.0).iter().all(|held| held.len() == 1));
    }
}
