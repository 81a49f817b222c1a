//! The node processes, each in a network namespace of its own.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Stdio};

use ccnemu_node::internal::{
    Channel, Command, Detail, Mac, NodeConfig, Report, Setup, World, interface_name,
};
use ccnemu_node::{FaceId, NodeId};

use super::netns::NetnsGuard;
use super::poller::Poller;
use super::process_handle;
use super::runtime_dir::RuntimeDir;
use super::tap::{self, TapSettings};
use crate::error::{Doing, Error, Result};
use crate::network::Network;

/// The hidden subcommand that makes this program a node.
pub const NODE_COMMAND: &str = "__node";
/// Bytes that may wait for a node to read them.
const LONGEST_BACKLOG: usize = 64 << 20;

struct NodeProcess {
    process: Child,
    /// `None` once the process has gone.
    channel: Option<Channel>,
}

/// Dropping it ends the processes.
pub struct NodeProcesses<'a> {
    network: &'a Network,
    nodes: Vec<NodeProcess>,
}

impl<'a> NodeProcesses<'a> {
    /// Starts every node, and gives the TAPs in the order of their pipes. Each node's channel is
    /// watched by `poller` under its id.
    pub fn launch(
        network: &'a Network,
        world: &World,
        runtime_dir: Option<&RuntimeDir>,
        queues: Option<&Path>,
        detail: Detail,
        poller: &Poller,
    ) -> Result<(Self, Vec<File>)> {
        let (mut processes, mut taps) = (Self { network, nodes: Vec::new() }, Vec::new());
        let (topology, world) = (&network.topology, Channel::encode(world));
        // The kernel sets room aside for each device, so large networks get the usual amount.
        let backlog = (500_000 / topology.pipes().len().max(1)).clamp(1_000, 20_000) as u32;
        for config in &network.nodes {
            let netns = NetnsGuard::create()?;
            for (face, link) in (0..).map(FaceId).zip(topology.faces(config.id)) {
                let (name, mac, mtu) =
                    (interface_name(face), Mac::of(link.pipe), topology.settings(link.pipe).mtu);
                taps.push((
                    link.pipe,
                    tap::create(&netns, &TapSettings { name, mac, mtu, backlog })?,
                ));
            }
            let name = topology.name(config.id);
            let (process, mut channel) = spawn(name).doing(format_args!("start node `{name}`"))?;
            poller.watch_changes(&channel, config.id.0.into()).doing("watch a node")?;
            channel.queue_encoded(&world);
            channel.queue(&setup(network, config, runtime_dir, queues, detail));
            processes.nodes.push(NodeProcess { process, channel: Some(channel) });
            processes.flush(config.id)?;
        }
        taps.sort_by_key(|(pipe, _)| *pipe);
        Ok((processes, taps.into_iter().map(|(_, tap)| tap).collect()))
    }

    pub fn is_alive(&self, node: NodeId) -> bool {
        self.nodes[node.index()].channel.is_some()
    }

    /// A handle on the node's process, through which its namespaces can be entered.
    pub fn handle(&self, node: NodeId) -> Result<File> {
        let process = self.nodes[node.index()].process.id() as i32;
        process_handle(process)
            .doing(format_args!("reach node `{}`", self.network.topology.name(node)))
    }

    pub fn has_process(&self, id: u32) -> bool {
        self.nodes.iter().any(|child| child.process.id() == id)
    }

    /// Never blocks. A node that has gone ignores it.
    pub fn send(&mut self, node: NodeId, command: &Command) -> Result<()> {
        let Some(channel) = &mut self.nodes[node.index()].channel else { return Ok(()) };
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
        let flushed = self.nodes[node.index()].channel.as_mut().map_or(Ok(()), Channel::flush);
        flushed.map_err(|error| self.lost(node, &error))
    }

    pub fn receive(&mut self, node: NodeId) -> Result<Option<Report>> {
        let received = self.nodes[node.index()].channel.as_mut().map_or(Ok(None), Channel::receive);
        received.map_err(|error| self.lost(node, &error))
    }

    fn lost(&mut self, node: NodeId, error: &io::Error) -> Error {
        let child = &mut self.nodes[node.index()];
        child.channel = None;
        // A process that has closed its socket is already ending, and keeps its own status.
        _ = child.process.kill();
        let how = match child.process.wait() {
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
        self.nodes[node.index()].channel = None;
        let cause = format!("node `{}` has stopped answering", self.network.topology.name(node));
        Error::running(
            cause,
            "its process was stopped or is overloaded; against overload, use --dilate",
        )
    }
}

impl Drop for NodeProcesses<'_> {
    fn drop(&mut self) {
        self.nodes.iter_mut().for_each(|child| _ = child.process.kill());
        self.nodes.iter_mut().for_each(|child| _ = child.process.wait());
    }
}

/// Where a command forwards, the built-in node stays idle, and only holds the namespace.
fn setup(
    network: &Network,
    config: &NodeConfig,
    runtime_dir: Option<&RuntimeDir>,
    queues: Option<&Path>,
    detail: Detail,
) -> Setup {
    let forwards = !network.software.forwarders.contains_key(&config.id);
    Setup {
        config: if forwards { config.clone() } else { NodeConfig::new(config.id) },
        interval: network.timing.interval,
        detail,
        forwards,
        foreign: network.software.forwarders.keys().copied().collect(),
        socket: runtime_dir.filter(|_| forwards).map(|runtime_dir| runtime_dir.socket(config.id)),
        queues: queues.map(Path::to_owned),
        prefixes: network.software.prefixes.iter().cloned().collect(),
    }
}

fn spawn(name: &str) -> io::Result<(Child, Channel)> {
    let (ours, theirs) = UnixStream::pair()?;
    let mut program = crate::program::command();
    program.args([NODE_COMMAND, name]).stdin(OwnedFd::from(theirs)).stdout(Stdio::null());
    if tracing::enabled!(tracing::Level::DEBUG) {
        program.arg("--verbose");
    }
    // In a group of its own, a node does not get the terminal's Ctrl-C, and lives to report.
    Ok((program.process_group(0).spawn()?, Channel::new(ours)))
}
