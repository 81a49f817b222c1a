//! The same scenario gives the same requests everywhere, and in virtual time the same bytes.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Lab, Results, assert_near};

const MESH: &str = "
name: mesh
duration: 6s
warmup: 1s
strategy: prob
forwarding: random
defaults:
  node: {cache: 20 objects}
  link: {bandwidth: 100Mbps, delay: 5ms}
nodes:
  alice: {cache: 0}
  bob: {cache: 0}
  edge: {}
  north: {eviction: random}
  south: {eviction: lfu}
  origin: {cache: 0}
links:
  - {between: [alice, edge], jitter: 1ms}
  - {between: [bob, edge]}
  - {between: [edge, north], bandwidth: 10Mbps}
  - {between: [edge, south], bandwidth: 10Mbps}
  - {between: [north, origin], mtu: 1500}
  - {between: [south, origin], reverse: {delay: 8ms}}
content:
  - {prefix: /a, producers: [origin], objects: 300, object_size: 16KB}
  - {prefix: /b, producers: [origin, north], objects: 100, object_size: 5KB}
workload:
  - {consumers: [alice, bob], prefix: /a, rate: 50/s}
  - {consumers: [bob], prefix: /a, rate: 10/s, popularity: uniform}
  - {consumers: [alice], prefix: /b, rate: 40/s, arrivals: constant}
";
const TROUBLE: &str = "events:
  - {at: 2s, link: [edge, north], set: {loss: 2%}}
  - {at: 3s, node: south, set: down}
";

/// Every file but `host.json`.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut all = BTreeMap::new();
    for entry in
        fs::read_dir(folder).unwrap().map(Result::unwrap).filter(|e| e.file_name() != "host.json")
    {
        let name = PathBuf::from(entry.file_name());
        match entry.path().is_dir() {
            true => all.extend(
                files(&entry.path()).into_iter().map(|(path, bytes)| (name.join(path), bytes)),
            ),
            false => _ = all.insert(name, fs::read(entry.path()).unwrap()),
        }
    }
    all
}

fn assert_same(a: &Results, b: &Results) {
    let (a, b) = (files(&a.folder), files(&b.folder));
    assert_eq!(a.keys().collect::<Vec<_>>(), b.keys().collect::<Vec<_>>());
    a.iter().for_each(|(name, bytes)| assert!(*bytes == b[name], "{} differs", name.display()));
}

fn requests(results: &Results) -> Vec<[String; 4]> {
    let rows = results.csv("requests.csv");
    rows.iter()
        .map(|row| ["node", "prefix", "object", "start_s"].map(|key| row[key].clone()))
        .collect()
}

#[test]
fn neither_repeating_reordering_nor_resolving_a_scenario_changes_a_byte() {
    let text = format!("{MESH}{TROUBLE}");
    let lab = Lab::with(&text);
    let mut lines: Vec<_> = text.lines().collect();
    lines.chunk_by_mut(|a, b| a.starts_with(' ') && b.starts_with(' ')).for_each(<[_]>::reverse);
    lab.write(
        "reordered.yaml",
        lines
            .join("\n")
            .replace("[bob, edge]", "[edge, bob]")
            .replace("[alice, bob]", "[bob, alice]"),
    );
    let simulate = |file| lab.results(&["sim", file, "--capture", "edge:north"]);
    let first = simulate("net.yaml");
    assert!(first.get("retransmissions") > 0.0 && files(&first.folder).len() > 10);
    for file in ["net.yaml", "reordered.yaml", "out-0/scenario.yaml"] {
        assert_same(&first, &simulate(file));
    }
}

#[test]
fn capturing_changes_no_figure() {
    let lab = Lab::with(MESH);
    assert_eq!(lab.sim(&[]).summary, lab.results(&["sim", "net.yaml", "--capture", "all"]).summary);
}

#[test]
fn requests_depend_on_the_seed_and_not_on_the_strategy() {
    let lab = Lab::with(MESH);
    let with = |options: &[&str]| requests(&lab.results(&[&["sim", "net.yaml"], options].concat()));
    assert_eq!(with(&[]), with(&["--strategy", "hash-routing", "--eviction", "fifo"]));
    assert_ne!(with(&[]), with(&["--seed", "2"]));
}

#[test]
fn real_time_issues_the_same_requests_and_agrees_with_virtual_time() {
    let lab = Lab::with(MESH);
    // Both paths stay in use, but which chunk takes which no longer depends on timing.
    let sets = [
        "strategy=lce",
        "forwarding=multicast",
        "nodes.north.eviction=lru",
        "workload.0.rate=25/s",
    ];
    let virtual_time = lab.sim(&sets);
    // A noisy host can spoil a run, and then the run says so; slowing the clock outweighs the noise.
    let attempt = |dilation| {
        let sets = sets.iter().flat_map(|set| ["--set", set]);
        lab.results(
            &["run", "net.yaml", "--dilate", dilation].into_iter().chain(sets).collect::<Vec<_>>(),
        )
    };
    let real = ["1", "3", "8"]
        .into_iter()
        .map(attempt)
        .find(|run| run.summary["fidelity"]["verdict"] == "ok");
    let real = real.expect("the host keeps up at some dilation");
    assert_eq!(requests(&real), requests(&virtual_time));
    assert_near(real.get("hit_ratio"), virtual_time.get("hit_ratio"), 0.01);
    assert_near(real.get("delay_ms.mean") / virtual_time.get("delay_ms.mean"), 1.0, 0.05);
}
