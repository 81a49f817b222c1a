//! The bounds on an experiment's savings: one for each run, and from them a line for its plots.

use ccnemu_node::Registry;
use ccnemu_node::internal::NodeConfig;
use ccnemu_node::scheme::Map;

use super::outcomes::{number, write_table};
use super::{Estimate, Folder, Manifest};
use crate::bound::{Bounds, settle_granularity};
use crate::error::Result;
use crate::network::Network;
use crate::scenario;

/// What the bounds are bounds on.
pub(super) const METRIC: &str = "cost.saved_ratio";

/// The bounds found so far. Variants that differ only in their rules share them.
#[derive(Default)]
pub(super) struct Known(Map<String, Bounds>);

impl Known {
    /// Leaves the network without its rules.
    pub fn bounds(&mut self, network: &mut Network, registry: &Registry) -> Result<Bounds> {
        settle_granularity(network, registry);
        for node in network.nodes.iter_mut().chain([&mut network.defaults]) {
            let NodeConfig { strategy, eviction, forwarding, .. } = NodeConfig::new(node.id);
            (node.strategy, node.eviction, node.forwarding) = (strategy, eviction, forwarding);
        }
        let key = scenario::resolved(network, registry);
        if !self.0.contains_key(&key) {
            self.0.insert(key.clone(), Bounds::of(network, false)?);
        }
        Ok(self.0[&key].clone())
    }
}

/// For `on_path` and `any_route` at a point: the mean over seeds, of the variant where it is
/// highest. `None` unless it applies to every run there.
pub(super) fn at_point(manifest: &Manifest, point: usize) -> [Option<Estimate>; 2] {
    let seeds = manifest.design.seeds.len();
    let runs = manifest.bounds.chunks(seeds * manifest.design.variants.len()).nth(point);
    [0, 1].map(|kind| {
        let bound = |run: &Bounds| Some(run.both()[kind]).filter(|b| b.applies).map(|b| b.bound);
        let values: Vec<_> = runs?.iter().map(bound).collect::<Option<_>>()?;
        values.chunks(seeds).filter_map(Estimate::of).max_by(|a, b| a.mean.total_cmp(&b.mean))
    })
}

/// Writes `bounds.csv`, if there are any: a row for each run and kind of bound.
pub(super) fn write(folder: &Folder, manifest: &Manifest) -> Result<()> {
    if manifest.bounds.is_empty() {
        return Ok(());
    }
    let rows = manifest.runs.iter().zip(&manifest.bounds).flat_map(|(run, bounds)| {
        Bounds::NAMES.into_iter().zip(bounds.both()).map(move |(name, own)| {
            let [bound, achieved] = [own.bound, own.achieved].map(|value| number(Some(value)));
            (run, vec![run.seed.to_string(), name.into(), bound, achieved, own.applies.to_string()])
        })
    });
    let header = ["seed", "routing", "bound", "achieved", "applies"];
    write_table(folder, "bounds.csv", manifest, header.into_iter(), rows)
}
