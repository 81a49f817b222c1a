//! A scenario's `apps`, and nodes that run a `command`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::LINE;
use crate::harness::{Lab, Results, repository, stderr};

fn lab(rest: &str) -> Lab {
    Lab::with(&format!("{LINE}{rest}"))
}

fn saved(results: &Results, file: &str) -> String {
    fs::read_to_string(results.folder.join("apps").join(file)).unwrap()
}

/// The message of a run that must fail.
fn failure(lab: &Lab) -> String {
    let output = lab.command(&["run", "net.yaml", "--out", "out"]).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", stderr(&output));
    stderr(&output)
}

#[test]
fn apps_run_in_their_nodes_in_order_and_their_output_is_saved() {
    let lab = lab("
duration: 1s
workdir: folder
apps:
  - {node: a, at: 0.5s, run: 'ccnemu get /f; echo done >&2', wait: true}
  - {node: p, run: ccnemu put /f file}
  - {node: [p, r], at: 1s, run: uname -n, wait: true}");
    fs::create_dir(lab.path("folder")).unwrap();
    lab.write("folder/file", "contents");
    let results = lab.run(&[]);
    assert_eq!(
        ["2-a.out", "3-p.out", "4-r.out"].map(|file| saved(&results, file)),
        ["contents", "p\n", "r\n"]
    );
    assert!(saved(&results, "2-a.err").ends_with("done\n"));
    assert!(
        results.summary["notes"]
            .to_string()
            .contains("`ccnemu put /f file` on `p` (net.yaml:11) was still running")
    );
    let again = lab.results(&["run", results.folder.join("scenario.yaml").to_str().unwrap()]);
    assert_eq!(saved(&again, "2-a.out"), "contents");
}

#[test]
fn a_failing_app_fails_the_run_at_once() {
    let lab = lab("duration: 1h\napps: {node: r, run: 'echo it broke >&2; exit 3'}");
    let message = failure(&lab);
    assert!(
        message.contains("on `r` (net.yaml:7) failed with exit status: 3: it broke"),
        "{message}"
    );
    assert_eq!(Results::read(lab.path("out")).summary["complete"], false);
}

#[test]
fn the_run_waits_for_an_app_as_long_as_it_may_drain() {
    let waiting = "duration: 10ms\napps: {node: a, run: 'sleep 1; echo late', wait: true}\n";
    assert_eq!(saved(&lab(waiting).run(&[]), "1-a.out"), "late\n");
    assert!(failure(&lab(&format!("{waiting}drain: 10ms"))).contains("had not ended"));
}

#[test]
fn an_app_that_would_never_start_is_refused_and_virtual_time_says_it_runs_none() {
    let lab = lab("duration: 1s\napps: {node: a, at: 2s, run: 'true'}");
    assert!(lab.refused(&["run", "net.yaml"]).contains("net.yaml:7: the app starts at 2s"));
    assert!(lab.sim(&[]).summary["notes"].to_string().contains("do not run in virtual time"));
}

fn with_command(settings: &str) -> Lab {
    let network = LINE
        .replace("r: ,", &format!("r: {{{settings}}},"))
        .replace("p: {", "p: {prefixes: /app, ");
    Lab::with(
        &(network
            + "duration: 1s\nworkload: {consumers: a, prefix: /v, rate: 10/s, arrivals: constant}"),
    )
}

#[test]
fn a_command_takes_the_place_of_the_forwarder() {
    let lab = with_command("command: python3 relay.py, ready: test -e relaying");
    fs::copy(repository("tests/programs/relay.py"), lab.path("relay.py")).unwrap();
    let results = lab.run(&[]);
    assert_eq!(
        ["requests.completed", "nodes.r.interests", "served.cache"].map(|m| results.get(m)),
        [10.0, 0.0, 0.0]
    );
    assert!(results.summary["hit_ratio"].is_null() && results.summary["hops"]["mean"].is_null());
    let routes = saved(&results, "node-r.out");
    let routes: Vec<_> = routes.lines().map(|line| line.rsplit_once(' ').unwrap().0).collect();
    assert_eq!(routes, ["/app eth1", "/v eth1"]);
}

#[test]
fn frames_towards_a_command_are_no_longer_than_nfd_captures() {
    // The Data has 8,793 bytes: 8,725 of content, 8 of headers, 11 of name, 10 of MetaInfo and 39 of
    // signature. With ccnemu's fields it fits the MTU of 9,000, but not 8,800.
    let lab = with_command("command: python3 relay.py, ready: test -e relaying");
    fs::copy(repository("tests/programs/relay.py"), lab.path("relay.py")).unwrap();
    let results = lab.run(&["content.object_size=8725B", "content.chunk_size=8725B"]);
    assert_eq!(results.get("requests.completed"), 10.0);
    assert_eq!(results.link("p", "r", "offered"), 2.0 * results.link("r", "p", "offered"));
}

#[test]
fn nfd_node_tells_its_readiness_with_its_own_folder_on_the_path() {
    let (lab, scripts) = (Lab::new(), repository("scripts"));
    // Stands in for `scripts/test`, which the script must not mistake for the shell's `test`.
    lab.write("test", "#!/bin/sh\nexit 9");
    fs::set_permissions(lab.path("test"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut ready = Command::new(scripts.join("nfd-node"));
    ready.arg("ready").env("PATH", lab.path("")).env("CCNEMU_NODE", "r");
    ready.env("NDN_CLIENT_TRANSPORT", format!("unix://{}", lab.path("r").display()));
    assert_eq!(ready.status().unwrap().code(), Some(1));
    fs::create_dir(lab.path("r.nfd")).unwrap();
    lab.write("r.nfd/ready", "");
    assert_eq!(ready.status().unwrap().code(), Some(0));
}

#[test]
fn a_failing_command_fails_the_run_and_keeps_its_output() {
    let lab = with_command("command: no-such-forwarder, ready: 'false'");
    assert!(failure(&lab).contains("the command of node `r` failed with exit status: 127"));
    assert!(
        fs::read_to_string(lab.path("out/apps/node-r.err")).unwrap().contains("no-such-forwarder")
    );
}

#[test]
fn a_command_cannot_stand_where_the_built_in_applications_are_needed() {
    let lab = with_command("");
    let refused = |set| lab.refused(&["check", "net.yaml", "--set", set]);
    assert!(refused("nodes.a.command=nfd").contains("no built-in consumer"));
    assert!(refused("nodes.p.command=nfd").contains("no built-in producer"));
    assert!(refused("nodes.r.ready=true").contains("for a node with a `command`"));
}
