//! The real-time engine: a process and a namespace for each node, and a TAP for each link end.

mod addresses;
mod cable;
mod cabling;
pub mod control;
mod fleet;
pub mod host;
mod hosting;
mod ip;
mod namespace_entry;
mod netlink;
mod poller;
mod programs;
mod quarters;
pub mod sandbox;
mod session;
mod tap;
mod tapping;

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ccnemu_node::internal::{
    Clock, Command, Mac, Node, NodeConfig, Payloads, PipeId, Report, Routes,
};
use ccnemu_node::{NodeId, Registry, Set, Time};

pub use addresses::{address, host_names};
pub use fleet::NODE_COMMAND;
pub use hosting::Tenure;
pub use namespace_entry::{Door, process_handle};
pub use programs::check_starts;

use crate::capture::Captures;
use crate::error::{Doing, Error, Result};
use crate::interrupt;
use crate::network::Network;
use crate::results::{Ending, Recorder, Stop};
use cabling::Cabling;
use control::Post;
use fleet::Fleet;
use hosting::Hosting;
use poller::Poller;
use session::Session;
use tap::{TapSettings, Visit};

/// How long to wait for the next node to become ready.
const START_PATIENCE: Duration = Duration::from_secs(60);

pub struct Terms<'a> {
    pub dilation: f64,
    /// The control socket, if the network has a name.
    pub post: Option<&'a mut Post>,
    pub tenure: Tenure<'a>,
}

/// Runs the network from inside `sandbox::enter`. `progress` hears how far the run has come.
pub fn run<'n>(
    network: &'n Network,
    (registry, Terms { dilation, post, tenure }): (&Registry, Terms),
    captures: Captures,
    recorder: &mut Recorder<'n>,
    progress: &mut dyn FnMut(Time, &Recorder),
) -> Result<Ending> {
    let routes = network.routes(Payloads::Bytes);
    rehearse(network, &routes, registry);
    let mut poller = Poller::new().doing("make a poller")?;
    let mut hosting = Hosting::new(network, (post, tenure), recorder.folder(), &poller)?;
    let (mut fleet, taps) = Fleet::launch(
        network,
        routes.world(),
        hosting.quarters(),
        recorder.output.detail(),
        &poller,
    )?;
    await_readiness(network, &mut fleet, &mut poller)?;
    hosting.settle_in(network, &fleet, &routes)?;

    // The lead lets every node hear of the start and of its first requests before they are due.
    let lead = Duration::from_micros(10_000 + 300 * network.nodes.len() as u64);
    let clock = Clock::starting_in(lead, dilation);
    let cabling = Cabling::start(network, taps, clock)?;
    let scribe = record_captures(network, captures, &cabling)?;
    fleet.broadcast(&Command::Start(clock))?;
    recorder.stopwatch.started();
    let mut session =
        Session::new(network, routes, clock, (fleet, cabling, poller, hosting), recorder)?;
    let stop = session.run(progress).unwrap_or_else(Stop::Failed);
    let mut ending = session.finish(stop, dilation);
    recorder.stopwatch.torn_down();

    let recorded = scribe.map_or(Ok(()), |scribe| {
        scribe.join().unwrap_or_else(|_| Err(Error::running("the capture failed", "")))
    });
    ending.stop = ending.stop.or_failure(recorded);
    Ok(ending)
}

/// Builds one node of each strategy here, so that what they compute about the static topology is
/// computed once and sent along with it.
fn rehearse(network: &Network, routes: &Arc<Routes>, registry: &Registry) {
    let mut seen = Set::default();
    for config in network.nodes.iter().filter(|config| seen.insert(&config.strategy.name)) {
        let bare = NodeConfig { preload: Vec::new(), ..config.clone() };
        _ = Node::new(&bare, Arc::clone(routes), registry);
    }
}

fn await_readiness(network: &Network, fleet: &mut Fleet, poller: &mut Poller) -> Result<()> {
    let (mut waiting, mut last_news): (Set<_>, _) =
        (network.topology.nodes().collect(), Instant::now());
    while !waiting.is_empty() {
        for node in poller
            .wait(Duration::from_millis(100))
            .doing("wait for the nodes")?
            .filter(|&token| token < control::server::DESK)
            .map(|token| NodeId(token as u32))
        {
            fleet.flush(node)?;
            while let Some(Report::Ready) = fleet.receive(node)? {
                waiting.remove(&node);
            }
            last_news = Instant::now();
        }
        if interrupt::requested() {
            return Err(Error::running("interrupted before the run began", ""));
        } else if last_news.elapsed() > START_PATIENCE {
            return Err(fleet.unresponsive(waiting.into_iter().min().unwrap_or_default()));
        }
    }
    Ok(())
}

/// Writes the capture files on a thread, which ends when the links do.
fn record_captures(
    network: &Network,
    mut captures: Captures,
    cabling: &Cabling,
) -> Result<Option<JoinHandle<Result<()>>>> {
    let ends: Vec<_> = network.topology.pipes().filter(|&end| captures.watches(end)).collect();
    if ends.is_empty() {
        return Ok(None);
    }
    let (watcher, mut sightings) = tapping::watch();
    ends.into_iter().for_each(|end| cabling.with(end, |end| end.watchers.push(watcher.clone())));
    let write = move || {
        sightings.try_for_each(|seen| {
            captures.record(seen.end, seen.time, seen.direction, &seen.frame)
        })?;
        captures.finish()?;
        match sightings.missed() {
            0 => Ok(()),
            missed => Err(Error::running(
                format!("the capture lacks {missed} frames, as the disk was too slow"),
                "capture fewer links, or use --dilate",
            )),
        }
    };
    std::thread::Builder::new()
        .name("capture".into())
        .spawn(write)
        .map(Some)
        .doing("start the capture")
}

/// Makes a namespace with a device in it, as a run would, from inside `sandbox::enter`.
pub fn try_a_link() -> Result<()> {
    let settings =
        TapSettings { name: "eth0".into(), mac: Mac::of(PipeId(0)), mtu: 9_000, backlog: 1_000 };
    Visit::new_namespace()?.add_tap(&settings).map(drop)
}
