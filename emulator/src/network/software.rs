//! The user's own programs in a scenario: applications, and forwarders in place of the built-in one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use ccnemu_node::internal::WireName;
use ccnemu_node::{NodeId, Time};

use crate::error::Place;

#[derive(Clone, Debug, Default)]
pub struct Software {
    /// In order of their start.
    pub apps: Vec<App>,
    pub forwarders: BTreeMap<NodeId, Forwarder>,
    /// Routed to their node from the start, without a registration.
    pub prefixes: BTreeSet<(NodeId, WireName)>,
    /// Where the programs run.
    pub directory: PathBuf,
}

#[derive(Clone, Debug)]
pub struct App {
    pub node: NodeId,
    pub at: Time,
    /// A line for the shell.
    pub run: String,
    /// Whether the run goes on until the app has ended.
    pub wait: bool,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Forwarder {
    /// A line for the shell.
    pub command: String,
    /// A line that succeeds once the command can forward.
    pub ready: Option<String>,
}

impl Software {
    pub fn is_empty(&self) -> bool {
        self.apps.is_empty() && self.forwarders.is_empty()
    }

    /// What a run in real time cannot know, if anything.
    pub fn unseen(&self) -> Option<String> {
        let caveat = "a node's `command` hides its cache hits and restarts hop counts: the summary \
                      gives no hit ratio or hops, and those in the CSV files leave such nodes out";
        (!self.forwarders.is_empty()).then(|| caveat.into())
    }

    /// What a run in virtual time leaves out.
    pub fn left_out(&self) -> impl Iterator<Item = String> + use<> {
        let apps = "`apps` do not run in virtual time; use `ccnemu run`";
        let commands = "in virtual time a node with a `command` is a built-in one without a cache";
        [(apps, self.apps.len()), (commands, self.forwarders.len())]
            .into_iter()
            .filter(|&(_, count)| count > 0)
            .map(|(notice, _)| notice.into())
    }
}
