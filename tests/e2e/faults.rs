//! Runs that are interrupted, killed, starved or refused by their host.

use std::fs;
use std::process::{Command, Output};

use nix::sys::signal::{Signal, kill};

use crate::harness::{Lab, Results, repository, stderr};
use crate::networks::CHAIN;
use crate::processes::{Running, is_alive, wait_until};

fn start(lab: &Lab, engine: &str, out: &str, duration: &str) -> Running {
    let duration = format!("duration={duration}");
    Running::start(lab.command(&[
        engine,
        "net.yaml",
        "--out",
        out,
        "--set",
        &duration,
        "--set",
        "interval=1s",
    ]))
}

#[track_caller]
fn assert_failed(output: &Output, message: &str) {
    assert_eq!(output.status.code(), Some(1), "{}", stderr(output));
    assert!(stderr(output).contains(message), "{}", stderr(output));
}

/// The results so far are there, add up, and say that they are not all.
fn assert_partial(lab: &Lab) -> Results {
    let results = Results::read(lab.path("out"));
    let ends =
        ["completed", "failed", "unfinished"].map(|end| results.get(&format!("requests.{end}")));
    assert_eq!(results.summary["complete"], false);
    assert!(ends[0] > 0.0);
    assert_eq!(
        [ends.iter().sum(), results.csv("requests.csv").len() as f64],
        [results.get("requests.issued"); 2]
    );
    results
}

/// Runs `script` with the right to mount, in a mount namespace of its own.
fn with_own_mounts(lab: &Lab, script: &str, arguments: &[&str]) -> Output {
    let script = format!("exec unshare --map-root-user --mount sh -ec '{script}' sh \"$@\"");
    lab.shell_command(&script, arguments).output().unwrap()
}

#[test]
fn ctrl_c_keeps_a_simulation_so_far() {
    let lab = Lab::with(CHAIN);
    let run = start(&lab, "sim", "out", "27h");
    wait_until("requests end", || {
        fs::metadata(lab.path("out/requests.csv")).ok().filter(|file| file.len() > 1_000)
    });
    run.signal(Signal::SIGINT);
    assert_failed(&run.wait(), "interrupted");
    assert_partial(&lab);
}

#[test]
fn a_full_disk_stops_the_run_and_leaves_its_summary() {
    // The size of a closed loop's results is not known beforehand, so the run is not refused.
    let lab = Lab::with(&CHAIN.replace("rate: 100/s", "arrivals: closed-loop"));
    let script = "mkdir disk out; mount -t tmpfs -o size=1m none disk; \"$@\" || status=$?; cp disk/out/summary.json out; exit $status";
    let output = with_own_mounts(
        &lab,
        script,
        &["sim", "net.yaml", "--out", "disk/out", "--set", "duration=1h"],
    );
    assert_failed(&output, "No space left on device");
    let results = Results::read(lab.path("out"));
    assert!(results.summary["complete"] == false && results.get("requests.completed") > 1_000.0);
}

#[test]
fn old_results_are_replaced_only_on_request() {
    let lab = Lab::with(CHAIN);
    lab.ok(&["sim", "net.yaml", "--out", "out", "--capture", "all"]);
    lab.write("out/notes.txt", "mine");
    assert!(
        lab.refused(&["sim", "net.yaml", "--out", "out", "--seed", "2"]).contains("--overwrite")
    );
    assert_eq!(Results::read(lab.path("out")).get("seed"), 1.0);
    lab.ok(&["sim", "net.yaml", "--out", "out", "--seed", "2", "--overwrite"]);
    assert!(lab.path("out/notes.txt").exists() && !lab.path("out/capture").exists());
    (0..2).for_each(|_| _ = lab.ok(&["sim", "net.yaml"]));
    assert!(
        lab.path("results/net-sim-1/summary.json").exists()
            && lab.path("results/net-sim-2").exists()
    );
}

#[test]
fn too_few_descriptors_are_an_early_error_that_states_the_need() {
    let links: Vec<_> = (1..100).map(|n| format!("[n{}, n{n}]", n - 1)).collect();
    let nodes: Vec<_> = (0..100).map(|n| format!("n{n}")).collect();
    let lab = Lab::with(&format!("nodes: [{}]\nlinks: [{}]", nodes.join(", "), links.join(", ")));
    let output =
        lab.shell_command("ulimit -n 64; exec \"$@\"", &["run", "net.yaml"]).output().unwrap();
    assert_failed(&output, "100 nodes and 99 links need");
    assert!(stderr(&output).contains("the hard limit is 64") && !lab.path("results").exists());
}

#[test]
fn a_host_without_tap_or_namespaces_is_told_the_remedy() {
    let lab = Lab::with(CHAIN);
    let no_tap = "mount -t tmpfs none /dev/net; exec \"$@\"";
    assert_failed(&with_own_mounts(&lab, no_tap, &["run", "net.yaml"]), "modprobe tun");
    let doctor = with_own_mounts(&lab, no_tap, &["doctor"]);
    assert!(
        !doctor.status.success() && String::from_utf8_lossy(&doctor.stdout).contains("FAIL  TAP")
    );
    let no_namespaces = "echo 0 > /proc/sys/user/max_net_namespaces; exec \"$@\"";
    assert_failed(
        &with_own_mounts(&lab, no_namespaces, &["run", "net.yaml"]),
        "user.max_net_namespaces",
    );
    assert!(!lab.path("results").exists());
}

mod real_time {
    use super::*;

    #[test]
    fn abilene_runs_for_a_plain_user() {
        let lab = Lab::new();
        assert!(lab.unprivileged_command(&["doctor"]).output().unwrap().status.success());
        let output = lab
            .unprivileged_command(&["run", "abilene", "--out", "out", "--set", "duration=3s"])
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(
            ["hit ratio", "delay", "fidelity"].iter().all(|line| printed.contains(line)),
            "{}",
            stderr(&output)
        );
        let results = Results::read(lab.path("out"));
        assert!(
            results.get("hit_ratio") > 0.1
                && results.get("requests.failed") + results.get("corrupt_chunks") == 0.0
        );
    }

    #[test]
    fn ctrl_c_keeps_the_results_so_far() {
        let lab = Lab::with(CHAIN);
        let run = start(&lab, "run", "out", "100s");
        run.node("r1");
        run.signal(Signal::SIGINT);
        assert_failed(&run.wait(), "interrupted");
        assert!(assert_partial(&lab).get("nodes.r1.cache_misses") > 0.0);
    }

    #[test]
    fn sigkill_leaves_nothing_and_spares_a_run_beside_it() {
        let devices = || fs::read_dir("/sys/class/net").unwrap().count();
        let (lab, before) = (Lab::with(CHAIN), devices());
        let (doomed, spared) =
            (start(&lab, "run", "doomed", "100s"), start(&lab, "run", "spared", "3s"));
        doomed.node("r1");
        let family = doomed.family();
        assert_eq!((family.len(), devices()), (2 + 3, before));
        doomed.signal(Signal::SIGKILL);
        wait_until("all its processes are gone", || {
            family.iter().all(|&pid| !is_alive(pid)).then_some(())
        });
        assert!(spared.wait().status.success());
        assert_eq!(Results::read(lab.path("spared")).get("requests.failed"), 0.0);
        lab.ok(&["run", "net.yaml", "--out", "doomed", "--overwrite", "--set", "duration=100ms"]);
    }

    #[test]
    fn a_node_that_crashes_is_named() {
        let lab = Lab::with(CHAIN);
        let run = start(&lab, "run", "out", "100s");
        kill(run.node("r1"), Signal::SIGABRT).unwrap();
        assert_failed(&run.wait(), "node `r1` crashed");
        assert_partial(&lab);
    }

    #[test]
    fn a_node_that_is_paused_degrades_the_run() {
        let lab = Lab::with(CHAIN);
        let run = start(&lab, "run", "out", "3s");
        let node = run.node("r1");
        kill(node, Signal::SIGSTOP).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(600));
        kill(node, Signal::SIGCONT).unwrap();
        assert!(run.wait().status.success());
        let results = Results::read(lab.path("out"));
        assert!(
            results.summary["fidelity"]["verdict"] == "degraded"
                && results.get("fidelity.suggested_dilation") >= 2.0
        );
    }

    #[test]
    fn a_node_that_stays_stopped_ends_the_run() {
        let lab = Lab::with(CHAIN);
        let run = start(&lab, "run", "out", "3s");
        kill(run.node("alice"), Signal::SIGSTOP).unwrap();
        assert_failed(&run.wait(), "node `alice` has stopped answering");
        assert_partial(&lab);
    }

    #[test]
    fn more_than_the_host_can_carry_is_degraded() {
        let sets = [
            "duration=200ms",
            "drain=1s",
            "workload.0.rate=2000000/s",
            "content.0.objects=1000000",
            "defaults.link.bandwidth=100Gbps",
        ];
        let results = Lab::with(CHAIN).run(&sets);
        assert!(
            results.summary["fidelity"]["verdict"] == "degraded"
                && results.get("requests.completed") > 0.0
        );
    }

    #[test]
    fn an_application_that_floods_fills_the_pit_and_no_more() {
        let flood = format!("python3 '{}'", repository("tests/programs/flood.py").display());
        let apps = serde_json::json!([{"node": "alice", "run": flood, "wait": true}]);
        let apps = format!("apps={apps}");
        let sets = ["workload=[]", "defaults.node.pit_size=5000", "links.1.loss=100%", &apps];
        let results = Lab::with(CHAIN).run(&sets);
        assert_eq!(results.csv("nodes.csv")[0]["pit_peak"], "5000");
        assert!(results.get("drops.pit_full") > 200_000.0);
    }

    #[test]
    fn a_malformed_frame_is_counted_and_dropped() {
        let lab = Lab::with(CHAIN);
        let run = start(&lab, "run", "out", "4s");
        let send = "import socket; s = socket.socket(socket.AF_PACKET, socket.SOCK_RAW); s.bind(('eth0', 0)); \
                    [s.send(b'\\xff' * 12 + b'\\x86\\x24' + bytes([kind, 200]) + bytes(44)) for kind in (5, 6, 100)]";
        let mut inside = Command::new("nsenter");
        inside.args(["--net", "--target", &run.node("alice").to_string()]);
        if !nix::unistd::geteuid().is_root() {
            inside.args(["--user", "--preserve-credentials", "--keep-caps"]);
        }
        assert!(inside.args(["python3", "-c", send]).status().unwrap().success());
        assert!(run.wait().status.success());
        let results = Results::read(lab.path("out"));
        assert_eq!([results.get("drops.malformed"), results.get("requests.failed")], [3.0, 0.0]);
    }
}
