//! `cooperative`, against the optimum, the bound and `lce`.

use std::collections::BTreeSet;

use ccnemu::testing::check_scheme;
use serde_json::Value;

use crate::harness::{Lab, Results, binary};

const GEANT: &str = "
duration: 100s
warmup: 60s
strategy: cooperative
topology: geant
defaults: {node: {cache: 10 objects}}
content: [{prefix: /v, producers: [ny, gr, se], objects: 500, object_size: 8KB}]
workload: [{consumers: all, rate: 20/s, popularity: {zipf: 0.8}}]
";

fn saved(results: &Results) -> f64 {
    results.get("cost.saved_ratio")
}

fn bound(lab: &Lab, sets: &[&str]) -> f64 {
    let sets = sets.iter().flat_map(|set| ["--set", set]);
    let arguments: Vec<_> = ["bound", "net.yaml", "--json"].into_iter().chain(sets).collect();
    let json: Value = serde_json::from_str(&lab.ok(&arguments)).unwrap();
    json["any_route"]["bound"].as_f64().unwrap()
}

#[test]
fn two_neighbours_far_from_the_producer_share_out_the_two_best_objects() {
    // Requests for the three objects go as 6 : 3 : 2, and a fetch from the producer costs 10. A second
    // copy of the first would save 6 × 1, and a copy of the second saves 3 × (10 + 9).
    let lab = Lab::with(
        "duration: 30s
strategy: cooperative
nodes: {a: {cache: 1 objects}, b: {cache: 1 objects}, origin: {cache: 0}}
links: [[a, b], {between: [a, origin], cost: 10}, {between: [b, origin], cost: 10}]
content: [{prefix: /v, producers: [origin], objects: 3, object_size: 8KB}]
workload: [{consumers: [a, b], rate: 50/s, popularity: {zipf: 1}}]",
    );
    let held = lab.sim(&[]).csv("caches.csv");
    let objects: BTreeSet<_> = held.iter().map(|row| row["object"].as_str()).collect();
    assert_eq!(objects, BTreeSet::from(["1", "2"]));
}

#[test]
fn it_saves_most_of_the_bound_for_under_a_hundredth_of_the_bytes() {
    let lab = Lab::with(GEANT);
    let mixed_sizes = ["content.0.object_size=[1KB, 30KB]", "defaults.node.cache=300KB"];
    // The bound may use links that no route does, and parts of objects.
    for (sets, least) in
        [(&[][..], 0.9), (&["defaults.link.cost=[1, 9]"], 0.8), (&mixed_sizes, 0.8)]
    {
        let results = lab.sim(sets);
        let share = saved(&results) / bound(&lab, sets);
        assert!(share > least, "{sets:?}: {share}");
        assert!(results.get("control_overhead") < 0.01 && results.get("requests.failed") == 0.0);
    }
}

#[test]
fn it_beats_lce_under_change_loss_and_failure_within_its_budget() {
    let lab = Lab::with(GEANT);
    let cases: [&[&str]; 4] = [
        &["workload.0.popularity.shift={every: 15s}", "content.0.object_size=1KB"],
        &[
            "workload=[{consumers: all, rate: 20/s, shot_noise: {births: 5/s, life: 20s}}]",
            "content.0.objects=5000",
        ],
        &["defaults.link.loss=2%"],
        &["events=[{at: 65s, node: de, set: down}, {at: 80s, node: de, set: up}]"],
    ];
    for sets in cases {
        let (own, lce) = (lab.sim(sets), lab.sim(&[sets, &["strategy=lce"]].concat()));
        assert!(saved(&own) > saved(&lce), "{sets:?}: {} and {}", saved(&own), saved(&lce));
        assert!(own.get("control_overhead") < 0.01, "{sets:?}");
    }
}

#[test]
fn it_passes_the_check_with_its_run_in_real_time() {
    check_scheme(binary(), &["strategy=cooperative"]);
}
