//! Forwarding when links fail or lose, and routes and rules that are set by hand.

use std::collections::BTreeSet;

use ccnemu::Random;
use serde_json::{Value, json};

use crate::harness::{Lab, Results, stderr};
use crate::manual::listed;
use crate::networks::{CHAIN, DIAMOND};

const DOWNLOAD: [&str; 2] = [
    "content.0.object_size=3MB",
    "workload=[{consumers: [alice], arrivals: closed-loop, requests: 1}]",
];

/// `alice` and `origin` are neighbours, and `north` is a way round.
const TRIANGLE: [&str; 2] =
    ["nodes=[alice, north, origin]", "links=[[alice, origin], [alice, north], [north, origin]]"];

fn check_black_hole(engine: &str) {
    let hole = "events=[{at: 500ms, link: [alice, origin], set: {loss: 100%}}]";
    let results = Lab::with(DIAMOND).engine(engine, &[&TRIANGLE[..], &[hole]].concat());
    assert_eq!(results.get("requests.completed"), 200.0);
    assert!(results.link("north", "alice", "delivered") >= 140.0);
}

fn check_reroute_and_handover(engine: &str) {
    let reroute = "events=[{at: 100ms, link: [north, origin], set: down}]";
    let handover = "events=[{at: 0s, link: [south, origin], set: down}, \
        {at: 100ms, link: [north, origin], set: down}, {at: 400ms, link: [south, origin], set: up}]";
    for events in [reroute, handover] {
        let sets = [&DOWNLOAD[..], &[events, "duration=500ms"]].concat();
        let results = Lab::with(DIAMOND).engine(engine, &sets);
        assert_eq!(results.get("requests.completed"), 1.0, "{events}");
        assert!(results.link("south", "alice", "delivered") > 100.0, "{events}");
    }
}

/// `side` hears of the first request directly, and asks `fork` after `fork` has heard of it too.
fn check_crossing_multicast(engine: &str) {
    let lab = Lab::with(
        "forwarding: multicast
defaults: {node: {cache: 0, retries: 0}, link: {delay: 20ms}}
nodes: [a, b, fork, side, origin]
links: [[a, fork], [a, side], [side, fork], [b, side], [fork, origin]]
content: [{prefix: /v, producers: [origin], objects: 1, object_size: 100B}]
workload: [{trace: trace.csv}]",
    );
    lab.write("trace.csv", "time,node,object\n0.10,a,1\n0.13,b,1\n");
    assert_eq!(lab.engine(engine, &[]).get("requests.completed"), 2.0);
}

#[test]
fn a_retransmission_takes_the_way_round_a_black_hole() {
    check_black_hole("sim");
}

#[test]
fn a_download_survives_a_reroute_and_a_handover() {
    check_reroute_and_handover("sim");
}

#[test]
fn a_duplicate_nack_does_not_fail_whoever_joined() {
    check_crossing_multicast("sim");
}

/// A ring with chords, so that no one link divides it. `n0` is the producer.
fn mesh(seed: u64, random: &mut Random) -> (Value, Vec<[String; 2]>) {
    let count = 5 + random.below(8);
    let ring = (0..count).map(|node| [node, (node + 1) % count]);
    let chords: Vec<_> =
        (0..count / 3).map(|_| [random.below(count), random.below(count)]).collect();
    let pairs = ring.chain(chords).filter(|[a, b]| a != b).map(|[a, b]| [a.min(b), a.max(b)]);
    let pairs =
        BTreeSet::from_iter(pairs).into_iter().map(|pair| pair.map(|end| format!("n{end}")));
    let pairs: Vec<_> = pairs.collect();
    let link = |pair| json!({"between": pair, "delay": format!("{}ms", 1 + random.below(20))});
    let network = json!({
        "seed": seed,
        "duration": "8s",
        "defaults": {"node": {"cache": "30 chunks"}},
        "nodes": (0..count).map(|node| format!("n{node}")).collect::<Vec<_>>(),
        "links": pairs.iter().map(link).collect::<Vec<_>>(),
        "content": [{"prefix": "/v", "producers": ["n0"], "objects": 60, "object_size": "5KB", "chunk_size": "1KB"}],
        "workload": [{"consumers": {"among": "all", "except": ["n0"]}, "rate": "10/s"}],
    });
    (network, pairs)
}

/// Every strategy and every forwarding rule, with schemes' periods that fit a short run.
fn schemes() -> Vec<String> {
    let strategy = |name: String| match name.as_str() {
        "nccm" => "strategy={name: nccm, period: 2s}".into(),
        _ => format!("strategy={name}"),
    };
    let rules = listed("forwarding").into_iter().map(|name| format!("forwarding={name}"));
    let nfd =
        ["best-route", "multicast"].map(|n| format!("forwarding={{name: {n}, suppression: nfd}}"));
    listed("strategy").into_iter().map(strategy).chain(rules).chain(nfd).collect()
}

fn outcomes(results: &Results) -> BTreeSet<String> {
    results.csv("requests.csv").into_iter().map(|row| row["outcome"].clone()).collect()
}

#[test]
fn no_request_fails_while_its_producer_stays_reachable() {
    for seed in 0..3 {
        let mut random = Random::stream(seed, &["outages"]);
        let (mut network, pairs) = mesh(seed, &mut random);
        let outage = |turn: usize| {
            let (link, at) = (&pairs[random.below(pairs.len())], 1_000 * turn + random.below(400));
            [(at, "down"), (at + 1 + random.below(590), "up")]
                .map(|(at, set)| json!({"at": format!("{at}ms"), "link": link, "set": set}))
        };
        network["events"] = (0..8).flat_map(outage).collect();
        let lab = Lab::with(&network.to_string());
        for scheme in schemes() {
            assert_eq!(lab.sim(&[&scheme]).get("requests.failed"), 0.0, "seed {seed}, {scheme}");
        }
    }
}

#[test]
fn multicast_needs_no_retry_and_no_interest_crosses_a_link_twice() {
    for seed in 0..20 {
        let mut random = Random::stream(seed, &["crossing"]);
        let (mut network, pairs) = mesh(seed, &mut random);
        (0..pairs.len()).for_each(|at| network["links"][at]["weight"] = json!(1 + random.below(5)));
        let sets =
            ["forwarding=multicast", "defaults.node={cache: 0, retries: 0}", "content.0.objects=2"];
        let results = Lab::with(&network.to_string()).sim(&sets);
        assert_eq!(results.get("requests.failed") + results.get("drops.hop_limit"), 0.0, "{seed}");
        // Each way, an Interest and an answer to the one that came.
        let mut links = results.summary["links"].as_array().unwrap().iter();
        assert!(links.all(|link| link["offered"].as_f64().unwrap() <= 2.0 * results.get("chunks")));
    }
}

#[test]
fn a_request_that_is_cut_off_ends_promptly_as_no_route_under_every_scheme() {
    let cut =
        "events=[{at: 0s, link: [north, origin], set: down}, {at: 0s, node: south, set: down}]";
    let lab = Lab::with(DIAMOND);
    for (scheme, retries) in schemes().iter().flat_map(|scheme| [(scheme, 0), (scheme, 10)]) {
        let retries = format!("defaults.node.retries={retries}");
        let results =
            lab.sim(&[scheme, cut, &retries, "duration=100ms", "content.0.object_size=40KB"]);
        assert_eq!(outcomes(&results), ["no-route".into()].into(), "{scheme} {retries}");
        // The pauses add up to 2.63 s. Where no Nack comes, one attempt waits for its lifetime.
        assert!(results.get("end_s") < 4.2, "{scheme} {retries}: {}", results.get("end_s"));
    }
}

#[test]
fn asf_routes_round_a_link_that_silently_loses_everything() {
    for seed in 0..12 {
        let mut random = Random::stream(seed, &["black hole"]);
        let (mut network, pairs) = mesh(seed, &mut random);
        let link = &pairs[if seed % 2 == 0 { 0 } else { random.below(pairs.len()) }];
        network["events"] = json!([{"at": "2s", "link": link, "set": {"loss": "100%"}}]);
        let sets = ["forwarding=asf", "duration=30s", "content.0.objects=100000"];
        let rows = Lab::with(&network.to_string()).sim(&sets).csv("requests.csv");
        assert!(rows.iter().all(|row| row["outcome"] == "completed"), "seed {seed}");
        let late = rows.iter().filter(|row| row["start_s"].parse::<f64>().unwrap() > 20.0);
        let (repeated, direct): (Vec<_>, Vec<_>) =
            late.partition(|row| row["retransmissions"] != "0");
        assert!(repeated.len() * 50 <= direct.len(), "seed {seed}: {} repeated", repeated.len());
    }
}

#[test]
fn asf_finds_the_faster_of_two_equal_ways() {
    let slow = "links=[{between: [alice, north], delay: 30ms}, [alice, south], [north, origin], [south, origin]]";
    let results = Lab::with(DIAMOND).sim(&["forwarding=asf", slow, "duration=10s", "warmup=6s"]);
    // The first probe is due within 5 s; then come four hops of 2 ms.
    assert!(results.get("delay_ms.max") < 8.5);
}

#[test]
fn a_route_set_by_hand_is_followed_while_its_link_is_up() {
    let nodes = "nodes={alice: {routes: {/v: north}}, north: , origin: }";
    let events = "events=[{at: 1495ms, link: [alice, north], set: down}]";
    let lab = Lab::with(DIAMOND);
    let results = lab.sim(&[TRIANGLE[1], nodes, events]);
    assert_eq!(results.get("requests.completed"), 200.0);
    assert!((149.0..=151.0).contains(&results.link("alice", "north", "offered")));
    let again = lab.results(&["sim", results.folder.join("scenario.yaml").to_str().unwrap()]);
    assert_eq!(again.summary, results.summary);
}

#[test]
fn a_rule_for_a_prefix_applies_at_the_top_and_on_a_node() {
    let southwards = |sets: &[&str]| Lab::with(DIAMOND).sim(sets).link("alice", "south", "offered");
    let top = "forwarding_by_prefix={/v: multicast}";
    let own = "nodes={alice: {forwarding_by_prefix: {/v: best-route}}, north: , south: , origin: }";
    let other = "forwarding_by_prefix={/video: multicast}";
    assert_eq!(
        [southwards(&[top]), southwards(&[top, own]), southwards(&[other])],
        [200.0, 0.0, 0.0]
    );
}

#[test]
fn bad_routes_and_rules_are_refused_and_a_dead_end_is_pointed_out() {
    let lab = Lab::with(CHAIN);
    for (set, cause) in [
        ("nodes.alice.routes={/v: origin}", "`origin` is not a neighbour of `alice`"),
        ("nodes.alice.routes={v: r1}", "`v` cannot be a prefix"),
        ("nodes.alice.routes={/v: r1, /v/: r1}", "listed twice"),
        ("forwarding_by_prefix={/v: multicats}", "multicast"),
    ] {
        let message = lab.refused(&["check", "net.yaml", "--set", set]);
        assert!(message.contains(cause), "{message}");
    }
    let check = ["check", "net.yaml", "--set", "nodes.r1.routes={/v: alice}"];
    let output = lab.command(&check).output().unwrap();
    assert!(stderr(&output).contains("reach no producer past `alice`"), "{}", stderr(&output));
}

mod real_time {
    use super::*;

    #[test]
    fn a_retransmission_takes_the_way_round_a_black_hole() {
        check_black_hole("run");
    }

    #[test]
    fn a_download_survives_a_reroute_and_a_handover() {
        check_reroute_and_handover("run");
    }

    #[test]
    fn a_duplicate_nack_does_not_fail_whoever_joined() {
        check_crossing_multicast("run");
    }
}
