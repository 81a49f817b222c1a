//! The virtual plane against hand calculation and against theorem 2's stability region.

use ccnemu_node::Random;

use super::*;

const A: ObjectId = ObjectId(0);
const B: ObjectId = ObjectId(1);
const C: ObjectId = ObjectId(2);

/// Objects of one byte, and the same bias for all of them on each link.
struct Biases<'a>(&'a [Option<i64>]);

impl NetworkView for Biases<'_> {
    fn room(&self, _: ObjectId) -> u64 {
        1
    }

    fn bias(&self, face: FaceId, _: ObjectId) -> Option<i64> {
        self.0[face.index()]
    }
}

fn holding(counts: &[(ObjectId, u64)], view: &Biases) -> Plane {
    let mut plane = Plane::new(view.0.len());
    counts.iter().for_each(|&(object, vips)| plane.arrive(object, vips));
    plane.end_slot(0, view);
    plane
}

fn sent(face: u32, object: ObjectId, vips: u64) -> Transfer {
    Transfer { face: FaceId(face), object, vips }
}

#[test]
fn counters_follow_a_hand_worked_example() {
    // One link that carries 2 VIPs a slot, to a neighbour with counts A = 4 and B = 0; r = 3.
    let view = Biases(&[Some(0)]);
    let mut plane = holding(&[(A, 5), (B, 3)], &view);
    plane.hear(FaceId(0), A, 4, &view);
    let slot = |plane: &mut Plane, arrivals: [u64; 2]| {
        let transfers = plane.backpressure(&[2], false, &view);
        plane.arrive(A, arrivals[0]);
        plane.arrive(B, arrivals[1]);
        plane.end_slot(3, &view);
        (transfers, plane.count(A), plane.count(B))
    };
    // Weights 1 and 3, so B goes. A = 5 + 2, B = 3 − 2.
    assert_eq!(slot(&mut plane, [2, 0]), (vec![sent(0, B, 2)], 7, 1));
    // Weights 3 and 1, so A goes, and A is now cached. A = 7 − 2 + 1 − 3.
    plane.set_cached(A, true);
    assert_eq!(slot(&mut plane, [1, 0]), (vec![sent(0, A, 2)], 3, 1));
    // Weights −1 and 1: B has one VIP for two places. A = 3 − 3, B = (1 − 2)⁺ + 4.
    assert_eq!(slot(&mut plane, [0, 4]), (vec![sent(0, B, 1)], 0, 4));
    // No weight is positive, so nothing goes. A = (0 + 1 − 3)⁺.
    plane.hear(FaceId(0), B, 4, &view);
    assert_eq!(slot(&mut plane, [1, 0]), (vec![], 0, 4));
    assert!(plane.is_settled());
}

#[test]
fn the_bias_sends_scarce_vips_towards_the_source_and_never_over_a_forbidden_link() {
    let view = Biases(&[None, Some(0), Some(1)]);
    let mut plane = holding(&[(A, 3)], &view);
    let transfers = plane.backpressure(&[2, 2, 2], false, &view);
    assert_eq!(transfers, [sent(2, A, 2), sent(1, A, 1)]);
}

#[test]
fn links_of_equal_weight_take_turns() {
    let view = Biases(&[Some(1), Some(1)]);
    let mut plane = Plane::new(2);
    for face in [0, 1, 0, 1] {
        plane.arrive(A, 1);
        plane.end_slot(0, &view);
        assert_eq!(plane.backpressure(&[4, 4], true, &view), [sent(face, A, 1)]);
    }
}

#[test]
fn fill_spends_spare_capacity_on_the_next_heaviest_objects() {
    let view = Biases(&[Some(0)]);
    let send = |fill| holding(&[(A, 3), (B, 1), (C, 2)], &view).backpressure(&[4], fill, &view);
    assert_eq!(send(false), [sent(0, A, 3)]);
    assert_eq!(send(true), [sent(0, A, 3), sent(0, C, 1)]);
}

#[test]
fn max_weight_caching_drains_the_highest_counts() {
    let view = Biases(&[]);
    let mut plane = holding(&[(A, 5), (B, 2), (C, 9)], &view);
    plane.cache_max_weight(2, &view);
    plane.end_slot(4, &view);
    assert_eq!([A, B, C].map(|object| plane.count(object)), [1, 2, 5]);
}

/// The VIPs left after `slots` of algorithm 1 in a diamond, at `load` times its capacity.
///
/// The consumer has links of 10 and 30 VIPs a slot to two routers, whose links to the source
/// carry 20 and 10. The second router caches one of the three objects at a time, with r = 10. By
/// theorem 2 the paths take min(10, 20) and min(30, 10 + 10): 30 VIPs a slot in all.
fn diamond_backlog(load: f64, slots: u32) -> u64 {
    let (fork, relay) = (Biases(&[Some(1), Some(1)]), Biases(&[Some(1)]));
    let mut random = Random::stream(1, &["diamond"]);
    let mut consumer = Plane::new(2);
    let mut routers = [Plane::new(1), Plane::new(1)];
    for _ in 0..slots {
        for (face, router) in (0..).zip(&routers) {
            for object in [A, B, C] {
                consumer.hear(FaceId(face), object, router.count(object), &fork);
            }
        }
        routers[1].cache_max_weight(1, &relay);
        routers[0].backpressure(&[20], false, &relay);
        routers[1].backpressure(&[10], false, &relay);
        for transfer in consumer.backpressure(&[10, 30], false, &fork) {
            routers[transfer.face.index()].arrive(transfer.object, transfer.vips);
        }
        for object in [A, B, C] {
            let requests = (0..20).filter(|_| random.chance(load / 2.0)).count();
            consumer.arrive(object, requests as u64);
        }
        consumer.end_slot(10, &fork);
        routers.iter_mut().for_each(|router| router.end_slot(10, &relay));
    }
    consumer.backlog() + routers.iter().map(Plane::backlog).sum::<u64>()
}

#[test]
fn algorithm_1_keeps_queues_bounded_just_inside_the_stability_region() {
    for slots in [5_000, 20_000] {
        let backlog = diamond_backlog(0.97, slots);
        assert!(backlog < 500, "{backlog} VIPs after {slots} slots");
    }
}

#[test]
fn algorithm_1_queues_grow_by_the_excess_just_outside_the_stability_region() {
    // 3% of 30 VIPs a slot is 18,000 in 20,000 slots; the arrivals' standard deviation is 550.
    let backlog = diamond_backlog(1.03, 20_000);
    assert!((15_800..20_200).contains(&backlog), "{backlog}");
}
