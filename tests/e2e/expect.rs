//! A scenario's `expect` section decides the exit status.

use crate::harness::{Lab, Results, stderr};

/// Ten requests for one object: the router misses once and hits nine times.
const NETWORK: &str = "
duration: 1s
nodes: {a: {cache: 0}, r.1: , p: {cache: 0}}
links: [[a, r.1], [r.1, p]]
content: {prefix: /v, producers: p, objects: 1, object_size: 1KB}
workload: {consumers: a, prefix: /v, rate: 10/s, arrivals: constant}
expect:
";

fn lab(expectations: &str) -> Lab {
    Lab::with(&format!("{NETWORK}{expectations}"))
}

#[test]
fn a_run_within_its_bounds_succeeds_and_so_does_its_resolved_scenario() {
    let lab = lab("
  hit_ratio: {min: 0.89, max: 0.9}
  nodes.r.1.cache_misses: 1
  links.p.r.1.data_packets: {max: 1}
  complete: true
  strategy: lce
  fidelity.verdict: ok");
    let results = lab.sim(&[]);
    let rows = results.summary["expectations"].as_array().unwrap();
    let met: Vec<_> = rows.iter().map(|row| row["met"].as_bool()).collect();
    assert_eq!(met, [Some(true), Some(true), Some(true), Some(true), Some(true), None]);
    let again = lab.results(&["sim", results.folder.join("scenario.yaml").to_str().unwrap()]);
    assert_eq!(again.summary["expectations"], results.summary["expectations"]);
}

#[test]
fn each_missed_bound_is_named_and_the_results_are_kept() {
    let lab = lab("  hit_ratio: {min: 0.95}\n  requests.failed: 0\n  scheme.absent: {max: 1}");
    let output = lab.command(&["sim", "net.yaml", "--out", "out"]).output().unwrap();
    let message = stderr(&output);
    assert_eq!(output.status.code(), Some(1));
    assert!(
        message.contains("net.yaml:8: `hit_ratio` is 0.9; expected at least 0.95"),
        "{message}"
    );
    assert!(message.contains("net.yaml:10: `scheme.absent` has no value"), "{message}");
    assert!(!message.contains("requests.failed"), "{message}");
    assert_eq!(Results::read(lab.path("out")).summary["complete"], true);
}

#[test]
fn a_bad_expectation_is_refused_before_the_run() {
    for (line, complaint) in [
        ("hit_ration: 1", "did you mean `hit_ratio`?"),
        ("nodes.r2.cache_hits: 1", "unknown metric `nodes.r2.cache_hits`"),
        ("delay_ms.mean: 5ms", "a bare number"),
        ("hit_ratio: {min: 2, max: 1}", "nothing is at least 2 and at most 1"),
        ("hit_ratio: {}", "there is no bound"),
    ] {
        let message = lab(&format!("  {line}")).refused(&["check", "net.yaml"]);
        assert!(message.contains("net.yaml:8") && message.contains(complaint), "{message}");
    }
}
