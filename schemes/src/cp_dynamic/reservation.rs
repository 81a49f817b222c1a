//! Algorithm 2: reserving the common routers' uplinks for the requests that miss at the core.

use super::multipliers::Multipliers;
use super::problem::{CORE, Holders, Problem};

/// Part of one uplink, set aside for one item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Reservation {
    pub item: usize,
    pub peer: usize,
    /// q_ik·U_i, in chunks a second.
    pub rate: f64,
    /// R_i^k of equation 21: the share of the core's misses that goes to this peer.
    pub probability: f64,
}

/// Hands out the uplinks, the most valuable byte first.
///
/// Unlike the printed algorithm, a partial reservation lowers the demand left for other peers,
/// so an item's probabilities never sum past 1.
pub(super) fn reserve_uplinks(
    problem: &Problem,
    holders: &Holders,
    multipliers: &Multipliers,
) -> Vec<Reservation> {
    let mut missed = vec![0.0; problem.items.len()];
    let mut offers = Vec::new();
    for (at, (item, held)) in problem.items.iter().zip(holders).enumerate() {
        if held.is_empty() || held.contains(&CORE) {
            continue;
        }
        missed[at] = problem.missed_at_core(item, held);
        for &peer in held {
            let worth = problem.peer_saving(item, peer) - multipliers.get(item.object, peer);
            if worth > 0.0 {
                offers.push((worth / item.chunk_bytes, at, peer));
            }
        }
    }
    // Among equals, an item with fewer holders has fewer other chances; one that nobody has
    // missed yet comes last, and gets a route only from an uplink with room to spare.
    offers.sort_by(|&(worth_a, a, _), &(worth_b, b, _)| {
        ((missed[a] == 0.0).cmp(&(missed[b] == 0.0)))
            .then(worth_b.total_cmp(&worth_a))
            .then(holders[a].len().cmp(&holders[b].len()))
            .then(missed[b].total_cmp(&missed[a]))
    });

    let mut spare: Vec<f64> = problem.routers.iter().map(|router| router.uplink).collect();
    let mut unrouted = vec![1.0; problem.items.len()];
    let mut reservations = Vec::new();
    for (_, item, peer) in offers {
        if unrouted[item] <= 0.0 || spare[peer] <= 0.0 {
            continue;
        }
        let bytes = missed[item] * problem.items[item].chunk_bytes;
        let wanted = unrouted[item] * bytes;
        let probability = if wanted <= spare[peer] { unrouted[item] } else { spare[peer] / bytes };
        spare[peer] -= wanted;
        unrouted[item] -= probability;
        reservations.push(Reservation {
            item,
            peer,
            rate: probability * missed[item],
            probability,
        });
    }
    reservations
}

#[cfg(test)]
mod tests {
    use super::*;

    /// (peer, probability) for one item that both common routers hold.
    fn routes(c0: f64, uplinks: [f64; 2], missed: f64) -> Vec<(usize, f64)> {
        let commons = [(1, 20.0, uplinks[0]), (1, 5.0, uplinks[1])];
        let problem = Problem::star(c0, 0, &commons, &[&[missed, 1.0, 1.0]]);
        let reservations = reserve_uplinks(&problem, &vec![vec![1, 2]], &Multipliers::default());
        reservations.iter().map(|r| (r.peer, r.probability)).collect()
    }

    #[test]
    fn the_cheapest_peer_takes_all_that_it_can_carry() {
        assert_eq!(routes(100.0, [9.0, 9.0], 8.0), [(2, 1.0)]);
    }

    #[test]
    fn a_partial_reservation_leaves_only_the_rest_to_the_next_peer() {
        assert_eq!(routes(100.0, [9.0, 6.0], 8.0), [(2, 0.75), (1, 0.25)]);
        assert_eq!(routes(100.0, [1.0, 6.0], 8.0), [(2, 0.75), (1, 0.125)]);
    }

    #[test]
    fn a_peer_dearer_than_the_server_is_not_used() {
        assert_eq!(routes(10.0, [9.0, 6.0], 8.0), [(2, 0.75)]);
    }

    #[test]
    fn an_item_not_missed_yet_is_routed_to_a_peer_with_spare_uplink() {
        assert_eq!(routes(100.0, [9.0, 0.0], 0.0), [(1, 1.0)]);
    }
}
