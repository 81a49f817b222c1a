//! The placements of r-Cache and g-Cache (section 6). Both fill caches whatever it costs.

use ccnemu_node::{NodeId, Random};

use super::{Placement, Problem};

/// r-Cache: each router draws chunks of the popular set uniformly, without replacement.
pub(super) fn random_cache(problem: &Problem, random: &mut Random) -> Placement {
    let mut placement = problem.empty_placement();
    for (d, router) in problem.routers.iter().enumerate() {
        let cacheable =
            || problem.contents.iter().enumerate().filter(|&(n, _)| !problem.serves(d, n));
        let mut left: u64 = cacheable().map(|(_, content)| u64::from(content.chunks)).sum();
        let mut room = router.capacity;
        for (n, content) in cacheable() {
            for _ in 0..content.chunks {
                if room > 0 && (random.below(left as usize) as u64) < room {
                    placement[n][d] += 1;
                    room -= 1;
                }
                left -= 1;
            }
        }
    }
    placement
}

/// g-Cache: each router caches the contents that it requests itself, in order, until it is full.
pub(super) fn greedy_cache(problem: &Problem) -> Placement {
    let mut placement = problem.empty_placement();
    let mut room: Vec<u64> = problem.routers.iter().map(|router| router.capacity).collect();
    for (held, content) in placement.iter_mut().zip(&problem.contents) {
        for k in content.requesters.iter().copied().map(NodeId::index) {
            held[k] = room[k].min(content.chunks.into()) as u32;
            room[k] -= u64::from(held[k]);
        }
    }
    placement
}
