//! The options that several commands share.

use std::str::FromStr;

use ccnemu_node::{Registry, UnitError};

use crate::error::Result;
use crate::live::Client;
use crate::network::Network;
use crate::results::{Output, known_figures};
use crate::scenario::{self, Overrides};
use crate::setup;

#[derive(clap::Args)]
pub struct ScenarioOptions {
    /// A YAML file, a topology file, the name of a built-in scenario, or - for standard input
    pub scenario: String,
    /// Replace the scenario's seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Replace the scenario's caching strategy
    #[arg(long, value_name = "NAME")]
    pub strategy: Option<String>,
    /// Replace the scenario's eviction policy
    #[arg(long, value_name = "NAME")]
    pub eviction: Option<String>,
    /// Change one value, as in workload.0.rate=50/s; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub sets: Vec<String>,
}

impl ScenarioOptions {
    /// Reads and checks the scenario, and passes its notices on to the user.
    pub fn load(&self, registry: &Registry) -> Result<Network> {
        let (strategy, eviction) = (self.strategy.clone(), self.eviction.clone());
        let overrides = Overrides { seed: self.seed, strategy, eviction, sets: self.sets.clone() };
        let network = setup::watched("reading the scenario", || {
            scenario::load(&self.scenario, &overrides, registry, known_figures)
        })?;
        network.notices.iter().for_each(|notice| super::say(format_args!("note: {notice}")));
        Ok(network)
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Recorded {
    /// PIT size, cache occupancy, hits and failures
    Nodes,
    /// Throughput, queue and drops
    Links,
    /// The objects that enter and leave
    Caches,
    /// All three
    All,
}

#[derive(clap::Args)]
pub struct FileOptions {
    /// Write a time series of each of these; nodes and links give the report a replay
    #[arg(long, value_name = "A,B", value_delimiter = ',', num_args = 0..=1, default_missing_value = "all")]
    record: Vec<Recorded>,
    /// Leave out requests.csv, the largest file
    #[arg(long)]
    skip_requests: bool,
}

impl FileOptions {
    pub fn output(&self) -> Output {
        let has = |part| self.record.contains(&part) || self.record.contains(&Recorded::All);
        Output {
            nodes: has(Recorded::Nodes),
            links: has(Recorded::Links),
            caches: has(Recorded::Caches),
            skip_requests: self.skip_requests,
        }
    }
}

#[derive(clap::Args)]
pub struct NetOption {
    /// The network [default: the only one that is up]
    #[arg(long, value_name = "NET", env = "CCNEMU_NET", hide_env = true)]
    net: Option<String>,
}

impl NetOption {
    pub fn connect(&self) -> Result<Client> {
        Client::connect(self.net.as_deref())
    }
}

/// Reads an option that has a unit.
pub fn quantity<T: FromStr<Err = UnitError>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|UnitError { cause, remedy }| format!("{cause}; {remedy}"))
}
