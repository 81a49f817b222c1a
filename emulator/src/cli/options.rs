//! The options that several commands share.

use std::str::FromStr;

use ccnemu_node::{Registry, UnitError};

use crate::error::Result;
use crate::live::Client;
use crate::network::Network;
use crate::scenario::{self, Overrides};

#[derive(clap::Args)]
pub struct ScenarioOptions {
    /// A YAML file, a topology file, or the name of a built-in scenario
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
        let network = scenario::load(&self.scenario, &overrides, registry)?;
        network.notices.iter().for_each(|notice| super::say(format_args!("note: {notice}")));
        Ok(network)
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
