//! `--record` and `--skip-requests`.

use std::collections::BTreeMap;
use std::fs;

use crate::harness::{Lab, Results, Row, assert_near};
use crate::manual::listed;
use crate::networks::{CHAIN, DATA_FRAME};

/// Loss, a short queue, a link that fails and a cache that crashes.
const EVENTFUL: &str = "
duration: 2s
warmup: 500ms
drain: 1s
interval: 250ms
defaults: {node: {cache: 0, lifetime: 200ms, retries: 0}, link: {delay: 2ms}}
nodes: {'a,1': , b: , =r: {cache: 20 objects}, s: {cache: 10 objects}, p: }
links: [{between: ['a,1', =r], loss: 5%}, [b, =r], {between: [=r, s], bandwidth: 2Mbps, queue: 3 packets}, [s, p]]
content: [{prefix: /v, producers: [p], objects: 200, object_size: 2KB, chunk_size: 1KB}]
workload: [{consumers: ['a,1', b], rate: 50/s}]
events:
  - {at: 600ms, link: [b, =r], set: down}
  - {at: 900ms, link: [b, =r], set: up}
  - {at: 1100ms, node: s, set: down}
  - {at: 1300ms, node: s, set: up}
";

fn record(lab: &Lab, engine: &str, options: &[&str]) -> Results {
    lab.results(&[&[engine, "net.yaml", "--record", "nodes,links,caches"], options].concat())
}

/// One column of the rows that have these values.
fn column(rows: &[Row], keys: &[(&str, &str)], name: &str) -> Vec<f64> {
    let own = rows.iter().filter(|row| keys.iter().all(|(key, value)| row[*key] == *value));
    own.map(|row| row[name].parse().unwrap()).collect()
}

fn sum(rows: &[Row], keys: &[(&str, &str)], name: &str) -> f64 {
    column(rows, keys, name).iter().sum()
}

fn assert_series_sum_to_totals(results: &Results) {
    let [overall, nodes, links] =
        ["", "-nodes", "-links"].map(|part| results.csv(&format!("timeseries{part}.csv")));
    for total in results.csv("nodes.csv") {
        let (key, figure) =
            ([("node", &*total["node"])], |name: &str| total[name].parse::<f64>().unwrap());
        assert_eq!(column(&nodes, &key, "time_s"), column(&overall, &[], "time_s"));
        assert_eq!(sum(&nodes, &key, "measured_hits"), figure("cache_hits"));
        assert_eq!(sum(&nodes, &key, "measured_misses"), figure("cache_misses"));
        assert_eq!(column(&nodes, &key, "cached_chunks").last(), Some(&figure("cached_chunks")));
        let drops = total.keys().filter(|name| name.starts_with("dropped_"));
        assert_eq!(sum(&nodes, &key, "dropped"), drops.map(|name| figure(name)).sum::<f64>());
    }
    for (own, all) in
        [("cache_hits", "served_cache"), ("completed", "completed"), ("failed", "failed")]
    {
        assert_eq!(sum(&nodes, &[], own), sum(&overall, &[], all), "{own}");
    }
    for total in results.csv("links.csv") {
        let key = [("from", &*total["from"]), ("to", &*total["to"])];
        for name in [
            "bytes",
            "offered",
            "delivered",
            "dropped",
            "dropped_queue",
            "dropped_loss",
            "dropped_down",
        ] {
            assert_eq!(sum(&links, &key, name).to_string(), total[name], "{name} of {key:?}");
        }
    }
    let held = |file, column: &str| {
        let mut chunks = BTreeMap::new();
        for row in results.csv(file) {
            let key = [row["node"].clone(), row["object"].clone()];
            *chunks.entry(key).or_insert(0) += row[column].parse::<i32>().unwrap();
        }
        chunks.retain(|_, chunks| *chunks != 0);
        chunks
    };
    assert_eq!(held("timeseries-caches.csv", "change"), held("caches.csv", "chunks"));
}

fn assert_eventful_run_adds_up(engine: &str) {
    let results = record(&Lab::with(EVENTFUL), engine, &[]);
    for cause in ["drops.loss", "drops.queue", "requests.failed", "served.cache"] {
        assert!(results.get(cause) > 0.0, "{cause}");
    }
    assert_series_sum_to_totals(&results);
}

#[test]
fn series_sum_to_the_totals() {
    assert_eventful_run_adds_up("sim");
}

#[test]
fn real_time_series_sum_to_the_totals() {
    assert_eventful_run_adds_up("run");
}

#[test]
fn series_sum_to_the_totals_under_every_strategy() {
    let lab = Lab::with(CHAIN);
    for strategy in listed("strategy") {
        let options =
            ["--strategy", &strategy, "--set=duration=6s", "--set=nodes.r1.cache=9 objects"];
        assert_series_sum_to_totals(&record(&lab, "sim", &options));
    }
}

#[test]
fn what_is_down_at_the_end_of_an_interval_is_marked() {
    let results = record(&Lab::with(EVENTFUL), "sim", &[]);
    let down =
        |file, key: (&str, &str)| column(&results.csv(file), &[key, ("up", "false")], "time_s");
    assert_eq!(down("timeseries-links.csv", ("from", "b")), [0.5]);
    assert_eq!(down("timeseries-links.csv", ("from", "p")), [1.0]);
    assert_eq!(down("timeseries-nodes.csv", ("node", "s")), [1.0]);
}

#[test]
fn a_queue_and_a_pit_grow_by_what_the_link_cannot_carry() {
    // The link carries 100 Data frames a second, and nine objects are asked for within 9 ms.
    let lab = Lab::with(CHAIN);
    let slow =
        format!("--set=links.1={{between: [r1, origin], bandwidth: {}bps}}", DATA_FRAME * 800.0);
    let burst = "--set=workload=[{consumers: [alice], rate: 1000/s, arrivals: constant, \
        synchronised: true, popularity: sequential, requests: 9}]";
    let results =
        record(&lab, "sim", &[&slow, burst, "--set=duration=100ms", "--set=interval=20ms"]);
    let (links, nodes) = (results.csv("timeseries-links.csv"), results.csv("timeseries-nodes.csv"));
    // Frames start at 4.5 ms and every 10 ms from then, and arrive 12 ms after they start.
    let pipe = [("from", "origin")];
    assert_eq!(column(&links, &pipe, "queue"), [7.0, 5.0, 3.0, 1.0, 0.0]);
    assert_eq!(column(&links, &pipe, "throughput_bps")[1], DATA_FRAME * 800.0);
    assert_near(column(&links, &pipe, "utilisation")[2], 1.0, 1e-6);
    assert_eq!(column(&nodes, &[("node", "r1")], "pit"), [8.0, 6.0, 4.0, 2.0, 0.0]);
    assert_eq!(column(&nodes, &[("node", "r1")], "cached_chunks"), [1.0, 3.0, 5.0, 7.0, 9.0]);
    assert_eq!(
        column(&results.csv("timeseries-caches.csv"), &[("time_s", "0.02")], "object"),
        [2.0, 3.0]
    );
}

#[test]
fn recording_and_skipping_requests_change_no_other_file() {
    let lab = Lab::with(EVENTFUL);
    let (plain, other) = (lab.sim(&[]), record(&lab, "sim", &["--skip-requests"]));
    for file in ["summary.json", "timeseries.csv", "links.csv", "plots/delay-cdf.svg"] {
        let [a, b] = [&plain, &other].map(|results| fs::read(results.folder.join(file)).unwrap());
        assert!(a == b, "{file}");
    }
    assert!(!other.folder.join("requests.csv").exists());
    assert!(!plain.folder.join("timeseries-nodes.csv").exists());
    lab.ok(&["sim", "net.yaml", "--overwrite", "--out", other.folder.to_str().unwrap()]);
    assert!(!other.folder.join("timeseries-links.csv").exists());
}

#[test]
fn compare_passes_both_options_on_and_does_not_reuse_runs_that_lack_a_series() {
    let lab = Lab::with(CHAIN);
    let compare = ["compare", "net.yaml", "--out", "x", "--seeds", "1", "--skip-requests"];
    lab.ok(&compare);
    lab.ok(&[&compare[..], &["--record", "links"]].concat());
    let run = fs::read_dir(lab.path("x/runs")).unwrap().next().unwrap().unwrap().path();
    let files = ["timeseries-links.csv", "timeseries-nodes.csv", "requests.csv"];
    assert_eq!(files.map(|name| run.join(name).exists()), [true, false, false]);
    assert!(lab.path("x/plots/delay-cdf.svg").exists());
}

#[test]
fn the_replay_of_a_series_that_was_cut_short_says_so() {
    let lab = Lab::with(EVENTFUL);
    for file in ["timeseries-nodes.csv", "timeseries-links.csv", "timeseries.csv"] {
        let folder = record(&lab, "sim", &[]).folder;
        let is_warned =
            || fs::read_to_string(folder.join("report.html")).unwrap().contains("Damaged:");
        assert!(!is_warned());
        let whole = fs::read_to_string(folder.join(file)).unwrap();
        fs::write(folder.join(file), whole.split_inclusive('\n').take(4).collect::<String>())
            .unwrap();
        lab.ok(&["report", folder.to_str().unwrap()]);
        assert!(is_warned(), "{file}");
    }
}
