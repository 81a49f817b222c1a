//! One round of learning: from the routers' reports to a decision for each.

use std::collections::BTreeMap;

use ccnemu_node::world::Routes;
use ccnemu_node::{NodeId, ObjectId, Random};
use serde::{Deserialize, Serialize};

use super::attributes::{Geography, Sample, samples};
use super::mapping::{Basis, Mapping, map};
use super::settings::Settings;
use super::tally::Report;

/// What a router is to cache.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Decision {
    /// Nothing has been learnt: whatever passes.
    Everything,
    /// The objects that match the router.
    Only(Vec<ObjectId>),
}

impl Geography for Routes {
    fn degree(&self, node: NodeId) -> usize {
        self.world().topology.faces(node).len()
    }

    fn hops_to_server(&self, node: NodeId, object: ObjectId) -> Option<u32> {
        let server = self.world().catalogue.destination(object);
        self.distance(node, server).map(|_| self.path(node, server).count() as u32)
    }
}

/// The samples of one round, and what was made of them.
pub(super) struct Round {
    pub samples: Vec<Sample>,
    pub mapping: Mapping,
    pub decisions: BTreeMap<NodeId, Decision>,
}

impl Round {
    pub(super) fn learn(
        reports: &[(NodeId, Report)],
        routes: &Routes,
        settings: &Settings,
        random: &mut Random,
    ) -> Self {
        let samples = samples(reports, routes, settings.popular);
        let mapping = map(&samples, &settings.training, random);
        let mut matches = BTreeMap::<_, Vec<_>>::new();
        for (sample, _) in samples.iter().zip(&mapping.decisions).filter(|pair| *pair.1) {
            matches.entry(sample.node).or_default().push(sample.object);
        }
        let decide = |&(node, _): &(NodeId, Report)| match mapping.basis {
            Basis::Learnt { .. } => {
                (node, Decision::Only(matches.remove(&node).unwrap_or_default()))
            }
            Basis::TooFewLabels | Basis::OneClass => (node, Decision::Everything),
        };
        let decisions = reports.iter().map(decide).collect();
        Self { samples, mapping, decisions }
    }
}
