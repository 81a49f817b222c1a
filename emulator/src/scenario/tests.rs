//! The reader as a whole, on damaged and on oversized documents.

use std::path::Path;

use super::*;
use crate::files::input::testing::survives_damage;

const SAMPLE: &str = "\
x-slow: &slow {bandwidth: 10Mbps, queue: 5 packets, aqm: codel, loss_burst: 2.5}
duration: 2s
strategy: {name: prob, p: 0.5}
topology: {generate: waxman, nodes: 5, beta: 0.9}
defaults: {node: {cache_cost: [0, 1]}, link: {<<: *slow, delay: [1ms, 2ms]}}
cache_budget: {total: 10%, by: degree, nodes: {except: producers}}
nodes: {a: {cache: 2 objects, preload: /v/1}}
links: [{between: [a, n0], reverse: *slow}]
content: [{prefix: /v, producers: {random: 2}, objects: 9, object_size: [1KB, 9KB]}]
workload:
  - {consumers: leaves, rate: 5/s, popularity: {zipf: 1, top: 3, shift: {every: 1s, by: 2}}}
  - {consumers: [a], arrivals: closed-loop, think: 1s, start: 1s}
events: [{at: 1s, link: [a, n0], set: {loss: 1%, aqm: mark}}]
";

fn read(text: &str) -> Result<Network> {
    build(&Source::from_text(text, Path::new("net.yaml"))?, &ccnemu_schemes::registry(), |_| {
        Default::default()
    })
}

#[test]
fn a_damaged_scenario_is_refused_or_resolves_to_one_that_reads_back_the_same() {
    let registry = ccnemu_schemes::registry();
    assert_eq!(read(SAMPLE).unwrap().topology.node_count(), 6);
    survives_damage(SAMPLE, |text| {
        if let Ok(network) = read(text) {
            let written = resolved(&network, &registry);
            assert_eq!(resolved(&read(&written).unwrap(), &registry), written);
        }
    });
}

#[test]
fn nesting_aliases_nodes_and_objects_have_limits() {
    let double = |n: usize| format!("x-{n}: &a{n} [*a{0}, *a{0}]\n", n - 1);
    let doubling = format!("x-0: &a0 0\n{}", (1..40).map(double).collect::<String>());
    for (text, cause) in [
        (format!("nodes: {}{}", "[".repeat(100), "]".repeat(100)), "nested past the limit of 64"),
        (doubling, "aliases expand"),
        ("topology: {generate: tree, depth: 40}".into(), "20000 nodes"),
        (SAMPLE.replace("objects: 9", "objects: 1e9"), "does not fit"),
    ] {
        let error = read(&text).err().unwrap();
        assert!(error.cause.contains(cause), "{error}");
    }
}
