//! The node processes, each in a network namespace of its own.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command as Program, Stdio};

use ccnemu_node::internal::{
    Channel, Command, Detail, Mac, NodeConfig, Report, Setup, World, interface_name,
};
use ccnemu_node::{FaceId, NodeId};

use super::poller::Poller;
use super::process_handle;
use super::quarters::Quarters;
use super::tap::{TapSettings, Visit};
use crate::error::{Doing, Error, Result};
use crate::network::Network;

/// The hidden subcommand that makes this program a node.
pub const NODE_COMMAND: &str = "__node";
/// Bytes that may wait for a node to read them.
const LONGEST_BACKLOG: usize = 64 << 20;

struct Member {
    process: Child,
    /// `None` once the process has gone.
    channel: Option<Channel>,
}

/// Dropping it ends the processes.
pub struct Fleet<'a> {
    network: &'a Network,
    members: Vec<Member>,
}

impl<'a> Fleet<'a> {
    /// Starts every node, and gives the TAPs in the order of their pipes. Each node's channel is
    /// watched by `poller` under its id.
    pub fn launch(
        network: &'a Network,
        world: &World,
        quarters: Option<&Quarters>,
        detail: Detail,
        poller: &Poller,
    ) -> Result<(Self, Vec<File>)> {
        let (mut fleet, mut taps) = (Self { network, members: Vec::new() }, Vec::new());
        let (topology, world) = (&network.topology, Channel::encode(world));
        // The kernel sets room aside for each device, so large networks get the usual amount.
        let backlog = (500_000 / topology.pipes().len().max(1)).clamp(1_000, 20_000) as u32;
        for config in &network.nodes {
            let visit = Visit::new_namespace()?;
            for (face, link) in (0..).map(FaceId).zip(topology.faces(config.id)) {
                let (name, mac, mtu) =
                    (interface_name(face), Mac::of(link.pipe), topology.settings(link.pipe).mtu);
                taps.push((link.pipe, visit.add_tap(&TapSettings { name, mac, mtu, backlog })?));
            }
            let name = topology.name(config.id);
            let (process, mut channel) = spawn(name).doing(format_args!("start node `{name}`"))?;
            poller.watch_changes(&channel, config.id.0.into()).doing("watch a node")?;
            channel.queue_encoded(&world);
            channel.queue(&setup(network, config, quarters, detail));
            fleet.members.push(Member { process, channel: Some(channel) });
            fleet.flush(config.id)?;
        }
        taps.sort_by_key(|(pipe, _)| *pipe);
        Ok((fleet, taps.into_iter().map(|(_, tap)| tap).collect()))
    }

    pub fn is_alive(&self, node: NodeId) -> bool {
        self.members[node.index()].channel.is_some()
    }

    /// A handle on the node's process, through which its namespaces can be entered.
    pub fn handle(&self, node: NodeId) -> Result<File> {
        let process = self.members[node.index()].process.id() as i32;
        process_handle(process)
            .doing(format_args!("reach node `{}`", self.network.topology.name(node)))
    }

    pub fn has_process(&self, id: u32) -> bool {
        self.members.iter().any(|member| member.process.id() == id)
    }

    /// Never blocks. A node that has gone ignores it.
    pub fn send(&mut self, node: NodeId, command: &Command) -> Result<()> {
        let Some(channel) = &mut self.members[node.index()].channel else { return Ok(()) };
        if channel.backlog() > LONGEST_BACKLOG {
            return Err(self.unresponsive(node));
        }
        channel.queue(command);
        self.flush(node)
    }

    /// Reaches every node, whatever happens with one.
    pub fn broadcast(&mut self, command: &Command) -> Result<()> {
        self.network.topology.nodes().map(|node| self.send(node, command)).fold(Ok(()), Result::and)
    }

    pub fn flush(&mut self, node: NodeId) -> Result<()> {
        let flushed = self.members[node.index()].channel.as_mut().map_or(Ok(()), Channel::flush);
        flushed.map_err(|error| self.lost(node, &error))
    }

    pub fn receive(&mut self, node: NodeId) -> Result<Option<Report>> {
        let received =
            self.members[node.index()].channel.as_mut().map_or(Ok(None), Channel::receive);
        received.map_err(|error| self.lost(node, &error))
    }

    fn lost(&mut self, node: NodeId, error: &io::Error) -> Error {
        let member = &mut self.members[node.index()];
        member.channel = None;
        // A process that has closed its socket is already ending, and keeps its own status.
        _ = member.process.kill();
        let how = match member.process.wait() {
            Ok(status) if error.kind() == io::ErrorKind::UnexpectedEof => status.to_string(),
            _ => error.to_string(),
        };
        let cause = format!("node `{}` crashed ({how})", self.network.topology.name(node));
        Error::running(
            cause,
            "its own message, if any, is above; after SIGKILL, check whether memory ran out",
        )
    }

    /// Gives up on a node that does not answer.
    pub fn unresponsive(&mut self, node: NodeId) -> Error {
        self.members[node.index()].channel = None;
        let cause = format!("node `{}` has stopped answering", self.network.topology.name(node));
        Error::running(
            cause,
            "its process was stopped or is overloaded; against overload, use --dilate",
        )
    }
}

impl Drop for Fleet<'_> {
    fn drop(&mut self) {
        self.members.iter_mut().for_each(|member| _ = member.process.kill());
        self.members.iter_mut().for_each(|member| _ = member.process.wait());
    }
}

/// Where a command forwards, the built-in node stays idle, and only holds the namespace.
fn setup(
    network: &Network,
    config: &NodeConfig,
    quarters: Option<&Quarters>,
    detail: Detail,
) -> Setup {
    let forwards = !network.software.forwarders.contains_key(&config.id);
    Setup {
        config: if forwards { config.clone() } else { NodeConfig::new(config.id) },
        interval: network.timing.interval,
        detail,
        forwards,
        foreign: network.software.forwarders.keys().copied().collect(),
        socket: quarters.filter(|_| forwards).map(|quarters| quarters.socket(config.id)),
        prefixes: network.software.prefixes.iter().cloned().collect(),
    }
}

fn spawn(name: &str) -> io::Result<(Child, Channel)> {
    let (ours, theirs) = UnixStream::pair()?;
    let mut program = Program::new("/proc/self/exe");
    program
        .arg0("ccnemu")
        .args([NODE_COMMAND, name])
        .stdin(OwnedFd::from(theirs))
        .stdout(Stdio::null());
    if tracing::enabled!(tracing::Level::DEBUG) {
        program.arg("--verbose");
    }
    // In a group of its own, a node does not get the terminal's Ctrl-C, and lives to report.
    Ok((program.process_group(0).spawn()?, Channel::new(ours)))
}
