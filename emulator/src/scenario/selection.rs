//! Sets of nodes, given by name or by rule.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use ccnemu_node::internal::Topology;
use ccnemu_node::{NodeId, Random, Share};
use serde_json::Value as Json;

use super::{Shape, Value};
use crate::error::{Result, unknown};
use crate::network::components;
use crate::setup;

pub const WORDS: &[&str] =
    &["all", "leaves", "interior", "largest-component", "producers", "consumers"];
pub const KEYS: &[&str] = &["among", "except"];
/// Each takes a number of nodes.
pub const PICKS: &[&str] = &["random", "highest_degree", "lowest_degree", "highest_betweenness"];

pub struct Selector<'a> {
    pub topology: &'a Topology,
    pub seed: u64,
    /// These two are known once their sections have been read.
    pub producers: Option<BTreeSet<NodeId>>,
    pub consumers: Option<BTreeSet<NodeId>>,
}

impl Selector<'_> {
    /// On a large graph this takes minutes, so it reports how far it has come.
    pub fn betweenness(&self) -> &[f64] {
        let (step, nodes) = (setup::Step::begin(), self.topology.node_count());
        self.topology.betweenness_reporting(|done| {
            step.report(format!("betweenness is {}% done", 100 * done / nodes));
        })
    }

    /// Sorted, and never empty. `purpose` names the stream from which a random choice is drawn.
    pub fn select(&self, value: &Value, purpose: &str) -> Result<Vec<NodeId>> {
        let nodes = self.set(value, purpose)?;
        if nodes.is_empty() {
            return Err(
                value.error("this selects no node", "write `all`, or a list such as [r1, r2]")
            );
        }
        Ok(nodes.into_iter().collect())
    }

    fn set(&self, value: &Value, purpose: &str) -> Result<BTreeSet<NodeId>> {
        match &value.shape {
            Shape::Map(_) => self.rule(value, purpose),
            Shape::Scalar { .. } if !value.is_null() => self.word(value),
            _ => {
                let mut nodes = BTreeSet::new();
                for item in value.items() {
                    if !nodes.insert(item.node(self.topology)?) {
                        let cause = format!("`{}` is listed twice", item.text()?);
                        return Err(item.error(cause, "list it once"));
                    }
                }
                Ok(nodes)
            }
        }
    }

    fn word(&self, value: &Value) -> Result<BTreeSet<NodeId>> {
        let (word, topology) = (value.text()?, self.topology);
        let known = |nodes: &Option<BTreeSet<NodeId>>| {
            nodes.clone().ok_or_else(|| {
                value.error(format!("the {word} are not yet known here"), "list the nodes by name")
            })
        };
        match (word, topology.find(word)) {
            ("all", _) => Ok(topology.nodes().collect()),
            (_, Some(node)) => Ok([node].into()),
            ("leaves", _) => Ok(topology.nodes().filter(|&n| self.degree(n) == 1).collect()),
            ("interior", _) => Ok(topology.nodes().filter(|&n| self.degree(n) > 1).collect()),
            ("largest-component", _) => Ok(largest_component(topology)),
            ("producers", _) => known(&self.producers),
            ("consumers", _) => known(&self.consumers),
            _ => {
                let names = WORDS.iter().copied().chain(topology.nodes().map(|n| topology.name(n)));
                Err(unknown(&value.place, "node", word, names))
            }
        }
    }

    fn rule(&self, value: &Value, purpose: &str) -> Result<BTreeSet<NodeId>> {
        let fields = value.fields(&[KEYS, PICKS])?;
        let part = |key| fields.read(key, |value| self.set(value, &format!("{purpose} {key}")));
        let among = part("among")?.unwrap_or_else(|| self.topology.nodes().collect());
        let mut nodes: Vec<_> =
            among.difference(&part("except")?.unwrap_or_default()).copied().collect();
        let Some(at) = PICKS.iter().position(|pick| fields.get(pick).is_some()) else {
            return Ok(nodes.into_iter().collect());
        };
        fields.refuse(&PICKS[at + 1..], &format!("beside `{}`", PICKS[at]))?;
        let wanted = fields.need(PICKS[at], "4")?;
        let count = match wanted.text()?.ends_with('%') {
            true => ((wanted.positive::<Share>()?.0 * nodes.len() as f64).round() as usize).max(1),
            false => wanted.count(1..=u32::MAX.into())? as usize,
        };
        if count > nodes.len() {
            let cause = format!("{count} nodes cannot be chosen from {}", nodes.len());
            return Err(wanted.error(cause, "choose fewer, or from more"));
        }
        // The sorts are stable, so ties go by name.
        match PICKS[at] {
            "random" => Random::stream(self.seed, &["nodes", purpose]).shuffle(&mut nodes),
            "highest_degree" => nodes.sort_by_key(|&node| Reverse(self.degree(node))),
            "lowest_degree" => nodes.sort_by_key(|&node| self.degree(node)),
            _ => {
                let centrality = self.betweenness();
                nodes.sort_by(|a, b| centrality[b.index()].total_cmp(&centrality[a.index()]));
            }
        }
        Ok(nodes.into_iter().take(count).collect())
    }

    fn degree(&self, node: NodeId) -> usize {
        self.topology.faces(node).len()
    }
}

/// Of equally large components, the one with the first name.
fn largest_component(topology: &Topology) -> BTreeSet<NodeId> {
    let (labels, mut sizes) = (components(topology), vec![0; topology.node_count()]);
    labels.iter().for_each(|&label| sizes[label] += 1);
    let largest = labels.iter().min_by_key(|&&label| Reverse(sizes[label]));
    topology.nodes().filter(|node| Some(&labels[node.index()]) == largest).collect()
}

pub fn describe_nodes(nodes: &[NodeId], topology: &Topology) -> Json {
    nodes.iter().map(|&node| topology.name(node)).collect()
}
