//! `ccnemu exec` and `ccnemu shell`

use std::ffi::OsString;
use std::io::{ErrorKind, stdin};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command};

use nix::sys::signal::{SigSet, Signal, kill, killpg};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::unistd::{Pid, getpgrp, tcgetpgrp, tcsetpgrp};

use super::options::NetOption;
use super::say;
use crate::error::{Doing, Result};
use crate::realtime::NamespaceEntry;

const PASSED_ON: [Signal; 8] = [
    Signal::SIGHUP,
    Signal::SIGINT,
    Signal::SIGQUIT,
    Signal::SIGTERM,
    Signal::SIGUSR1,
    Signal::SIGUSR2,
    Signal::SIGALRM,
    Signal::SIGWINCH,
];

#[derive(clap::Args)]
pub struct Exec {
    #[command(flatten)]
    net: NetOption,
    node: String,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "CMD")]
    command: Vec<OsString>,
}

impl Exec {
    pub fn execute(&self) -> Result<()> {
        let mut command = inside(&self.net, &self.node, &self.command[0])?;
        let status = supervise(command.args(&self.command[1..]), |_| {})?;
        std::process::exit(status)
    }
}

#[derive(clap::Args)]
pub struct Shell {
    #[command(flatten)]
    net: NetOption,
    node: String,
}

impl Shell {
    pub fn execute(&self) -> Result<()> {
        let shell = std::env::var_os("SHELL").filter(|shell| !shell.is_empty());
        let mut command = inside(&self.net, &self.node, &shell.unwrap_or("/bin/sh".into()))?;
        if tcgetpgrp(stdin()) != Ok(getpgrp()) {
            std::process::exit(supervise(&mut command, |_| {})?);
        }
        // Job control needs a process group that the shell can see, and this one is outside its
        // PID namespace.
        SigSet::from(Signal::SIGTTOU).thread_block().doing("block a signal")?;
        let status = supervise(command.process_group(0), |shell| {
            _ = tcsetpgrp(stdin(), shell);
            // It stops itself if it looked at the terminal too early.
            _ = killpg(shell, Signal::SIGCONT);
        });
        _ = tcsetpgrp(stdin(), getpgrp());
        std::process::exit(status?)
    }
}

fn inside(net: &NetOption, node: &str, program: &OsString) -> Result<Command> {
    let (entry, handle) = net.connect()?.entry(node)?;
    NamespaceEntry::join(&handle)?;
    Ok(entry.command(handle, program))
}

/// Runs `command`, telling `started` its process, and gives its status as a shell would.
fn supervise(command: &mut Command, started: impl FnOnce(Pid)) -> Result<i32> {
    let signals: SigSet = PASSED_ON.into_iter().chain([Signal::SIGCHLD]).collect();
    let arrivals =
        signals.thread_block().and_then(|()| SignalFd::with_flags(&signals, SfdFlags::SFD_CLOEXEC));
    let arrivals = arrivals.doing("watch for signals")?;
    match command.spawn() {
        Ok(child) => {
            started(Pid::from_raw(child.id() as i32));
            forward_signals(child, &arrivals)
        }
        Err(error) => {
            say(format_args!(
                "error: could not run `{}`: {error}",
                command.get_program().display()
            ));
            Ok(if error.kind() == ErrorKind::NotFound { 127 } else { 126 })
        }
    }
}

fn forward_signals(mut child: Child, arrivals: &SignalFd) -> Result<i32> {
    loop {
        if let Some(status) = child.try_wait().doing("wait for the program")? {
            return Ok(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)));
        }
        let Ok(Some(arrival)) = arrivals.read_signal() else { continue };
        let signal = Signal::try_from(arrival.ssi_signo as i32).ok();
        // The terminal's keys reach the program directly.
        let is_for_us_alone = arrival.ssi_code != libc::SI_KERNEL || signal == Some(Signal::SIGHUP);
        if is_for_us_alone && signal != Some(Signal::SIGCHLD) {
            _ = kill(Pid::from_raw(child.id() as i32), signal);
        }
    }
}
