//! The command line: a module to a command.

mod bound;
mod capture;
mod change;
mod check;
mod compare;
mod doctor;
mod dump;
mod exec;
mod list;
mod manual;
mod new;
mod options;
mod plan;
mod progress;
mod recording;
mod report;
mod run;
mod top;
mod transfer;
mod up;
mod watch;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use ccnemu_node::Registry;
use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Doing, Result};
use crate::realtime::NODE_COMMAND;

const EXAMPLES: &str = "\
Examples:
  ccnemu run abilene                    real processes on the Internet2 backbone
  ccnemu sim tree --strategy lcd        the same code in virtual time
  ccnemu sim net.yaml --set defaults.node.cache=5%
  ccnemu compare tree --strategies lce,lcd --seeds 5
  ccnemu up line -d; ccnemu shell r1    work inside a network
  ccnemu list                           built-in scenarios and strategies

Exit status: 0 done, 1 failed while running, 2 bad input.";

/// A packet-level emulator for content-centric networks (CCN/NDN)
#[derive(Parser)]
#[command(name = "ccnemu", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Log every dropped packet with its reason
    #[arg(short, long, global = true)]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Run a scenario as real processes on shaped TAP links
    Run(run::Run),
    /// Run a scenario in deterministic virtual time
    Sim(run::Sim),
    /// Run variants × varied keys × seeds, and compare them in a table and a report
    Compare(compare::Compare),
    /// Rebuild the report of a run or an experiment from its folder
    Report(report::Report),
    /// One task of an experiment's Slurm job array
    #[command(hide = true)]
    Task(compare::Task),
    /// Write a scenario to start from, or a crate with a scheme of your own
    New(new::New),
    /// Print the JSON Schema of scenarios, for editors
    Schema,
    /// Validate a scenario without running it
    Check(check::Check),
    /// Show a controller's decision for a scenario's expected demand
    Plan(plan::Plan),
    /// Show the most that any placement can save, and what a good one does
    Bound(bound::Bound),
    /// List the built-in scenarios and the strategies with their parameters
    List,
    /// Start a network in real time and leave it up
    Up(up::Up),
    /// List the networks that are up
    Ps(up::Ps),
    /// End a network and print its summary
    Down(up::Down),
    /// Run a program inside a node
    Exec(exec::Exec),
    /// Open a shell inside a node
    Shell(exec::Shell),
    /// Take a link down or up, or change its settings
    Link(change::Link),
    /// Take a node down or up
    Node(change::Node),
    /// List a node's cache, pending Interests, routes or faces
    Show(watch::Show),
    /// Watch nodes, links and lateness
    Top(top::Top),
    /// Publish a file at a node, until interrupted
    Put(transfer::Put),
    /// Fetch a file at a node
    Get(transfer::Get),
    /// Record a live link as pcapng
    Capture(capture::Capture),
    /// Print captured packets by name, or follow one request hop by hop
    Dump(dump::Dump),
    /// Print the Wireshark dissector for NDN and ccnemu's own fields
    Dissector,
    /// Check that this host can run networks in real time
    Doctor,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, for `man -l -`
    Man,
}

/// Runs the `ccnemu` command line with the built-in strategies and those added to `own`.
///
/// Call it first thing in `main`, before any thread starts: node processes re-execute the program.
pub fn main(own: Registry) -> ExitCode {
    let mut registry = ccnemu_schemes::registry();
    registry.overlay(own);
    status_of(std::env::args_os().collect(), registry).into()
}

/// Runs the command that `arguments` give, after the program's name.
pub(crate) fn status_of(arguments: Vec<OsString>, registry: Registry) -> u8 {
    // A node does without the parser, whose memory a thousand processes would each pay for.
    let done = match arguments.as_slice() {
        [_, command, name, options @ ..] if command == NODE_COMMAND => {
            start_log(!options.is_empty());
            let served = ccnemu_node::internal::serve(&registry);
            served.doing(format_args!("run node `{}`", name.display()))
        }
        _ => execute(Arguments::parse_from(&arguments), registry),
    };
    done.map_or_else(
        |error| {
            say(format_args!("error: {error}"));
            error.fault as u8
        },
        |()| 0,
    )
}

fn start_log(verbose: bool) {
    if verbose {
        let log = tracing_subscriber::fmt().with_writer(std::io::stderr).without_time();
        // The reader of a detached network's log goes away.
        let log = log.log_internal_errors(false);
        log.with_target(false).with_max_level(tracing::Level::DEBUG).init();
    }
}

fn execute(Arguments { command, verbose }: Arguments, registry: Registry) -> Result<()> {
    start_log(verbose);
    match command {
        Command::Run(command) => command.execute(&registry),
        Command::Completions { shell } => manual::completions(shell, Arguments::command()),
        Command::Man => manual::page(Arguments::command()),
        Command::Doctor => doctor::execute(),
        Command::Sim(command) => command.execute(&registry),
        Command::Compare(command) => command.execute(&registry),
        Command::Report(command) => command.execute(),
        Command::Task(command) => command.execute(),
        Command::Up(command) => command.execute(&registry),
        Command::Ps(command) => command.execute(),
        Command::Down(command) => command.execute(),
        Command::Exec(command) => command.execute(),
        Command::Shell(command) => command.execute(),
        Command::Link(command) => command.execute(),
        Command::Node(command) => command.execute(),
        Command::Show(command) => command.execute(),
        Command::Top(command) => command.execute(),
        Command::Put(command) => command.execute(),
        Command::Get(command) => command.execute(),
        Command::Capture(command) => command.execute(),
        Command::Dump(command) => command.execute(),
        Command::Dissector => print(dump::DISSECTOR),
        Command::Check(command) => command.execute(&registry),
        Command::Plan(command) => command.execute(&registry),
        Command::Bound(command) => command.execute(&registry),
        Command::New(command) => command.execute(&registry),
        Command::Schema => print(format_args!("{:#}\n", crate::scenario::schema(&registry))),
        Command::List => print(list::text(&registry)),
    }
}

/// Writes results to standard output. A reader that has gone away is no failure.
fn print(text: impl std::fmt::Display) -> Result<()> {
    match write!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        written => written.doing("write to standard output"),
    }
}

/// Writes a line to standard error, if it is there.
fn say(line: impl std::fmt::Display) {
    _ = writeln!(std::io::stderr(), "{line}");
}
