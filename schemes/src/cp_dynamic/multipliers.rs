//! The Lagrangian multipliers η_ik and their update at the end of a slot (section 4.2).

use ccnemu_node::ObjectId;
use ccnemu_node::scheme::Map;

use super::problem::{CORE, Holders, Problem};
use super::reservation::Reservation;

/// Which way unreserved demand moves a multiplier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    /// Down, as the update is printed.
    Falling,
    /// Up, as section 5.6 describes it.
    Rising,
}

/// η, zero until updated.
#[derive(Clone, Debug, Default)]
pub(super) struct Multipliers {
    by_object: Map<ObjectId, Vec<f64>>,
    slots: u32,
}

impl Multipliers {
    /// η for `object` at `router`.
    pub fn get(&self, object: ObjectId, router: usize) -> f64 {
        self.by_object.get(&object).map_or(0.0, |row| row[router])
    }

    /// One subgradient step. Objects that have left the problem are forgotten.
    ///
    /// The paper gives no θ(n). Here it is c_0 / (n · the largest shortfall), which makes the
    /// step a cost whatever the request rate, and |η| stays within c_0.
    pub fn update(
        &mut self,
        problem: &Problem,
        holders: &Holders,
        reservations: &[Reservation],
        direction: Direction,
    ) {
        let missed = |(item, held): (_, &Vec<usize>)| problem.missed_at_core(item, held);
        let mut shortfall: Vec<f64> = problem.items.iter().zip(holders).map(missed).collect();
        let mut unreserved = vec![1.0; problem.routers.len()];
        for &Reservation { item, peer, rate, .. } in reservations {
            shortfall[item] -= rate;
            unreserved[peer] -=
                rate * problem.items[item].chunk_bytes / problem.routers[peer].uplink;
        }
        self.slots += 1;
        let largest = shortfall.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let sign = if direction == Direction::Rising { 1.0 } else { -1.0 };
        let rows = problem.items.iter().zip(shortfall).map(|(item, shortfall)| {
            let c0 = problem.path(item, CORE).cost;
            let step = sign * c0 * (shortfall.max(0.0) / largest) / f64::from(self.slots);
            let moved = |(router, unreserved): (usize, &f64)| {
                (self.get(item.object, router) + step * unreserved).clamp(-c0, c0)
            };
            (item.object, unreserved.iter().enumerate().map(moved).collect())
        });
        self.by_object = rows.collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_follows_the_shortfall_and_the_unreserved_uplink() {
        // Item 0 is fully reserved on a quarter of the uplink; items 1 and 2 fall short by 4 and 1.
        let demand: [&[f64]; 3] = [&[2.0, 0.0], &[4.0, 0.0], &[1.0, 0.0]];
        let problem = Problem::star(100.0, 0, &[(1, 5.0, 8.0)], &demand);
        let holders = vec![vec![1], vec![], vec![]];
        let reserved = [Reservation { item: 0, peer: 1, rate: 2.0, probability: 1.0 }];
        for (direction, sign) in [(Direction::Falling, -1.0), (Direction::Rising, 1.0)] {
            let mut eta = Multipliers::default();
            eta.update(&problem, &holders, &reserved, direction);
            assert_eq!(eta.get(ObjectId(0), 1), 0.0);
            assert_eq!(eta.get(ObjectId(1), 1), sign * 75.0);
            assert_eq!(eta.get(ObjectId(2), CORE), sign * 25.0);
            eta.update(&problem, &holders, &reserved, direction);
            assert_eq!(eta.get(ObjectId(1), 1), sign * 100.0);
            assert_eq!(eta.get(ObjectId(2), CORE), sign * 37.5);
        }
    }
}
