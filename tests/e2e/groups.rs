//! Hit ratios by what was delivered, and the figures of each workload and consumer.

use serde_json::json;

use crate::harness::{Lab, Results, assert_near, rows};
use crate::networks::CHAIN;

/// `small` asks ten times for one object of 1 KB, and `large` twice for one of three chunks.
const TWO: &str = "
duration: 1s
defaults: {node: {cache: 0}}
nodes: {a: , b.1: , r: {cache: 1MB}, p: }
links: [[a, r], [b.1, r], [r, p]]
content:
  - {prefix: /s, producers: [p], objects: 1, object_size: 1KB}
  - {prefix: /l, producers: [p], objects: 1, object_size: 20KB, chunk_size: 8KB}
workload:
  - {name: small, prefix: /s, consumers: [a], rate: 10/s, arrivals: constant}
  - {name: =large, prefix: /l, consumers: [b.1], rate: 2/s, arrivals: constant}
";

#[test]
fn requests_bytes_and_chunks_each_have_their_hit_ratio() {
    let results = Lab::with(TWO).sim(&[]);
    assert_eq!(results.get("request_hit_ratio"), 10.0 / 12.0);
    assert_eq!(results.get("byte_hit_ratio"), 29.0 / 50.0);
    assert_eq!(results.get("hit_ratio"), 12.0 / 16.0);
    assert_eq!(results.get("content_bytes"), 50_000.0);
}

#[test]
fn a_request_that_caches_serve_in_part_is_no_hit() {
    let results = Lab::with(TWO).sim(&["nodes.r.preload=[/l/1/seg=0]"]);
    assert_eq!(results.get("workloads.=large.request_hit_ratio"), 0.5);
    assert_eq!(results.get("workloads.=large.byte_hit_ratio"), 28.0 / 40.0);
}

#[test]
fn a_consumers_own_retransmission_is_no_hit() {
    let sets = ["links.0={between: [alice, r1], loss: 10%}", "workload.0.popularity=sequential"];
    let results = Lab::with(CHAIN).sim(&sets);
    assert!(results.get("hit_ratio") > 0.0);
    assert_eq!([results.get("request_hit_ratio"), results.get("byte_hit_ratio")], [0.0, 0.0]);
    // A request that was sent again waited for a timeout before its last attempt.
    for row in results.csv("requests.csv").iter().filter(|row| row["outcome"] == "completed") {
        let [whole, last] =
            ["delay_ms", "last_attempt_ms"].map(|key| row[key].parse::<f64>().unwrap());
        assert!(last > 4.0 && last <= whole, "{row:?}");
        assert!(row["retransmissions"] == "0" || last < whole, "{row:?}");
    }
}

#[test]
fn each_workload_and_consumer_has_its_own_figures() {
    let expect =
        "expect: {workloads.small.request_hit_ratio: 0.9, consumers.b.1.requests.issued: 2}";
    let lab = Lab::with(&format!("{TWO}{expect}"));
    let results = lab.sim(&[]);
    let (workloads, consumers) = (&results.summary["workloads"], &results.summary["consumers"]);
    assert_eq!([&workloads["small"], &workloads["=large"]], [&consumers["a"], &consumers["b.1"]]);
    assert_eq!(results.get("workloads.small.hops.mean"), 1.1);
    let log = results.csv("requests.csv");
    let own = log.iter().filter(|row| row["workload"] == "'=large");
    let delay: f64 = own.map(|row| row["delay_ms"].parse::<f64>().unwrap() / 2.0).sum();
    assert_near(results.get("workloads.=large.delay_ms.mean"), delay, 1e-6);

    lab.ok(&["compare", "net.yaml", "--out", "x", "--seeds", "1", "--metrics", "consumers.a"]);
    let row = &rows(&lab.path("x/results.csv"))[0];
    assert_eq!([&row["consumers.a.byte_hit_ratio"], &row["workloads.small.chunks"]], ["0.9", "10"]);
}

#[test]
fn naming_workloads_changes_no_request_and_a_name_is_given_once() {
    let lab = Lab::with(CHAIN);
    let pair = |first: &str, second: &str| {
        let [first, second] = [first, second].map(|name| format!("{name} consumers: [alice]"));
        format!("workload=[{{{first}, rate: 10/s}}, {{{second}, rate: 20/s}}]")
    };
    let requests = |results: Results| -> Vec<_> {
        let log = results.csv("requests.csv");
        log.iter().map(|row| [row["start_s"].clone(), row["object"].clone()]).collect()
    };
    assert_eq!(
        requests(lab.sim(&[&pair("", "")])),
        requests(lab.sim(&[&pair("name: z,", "name: a,")]))
    );
    let said = lab.refused(&["check", "net.yaml", "--set", &pair("name: a,", "name: a,")]);
    assert!(said.contains("two workloads are called `a`"), "{said}");
}

#[test]
fn a_flood_of_missing_names_fills_the_pit_and_only_its_victims_are_warned_of() {
    let lab = Lab::with(
        "
duration: 6s
interval: 1s
defaults: {node: {cache: 0, lifetime: 1s, retries: 0}}
nodes: {user: , bot: , gate: {pit_size: 1000}, shop: }
links: [[user, gate], [bot, gate], [gate, shop]]
content: [{prefix: /shop, producers: [shop], objects: 10, object_size: 1KB}]
workload:
  - {name: people, consumers: [user], rate: 50/s}
  - {name: flood, consumers: [bot], rate: 200/s, arrivals: constant, missing: true, stop: 3s}
",
    );
    let results = lab.results(&["sim", "net.yaml", "--record", "nodes"]);
    assert_eq!(results.get("workloads.flood.failures.timeout"), 600.0);
    assert_eq!(results.get("requests.failed"), 600.0);
    assert_eq!(
        [&results.summary["failed_ratio"], &results.summary["warnings"]],
        [&json!(0.0), &json!([])]
    );
    let series = results.csv("timeseries-nodes.csv");
    let gate = series.iter().filter(|row| row["node"] == "gate");
    let pit: Vec<u32> = gate.map(|row| row["pit"].parse().unwrap()).collect();
    // An entry lives for a second, and is swept out within half a second more.
    assert!((199..=305).contains(&pit[2]) && pit[5] < 5, "{pit:?}");

    let full = lab.sim(&["nodes.gate.pit_size=100"]);
    assert!(full.get("workloads.people.failures.pit_full") > 10.0);
    let warning = full.summary["warnings"][0]["message"].as_str().unwrap();
    assert!(warning.contains("`pit-full`") && warning.contains("`gate` above 100"), "{warning}");
}
