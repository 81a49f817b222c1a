//! Places nodes on a plane: by their coordinates where known, otherwise by hop distance.

use std::collections::VecDeque;

use ccnemu_node::Random;

pub(super) type Position = [f64; 2];

/// Bounds the time of a layout: up to 774 nodes every pair is a spring, beyond that a sample.
const MOST_SPRINGS: usize = 600_000;
const ROUNDS: i32 = 24;
/// Successive multiples of this angle never crowd together.
const GOLDEN_ANGLE: f64 = 2.399_963;

pub(super) fn place(known: &[Option<Position>], links: &[[usize; 2]]) -> Vec<Position> {
    let mut neighbours = vec![Vec::new(); known.len()];
    for &[a, b] in links {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let known = &outliers_drawn_in(known);
    let [low, high] = bounds(known.iter().flatten());
    let extent = (high[0] - low[0]).max(high[1] - low[1]);
    if extent > 0.0 && known.iter().flatten().count() * 5 >= known.len() {
        beside_neighbours(known, &neighbours, low, extent / 40.0)
    } else {
        lying_flat(by_stress(&neighbours, links))
    }
}

/// One node across an ocean would squeeze all the others into a corner of the page.
fn outliers_drawn_in(known: &[Option<Position>]) -> Vec<Option<Position>> {
    let quantile = |of: &dyn Fn(&Position) -> f64, share: f64| {
        let mut values: Vec<_> = known.iter().flatten().map(of).collect();
        values.sort_by(f64::total_cmp);
        values.get((values.len() as f64 * share) as usize).copied().unwrap_or(0.0)
    };
    let (cx, cy) = (quantile(&|p| p[0], 0.5), quantile(&|p| p[1], 0.5));
    let distance = |p: &Position| (p[0] - cx).hypot(p[1] - cy);
    let limit = 1.5 * quantile(&distance, 0.9);
    let drawn_in = |p: Position| match distance(&p) / limit {
        excess if excess > 1.0 && limit > 0.0 => {
            let scale = (1.0 + excess.ln() / 4.0) / excess;
            [cx + (p[0] - cx) * scale, cy + (p[1] - cy) * scale]
        }
        _ => p,
    };
    known.iter().map(|position| position.map(drawn_in)).collect()
}

/// The lower left and the upper right corner.
pub(super) fn bounds<'a>(positions: impl Iterator<Item = &'a Position>) -> [Position; 2] {
    positions.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], p| {
        [[low[0].min(p[0]), low[1].min(p[1])], [high[0].max(p[0]), high[1].max(p[1])]]
    })
}

/// Puts each node without coordinates a `step` from the middle of its placed neighbours.
fn beside_neighbours(
    known: &[Option<Position>],
    neighbours: &[Vec<usize>],
    corner: Position,
    step: f64,
) -> Vec<Position> {
    let beside = |[x, y]: Position, node: usize| {
        let (sin, cos) = (node as f64 * GOLDEN_ANGLE).sin_cos();
        [x + step * cos, y + step * sin]
    };
    let mut placed = known.to_vec();
    let mut queue: VecDeque<_> = (0..known.len()).filter(|&node| known[node].is_some()).collect();
    while let Some(from) = queue.pop_front() {
        for &node in &neighbours[from] {
            if placed[node].is_none() {
                placed[node] =
                    Some(beside(centre(neighbours[node].iter().filter_map(|&n| placed[n])), node));
                queue.push_back(node);
            }
        }
    }
    placed.iter().enumerate().map(|(node, at)| at.unwrap_or_else(|| beside(corner, node))).collect()
}

fn centre(positions: impl Iterator<Item = Position>) -> Position {
    let (x, y, n) = positions.fold((0.0, 0.0, 0.0), |(x, y, n), p| (x + p[0], y + p[1], n + 1.0));
    [x / n, y / n]
}

/// Pulls `node` towards being `length` from `anchor`.
struct Spring {
    node: u32,
    anchor: u32,
    length: f32,
}

/// Minimises stress, Σ (distance − hops)² / hops², by stochastic gradient descent.
fn by_stress(neighbours: &[Vec<usize>], links: &[[usize; 2]]) -> Vec<Position> {
    let mut random = Random::stream(0, &["layout"]);
    let mut springs = springs(neighbours, links, &mut random);
    let longest = springs.iter().map(|spring| f64::from(spring.length)).fold(1.0, f64::max);
    let mut at: Vec<_> = neighbours.iter().map(|_| [random.unit(), random.unit()]).collect();
    random.shuffle(&mut springs);
    for round in 0..ROUNDS {
        // The step falls from one that satisfies any spring at once to a nudge.
        let cooled = f64::from(round) / f64::from(ROUNDS - 1);
        let step = longest.powi(2).powf(1.0 - cooled) * 0.03f64.powf(cooled);
        for spring in &springs {
            let (anchor, length) = (at[spring.anchor as usize], f64::from(spring.length));
            let node = &mut at[spring.node as usize];
            let (dx, dy) = (node[0] - anchor[0], node[1] - anchor[1]);
            let distance = (dx * dx + dy * dy).sqrt().max(1e-9);
            let pull = (step / (length * length)).min(1.0) * (length - distance) / distance;
            *node = [node[0] + pull * dx, node[1] + pull * dy];
        }
    }
    at
}

fn springs(neighbours: &[Vec<usize>], links: &[[usize; 2]], random: &mut Random) -> Vec<Spring> {
    let spring = |node: usize, anchor: usize, hops: usize| Spring {
        node: node as u32,
        anchor: anchor as u32,
        length: hops as f32,
    };
    let mut anchors: Vec<_> = (0..neighbours.len()).collect();
    random.shuffle(&mut anchors);
    anchors.truncate((MOST_SPRINGS / neighbours.len().max(1)).max(8));
    let mut springs = Vec::new();
    if anchors.len() < neighbours.len() {
        springs.extend(links.iter().flat_map(|&[a, b]| [spring(a, b, 1), spring(b, a, 1)]));
    }
    for anchor in anchors {
        let hops = hops_from(anchor, neighbours);
        let apart = hops.iter().flatten().max().map_or(2, |&farthest| farthest + 2);
        let others = (0..hops.len()).filter(|&node| node != anchor);
        springs.extend(others.map(|node| spring(node, anchor, hops[node].unwrap_or(apart))));
    }
    springs
}

fn hops_from(source: usize, neighbours: &[Vec<usize>]) -> Vec<Option<usize>> {
    let mut hops = vec![None; neighbours.len()];
    hops[source] = Some(0);
    let mut queue = VecDeque::from([(source, 0)]);
    while let Some((node, distance)) = queue.pop_front() {
        for &next in &neighbours[node] {
            if hops[next].is_none() {
                hops[next] = Some(distance + 1);
                queue.push_back((next, distance + 1));
            }
        }
    }
    hops
}

/// Turns a drawing so that its principal axis is horizontal, as the page is wide.
fn lying_flat(positions: Vec<Position>) -> Vec<Position> {
    let [cx, cy] = centre(positions.iter().copied());
    let centred = || positions.iter().map(|[x, y]| (x - cx, y - cy));
    let [spread, skew] = centre(centred().map(|(x, y)| [x * x - y * y, 2.0 * x * y]));
    let (sin, cos) = (skew.atan2(spread) / 2.0).sin_cos();
    centred().map(|(x, y)| [x * cos + y * sin, y * cos - x * sin]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance(a: Position, b: Position) -> f64 {
        (a[0] - b[0]).hypot(a[1] - b[1])
    }

    fn grid(side: usize) -> Vec<[usize; 2]> {
        let right = (0..side * side).filter(|n| (n + 1) % side != 0).map(|n| [n, n + 1]);
        right.chain((0..side * (side - 1)).map(|n| [n, n + side])).collect()
    }

    #[test]
    fn a_line_is_drawn_straight_and_level() {
        let at = place(&[None; 5], &[[0, 1], [1, 2], [2, 3], [3, 4]]);
        assert!(((at[0][0] - at[4][0]).abs() - 4.0).abs() < 0.2, "{at:?}");
    }

    #[test]
    fn a_grid_is_unfolded_whether_springs_are_sampled_or_not() {
        for side in [5, 40] {
            let at = place(&vec![None; side * side], &grid(side));
            let edge = (side - 1) as f64;
            for [a, b] in [[0, side * side - 1], [side - 1, side * (side - 1)]] {
                // Between the diagonal of a unit grid and the distance in hops.
                let diagonal = distance(at[a], at[b]) / edge;
                assert!((1.41..2.05).contains(&diagonal), "side {side}: {diagonal}");
            }
        }
    }

    #[test]
    fn coordinates_are_kept_and_a_node_without_them_sits_by_its_neighbour() {
        let at = place(&[Some([0.0, 0.0]), Some([40.0, 0.0]), None], &[[0, 1], [1, 2]]);
        assert_eq!(at[..2], [[0.0, 0.0], [40.0, 0.0]]);
        assert!((distance(at[1], at[2]) - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_far_outlier_is_drawn_closer_in_its_own_direction() {
        let known: Vec<_> = (0..20).chain([1000]).map(|x| Some([f64::from(x), 0.0])).collect();
        let at = place(&known, &[]);
        assert_eq!([at[0], at[19]], [[0.0, 0.0], [19.0, 0.0]]);
        assert!((20.0..50.0).contains(&at[20][0]) && at[20][1] == 0.0, "{at:?}");
    }

    #[test]
    fn unconnected_nodes_are_drawn_apart() {
        let at = place(&[None; 3], &[]);
        assert!(distance(at[0], at[1]) > 1.0 && distance(at[1], at[2]) > 1.0, "{at:?}");
        assert_eq!(place(&[None], &[]), [[0.0, 0.0]]);
    }
}
