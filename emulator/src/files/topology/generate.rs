//! Regular and random graphs. Nodes are named `n0`, `n1` and so on; `n0` is the root or hub.

use std::f64::consts::TAU;

use ccnemu_node::Random;

use super::{Edge, MOST_LINKS, MOST_NODES, Site, Topology};
use crate::error::{Error, Place, Result};
use crate::network::{Adjustment, Position};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Generator {
    Line {
        nodes: usize,
    },
    Ring {
        nodes: usize,
    },
    /// A hub and `nodes - 1` leaves.
    Star {
        nodes: usize,
    },
    /// Every leaf is `depth` links from the root. Nodes are numbered level by level.
    Tree {
        depth: usize,
        fanout: usize,
    },
    /// Nodes are numbered row by row.
    Grid {
        rows: usize,
        columns: usize,
    },
    /// Two nodes at distance d are linked with probability β·exp(−d / αL), L the longest distance.
    Waxman {
        nodes: usize,
        alpha: f64,
        beta: f64,
    },
    /// From a star of `attach + 1` nodes, each new node links to `attach` others by their degree.
    BarabasiAlbert {
        nodes: usize,
        attach: usize,
    },
}

impl Generator {
    /// The graph, which is always connected. Errors are reported at `place`.
    pub(crate) fn generate(self, seed: u64, place: &Place) -> Result<Topology> {
        let count = self.checked_size(place)?;
        let mut random = Random::stream(seed, &["topology"]);
        let points: Vec<_> = (0..count).filter_map(|n| self.position(n, &mut random)).collect();
        let position = |n: usize| points.get(n).map(|&[x, y]| Position::Plane { x, y });
        let site = |n| Site { name: format!("n{n}"), position: position(n), cache: None };
        let mut graph = Topology { sites: (0..count).map(site).collect(), ..Topology::default() };
        let later = 1..count;
        match self {
            Self::Line { .. } => graph.join(later.map(|n| [n - 1, n])),
            Self::Ring { .. } => graph.join((0..count).map(|n| [n, (n + 1) % count])),
            Self::Star { .. } => graph.join(later.map(|n| [0, n])),
            Self::Tree { fanout, .. } => graph.join(later.map(|n| [(n - 1) / fanout, n])),
            Self::Grid { columns, .. } => {
                graph.join(later.filter(|n| n % columns != 0).map(|n| [n - 1, n]));
                graph.join((columns..count).map(|n| [n - columns, n]));
            }
            Self::Waxman { alpha, beta, .. } => {
                waxman(&mut graph, &points, (alpha, beta), &mut random)
            }
            Self::BarabasiAlbert { attach, .. } => barabasi_albert(&mut graph, attach, &mut random),
        }
        if graph.edges.len() > MOST_LINKS {
            return Err(too_many_links(place));
        }
        Ok(graph)
    }

    fn checked_size(self, place: &Place) -> Result<usize> {
        let (count, least) = match self {
            Self::Line { nodes } | Self::Star { nodes } | Self::Waxman { nodes, .. } => (nodes, 1),
            Self::Ring { nodes } => (nodes, 3),
            Self::Tree { depth, fanout } => {
                let grow = |count: usize, _| count.saturating_mul(fanout).saturating_add(1);
                ((0..depth.min(MOST_NODES)).fold(1, grow), 1)
            }
            Self::Grid { rows, columns } => (rows.saturating_mul(columns), 1),
            Self::BarabasiAlbert { nodes, attach } => {
                if nodes.saturating_sub(attach).saturating_mul(attach) > MOST_LINKS {
                    return Err(too_many_links(place));
                }
                (nodes, attach.saturating_add(1))
            }
        };
        if (least..=MOST_NODES).contains(&count) {
            return Ok(count);
        }
        let cause = format!("this topology must have from {least} to {MOST_NODES} nodes");
        Err(place.error(cause, if count < least { "make it larger" } else { "make it smaller" }))
    }

    fn position(self, n: usize, random: &mut Random) -> Option<[f64; 2]> {
        match self {
            Self::Line { .. } => Some([n as f64, 0.0]),
            Self::Ring { nodes } => Some((TAU * n as f64 / nodes as f64).sin_cos().into()),
            Self::Grid { rows, columns } => {
                Some([n % columns, rows - n / columns].map(|c| c as f64))
            }
            Self::Waxman { .. } => Some([random.unit(), random.unit()]),
            Self::Star { .. } | Self::Tree { .. } | Self::BarabasiAlbert { .. } => None,
        }
    }
}

fn too_many_links(place: &Place) -> Error {
    place.error(format!("this topology has more than {MOST_LINKS} links"), "make it sparser")
}

impl Topology {
    fn join(&mut self, pairs: impl IntoIterator<Item = [usize; 2]>) {
        let edge =
            |ends| Edge { ends, forward: Adjustment::default(), reverse: Adjustment::default() };
        self.edges.extend(pairs.into_iter().map(edge));
    }
}

fn waxman(
    graph: &mut Topology,
    points: &[[f64; 2]],
    (alpha, beta): (f64, f64),
    random: &mut Random,
) {
    let distance = |[a, b]: [usize; 2]| {
        ((points[a][0] - points[b][0]).powi(2) + (points[a][1] - points[b][1]).powi(2)).sqrt()
    };
    let pairs = || (0..points.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let reach = alpha * pairs().map(distance).fold(0.0, f64::max);
    let linked = pairs().filter(|&pair| random.chance(beta * (-distance(pair) / reach).exp()));
    graph.join(linked.take(MOST_LINKS + 1));

    // The first node of each further part joins its nearest predecessor, all of which are joined.
    let (mut parts, drawn) = (graph.parts(), graph.edges.len());
    for b in 1..points.len() {
        if parts.union(0, b) {
            graph.join((0..b).map(|a| [a, b]).min_by(|&p, &q| distance(p).total_cmp(&distance(q))));
        }
    }
    if let added @ 1.. = graph.edges.len() - drawn {
        graph.notices.push(format!("links added to connect the Waxman graph: {added}"));
    }
}

fn barabasi_albert(graph: &mut Topology, attach: usize, random: &mut Random) {
    graph.join((1..=attach).map(|leaf| [0, leaf]));
    for new in attach + 1..graph.sites.len() {
        let mut chosen = std::collections::BTreeSet::new();
        while chosen.len() < attach {
            // A random end of a random link is a node drawn in proportion to its degree.
            chosen.insert(graph.edges[random.below(graph.edges.len())].ends[random.below(2)]);
        }
        graph.join(chosen.into_iter().map(|old| [old, new]));
    }
}

#[cfg(test)]
mod tests {
    use super::Generator::*;
    use super::*;

    fn generate(generator: Generator, seed: u64) -> Result<Topology> {
        generator.generate(seed, &Place::named("test"))
    }

    fn degrees(graph: &Topology) -> Vec<usize> {
        let degree = |n| graph.edges.iter().filter(|edge| edge.ends.contains(&n)).count();
        (0..graph.sites.len()).map(degree).collect()
    }

    #[test]
    fn regular_graphs_have_their_textbook_degrees() {
        let of = |generator| degrees(&generate(generator, 1).unwrap());
        assert_eq!(of(Line { nodes: 4 }), [1, 2, 2, 1]);
        assert_eq!(of(Ring { nodes: 3 }), [2, 2, 2]);
        assert_eq!(of(Star { nodes: 4 }), [3, 1, 1, 1]);
        assert_eq!(of(Tree { depth: 2, fanout: 2 }), [2, 3, 3, 1, 1, 1, 1]);
        assert_eq!(of(Grid { rows: 2, columns: 3 }), [2, 3, 2, 2, 3, 2]);
    }

    #[test]
    fn random_graphs_are_connected_simple_and_follow_the_seed() {
        let sparse = Waxman { nodes: 60, alpha: 0.05, beta: 0.2 };
        for generator in [sparse, BarabasiAlbert { nodes: 60, attach: 2 }] {
            let graph = generate(generator, 1).unwrap();
            let (parts, mut seen) = (graph.parts(), ccnemu_node::scheme::Set::default());
            assert!((0..60).all(|n| parts.equiv(0, n)));
            assert!(graph.edges.iter().all(|e| e.ends[0] < e.ends[1] && seen.insert(e.ends)));
            assert_eq!(graph, generate(generator, 1).unwrap());
            assert_ne!(graph, generate(generator, 2).unwrap());
        }
    }

    #[test]
    fn waxman_without_decay_links_a_share_beta_of_all_pairs() {
        let links =
            |alpha| generate(Waxman { nodes: 200, alpha, beta: 0.3 }, 1).unwrap().edges.len();
        // 19,900 pairs: mean 5,970, standard deviation 65.
        assert!(links(1e9).abs_diff(5_970) < 260);
        assert!(links(0.1) < 5_970 / 4);
    }

    #[test]
    fn barabasi_albert_leaves_half_the_nodes_at_the_least_degree() {
        let graph = generate(BarabasiAlbert { nodes: 2_000, attach: 2 }, 1).unwrap();
        assert_eq!(graph.edges.len(), 2 * 1_998);
        // P(k) = 2m(m + 1) / k(k + 1)(k + 2); uniform attachment would give a third.
        assert!(degrees(&graph).iter().filter(|&&k| k == 2).count().abs_diff(1_000) < 80);
    }

    #[test]
    fn impossible_and_enormous_graphs_are_refused() {
        for generator in [
            Ring { nodes: 2 },
            Grid { rows: 0, columns: 3 },
            Tree { depth: usize::MAX, fanout: 9 },
            BarabasiAlbert { nodes: 3, attach: 3 },
            BarabasiAlbert { nodes: 20_000, attach: 100 },
        ] {
            assert!(generate(generator, 1).is_err(), "{generator:?}");
        }
    }
}
