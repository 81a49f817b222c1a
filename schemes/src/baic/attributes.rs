//! The six attributes and the cache viscosity of each router and object (equations 1 to 8).

use ccnemu_node::scheme::Map;
use ccnemu_node::{NodeId, ObjectId};

use super::tally::{Entry, Report, lot};

/// Node weight, connection degree, cache ratio, replacement ratio, local popularity and request
/// viscosity, in the order of section 4.3.
pub(super) type Attributes = [f64; 6];

/// What the manager knows from the static topology.
pub(super) trait Geography {
    /// CD: the number of links at `node`.
    fn degree(&self, node: NodeId) -> usize;
    /// CSH: the hops from `node` to the server of `object`, if there is such an object and a path.
    fn hops_to_server(&self, node: NodeId, object: ObjectId) -> Option<u32>;
}

/// The state of one popular object at one router.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Sample {
    pub node: NodeId,
    pub object: ObjectId,
    pub attributes: Attributes,
    /// CV, which exists only where the object is cached.
    pub cache_viscosity: Option<f64>,
}

/// One object as the whole network sees it.
#[derive(Clone, Copy, Default)]
struct Spread {
    /// NP, equation 5.
    popularity: f64,
    /// m(i) of equation 6.
    requesting: usize,
    /// m′(i) of equation 8.
    caching: usize,
}

fn ratio(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

/// Equation 1, CSH / USH, where the user's path to the server runs through the node.
fn node_weight(hops_from_user: f64, hops_to_server: u32) -> f64 {
    let to_server = f64::from(hops_to_server);
    if hops_to_server == 0 { 0.0 } else { to_server / (hops_from_user + to_server) }
}

/// Equations 6 and 8: a local share, weighted by how few of the nodes have the object in common.
fn viscosity(share: f64, nodes: usize, sharing: usize) -> f64 {
    share * (nodes as f64 / sharing.max(1) as f64).ln()
}

/// The `count` objects of highest network popularity.
fn most_popular(reports: &[(NodeId, Report)], count: usize) -> Map<ObjectId, Spread> {
    let mut spreads = Map::<ObjectId, Spread>::default();
    for (_, report) in reports {
        for entry in &report.entries {
            let spread = spreads.entry(entry.object).or_default();
            spread.popularity += ratio(entry.counts.requests, report.total.requests);
            spread.requesting += usize::from(entry.counts.requests > 0);
            spread.caching += usize::from(entry.cached);
        }
    }
    let mut ranked: Vec<_> = spreads.into_iter().collect();
    ranked.sort_unstable_by(|a, b| {
        b.1.popularity.total_cmp(&a.1.popularity).then(lot(a.0).cmp(&lot(b.0)))
    });
    ranked.into_iter().take(count).collect()
}

/// A sample for each of the `popular` most popular objects at each router that reports it.
pub(super) fn samples(
    reports: &[(NodeId, Report)],
    geography: &impl Geography,
    popular: usize,
) -> Vec<Sample> {
    let spreads = most_popular(reports, popular);
    let sample = |node: NodeId, report: &Report, &Entry { object, counts, cached }: &Entry| {
        let spread = spreads.get(&object)?;
        let to_server = geography.hops_to_server(node, object)?;
        let local_popularity = ratio(counts.requests, report.total.requests);
        let attributes = [
            node_weight(ratio(counts.hops, counts.requests), to_server),
            geography.degree(node) as f64,
            report.cache_ratio,
            report.replacement_ratio,
            local_popularity,
            viscosity(local_popularity, reports.len(), spread.requesting),
        ];
        let responses = ratio(counts.hits, report.total.hits);
        let cache_viscosity = cached.then(|| viscosity(responses, reports.len(), spread.caching));
        Some(Sample { node, object, attributes, cache_viscosity })
    };
    let mut samples = Vec::new();
    for (node, report) in reports {
        samples.extend(report.entries.iter().filter_map(|entry| sample(*node, report, entry)));
    }
    samples
}

/// The Gauss method of equations 9 and 10, fitted to a set of samples.
pub(super) struct Normaliser {
    mean: Attributes,
    deviation: Attributes,
}

impl Normaliser {
    pub(super) fn fit(samples: &[Sample]) -> Self {
        let average = |of: &dyn Fn(&Attributes) -> f64| {
            samples.iter().map(|sample| of(&sample.attributes)).sum::<f64>() / samples.len() as f64
        };
        let mean: Attributes = std::array::from_fn(|p| average(&|a| a[p]));
        let deviation = std::array::from_fn(|p| average(&|a| (a[p] - mean[p]).powi(2)).sqrt());
        Self { mean, deviation }
    }

    /// Maps the mean to ½ and one deviation either side to 0 and 1. A constant attribute is ½.
    pub(super) fn apply(&self, attributes: &Attributes) -> Attributes {
        std::array::from_fn(|p| {
            // Rounding in the mean gives a constant a tiny deviation, which must not be magnified.
            if self.deviation[p] > 1e-9 * self.mean[p].abs() {
                (0.5 + (attributes[p] - self.mean[p]) / (2.0 * self.deviation[p])).clamp(0.0, 1.0)
            } else {
                0.5
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::tally::Counts;
    use super::*;

    /// Figure 2: node 0 is a2, two hops from the server; the others are like b3, at three.
    struct Figure2;

    impl Geography for Figure2 {
        fn degree(&self, node: NodeId) -> usize {
            if node == NodeId(0) { 4 } else { 3 }
        }

        fn hops_to_server(&self, node: NodeId, _: ObjectId) -> Option<u32> {
            Some(if node == NodeId(0) { 2 } else { 3 })
        }
    }

    /// A report from rows of object, requests and hits; an object with hits is cached.
    fn report(node: u32, hops: u64, rows: &[(u32, u64, u64)]) -> (NodeId, Report) {
        let entry = |&(object, requests, hits)| Entry {
            object: ObjectId(object),
            counts: Counts { requests, hits, hops: hops * requests },
            cached: hits > 0,
        };
        let (requests, hits) = rows.iter().fold((0, 0), |sum, row| (sum.0 + row.1, sum.1 + row.2));
        let total = Counts { requests, hits, hops: hops * requests };
        let entries = rows.iter().map(entry).collect();
        (NodeId(node), Report { cache_ratio: 0.5, replacement_ratio: 0.25, total, entries })
    }

    fn network() -> [(NodeId, Report); 4] {
        [
            report(0, 1, &[(1, 6, 3), (2, 2, 1)]),
            report(1, 2, &[(1, 1, 0), (2, 3, 2)]),
            report(2, 2, &[(2, 7, 0), (3, 1, 0)]),
            report(3, 2, &[(2, 5, 0)]),
        ]
    }

    #[test]
    fn attributes_match_figure_2_and_hand_calculation() {
        let samples = samples(&network(), &Figure2, 3);
        let (ln2, ln4) = (2f64.ln(), 4f64.ln());
        // At a2, object 1 has 6 of 8 requests and 3 of 4 hits; 2 of 4 nodes ask for it, 1 holds it.
        assert_eq!(samples[0].attributes, [2.0 / 3.0, 4.0, 0.5, 0.25, 0.75, 0.75 * ln2]);
        assert_eq!(samples[0].cache_viscosity, Some(0.75 * ln4));
        // At b3, object 2 has 3 of 4 requests and every hit; all nodes ask for it, 2 hold it.
        assert_eq!(samples[3].attributes, [3.0 / 5.0, 3.0, 0.5, 0.25, 0.75, 0.0]);
        assert_eq!(samples[3].cache_viscosity, Some(ln2));
        assert_eq!(samples[2].cache_viscosity, None);
    }

    #[test]
    fn only_objects_of_high_network_popularity_are_sampled() {
        // NP is 1 for object 1, 2.875 for object 2 and 0.125 for object 3.
        let objects = |popular| -> Vec<u32> {
            samples(&network(), &Figure2, popular).iter().map(|sample| sample.object.0).collect()
        };
        assert_eq!(objects(1), [2, 2, 2, 2]);
        assert_eq!(objects(2), [1, 2, 1, 2, 2, 2]);
    }

    #[test]
    fn the_servers_own_node_has_no_weight() {
        assert_eq!((node_weight(0.0, 0), node_weight(0.0, 4)), (0.0, 1.0));
    }

    #[test]
    fn normalisation_spans_one_deviation_each_way_and_clamps_the_rest() {
        // The mean is 5 and the deviation 2.
        let samples = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0].map(|value| Sample {
            node: NodeId(0),
            object: ObjectId(0),
            attributes: [value, 0.1, 0.0, 0.0, 0.0, 0.0],
            cache_viscosity: None,
        });
        let normaliser = Normaliser::fit(&samples);
        let normal = samples.map(|sample| normaliser.apply(&sample.attributes));
        assert_eq!(normal.map(|a| a[0]), [0.0, 0.25, 0.25, 0.25, 0.5, 0.5, 1.0, 1.0]);
        assert_eq!(normal[0][1..], [0.5; 5]);
    }
}
