//! One slot's plan for a subnetwork: a placement and the reservations that go with it.

use super::multipliers::{Direction, Multipliers};
use super::placement::{Inertia, Rank, greedy_placement};
use super::problem::{Holders, Problem};
use super::reservation::{Reservation, reserve_uplinks};
use super::savings::Savings;

/// x and q.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub holders: Holders,
    pub reservations: Vec<Reservation>,
}

impl Plan {
    /// Algorithm 2 alone, for a placement made elsewhere.
    pub fn routing(problem: &Problem, holders: Holders) -> Plan {
        Plan { reservations: reserve_uplinks(problem, &holders, &Multipliers::default()), holders }
    }

    /// Algorithm 1 on the whole of objective (5), then algorithm 2.
    ///
    /// A copy in `held` gives way only to one that is better by the share `margin`.
    pub fn joint(problem: &Problem, held: &Holders, margin: f64) -> Plan {
        let ranked = |rank| {
            let objective = Inertia { objective: Savings::joint(problem), held, margin };
            Plan::routing(problem, greedy_placement(problem, objective, rank))
        };
        let dense = ranked(Rank::Density);
        if problem.items.windows(2).all(|pair| pair[0].size == pair[1].size) {
            return dense;
        }
        let large = ranked(Rank::Gain);
        if large.savings(problem) > dense.savings(problem) { large } else { dense }
    }

    /// One round of the paper's iteration: subproblems (I) and (II), then the multipliers.
    pub fn lagrangian(
        problem: &Problem,
        held: &Holders,
        margin: f64,
        multipliers: &mut Multipliers,
        direction: Direction,
    ) -> Plan {
        let objective = Inertia { objective: Savings::relaxed(problem, multipliers), held, margin };
        let holders = greedy_placement(problem, objective, Rank::Density);
        let reservations = reserve_uplinks(problem, &holders, multipliers);
        multipliers.update(problem, &holders, &reservations, direction);
        Plan { holders, reservations }
    }

    /// Objective (5): the cost saved a second.
    pub fn savings(&self, problem: &Problem) -> f64 {
        let through_core =
            |r: &Reservation| r.rate * problem.peer_saving(&problem.items[r.item], r.peer);
        problem.direct_savings(&self.holders)
            + self.reservations.iter().map(through_core).sum::<f64>()
    }
}

#[cfg(test)]
mod tests;
