//! Which of the optional files a run writes.

use ccnemu_node::internal::Detail;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Output {
    /// The time series of each.
    pub nodes: bool,
    pub links: bool,
    pub caches: bool,
    pub skip_requests: bool,
}

impl Output {
    /// What the nodes' samples must say.
    pub fn detail(self) -> Detail {
        match self {
            Self { caches: true, .. } => Detail::Contents,
            Self { nodes: true, .. } => Detail::Gauges,
            _ => Detail::Counters,
        }
    }

    /// The options that ask for this.
    pub fn arguments(self) -> Vec<&'static str> {
        let options = [
            (self.nodes, "--record=nodes"),
            (self.links, "--record=links"),
            (self.caches, "--record=caches"),
            (self.skip_requests, "--skip-requests"),
        ];
        options.into_iter().filter_map(|(is_set, option)| is_set.then_some(option)).collect()
    }
}
