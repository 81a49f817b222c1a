//! `ccnemu link` and `ccnemu node`

use super::options::NetOption;
use crate::error::Result;
use crate::network::Change;
use crate::realtime::control::Request;
use crate::scenario::link_changes;

#[derive(clap::Args)]
pub struct Link {
    #[command(flatten)]
    net: NetOption,
    /// One end of the link
    a: String,
    /// Its other end
    b: String,
    /// As in delay=20ms or loss=1%; reverse.bandwidth=1Mbps is for B to A alone
    #[arg(required = true, value_name = "down|up|KEY=VALUE")]
    changes: Vec<String>,
}

impl Link {
    pub fn execute(&self) -> Result<()> {
        let client = self.net.connect()?;
        let changes = link_changes(client.pipe(&self.a, &self.b)?, &self.changes)?;
        client.order(&Request::Change(changes))
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum State {
    /// Cut its links, and empty its cache and PIT
    Down,
    /// Bring it back
    Up,
}

#[derive(clap::Args)]
pub struct Node {
    #[command(flatten)]
    net: NetOption,
    node: String,
    state: State,
}

impl Node {
    pub fn execute(&self) -> Result<()> {
        let client = self.net.connect()?;
        let change = Change::Node { node: client.node(&self.node)?, up: self.state == State::Up };
        client.order(&Request::Change(vec![change]))
    }
}
