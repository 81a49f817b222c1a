//! Which object holds each rank of popularity, for each consumer and at each time.

use ccnemu_node::internal::scramble;
use ccnemu_node::{NodeId, Random, Time};

use crate::network::{Network, Ranking, Shift};

/// One consumer's ranking. It takes no memory for each object, so it suits any catalogue.
pub(super) struct Order {
    objects: u64,
    shift: Option<Shift>,
    shift_key: u64,
    own_key: Option<u64>,
}

impl Order {
    pub(super) fn new(ranking: Ranking, content: usize, node: NodeId, network: &Network) -> Self {
        let content = &network.catalogue.contents()[content];
        let prefix = content.prefix.to_string();
        let key = |name| Random::stream(network.seed, &["ranking", &prefix, name]).bits();
        let own_key = ranking.per_consumer.then(|| key(network.topology.name(node)));
        Self { objects: content.objects.into(), shift: ranking.shift, shift_key: key(""), own_key }
    }

    /// The number of the object that has `rank` at `time`; both count from 1.
    pub(super) fn number(&self, rank: u64, time: Time) -> u64 {
        let (rank, objects) = (rank - 1, self.objects);
        let shifted = match self.shift.map(|shift| (time.0 / shift.every.0, shift.by)) {
            None | Some((0, _)) => rank,
            Some((shifts, Some(by))) => {
                (rank + objects - shifts % objects * by % objects) % objects
            }
            Some((shifts, None)) => permute(rank, objects, scramble(self.shift_key ^ shifts)),
        };
        self.own_key.map_or(shifted, |key| permute(shifted, objects, key)) + 1
    }
}

/// The image of `index` under a random permutation of `0..count`: a Feistel network over the next
/// power of four, applied again until the result is in range.
fn permute(mut index: u64, count: u64, key: u64) -> u64 {
    const ROUNDS: u64 = 8;
    let half = (count.ilog2() / 2 + 1).max(3);
    let mask = (1 << half) - 1;
    loop {
        let (mut left, mut right) = (index >> half, index & mask);
        for round in 0..ROUNDS {
            (left, right) = (right, left ^ (scramble(key ^ (right * ROUNDS + round)) & mask));
        }
        index = left << half | right;
        if index < count {
            return index;
        }
    }
}

#[cfg(test)]
mod tests {
    use ccnemu_node::Span;

    use super::*;

    #[test]
    fn every_object_has_exactly_one_rank() {
        for count in [1, 2, 3, 64, 65, 1_000] {
            let mut images: Vec<_> = (0..count).map(|index| permute(index, count, 7)).collect();
            images.sort_unstable();
            assert!(images.into_iter().eq(0..count), "{count}");
        }
    }

    #[test]
    fn every_object_is_as_likely_to_come_first() {
        let mut firsts = [0u32; 5];
        (0..10_000).for_each(|key| firsts[permute(0, 5, scramble(key)) as usize] += 1);
        // Mean 2,000, standard deviation 40.
        assert!(firsts.iter().all(|count| count.abs_diff(2_000) < 160), "{firsts:?}");
    }

    #[test]
    fn a_shift_brings_the_last_objects_to_the_top() {
        let shift = Some(Shift { every: Span::secs(10), by: Some(2) });
        let order = Order { objects: 5, shift, shift_key: 0, own_key: None };
        let at =
            |secs| [1, 2, 3, 4, 5].map(|rank| order.number(rank, Time::ZERO + Span::secs(secs)));
        assert_eq!([at(9), at(10), at(20)], [[1, 2, 3, 4, 5], [4, 5, 1, 2, 3], [2, 3, 4, 5, 1]]);
    }
}
