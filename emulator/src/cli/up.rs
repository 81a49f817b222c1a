//! `ccnemu up`, `ps` and `down`

use std::fs::{self, File};
use std::io::{self};
use std::os::fd::AsFd;
use std::time::Duration;

use ccnemu_node::Registry;
use ccnemu_node::internal::{Cell, Listing};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, dup2_stderr, dup2_stdin, dup2_stdout, fork, setsid};

use super::run::RealTime;
use super::watch::print_listing;
use super::{print, say};
use crate::error::{Doing, Result};
use crate::live::Client;
use crate::realtime::control::{ControlSocket, Request, SocketDirectory};
use crate::realtime::{RunMode, process_handle};
use crate::results::readable;

/// How long `down` waits for the processes to go once the results are written, in milliseconds.
const LAST_PROCESSES: u16 = 10_000;
/// How long `ps` waits for each network.
const LISTING_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Up {
    #[command(flatten)]
    options: RealTime,
    /// What other commands call the network [default: the scenario's name]
    #[arg(long, value_name = "NET")]
    name: Option<String>,
    /// Return once the network is up, and leave it running
    #[arg(short, long)]
    detach: bool,
}

impl Up {
    pub fn execute(&self, registry: &Registry) -> Result<()> {
        let mut network = self.options.prepare(registry)?;
        if network.workloads.is_empty() {
            // With no requests to bound it, links are measured for as long as they are up.
            network.timing.duration = None;
        }
        let name = self.name.clone().unwrap_or_else(|| SocketDirectory::name_for(&network.name));
        let mut control = SocketDirectory::open()?.claim(&name)?;
        if self.detach {
            control = detach(control)?;
        }
        let ends = if self.detach { "" } else { " or Ctrl-C" };
        let announce = || say(format_args!("`{name}` is up; `ccnemu down {name}`{ends} ends it"));
        self.options.run(&network, registry, Some(control), RunMode::UntilDown(&announce))
    }
}

/// Returns in a process that has left the terminal. The calling one shows its messages until the
/// network is up, and exits.
#[allow(unsafe_code)]
fn detach(control: ControlSocket) -> Result<ControlSocket> {
    let (messages, outlet) = io::pipe().doing("make a pipe")?;
    let connection = SocketDirectory::open()?.connect(&control.name)?;
    // SAFETY: the process has one thread, so the child may go on as the parent would have.
    if let ForkResult::Parent { child } = unsafe { fork() }.doing("detach")? {
        let name = control.leave_to_child();
        drop(outlet);
        let is_up = connection.is_some_and(|socket| Client::handshake(&name, socket, None).is_ok());
        std::process::exit(relay(child, is_up, messages));
    }
    let leave = || -> io::Result<()> {
        let nothing = File::options().read(true).write(true).open("/dev/null")?;
        setsid()?;
        Ok(dup2_stdin(&nothing).and(dup2_stdout(&nothing)).and(dup2_stderr(outlet))?)
    };
    leave().doing("leave the terminal").map(|()| control)
}

/// Shows what the detached process has said so far, and gives the status to exit with.
fn relay(child: Pid, is_up: bool, mut messages: io::PipeReader) -> i32 {
    if is_up {
        _ = nix::fcntl::fcntl(
            &messages,
            nix::fcntl::FcntlArg::F_SETFL(nix::fcntl::OFlag::O_NONBLOCK),
        );
    }
    _ = io::copy(&mut messages, &mut io::stderr());
    match (!is_up).then(|| waitpid(child, None)) {
        None => 0,
        Some(Ok(WaitStatus::Exited(_, status))) => status,
        Some(_) => 1,
    }
}

#[derive(clap::Args)]
pub struct Ps {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Ps {
    pub fn execute(&self) -> Result<()> {
        let (directory, mut rows) = (SocketDirectory::open()?, Vec::new());
        for name in directory.names()? {
            let Some(socket) = directory.connect(&name)? else { continue };
            let mut row = std::array::from_fn(|_| Cell::Empty);
            row[..2].clone_from_slice(&[Cell::text(&name), Cell::text("(not answering)")]);
            rows.push(
                Client::handshake(&name, socket, Some(LISTING_TIMEOUT))
                    .map_or(row, |client| describe(&client)),
            );
        }
        let columns = ["name", "scenario", "nodes", "links", "up_s", "pid", "results"];
        print_listing(&Listing::new(columns, rows), self.json)
    }
}

fn describe(client: &Client) -> [Cell; 7] {
    let about = &client.about;
    [
        Cell::text(&client.name),
        Cell::text(&about.scenario),
        Cell::Number(about.topology.node_count() as f64),
        Cell::Number(about.topology.links().len() as f64),
        Cell::Number(about.now.as_secs().floor()),
        client.process().map_or(Cell::Empty, |pid| Cell::Number(pid.into())),
        Cell::text(about.results.display()),
    ]
}

#[derive(clap::Args)]
pub struct Down {
    /// The network [default: the only one that is up]
    #[arg(value_name = "NET", env = "CCNEMU_NET", hide_env = true)]
    name: Option<String>,
}

impl Down {
    pub fn execute(&self) -> Result<()> {
        let client = Client::connect(self.name.as_deref())?;
        let process = client.process().and_then(|pid| process_handle(pid).ok());
        let outcome = client.order(&Request::Down);
        if let Some(process) = process {
            _ = poll(&mut [PollFd::new(process.as_fd(), PollFlags::POLLIN)], LAST_PROCESSES);
        }
        let results = &client.about.results;
        let summary = fs::read(results.join("summary.json"))
            .ok()
            .and_then(|text| serde_json::from_slice(&text).ok());
        if let Some(summary) = summary {
            print(format_args!(
                "{}  {:<16} {}\n",
                readable(&summary),
                "results",
                results.display()
            ))?;
        }
        outcome
    }
}
