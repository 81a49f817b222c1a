//! Betweenness centrality.

use super::Topology;

/// Brandes' algorithm on the unweighted graph. Values that differ only by rounding come out equal.
pub(super) fn brandes(topology: &Topology, mut progress: impl FnMut(usize)) -> Vec<f64> {
    let count = topology.node_count();
    let mut total = vec![0.0; count];
    let (mut paths, mut credit, mut depth) = (total.clone(), total.clone(), vec![0; count]);
    let mut order = Vec::with_capacity(count);
    for source in topology.nodes() {
        progress(source.index());
        paths.fill(0.0);
        credit.fill(0.0);
        depth.fill(u32::MAX);
        (paths[source.index()], depth[source.index()]) = (1.0, 0);
        order.push(source);
        let mut visited = 0;
        while let Some(&node) = order.get(visited) {
            visited += 1;
            for face in topology.faces(node) {
                let next = face.neighbour.index();
                if depth[next] == u32::MAX {
                    depth[next] = depth[node.index()] + 1;
                    order.push(face.neighbour);
                }
                if depth[next] == depth[node.index()] + 1 {
                    paths[next] += paths[node.index()];
                }
            }
        }
        for node in order.drain(..).skip(1).rev() {
            let at = node.index();
            for before in topology.faces(node).iter().map(|face| face.neighbour.index()) {
                if depth[before] + 1 == depth[at] {
                    credit[before] += paths[before] / paths[at] * (1.0 + credit[at]);
                }
            }
            total[at] += credit[at] / 2.0;
        }
    }
    merge_near_ties(total)
}

fn merge_near_ties(mut values: Vec<f64>) -> Vec<f64> {
    let mut rising: Vec<_> = (0..values.len()).collect();
    rising.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    for pair in rising.windows(2) {
        if values[pair[1]] - values[pair[0]] <= 1e-10 * values[pair[1]] {
            values[pair[1]] = values[pair[0]];
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use crate::world::examples;

    #[test]
    fn a_line_counts_the_pairs_on_either_side() {
        let line = examples::topology(5, &[(0, 1), (1, 2), (2, 3), (3, 4)]);
        assert_eq!(line.betweenness(), [0.0, 3.0, 4.0, 3.0, 0.0]);
    }

    #[test]
    fn equal_paths_share_a_pair() {
        let square = examples::topology(4, &[(0, 1), (1, 2), (2, 3), (3, 0)]);
        assert_eq!(square.betweenness(), [0.5; 4]);
    }
}
