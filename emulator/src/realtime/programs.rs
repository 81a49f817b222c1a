//! Runs the scenario's apps and its nodes' own commands, and judges how they end.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use ccnemu_node::internal::Routes;
use ccnemu_node::{NodeId, Time};
use nix::sys::signal::{Signal, killpg};
use nix::sys::wait::{Id, WaitPidFlag, waitid, waitpid};
use nix::unistd::Pid;

use super::forwarder_tables::{face_table, route_table};
use super::processes::NodeProcesses;
use super::runtime_dir::RuntimeDir;
use crate::error::{Doing, Error, Result};
use crate::interrupt;
use crate::network::Network;
use crate::results::file_name;

/// How long a node's `ready` line may keep failing.
const START_TIMEOUT: Duration = Duration::from_secs(30);
/// How long programs get to end after each signal.
const GRACE: Duration = Duration::from_secs(1);
const POLL_INTERVAL: Duration = Duration::from_millis(20);

struct Running {
    process: Child,
    /// As it appears in a message.
    title: String,
    errors: PathBuf,
    /// `None` for a node's command.
    awaited: Option<bool>,
}

pub struct Programs<'n> {
    network: &'n Network,
    pub runtime_dir: RuntimeDir,
    folder: PathBuf,
    started: usize,
    running: Vec<Running>,
}

/// Refuses an app that would never start.
pub fn check_starts(network: &Network) -> Result<()> {
    let Some(app) = network.software.apps.iter().find(|app| app.at > network.timing.end()) else {
        return Ok(());
    };
    let cause = format!(
        "the app starts at {}, but the run ends at {}",
        app.at - Time::ZERO,
        network.timing.length
    );
    Err(app.place.error(cause, "make `at` earlier or `duration` longer"))
}

impl<'n> Programs<'n> {
    pub fn new(network: &'n Network, runtime_dir: RuntimeDir, results: &Path) -> Self {
        Self { network, runtime_dir, folder: results.join("apps"), started: 0, running: Vec::new() }
    }

    fn shell(&self, processes: &NodeProcesses, node: NodeId, line: &str) -> Result<Command> {
        let mut command = self.runtime_dir.entry(node).command(processes.handle(node)?, "/bin/sh");
        command.args(["-c", line]).current_dir(&self.network.software.directory);
        // In a group of its own, it gets signals from the emulator and not from the terminal.
        command.stdin(Stdio::null()).process_group(0);
        Ok(command)
    }

    /// The output goes to files whose names begin with `label`.
    fn start(
        &mut self,
        mut command: Command,
        label: &str,
        title: String,
        awaited: Option<bool>,
    ) -> Result<()> {
        let [output, errors] = ["out", "err"].map(|end| self.folder.join(format!("{label}.{end}")));
        let mut start = || {
            fs::create_dir_all(&self.folder)?;
            command.stdout(File::create(&output)?).stderr(File::create(&errors)?).spawn()
        };
        let process = start().doing(format_args!("start {title}"))?;
        self.running.push(Running { process, title, errors, awaited });
        Ok(())
    }

    /// Starts the nodes' own commands, and waits until each is ready.
    pub fn start_forwarders(&mut self, processes: &NodeProcesses, routes: &Routes) -> Result<()> {
        let Network { software, topology, .. } = self.network;
        for (&node, forwarder) in &software.forwarders {
            let (mut command, name) =
                (self.shell(processes, node, &forwarder.command)?, topology.name(node));
            command.env("CCNEMU_FACES", face_table(topology, node).join("\n"));
            command.env("CCNEMU_ROUTES", route_table(self.network, routes, node));
            self.start(
                command,
                &format!("node-{}", file_name(name)),
                format!("the command of node `{name}`"),
                None,
            )?;
        }
        let mut tests =
            software.forwarders.iter().filter_map(|(&node, own)| Some((node, own.ready.as_ref()?)));
        tests.try_for_each(|(node, line)| self.await_readiness(processes, node, line))
    }

    fn await_readiness(
        &mut self,
        processes: &NodeProcesses,
        node: NodeId,
        line: &str,
    ) -> Result<()> {
        let (name, deadline) = (self.network.topology.name(node), Instant::now() + START_TIMEOUT);
        let mut test = self.shell(processes, node, line)?;
        test.stdout(Stdio::null()).stderr(Stdio::null());
        let action = format!("test whether `{name}` is ready");
        let mut attempt = test.spawn().doing(&action)?;
        while Instant::now() < deadline && !interrupt::requested() {
            sleep(POLL_INTERVAL);
            self.check()?;
            match attempt.try_wait().doing(&action)? {
                Some(status) if status.success() => return Ok(()),
                Some(_) => attempt = test.spawn().doing(&action)?,
                None => {}
            }
        }
        let remedy = format!(
            "`{line}` never succeeded; the command's output is in {}",
            self.folder.display()
        );
        Err(Error::running(format!("node `{name}` did not become ready"), remedy))
    }

    /// Starts the apps that are due, and says when the next one is.
    pub fn start_apps(&mut self, processes: &NodeProcesses, now: Time) -> Result<Time> {
        while let Some(app) = self.network.software.apps.get(self.started) {
            if app.at > now {
                return Ok(app.at);
            }
            self.started += 1;
            let name = self.network.topology.name(app.node);
            let title = format!(
                "the app `{:.60}` on `{name}` ({})",
                app.run.lines().next().unwrap_or_default(),
                app.place
            );
            let label = format!("{}-{}", self.started, file_name(name));
            self.start(self.shell(processes, app.node, &app.run)?, &label, title, Some(app.wait))?;
        }
        Ok(Time::NEVER)
    }

    /// Fails if a program has.
    pub fn check(&mut self) -> Result<()> {
        let mut outcome = Ok(());
        self.running.retain_mut(|Running { process, title, errors, .. }| {
            let Ok(Some(status)) = process.try_wait() else { return true };
            if !status.success() && outcome.is_ok() {
                let cause = format!("{title} failed with {status}{}", last_error_line(errors));
                outcome = Err(Error::running(cause, format!("see {}", errors.display())));
            }
            false
        });
        outcome
    }

    /// The first process of a PID namespace inherits every process whose parent has ended.
    pub fn reap_orphans(&self, processes: &NodeProcesses) {
        let peek =
            || waitid(Id::All, WaitPidFlag::WEXITED | WaitPidFlag::WNOHANG | WaitPidFlag::WNOWAIT);
        let is_orphan = |pid: &Pid| {
            let id = pid.as_raw() as u32;
            !processes.has_process(id)
                && self.running.iter().all(|program| program.process.id() != id)
        };
        while let Some(orphan) = peek().ok().and_then(|status| status.pid()).filter(is_orphan) {
            _ = waitpid(orphan, None);
        }
    }

    /// An app with `wait` that has not ended.
    pub fn awaited(&self) -> Option<&str> {
        self.running
            .iter()
            .find(|program| program.awaited == Some(true))
            .map(|program| &*program.title)
    }

    /// Stops what still runs as Ctrl-C would, so that it prints its results. Gives a note on each app.
    pub fn stop(&mut self) -> Vec<String> {
        let apps = self.running.iter().filter(|program| program.awaited.is_some());
        let notes =
            apps.map(|app| format!("{} was still running, and was stopped", app.title)).collect();
        for signal in [Signal::SIGINT, Signal::SIGTERM] {
            let deadline = Instant::now() + GRACE;
            self.running
                .iter()
                .for_each(|program| _ = killpg(Pid::from_raw(program.process.id() as i32), signal));
            while !self.running.is_empty() && Instant::now() < deadline {
                sleep(POLL_INTERVAL);
                self.running.retain_mut(|program| matches!(program.process.try_wait(), Ok(None)));
            }
        }
        notes
    }
}

/// The last line of a file of error messages, to add to a sentence.
fn last_error_line(errors: &Path) -> String {
    let mut end = Vec::new();
    _ = File::open(errors).and_then(|mut file| {
        _ = file.seek(SeekFrom::End(-300));
        file.take(300).read_to_end(&mut end)
    });
    let text = String::from_utf8_lossy(&end);
    let last = text.lines().rfind(|line| !line.trim().is_empty());
    last.map_or(String::new(), |line| format!(": {}", line.trim().replace(char::is_control, " ")))
}
