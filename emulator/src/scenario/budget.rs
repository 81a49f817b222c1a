//! The `cache_budget` section: one total, spread over the nodes.

use ccnemu_node::internal::{Capacity, Catalogue, Sizes};
use ccnemu_node::scheme::Map;
use ccnemu_node::{ByteSize, ChunkId, NodeId};

use super::graph::Graph;
use super::selection::Selector;
use super::{Field, Value, nodes};
use crate::error::Result;

pub const KEYS: &[&str] = &["total", "by", "nodes", "weights"];

#[derive(Clone, Copy)]
enum Measure {
    Uniform,
    Degree,
    Betweenness,
}

const MEASURES: &[(&str, Measure)] = &[
    ("uniform", Measure::Uniform),
    ("degree", Measure::Degree),
    ("betweenness", Measure::Betweenness),
];

/// The cache of each node that has a part of the budget. One that sets its own `cache` has none.
pub fn read(
    value: &Value,
    graph: &Graph,
    selector: &Selector,
    catalogue: &Catalogue,
) -> Result<Map<NodeId, Capacity>> {
    let (fields, topology) = (value.fields(&[KEYS])?, selector.topology);
    let total = nodes::capacity(fields.need("total", "100 objects")?, catalogue)?;
    let measure = fields.read("by", |by| by.word("measure", MEASURES))?.unwrap_or(Measure::Uniform);
    let chosen = fields.read("nodes", |nodes| selector.select(nodes, "caches"))?;
    let mut sharing = chosen.unwrap_or_else(|| topology.nodes().collect());
    sharing.retain(|&node| {
        let declared = &graph.nodes[topology.name(node)];
        declared.cache.is_none() && declared.settings.and_then(|s| s.at("cache")).is_none()
    });
    let weight = |&node: &NodeId| match measure {
        Measure::Uniform => 1.0,
        Measure::Degree => topology.faces(node).len() as f64,
        Measure::Betweenness => selector.betweenness()[node.index()],
    };
    let mut weights: Vec<_> = sharing.iter().map(weight).collect();
    for Field { key, place, value } in fields.read("weights", Value::entries)?.unwrap_or_default() {
        let node = Value::scalar(key, place).node(topology)?;
        let at = sharing.binary_search(&node).map_err(|_| {
            let remedy = "list it under the budget's `nodes`, and give it no `cache` of its own";
            place.error(format!("`{key}` has no part in the budget"), remedy)
        })?;
        weights[at] *= value.number(0.0..=1e3)?;
    }
    if weights.iter().all(|&weight| weight == 0.0) {
        let remedy = "spread it `by: uniform`, over nodes that do not set their own `cache`";
        return Err(value.error("no node qualifies for a part of the budget", remedy));
    }
    let parts: Vec<_> = match total {
        Capacity::Objects(n) => apportion(n, &weights).into_iter().map(Capacity::Objects).collect(),
        Capacity::Chunks(n) => apportion(n, &weights).into_iter().map(Capacity::Chunks).collect(),
        Capacity::Bytes(size) => {
            // In whole chunks, or every cache would waste a part of one.
            let unit = longest_chunk(catalogue);
            let mut parts: Vec<_> =
                apportion(size.0 / unit, &weights).iter().map(|n| n * unit).collect();
            parts.iter_mut().max().into_iter().for_each(|largest| *largest += size.0 % unit);
            parts.into_iter().map(|bytes| Capacity::Bytes(ByteSize(bytes))).collect()
        }
    };
    Ok(sharing.into_iter().zip(parts).collect())
}

fn longest_chunk(catalogue: &Catalogue) -> u64 {
    usual_chunks(catalogue).fold(1, u64::max)
}

/// The length of a chunk of each content: of its first object or, with a trace's sizes, its largest.
pub fn usual_chunks(catalogue: &Catalogue) -> impl Iterator<Item = u64> {
    catalogue.contents().iter().enumerate().filter_map(|(index, content)| {
        Some(match &content.sizes {
            Sizes::Listed { sizes, .. } => sizes.iter().max()?.0.min(content.chunk_size.into()),
            _ => {
                let object = catalogue.object(index, 1)?;
                catalogue.chunk_length(ChunkId { object, segment: 0 }) as u64
            }
        })
    })
}

/// Whole parts that sum to `total`, by the method of largest remainders; ties go to the first.
fn apportion(total: u64, weights: &[f64]) -> Vec<u64> {
    // Whole weights keep the arithmetic exact.
    let weights: Vec<_> = weights.iter().map(|weight| (weight * 1e9).ceil() as u128).collect();
    let sum: u128 = weights.iter().sum();
    let scaled = |at: usize| u128::from(total) * weights[at];
    let mut parts: Vec<_> = (0..weights.len()).map(|at| (scaled(at) / sum) as u64).collect();
    let mut claims: Vec<_> = (0..weights.len()).collect();
    claims.sort_by_key(|&at| std::cmp::Reverse(scaled(at) % sum));
    let left = total - parts.iter().sum::<u64>();
    claims[..left as usize].iter().for_each(|&at| parts[at] += 1);
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_remainders_get_what_is_left() {
        assert_eq!(apportion(100, &[1.0, 1.0, 1.0]), [34, 33, 33]);
        // Quotas 1.43, 0, 2.86 and 5.71.
        assert_eq!(apportion(10, &[1.0, 0.0, 2.0, 4.0]), [1, 0, 3, 6]);
        assert_eq!(apportion(u64::MAX, &[2e8, 0.5]).iter().sum::<u64>(), u64::MAX);
    }
}
