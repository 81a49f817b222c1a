//! What the Python package needs beyond the documented interface. It may change at will.

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use ccnemu_node::internal::Interpreter;

use crate::live::Client;
pub use crate::program::Host;
use crate::realtime::{address, host_names};
pub use crate::results::readable;
use crate::{cli, interrupt, program};

/// Runs the command line inside `host`, and gives its exit status. No other thread may be running.
///
/// A signal handler calls `on_second_interrupt`, which should break into a rule that is stuck.
pub fn main(
    host: Host,
    interpreter: &'static dyn Interpreter,
    on_second_interrupt: fn(),
    arguments: Vec<OsString>,
) -> u8 {
    program::run_inside(host);
    interrupt::take_over(on_second_interrupt);
    let mut registry = ccnemu_schemes::registry();
    registry.interpret_with(interpreter);
    let status = cli::status_of(arguments, registry);
    // Only a program written in Rust does this by itself when it ends.
    _ = std::io::stdout().flush();
    status
}

/// A network that is up.
pub struct LiveNetwork {
    /// The folder that gets its results.
    pub results: PathBuf,
    /// In the order of their names.
    pub nodes: Vec<LiveNode>,
}

/// One of its nodes.
pub struct LiveNode {
    /// Its name in the scenario.
    pub name: String,
    /// Its name in `/etc/hosts`.
    pub host: String,
    /// Its IPv4 address.
    pub ip: String,
    /// Their names.
    pub neighbours: Vec<String>,
}

/// Asks the network called `name` what it is made of. The error is the command's message.
pub fn live_network(name: &str) -> Result<LiveNetwork, String> {
    let about = Client::connect(Some(name)).map_err(|error| error.to_string())?.about;
    let topology = &about.topology;
    let describe = |(node, host)| LiveNode {
        name: topology.name(node).into(),
        host,
        ip: address(node).to_string(),
        neighbours: topology
            .faces(node)
            .iter()
            .map(|f| topology.name(f.neighbour).into())
            .collect(),
    };
    let nodes = topology.nodes().zip(host_names(topology)).map(describe).collect();
    Ok(LiveNetwork { results: about.results, nodes })
}
