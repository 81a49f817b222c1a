//! Links and nodes that fail, and requests that cannot succeed.

use crate::harness::{Lab, Results, Row, assert_near, stderr};
use crate::networks::{CHAIN, DIAMOND};

const TRIANGLE: [&str; 4] = [
    "duration=3s",
    "nodes=[alice, north, origin]",
    "links=[[alice, origin], [alice, north], [north, origin]]",
    "events=[{at: 1s, link: [alice, origin], set: down}, {at: 2s, link: [alice, origin], set: up}]",
];

/// The distinct values of a column among the requests that started between two times.
fn between(results: &Results, from: f64, to: f64, column: &str) -> Vec<String> {
    let within = |row: &Row| (from..to).contains(&row["start_s"].parse().unwrap());
    let values =
        results.csv("requests.csv").into_iter().filter(within).map(|row| row[column].clone());
    values.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

fn check_detour(engine: &str) {
    let results = Lab::with(DIAMOND).engine(engine, &TRIANGLE);
    assert_eq!(results.get("requests.completed"), 300.0);
    let hops =
        [0.3, 1.3, 2.3].map(|from| between(&results, from, from + 0.4, "chunk_hops").join(" "));
    assert_eq!(hops, ["1", "2", "1"]);
}

fn check_no_path(engine: &str) {
    let lab = Lab::with(&CHAIN.replace(", [r1, origin]", ""));
    let output = lab
        .command(&[engine, "net.yaml", "--out", "out", "--set", "duration=500ms"])
        .output()
        .unwrap();
    assert!(
        output.status.success()
            && stderr(&output).contains("no path from `alice` to a producer of /v")
    );
    let results = Results::read(lab.path("out"));
    assert_eq!(between(&results, 0.0, 1.0, "outcome"), ["no-route"]);
    assert!(
        results.summary["delay_ms"]["mean"].is_null() && results.summary["hit_ratio"].is_null()
    );
}

#[test]
fn traffic_takes_the_detour_and_returns() {
    check_detour("sim");
}

#[test]
fn total_loss_leaves_the_face_up_so_requests_time_out() {
    let hole = "events=[{at: 1s, link: [alice, r1], set: {loss: 100%}}]";
    let results = Lab::with(CHAIN).sim(&[hole, "workload.0.popularity=sequential"]);
    assert_eq!(between(&results, 1.0, 3.0, "outcome"), ["timeout"]);
    assert_eq!(between(&results, 1.0, 3.0, "retransmissions"), ["10"]);
}

#[test]
fn a_consumer_without_a_path_is_told_before_and_its_requests_fail() {
    check_no_path("sim");
}

#[test]
fn a_node_that_goes_down_is_avoided_and_loses_its_cache() {
    let events = "events=[{at: 500ms, node: north, set: down}, {at: 1s, node: north, set: up}]";
    let results = Lab::with(DIAMOND)
        .sim(&["nodes={alice: , north: {cache: 999 objects}, south: , origin: }", events]);
    assert_eq!(results.get("requests.completed"), 200.0);
    assert_near(results.link("alice", "south", "delivered"), 50.0, 1.0);
    assert_near(results.get("nodes.north.cached_chunks"), 100.0, 1.0);
}

#[test]
fn a_cache_still_answers_once_the_producer_is_cut_off() {
    let cut = "events=[{at: 0s, link: [r1, origin], set: down}]";
    let results = Lab::with(CHAIN).sim(&[cut, "content.0.objects=2", "nodes.r1.preload=/v/1"]);
    let rows = results.csv("requests.csv");
    let outcomes: std::collections::BTreeSet<_> =
        rows.iter().map(|row| [&*row["object"], &*row["outcome"]]).collect();
    assert_eq!(outcomes, [["1", "completed"], ["2", "no-route"]].into());
}

#[test]
fn changed_settings_apply_from_their_time_and_to_their_direction() {
    let event = "events=[{at: 1s, link: [north, alice], set: {reverse: {delay: 12ms}}}]";
    let results = Lab::with(DIAMOND).sim(&[event]);
    assert_near(results.get("delay_ms.max") - results.get("delay_ms.min"), 10.0, 0.01);
}

#[test]
fn a_refused_and_a_retransmitted_request_each_have_an_outcome() {
    let lab = Lab::with(&CHAIN.replace("duration: 2s", ""));
    lab.write("trace.csv", "time,node,object\n0,alice,1\n5,alice,2\n");
    let events = "events=[{at: 0s, link: [alice, r1], set: {loss: 100%}}, {at: 500ms, link: [alice, r1], set: {loss: 0%}}, \
                  {at: 5001ms, link: [r1, origin], set: down}]";
    let results = lab.sim(&["workload=[{trace: trace.csv}]", events]);
    let rows = results.csv("requests.csv");
    let outcomes: Vec<_> =
        rows.iter().map(|row| [&row["outcome"], &row["retransmissions"]]).collect();
    // The second is lost for 1 s, and its pauses after that reach 2.63 s with the ninth.
    assert_eq!(outcomes, [["completed", "1"], ["no-route", "9"]]);
    // The first timeout of 1 s, then four hops of 2 ms and their serialisation, with the repeat's tag.
    assert_near(results.get("delay_ms.mean"), 1_008.187_5, 0.001);
    assert_eq!(rows[1]["delay_ms"], "");
}

#[test]
fn lifetime_retries_window_pit_and_drain_can_be_set() {
    let slow = |sets: &[&str]| {
        Lab::with(DIAMOND).sim(&[&["defaults.link.delay=1500ms", "duration=100ms"], sets].concat())
    };
    assert_eq!(slow(&["defaults.node.retries=0"]).get("requests.failed"), 10.0);
    let patient = slow(&["defaults.node.lifetime=unlimited", "defaults.node.retries=0"]);
    assert_eq!(patient.get("requests.completed"), 10.0);
    assert_eq!(slow(&["defaults.node.lifetime=20s"]).get("retransmissions"), 0.0);
    assert_eq!(between(&slow(&["drain=1s"]), 0.0, 1.0, "outcome"), ["abandoned"]);
    assert_eq!(slow(&["defaults.node.pit_size=4", "drain=0s"]).get("drops.pit_full"), 6.0);
    let one_at_a_time = Lab::with(DIAMOND).sim(&[
        "content.0.object_size=80KB",
        "defaults.node.window=1",
        "workload.0.rate=1/s",
    ]);
    assert_near(
        one_at_a_time.get("delay_ms.mean") / one_at_a_time.get("chunk_delay_ms.mean"),
        10.0,
        1e-9,
    );
}

#[test]
fn a_run_without_timers_ends_even_if_nothing_arrives() {
    let results = Lab::with(DIAMOND).sim(&[
        "defaults.link.loss=100%",
        "defaults.node.lifetime=unlimited",
        "defaults.node.retries=0",
    ]);
    assert_eq!(results.get("requests.failed"), 200.0);
}

mod real_time {
    use super::*;

    #[test]
    fn traffic_takes_the_detour_and_returns() {
        check_detour("run");
    }

    #[test]
    fn a_consumer_without_a_path_is_told_before_and_its_requests_fail() {
        check_no_path("run");
    }
}
