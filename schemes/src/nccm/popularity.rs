//! The popular sets `Q_k` and `F` of section 4.1.2.

use std::collections::BTreeMap;

use ccnemu_node::{NodeId, ObjectId};

/// `N_{k,n}`: how often a router's own users asked for an object.
#[derive(Clone, Copy, Debug)]
pub(super) struct Requests {
    pub router: NodeId,
    pub object: ObjectId,
    pub count: f64,
}

pub(super) struct PopularSet {
    /// `F`, most requested first, each object with the routers that have it in their `Q_k`.
    pub objects: Vec<(ObjectId, Vec<NodeId>)>,
    /// Whether pairs that reach the threshold were left out.
    pub is_cut_short: bool,
}

impl PopularSet {
    /// Sorted.
    pub fn pairs(&self) -> Vec<(ObjectId, NodeId)> {
        let pairs =
            self.objects.iter().flat_map(|(object, routers)| routers.iter().map(|&k| (*object, k)));
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort_unstable();
        pairs
    }
}

/// What makes a pair of router and object popular.
#[derive(Clone, Copy, Debug)]
pub(super) struct Criteria {
    /// The paper's threshold: the least share of all requests.
    pub threshold: f64,
    /// The least share of the busiest pair's requests. Problem P weighs all pairs alike, so a
    /// long tail would crowd out what is really wanted.
    pub floor: f64,
    /// Only this many of the busiest count.
    pub pairs: usize,
}

pub(super) fn popular_set(mut requests: Vec<Requests>, criteria: Criteria) -> PopularSet {
    let counts = || requests.iter().map(|pair| pair.count);
    let (total, busiest) = (counts().sum::<f64>(), counts().fold(0.0, f64::max));
    let least = (criteria.threshold * total).max(criteria.floor * busiest);
    // The margin keeps a share that equals a limit from being lost to rounding.
    requests.retain(|pair| pair.count > 0.0 && pair.count * (1.0 + 1e-9) >= least);
    requests.sort_by(|a, b| {
        b.count.total_cmp(&a.count).then((a.object, a.router).cmp(&(b.object, b.router)))
    });
    let is_cut_short = requests.len() > criteria.pairs;
    requests.truncate(criteria.pairs);
    let mut objects: BTreeMap<ObjectId, (f64, Vec<NodeId>)> = BTreeMap::new();
    for pair in requests {
        let (count, routers) = objects.entry(pair.object).or_default();
        *count += pair.count;
        routers.push(pair.router);
    }
    let mut ranked: Vec<_> = objects.into_iter().collect();
    ranked.sort_by(|(_, a), (_, b)| b.0.total_cmp(&a.0));
    ranked.iter_mut().for_each(|(_, (_, routers))| routers.sort_unstable());
    let objects = ranked.into_iter().map(|(object, (_, routers))| (object, routers)).collect();
    PopularSet { objects, is_cut_short }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn popular(threshold: f64, floor: f64, pairs: usize) -> Vec<(u32, Vec<u32>)> {
        let requests = [(0, 7, 1.0), (1, 7, 3.0), (1, 8, 6.0), (2, 9, 0.0)]
            .map(|(k, n, count)| Requests { router: NodeId(k), object: ObjectId(n), count });
        let set = popular_set(requests.to_vec(), Criteria { threshold, floor, pairs })
            .objects
            .into_iter();
        set.map(|(object, routers)| (object.0, routers.iter().map(|k| k.0).collect())).collect()
    }

    #[test]
    fn a_threshold_of_zero_takes_all_that_was_requested() {
        assert_eq!(popular(0.0, 0.0, 9), [(8, vec![1]), (7, vec![0, 1])]);
    }

    #[test]
    fn the_threshold_applies_to_each_router_apart() {
        assert_eq!(popular(0.3, 0.0, 9), [(8, vec![1]), (7, vec![1])]);
        assert_eq!(popular(0.35, 0.0, 9), [(8, vec![1])]);
    }

    #[test]
    fn the_floor_is_a_share_of_the_busiest_pair() {
        assert_eq!(popular(0.0, 0.5, 9), [(8, vec![1]), (7, vec![1])]);
    }

    #[test]
    fn the_limit_keeps_the_busiest_pairs() {
        assert_eq!(popular(0.0, 0.0, 2), [(8, vec![1]), (7, vec![1])]);
    }
}
