//! A set-up that takes minutes says so, and ends on Ctrl-C.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::harness::Lab;

/// Its betweenness takes some ten billion steps.
const LARGE: &str = "
topology: {generate: barabasi-albert, nodes: 20000, attach: 12}
content: [{prefix: /v, producers: [n0], objects: 100}]
workload: [{consumers: [n2], rate: 1/s}]
";

/// Interrupts the command once it has said `awaited`, and gives what it says after that.
fn interrupted(arguments: &[&str], awaited: &str) -> String {
    let lab = Lab::with(LARGE);
    let mut child = lab.command(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains(awaited)));
    kill(Pid::from_raw(child.id() as i32), Signal::SIGTERM).unwrap();
    let rest = lines.collect();
    assert!(!child.wait().unwrap().success());
    rest
}

#[test]
fn a_long_check_says_how_far_it_has_come() {
    let budget = "cache_budget={total: 10%, by: betweenness}";
    interrupted(&["check", "net.yaml", "--set", budget], "% done");
}

#[test]
fn a_run_can_be_stopped_while_its_nodes_start() {
    let said = interrupted(&["sim", "net.yaml", "--strategy", "betweenness"], "still starting");
    assert!(said.contains("interrupted while starting the nodes"), "{said}");
}
