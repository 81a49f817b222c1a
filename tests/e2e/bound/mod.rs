//! `ccnemu bound` against hand calculations and runs, and its line in `compare`.

mod oracles;

use std::fs;

use serde_json::Value;

use crate::harness::{Lab, assert_near, rows};

const ROUTINGS: [&str; 2] = ["on_path", "any_route"];

/// The objects have 6/11, 3/11 and 2/11 of the requests, which cost 1 + 3 from the origin.
const FORK: &str = "
duration: 20s
defaults: {node: {cache: 0}}
nodes: {alice: , r1: {cache: 1 chunks}, side: {cache: 1 chunks}, origin: }
links: [[alice, r1], [r1, side], {between: [r1, origin], cost: 3}]
content: [{prefix: /v, producers: [origin], objects: 3, object_size: 1KB}]
workload: [{consumers: [alice], rate: 1/s, popularity: {zipf: 1}}]
";

/// Sizes, costs and tastes all differ.
const GRID: &str = "
duration: 4000s
warmup: 1000s
topology: {generate: grid, rows: 3, columns: 3}
defaults: {node: {cache: 3%}, link: {bandwidth: 1Gbps, delay: 100us}}
content:
  - {prefix: /a, producers: {random: 2}, objects: 200, object_size: [200B, 2500B], chunk_size: 1KB}
workload:
  - {consumers: all, rate: 1/s, popularity: {zipf: 0.9, ranking: per-consumer}}
  - {consumers: {random: 4}, rate: 2/s}
";

fn arguments<'a>(sets: &[&'a str]) -> Vec<&'a str> {
    let sets = sets
        .iter()
        .flat_map(|&set| if set.starts_with("--") { vec![set] } else { vec!["--set", set] });
    ["bound", "net.yaml", "--json"].into_iter().chain(sets).collect()
}

fn bound(lab: &Lab, sets: &[&str]) -> Value {
    serde_json::from_str(&lab.ok(&arguments(sets))).unwrap()
}

fn figure(found: &Value, routing: &str, key: &str) -> f64 {
    found[routing][key].as_f64().unwrap()
}

#[track_caller]
fn assert_exact(found: &Value, expected: [f64; 2]) {
    for (routing, expected) in ROUTINGS.into_iter().zip(expected) {
        assert_near(figure(found, routing, "achieved"), expected, 1e-6);
        assert_near(figure(found, routing, "bound"), expected, 2e-4);
    }
}

#[test]
fn a_cache_off_the_path_counts_only_for_any_route() {
    let lab = Lab::with(FORK);
    let found = bound(&lab, &["--placement"]);
    assert_exact(&found, [6.0 * 3.0 / 44.0, (6.0 * 3.0 + 3.0 * 2.0) / 44.0]);
    assert_eq!(found["any_route"]["placement"].to_string(), r#"{"r1":["/v/1"],"side":["/v/2"]}"#);
    assert_eq!(found["caveats"].to_string(), "[]");
    let text = lab.ok(&["bound", "net.yaml"]);
    assert!(text.contains("on_path           0.4091  0.4091\n"), "{text}");
}

#[test]
fn without_caches_only_a_cheaper_route_saves() {
    let bare = ["nodes.r1.cache=0", "nodes.side.cache=0"];
    let lab = Lab::with(&FORK.replace("[r1, side],", "[r1, side], [side, origin],"));
    assert_exact(&bound(&lab, &bare), [0.0, 0.25]);
}

#[test]
fn part_of_an_object_is_placed_unless_the_store_keeps_objects_whole() {
    let (lab, large) = (Lab::with(FORK), "content.0.object_size=32KB");
    assert_exact(&bound(&lab, &[large]), [18.0 / 44.0 / 4.0, 30.0 / 44.0 / 4.0]);
    assert_exact(&bound(&lab, &[large, "defaults.node.granularity=object"]), [0.0, 0.0]);
}

#[test]
fn a_strategy_that_keeps_objects_whole_has_room_for_a_large_one() {
    let lab = Lab::with(&FORK.replace("1 chunks", "1 objects"));
    let sizes = [
        "content=[{prefix: /large, producers: [origin], objects: 1, object_size: 24KB},
            {prefix: /small, producers: [origin], objects: 1, object_size: 8KB}]",
        "workload.0.prefix=/large",
    ];
    // The mean object has two of the large one's three chunks.
    assert_exact(&bound(&lab, &sizes), [6.0 / 12.0, 8.0 / 12.0]);
    let whole = [&sizes[..], &["strategy=gpr", "warmup=10s"]].concat();
    assert_exact(&bound(&lab, &whole), [0.75, 0.75]);
    assert_near(lab.sim(&whole).get("cost.saved_ratio"), 0.75, 1e-9);
}

#[test]
fn each_period_of_the_demand_has_its_own_best_placement() {
    let (lab, steady) = (Lab::with(FORK), [18.0 / 44.0, 24.0 / 44.0]);
    let shifting = bound(&lab, &["workload.0.popularity.shift={every: 3s, by: 1}"]);
    assert_exact(&shifting, steady);
    let often = bound(&lab, &["workload.0.popularity.shift={every: 1ms}"]);
    assert_exact(&often, steady);
    assert_eq!(often["caveats"][0]["code"], "sampled");
    // Of the measured requests, 5 follow the law and 30 are for one object.
    let two = "workload=[{consumers: [alice], rate: 1/s, popularity: {zipf: 1}, stop: 10s},
        {consumers: [alice], rate: 3/s, popularity: {top: 1}, start: 10s}]";
    let expected = steady.map(|first| (5.0 * first + 30.0 * 0.75) / 35.0);
    assert_exact(&bound(&lab, &[two, "warmup=5s"]), expected);
    assert!(lab.refused(&arguments(&[two, "--placement"])).contains("no one placement"));
}

#[test]
fn it_says_where_a_run_may_save_more() {
    let lab = Lab::with(FORK);
    lab.write("trace.csv", "time,node,object\n0,alice,1\n1,alice,2\n2,alice,2\n3,alice,2\n");
    for (set, code, any_route) in [
        ("workload=[{trace: trace.csv}]", "correlated-requests", false),
        ("workload.0.popularity=sequential", "correlated-requests", false),
        ("workload=[{consumers: all, rate: 1/s, synchronised: true}]", "synchronised", false),
        ("events=[{at: 1s, node: side, set: down}]", "events", false),
        ("workload.0.rate=1000/s", "aggregation", false),
        ("defaults.node.pit_size=5", "failures", false),
        ("nodes.alice.routes={/v: r1}", "routes", true),
    ] {
        let found = bound(&lab, &[set]);
        assert_eq!(found["caveats"][0]["code"], code);
        assert_eq!(ROUTINGS.map(|own| found[own]["applies"] == true), [false, any_route], "{set}");
    }
    assert_exact(&bound(&lab, &["workload=[{trace: trace.csv}]"]), [9.0 / 16.0, 11.0 / 16.0]);
}

#[test]
fn what_has_no_bound_is_refused() {
    let lab = Lab::with(FORK);
    for (set, cause) in [
        ("workload=[{consumers: [alice], arrivals: closed-loop}]", "closed loop"),
        ("workload=[]", "nothing to save"),
        ("workload.0.rate=0/s", "nothing to save"),
        ("workload.0.consumers=[origin]", "nothing to save"),
        ("links=[[alice, r1], [side, origin]]", "nothing to save"),
        ("content.0.objects=50000000", "too many"),
    ] {
        let message = lab.refused(&arguments(&[set]));
        assert!(message.contains(cause), "{set}: {message}");
    }
}

#[test]
fn a_run_with_the_placement_found_saves_what_was_promised() {
    let lab = Lab::with(GRID);
    for granularity in ["defaults.node.granularity=chunk", "defaults.node.granularity=object"] {
        let found = bound(&lab, &[granularity, "--placement"]);
        for (routing, forwarding) in ROUTINGS.into_iter().zip(["best-route", "nearest-replica"]) {
            // Adverts name objects, so they cannot lead to a single chunk.
            if routing == "any_route" && granularity.ends_with("chunk") {
                continue;
            }
            let caches = found[routing]["placement"].as_object().unwrap().iter();
            let mut sets: Vec<_> =
                caches.map(|(n, held)| format!("nodes.{n}.preload={held}")).collect();
            sets.extend([
                granularity.into(),
                "strategy=none".into(),
                format!("forwarding={forwarding}"),
            ]);
            let results = lab.sim(&sets.iter().map(String::as_str).collect::<Vec<_>>());
            assert_eq!(results.get("evictions"), 0.0);
            // 50,000 requests give a standard error of about 0.002.
            assert_near(
                results.get("cost.saved_ratio"),
                figure(&found, routing, "achieved"),
                0.008,
            );
        }
    }
}

#[test]
fn no_rule_saves_more_than_its_bound_and_one_cache_of_the_most_popular_reaches_it() {
    let lab = Lab::with(GRID);
    let found = bound(&lab, &[]);
    for (routing, forwarding) in ROUTINGS.into_iter().zip(["best-route", "nearest-replica"]) {
        for strategy in ["strategy=lcd", "strategy=popularity"] {
            let results = lab.sim(&[strategy, &format!("forwarding={forwarding}")]);
            assert!(results.get("cost.saved_ratio") < figure(&found, routing, "bound"));
        }
    }
    let lab = Lab::with(FORK);
    let results = lab.sim(&["strategy=popularity", "duration=20000s"]);
    assert_near(
        results.get("cost.saved_ratio"),
        figure(&bound(&lab, &[]), "on_path", "bound"),
        0.01,
    );
}

#[test]
fn aggregation_is_what_a_run_without_caches_saves() {
    let sets = ["nodes.r1.cache=0", "workload.0.rate=200/s", "duration=100s", "links.2.delay=5ms"];
    let lab = Lab::with(FORK);
    let expected = bound(&lab, &sets)["aggregation"].as_f64().unwrap();
    assert!(expected > 0.3);
    assert_near(lab.sim(&sets).get("cost.saved_ratio"), expected, 0.01);
}

#[test]
fn compare_shows_the_bounds_where_they_apply() {
    let lab = Lab::with(FORK);
    let command = "compare net.yaml --out x --seeds 2 --strategies lce,lcd --bound --vary";
    let compare = |vary| lab.ok(&command.split(' ').chain([vary]).collect::<Vec<_>>());
    let plot = || fs::read_to_string(lab.path("x/plots/cost.saved_ratio.svg")).unwrap();
    let table = compare("nodes.r1.cache=1 chunks,2 chunks");
    assert_eq!(table.matches("on_path bound").count(), 2, "{table}");
    assert!(plot().contains("any_route bound"));
    let bounds = rows(&lab.path("x/bounds.csv"));
    let last = &bounds[bounds.len() - 2];
    assert_eq!((bounds.len(), last["routing"].as_str()), (16, "on_path"));
    assert_near(last["bound"].parse().unwrap(), 27.0 / 44.0, 2e-4);
    let before = plot();
    lab.ok(&["report", "x"]);
    assert_eq!(plot(), before);
    compare("workload.0.popularity=sequential");
    assert!(!plot().contains("bound"));
}
