//! `up`, `ps`, `down`, `exec`, `shell`, `link`, `show` and `top`.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use nix::sys::signal::Signal;
use serde_json::Value;

use super::{Background, LINE, Net, column, eventually};
use crate::harness::{Lab, Results, stderr};
use crate::processes::Running;

fn networks(lab: &Lab) -> Vec<Value> {
    serde_json::from_str(&lab.ok(&["ps", "--json"])).unwrap()
}

/// Whether any process on the host has `marker` among its arguments.
fn is_running(marker: &str) -> bool {
    let arguments = fs::read_dir("/proc")
        .unwrap()
        .filter_map(|process| fs::read_to_string(process.ok()?.path().join("cmdline")).ok());
    arguments.into_iter().any(|line| line.split('\0').any(|argument| argument == marker))
}

#[test]
fn a_network_outlasts_its_duration_and_down_writes_its_results() {
    let workload =
        "duration: 200ms\nworkload: {consumers: a, prefix: /v, rate: 50/s, arrivals: constant}";
    let net = Net::up(&format!("{LINE}{workload}"));
    eventually("the workload ended", || {
        net.ok(&["top", "--interval", "100ms"]).contains("10 ended")
    });
    let listed = &networks(&net)[0];
    assert_eq!(
        (&listed["name"], &listed["nodes"], &listed["links"]),
        (&"lab".into(), &3.into(), &2.into())
    );
    let results = net.down();
    assert_eq!(
        (results.get("requests.completed"), &results.summary["complete"]),
        (10.0, &true.into())
    );
    assert!(networks(&net).is_empty());
}

#[test]
fn down_during_the_workload_marks_the_results_incomplete() {
    let net =
        Net::up(&format!("{LINE}duration: 1h\nworkload: {{consumers: a, prefix: /v, rate: 5/s}}"));
    assert_eq!(net.down().summary["complete"], false);
}

#[test]
fn down_fails_when_an_expectation_is_missed() {
    let net = Net::up(&format!("{LINE}expect: {{nodes.r.cache_hits: {{min: 1}}}}"));
    let output = net.command(&["down"]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains("`nodes.r.cache_hits` is 0"), "{}", stderr(&output));
}

#[test]
fn in_the_foreground_ctrl_c_ends_it_cleanly() {
    let lab = Lab::with(LINE);
    let up = Background::until(
        "`net` is up",
        lab.command(&["up", "net.yaml", "--out", "out"]).stdout(Stdio::null()),
    );
    up.signal(Signal::SIGINT);
    assert_eq!(up.finish().0, Some(0));
    assert_eq!(Results::read(lab.path("out")).summary["complete"], true);
}

#[test]
fn a_killed_network_leaves_no_process_and_frees_its_name() {
    let (net, marker) = (Net(Lab::with(LINE)), format!("1000.{}1", std::process::id()));
    let up = Background::until("is up", &mut net.command(&["up", "net.yaml", "--name", "lab"]));
    net.sh("a", &format!("setsid sleep {marker} >/dev/null 2>&1 &"));
    eventually("the daemon started", || is_running(&marker));
    up.signal(Signal::SIGKILL);
    eventually("all of it ended", || !is_running(&marker) && networks(&net).is_empty());
    net.ok(&["up", "net.yaml", "--name", "lab", "--detach"]);
}

#[test]
fn a_detached_start_that_fails_says_why() {
    let lab = Lab::with(LINE);
    lab.write("taken", "");
    assert!(
        lab.refused(&["up", "net.yaml", "--detach", "--out", "taken"])
            .contains("cannot hold the results")
    );
    assert!(networks(&lab).is_empty());
}

#[test]
fn networks_are_told_apart_by_name() {
    let net = Net::up(LINE);
    assert!(net.refused(&["up", "net.yaml", "--name", "lab", "-d"]).contains("already up"));
    assert!(
        net.refused(&["up", "net.yaml", "--name", "../x", "-d"]).contains("cannot name a network")
    );
    let _second = Running::start(net.command(&[
        "run",
        "net.yaml",
        "--name",
        "two",
        "--set",
        "duration=5min",
    ]));
    eventually("both were listed", || networks(&net).len() == 2);
    assert!(net.refused(&["exec", "a", "true"]).contains("lab, two"));
    assert!(net.refused(&["down", "three"]).contains("no network called `three`"));
    assert_eq!(net.ok(&["exec", "--net", "two", "a", "printenv", "CCNEMU_NET"]), "two\n");
    // Inside a node, its own network is the one that is meant.
    assert!(
        net.ok(&["exec", "--net", "lab", "a", "ccnemu", "show", "r", "faces"]).contains("eth1")
    );
}

#[test]
fn the_control_socket_is_the_owners_alone() {
    let net = Net::up(LINE);
    let mode = |path| fs::metadata(net.path(path)).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("ccnemu"), mode("ccnemu/lab.sock")), (0o700, 0o600));
    let set_mode =
        |mode| fs::set_permissions(net.path("ccnemu"), Permissions::from_mode(mode)).unwrap();
    set_mode(0o777);
    let output = net.command(&["ps"]).output().unwrap();
    set_mode(0o700);
    assert!(stderr(&output).contains("not yours alone"), "{}", stderr(&output));
}

#[test]
fn exec_passes_on_streams_folder_and_status() {
    let net = Net::up(LINE);
    net.write("input", [0, 255, b'\n']);
    let mut command = net.inside("r", "cat; ls net.yaml >&2; exit 7");
    let output = command.stdin(File::open(net.path("input")).unwrap()).output().unwrap();
    assert_eq!(
        (output.status.code(), &*output.stdout, &*stderr(&output)),
        (Some(7), &b"\0\xff\n"[..], "net.yaml\n")
    );
    let status = |program| net.command(&["exec", "r", program]).output().unwrap().status.code();
    assert_eq!((status("no-such-program"), status("./net.yaml")), (Some(127), Some(126)));
    assert!(net.refused(&["exec", "rr", "true"]).contains("unknown node `rr`"));
}

#[test]
fn exec_passes_on_signals_and_ends_with_the_network() {
    let net = Net::up(LINE);
    let start = |line| Background::until("ready", &mut net.inside("a", line));
    let trapping = start("trap 'exit 5' USR1; echo ready >&2; while :; do sleep 0.1; done");
    trapping.signal(Signal::SIGUSR1);
    assert_eq!(trapping.finish().0, Some(5));
    let [ended, left] = ["echo ready >&2; exec sleep 100"; 2].map(start);
    ended.signal(Signal::SIGTERM);
    assert_eq!(ended.finish().0, Some(128 + 15));
    net.down();
    assert_eq!(left.finish().0, Some(128 + 9));
}

#[test]
fn a_shell_sees_only_its_node() {
    let net = Net::up(LINE);
    net.write(
        "input",
        "uname -n; ls /sys/class/net | grep -e eth -e lo; echo $CCNEMU_NODE; exit 3\n",
    );
    let mut shell = net.command(&["shell", "r"]);
    let output =
        shell.env("SHELL", "sh").stdin(File::open(net.path("input")).unwrap()).output().unwrap();
    assert_eq!((output.status.code(), &*output.stdout), (Some(3), &b"r\neth0\neth1\nlo\nr\n"[..]));
}

#[test]
fn link_changes_each_direction_and_is_noted_in_the_results() {
    let net = Net::up(LINE);
    net.ok(&["link", "a", "r", "delay=3ms", "reverse.bandwidth=1Mbps", "down"]);
    let face =
        |node| ["state", "delay", "bandwidth"].map(|key| net.show(node, "faces")[0][key].clone());
    assert_eq!(
        (face("a"), face("r")),
        (["down", "3ms", "100Mbps"].map(Value::from), ["down", "3ms", "1Mbps"].map(Value::from))
    );
    for (words, complaint) in [
        (["a", "r", "delay=10"], "10ms"),
        (["a", "r", "dealy=1ms"], "did you mean `delay`?"),
        (["a", "r", "mtu=1500"], "cannot change"),
        (["a", "r", "off"], "unknown state"),
        (["a", "p", "down"], "not linked"),
    ] {
        let message = net.refused(&[&["link"], &words[..]].concat());
        assert!(message.contains(complaint), "{message}");
    }
    let notes = net.down().summary["notes"].to_string();
    assert!(notes.contains("changed by hand") && notes.contains("a–r down"), "{notes}");
}

#[test]
fn show_lists_the_cache_the_routes_and_what_is_pending() {
    let net = Net::up(LINE);
    net.ok(&["get", "--node", "a", "/v/2", "-o", "object"]);
    assert_eq!(column(&net.show("r", "cs"), "name"), ["/v/2/seg=0", "/v/2/seg=1"]);
    assert_eq!(net.ok(&["show", "r", "cs", "--name", "/v/1"]), "NAME  BYTES\n");
    let routes = "PREFIX  TOWARDS  FACE  NEXT_HOP  COST\n/v      p           0  r            2\n";
    assert_eq!(net.ok(&["show", "a", "fib"]), routes);

    net.ok(&["link", "r", "p", "loss=100%"]);
    let _waiting = Background(net.command(&["get", "--node", "a", "/v/3"]).spawn().unwrap());
    eventually("an Interest was pending", || !net.show("r", "pit").is_empty());
    let pending = &net.show("r", "pit")[0];
    assert_eq!((&pending["from"], &pending["to"]), (&"a".into(), &"p".into()));
    assert_eq!(column(&net.show("a", "faces"), "neighbour"), ["r", "(application)"]);
}

#[test]
fn a_node_that_is_taken_down_comes_back_with_an_empty_cache() {
    let net = Net::up(LINE);
    let get = || net.command(&["get", "--node", "a", "/v/2", "--timeout", "2s"]).output().unwrap();
    assert!(get().status.success());
    assert_eq!(net.show("r", "cs").len(), 2);
    net.ok(&["node", "r", "down"]);
    assert_eq!(column(&net.show("r", "faces"), "state"), ["down", "down"]);
    assert!(!get().status.success());
    net.ok(&["node", "r", "up"]);
    assert_eq!(net.show("r", "cs").len(), 0);
    assert_eq!(get().stdout.len(), 16_000);
    assert!(net.refused(&["node", "q", "down"]).contains("`q`"));
    let notes = net.down().summary["notes"].to_string();
    assert!(notes.contains("r down") && notes.contains("r up"), "{notes}");
}
