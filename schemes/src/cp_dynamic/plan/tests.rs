//! Plans against hand calculations and against the optimum found by brute force.

use ccnemu_node::Random;

use super::super::problem::CORE;
use super::*;

fn fresh(problem: &Problem) -> Plan {
    Plan::joint(problem, &problem.nothing_held(), 0.0)
}

/// A core and two or three common routers, three or four items, uplinks from none to ample.
fn small_instance(random: &mut Random, largest_size: usize) -> Problem {
    let (commons, items) = [(2, 4), (3, 3), (3, 4)][random.below(3)];
    let capacity = |random: &mut Random| random.below(2 + largest_size) as u64;
    let common = |random: &mut Random| {
        let uplink = [0.0, 1.0, 4.0, 50.0][random.below(4)] * random.unit();
        (capacity(random), 5.0 + 15.0 * random.unit(), uplink)
    };
    let commons: Vec<_> = (0..commons).map(|_| common(random)).collect();
    let rate = |random: &mut Random| if random.chance(0.3) { 0.0 } else { random.exponential() };
    let rows: Vec<Vec<f64>> =
        (0..items).map(|_| (0..=commons.len()).map(|_| rate(random)).collect()).collect();
    let demand: Vec<&[f64]> = rows.iter().map(Vec::as_slice).collect();
    let c0 = [25.0, 100.0][random.below(2)];
    let mut problem = Problem::star(c0, capacity(random), &commons, &demand);
    for item in &mut problem.items {
        item.size = 1 + random.below(largest_size) as u64;
    }
    if random.chance(0.3) {
        problem.link(1, 2, [0.0, 4.0][random.below(2)]);
    }
    problem
}

/// The best use of the uplinks, exactly. A chunk's worth depends only on the peer, so the optimum
/// sends the maximum flow through the best peer, then the best two, and so on; each maximum flow
/// is the smallest cut.
fn best_peer_savings(problem: &Problem, holders: &Holders) -> f64 {
    let worth = |peer: usize| problem.peer_saving(&problem.items[0], peer);
    let mut peers: Vec<usize> = (1..problem.routers.len()).collect();
    peers.sort_by(|&a, &b| worth(b).total_cmp(&worth(a)));
    let missed: Vec<f64> = problem
        .items
        .iter()
        .zip(holders)
        .map(|(i, held)| problem.missed_at_core(i, held))
        .collect();
    let cut = |peers: &[usize], open: usize| -> f64 {
        let is_open =
            |peer: &usize| peers.iter().position(|p| p == peer).map(|n| open >> n & 1 == 1);
        let uplinks = peers.iter().filter(|peer| is_open(peer) == Some(false));
        let items = holders.iter().zip(&missed);
        let items = items.filter(|(held, _)| held.iter().any(|peer| is_open(peer) == Some(true)));
        uplinks.map(|&peer| problem.routers[peer].uplink).chain(items.map(|(_, &q)| q)).sum()
    };
    let flow = |n: usize| (0..1 << n).map(|open| cut(&peers[..n], open)).fold(f64::MAX, f64::min);
    (0..peers.len()).map(|n| worth(peers[n]) * (flow(n + 1) - flow(n))).sum()
}

/// The largest value of objective (5) over every way to fill the routers from `router` on.
fn optimum(problem: &Problem, holders: &Holders, router: usize) -> f64 {
    let Some(capacity) = problem.routers.get(router).map(|router| router.capacity) else {
        return problem.direct_savings(holders) + best_peer_savings(problem, holders);
    };
    let count = problem.items.len();
    let members = |set: usize| (0..count).filter(move |item| set >> item & 1 == 1);
    let fits =
        |set: &usize| members(*set).map(|at| problem.items[at].size).sum::<u64>() <= capacity;
    let best_with = |set: usize| {
        let mut holders = holders.clone();
        members(set).for_each(|item| holders[item].push(router));
        optimum(problem, &holders, router + 1)
    };
    (0..1 << count).filter(fits).map(best_with).fold(0.0, f64::max)
}

/// Constraints (6) to (9).
fn assert_feasible(problem: &Problem, plan: &Plan) {
    for (at, router) in problem.routers.iter().enumerate() {
        let held = problem.items.iter().zip(&plan.holders).filter(|(_, held)| held.contains(&at));
        assert!(held.map(|(item, _)| item.size).sum::<u64>() <= router.capacity);
        let reserved = plan.reservations.iter().filter(|r| r.peer == at).map(|r| r.rate);
        assert!(reserved.sum::<f64>() <= router.uplink + 1e-9);
    }
    for (at, (item, held)) in problem.items.iter().zip(&plan.holders).enumerate() {
        let own = || plan.reservations.iter().filter(|r| r.item == at);
        assert!(own().all(|r| r.peer != CORE && held.contains(&r.peer) && r.rate >= 0.0));
        assert!(own().map(|r| r.rate).sum::<f64>() <= problem.missed_at_core(item, held) + 1e-9);
        assert!(own().map(|r| r.probability).sum::<f64>() <= 1.0 + 1e-9);
    }
}

#[test]
fn plans_are_feasible_and_save_at_least_half_of_the_optimum() {
    for (sizes, largest_size) in [("equal", 1), ("mixed", 3)] {
        let mut random = Random::stream(1, &["cp-dynamic", sizes]);
        let ratio = |_| {
            let problem = small_instance(&mut random, largest_size);
            let (plan, best) = (fresh(&problem), optimum(&problem, &problem.nothing_held(), CORE));
            assert_feasible(&problem, &plan);
            let ratio = plan.savings(&problem) / best;
            assert!(best == 0.0 || (0.5..=1.0 + 1e-9).contains(&ratio), "{ratio}: {problem:?}");
            (best > 0.0).then_some(ratio)
        };
        let ratios: Vec<f64> = (0..).filter_map(ratio).take(300).collect();
        let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
        let worst = ratios.iter().copied().fold(1.0, f64::min);
        println!("{sizes} sizes: mean {mean:.3} of the optimum, worst {worst:.3}");
    }
}

#[test]
fn the_printed_iteration_stays_feasible_with_either_sign() {
    let mut random = Random::stream(1, &["cp-dynamic", "printed"]);
    for direction in [Direction::Falling, Direction::Rising].repeat(50) {
        let (problem, mut eta) = (small_instance(&mut random, 3), Multipliers::default());
        for _ in 0..10 {
            let plan =
                Plan::lagrangian(&problem, &problem.nothing_held(), 0.0, &mut eta, direction);
            assert_feasible(&problem, &plan);
        }
    }
}

/// No core cache; two common routers with room for one item each and the same tastes.
fn twins(uplink: f64) -> Problem {
    let demand: [&[f64]; 2] = [&[0.0, 3.0, 3.0], &[0.0, 2.0, 2.0]];
    Problem::star(100.0, 0, &[(1, 10.0, uplink), (1, 10.0, uplink)], &demand)
}

#[test]
fn peers_split_the_catalogue_only_when_their_uplinks_can_carry_it() {
    let ample = twins(10.0);
    assert_eq!(fresh(&ample).holders, [vec![1], vec![2]]);
    assert_eq!(fresh(&ample).savings(&ample), 5.0 * 110.0 + 5.0 * 90.0);
    assert_eq!(fresh(&twins(0.0)).holders, [vec![1, 2], vec![]]);
}

#[test]
fn the_printed_iteration_sees_no_reward_in_serving_a_peer() {
    let (problem, mut eta) = (twins(10.0), Multipliers::default());
    let plan =
        Plan::lagrangian(&problem, &problem.nothing_held(), 0.0, &mut eta, Direction::Rising);
    assert_eq!(plan.holders, [vec![1, 2], vec![]]);
}

#[test]
fn routers_with_a_free_direct_link_hold_nothing_twice() {
    // Theorem 1.
    let mut problem = twins(0.0);
    problem.link(1, 2, 0.0);
    assert_eq!(fresh(&problem).holders, [vec![1], vec![2]]);
    assert_eq!(fresh(&problem).savings(&problem), 10.0 * 110.0);
}

#[test]
fn a_small_object_does_not_shut_out_a_valuable_large_one() {
    let mut problem = Problem::star(100.0, 10, &[], &[&[2.0], &[10.0]]);
    problem.items[1].size = 10;
    assert_eq!(fresh(&problem).holders, [vec![], vec![CORE]]);
}

#[test]
fn a_held_copy_gives_way_only_to_one_better_by_the_margin() {
    let problem = Problem::star(100.0, 1, &[], &[&[1.2], &[1.0]]);
    let held = vec![vec![], vec![CORE]];
    assert_eq!(Plan::joint(&problem, &held, 0.25).holders, held);
    assert_eq!(Plan::joint(&problem, &held, 0.15).holders, [vec![CORE], vec![]]);
}
