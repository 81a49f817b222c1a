//! The consumer's timers and windows, under congestion and under random loss.

use serde_json::{Value, json};

use crate::harness::{Lab, Results, assert_near};
use crate::networks::{CHAIN, DIAMOND};

/// Long downloads to `flows` consumers over 10 Mbps, with a round trip of 24 ms. That holds 27
/// frames of a 1 KB chunk.
fn dumbbell(flows: usize, queue: usize) -> Value {
    let mut links = vec![
        json!({"between": ["left", "right"], "bandwidth": "10Mbps", "delay": "10ms", "queue": format!("{queue} packets")}),
        json!(["right", "origin"]),
    ];
    let users: Vec<_> = (0..flows).map(|flow| format!("u{flow}")).collect();
    links.extend(users.iter().map(|user| json!([user, "left"])));
    let size = format!("{}KB", 24_000 / flows);
    let content = |user| json!({"prefix": format!("/{user}"), "producers": ["origin"], "objects": 1, "object_size": size, "chunk_size": "1KB"});
    let download = |user| json!({"consumers": [user], "prefix": format!("/{user}"), "arrivals": "closed-loop", "requests": 1});
    json!({
        "duration": "1s",
        "defaults": {"node": {"cache": 0, "window": "unlimited"}},
        "nodes": ([&users[..], &["left", "right", "origin"].map(String::from)].concat()),
        "links": links,
        "content": users.iter().map(content).collect::<Value>(),
        "workload": users.iter().map(download).collect::<Value>(),
    })
}

fn column(results: &Results, name: &str) -> Vec<f64> {
    results.csv("requests.csv").iter().map(|row| row[name].parse().unwrap()).collect()
}

fn jain(shares: &[f64]) -> f64 {
    let squares: f64 = shares.iter().map(|share| share * share).sum();
    shares.iter().sum::<f64>().powi(2) / (shares.len() as f64 * squares)
}

/// The share of the time for which 24,000 frames of 1,107 bytes keep 10 Mbps busy.
fn busy(results: &Results) -> f64 {
    24_000.0 * 1_107.0 * 8.0 / 10e6 / results.get("end_s")
}

#[test]
fn long_flows_share_a_link_fairly_and_fill_it_with_few_repeats() {
    for (flows, queue) in [2, 5, 16].into_iter().flat_map(|n| [7, 27, 108].map(|queue| (n, queue)))
    {
        for congestion in ["cubic", "aimd"] {
            let case = format!("{flows} flows, {queue} packets, {congestion}");
            let lab = Lab::with(&dumbbell(flows, queue).to_string());
            let congestion = format!("defaults.node.congestion={congestion}");
            let whole = lab.sim(&[&congestion]);
            assert_eq!(whole.get("requests.completed"), flows as f64, "{case}");
            assert!(busy(&whole) >= 0.85, "{case}: {} busy", busy(&whole));
            assert!(whole.get("retransmissions") < 0.05 * 24_000.0, "{case}");
            // While all are still running.
            let mut endless = dumbbell(flows, queue);
            (0..flows).for_each(|flow| endless["content"][flow]["object_size"] = json!("1GB"));
            let cut_short = Lab::with(&endless.to_string()).sim(&[&congestion, "drain=30s"]);
            let shares = column(&cut_short, "chunks");
            assert!(jain(&shares) >= 0.9, "{case}: {shares:?}");
        }
    }
}

#[test]
fn without_congestion_control_an_unlimited_window_overruns_the_queue() {
    let sets = ["defaults.node.congestion=none", "drain=2s"];
    let results = Lab::with(&dumbbell(2, 27).to_string()).sim(&sets);
    assert!(results.get("retransmissions") > 24_000.0);
}

#[test]
fn marks_keep_a_long_queue_short_without_a_drop() {
    let lab = Lab::with(&dumbbell(4, 100_000).to_string());
    let (marked, plain) = (lab.sim(&["links.0.aqm=mark"]), lab.sim(&[]));
    assert_eq!(marked.get("retransmissions"), 0.0);
    assert!(busy(&marked) > 0.95);
    // The threshold of 64 KB is 52 ms of queue, to which comes the round trip.
    assert!(marked.get("chunk_delay_ms.mean") < 150.0 && plain.get("chunk_delay_ms.mean") > 500.0);
}

#[test]
fn fragmented_chunks_fill_a_link_with_a_queue_of_ten_frames() {
    for (bandwidth, window) in [(10, "16"), (10, "unlimited"), (20, "unlimited")] {
        let mut network = dumbbell(1, 10);
        network["links"][0]["bandwidth"] = json!(format!("{bandwidth}Mbps"));
        network["links"][0]["mtu"] = json!(1_500);
        network["content"][0]["chunk_size"] = json!("8KB");
        let results =
            Lab::with(&network.to_string()).sim(&[&format!("defaults.node.window={window}")]);
        assert_eq!(results.get("requests.completed"), 1.0);
        let share = 24.0 * 8.0 / results.get("end_s") / f64::from(bandwidth);
        assert!(share >= 0.8, "{bandwidth} Mbps, window {window}: {share}");
    }
}

/// The manual's formula: attempt n + 1 follows attempt n, which fails with probability p, after
/// min(200 ms × 2^(n − 1), 2 s).
fn expected_delay_ms(round_trip: f64, loss: f64, crossings: i32) -> f64 {
    let p = 1.0 - (1.0 - loss).powi(crossings);
    round_trip + (1..=10).map(|n| p.powi(n) * (100.0 * 2f64.powi(n)).min(2_000.0)).sum::<f64>()
}

#[test]
fn random_loss_costs_what_the_formula_says_at_any_rate() {
    for (percent, rate) in [(1, 1_000), (5, 10), (5, 2_000)] {
        let sets = [
            "strategy=none",
            "content.0.objects=10000000",
            "workload.0.popularity=uniform",
            "warmup=1s",
            &format!("duration={}s", 1 + 20_000 / rate),
            &format!("workload.0.rate={rate}/s"),
            &format!("defaults.link.loss={percent}%"),
        ];
        let results = Lab::with(CHAIN).sim(&sets);
        let expected = expected_delay_ms(8.2, f64::from(percent) / 100.0, 4);
        assert_near(results.get("delay_ms.mean"), expected, 0.1 * expected);
    }
}

#[test]
fn sharing_objects_never_makes_loss_cost_more() {
    let lab = Lab::with(
        "duration: 60s
warmup: 10s
topology: {generate: grid, rows: 3, columns: 4}
defaults: {node: {cache: 0}, link: {delay: 2ms}}
content: [{prefix: /v, producers: [n0], objects: 1000000, chunk_size: 1KB}]
workload: [{consumers: {among: all, except: [n0]}, rate: 10/s, popularity: uniform}]",
    );
    for (loss, size) in [(1, 10), (5, 10), (1, 1), (5, 1)] {
        let (loss, size) =
            (format!("defaults.link.loss={loss}%"), format!("content.0.object_size={size}KB"));
        let apart = lab.sim(&[&loss, &size]).get("delay_ms.mean");
        let together = lab.sim(&[&loss, &size, "content.0.objects=3"]).get("delay_ms.mean");
        assert!(together < 1.05 * apart, "{loss} {size}: {together} against {apart}");
    }
}

#[test]
fn nor_does_sharing_them_within_one_consumer() {
    for objects in [1, 30, 1_000] {
        let objects = format!("content.0.objects={objects}");
        let sets = [&objects, "strategy=none", "defaults.link.loss=3%", "workload.0.rate=1000/s"];
        let results = Lab::with(CHAIN).sim(&[&sets[..], &["duration=20s"]].concat());
        assert!(results.get("delay_ms.mean") < 1.05 * expected_delay_ms(8.2, 0.03, 4), "{objects}");
    }
}

#[test]
fn a_near_cache_and_a_far_producer_are_not_taken_for_a_queue() {
    let sets =
        ["links.1={between: [r1, origin], delay: 40ms}", "defaults.link.loss=5%", "duration=30s"];
    let delay = |congestion: &str| {
        let congestion = format!("defaults.node.congestion={congestion}");
        Lab::with(CHAIN).sim(&[&sets[..], &[&congestion]].concat()).get("delay_ms.mean")
    };
    assert_eq!(delay("cubic"), delay("none"));
}

#[test]
fn random_loss_on_idle_links_throttles_no_scheme() {
    let sets = ["duration=20s", "warmup=0s", "defaults.link.loss=2%", "content.0.object_size=40KB"];
    let strategies =
        ["hash-routing", "vip", "nccm", "rscb", "nc-ccn"].map(|s| format!("strategy={s}"));
    for scheme in strategies.iter().map(String::as_str).chain(["forwarding=nearest-replica"]) {
        let delay = |congestion: &str| {
            let congestion = format!("defaults.node.congestion={congestion}");
            let sets = [&sets[..], &[scheme, &congestion]].concat();
            Lab::with("extends: geant").sim(&sets).get("delay_ms.mean")
        };
        assert!(delay("cubic") < 1.02 * delay("none"), "{scheme}");
    }
}

#[test]
fn a_slow_path_among_fast_ones_is_not_taken_for_loss() {
    let links = "links=[[alice, north], [north, origin], \
                 {between: [alice, south], delay: 60ms}, {between: [south, origin], delay: 60ms}]";
    let results = Lab::with(DIAMOND).sim(&[links, "forwarding=random", "workload.0.rate=15/s"]);
    assert!(results.get("delay_ms.max") > 240.0 && results.get("retransmissions") == 0.0);
}

#[test]
fn a_link_that_grows_faster_is_not_held_to_its_old_rate() {
    let faster = "events=[{at: 0s, link: [r1, origin], set: {bandwidth: 100Mbps}}]";
    let slow = "links.1={between: [r1, origin], bandwidth: 1Mbps, queue: 50 packets}";
    let sets = [
        faster,
        slow,
        "strategy=none",
        "defaults.link.loss=1%",
        "workload.0.rate=1000/s",
        "duration=10s",
    ];
    let results = Lab::with(CHAIN).sim(&sets);
    assert!(results.get("delay_ms.mean") < 1.2 * expected_delay_ms(8.2, 0.01, 4));
}

#[test]
fn a_path_that_grows_longer_does_not_throttle_a_lossy_workload_for_good() {
    let longer = "events=[{at: 2s, link: [r1, origin], set: {delay: 40ms}}]";
    let sets = [longer, "strategy=none", "defaults.link.loss=2%", "duration=30s", "warmup=15s"];
    let results = Lab::with(CHAIN)
        .sim(&[&sets[..], &["workload.0.rate=500/s", "workload.0.popularity=uniform"]].concat());
    let expected = expected_delay_ms(84.2, 0.02, 4);
    assert_near(results.get("delay_ms.mean"), expected, 0.2 * expected);
}

#[test]
fn a_full_pit_is_an_outcome_of_its_own() {
    for strategy in ["lce", "rscb", "nc-ccn"] {
        let sets = [
            &format!("strategy={strategy}"),
            "nodes.r1.pit_size=1",
            "defaults.node.retries=0",
            "links.1={between: [r1, origin], delay: 1s}",
            "duration=100ms",
            "workload.0={consumers: [alice], rate: 100/s, arrivals: constant, popularity: sequential}",
        ];
        let rows = Lab::with(CHAIN).sim(&sets).csv("requests.csv");
        let count = |outcome: &str| rows.iter().filter(|row| row["outcome"] == outcome).count();
        assert_eq!((count("completed"), count("pit-full")), (1, 9), "{strategy}");
    }
}

#[test]
fn a_flood_of_missing_names_fills_the_pit_under_any_scheme() {
    let workload = "workload=[{name: flood, consumers: [alice], rate: 100/s, arrivals: constant, missing: true}, \
                    {name: people, consumers: [alice], rate: 10/s, arrivals: constant, start: 1s}]";
    for scheme in ["strategy=lce", "strategy=rscb", "strategy=nc-ccn", "forwarding=multicast"] {
        let sets = [workload, scheme, "nodes.r1.pit_size=50", "defaults.node.retries=0"];
        let rows = Lab::with(CHAIN).sim(&sets).csv("requests.csv");
        let count = |outcome: &str| rows.iter().filter(|row| row["outcome"] == outcome).count();
        // The first 50 hold the entries for 4 s, which outlasts the run.
        assert_eq!((count("timeout"), count("pit-full")), (50, rows.len() - 50), "{scheme}");
    }
}

#[test]
fn every_scheme_waits_the_same_for_a_lost_interest() {
    for strategy in crate::manual::listed("strategy") {
        let lab = Lab::with(&CHAIN.replace("duration: 2s", ""));
        lab.write("trace.csv", "time,node,object\n0,alice,1\n1,alice,2\n");
        let lossy = "events=[{at: 1s, link: [r1, origin], set: {loss: 100%}}, \
                     {at: 1500ms, link: [r1, origin], set: {loss: 0%}}]";
        let results =
            lab.sim(&["workload=[{trace: trace.csv}]", lossy, &format!("strategy={strategy}")]);
        // Timeouts of 200 and 400 ms, then a round trip.
        assert_eq!(column(&results, "retransmissions"), [0.0, 2.0], "{strategy}");
        assert_near(column(&results, "delay_ms")[1], 608.2, 0.5);
    }
}

#[test]
fn an_unlimited_window_has_a_bound() {
    let sets = [
        "content.0={prefix: /v, producers: [origin], objects: 1, object_size: 80GB}",
        "workload=[{consumers: [alice], arrivals: closed-loop, requests: 1}]",
        "defaults.node={cache: 0, window: unlimited, retries: 0}",
        "duration=1ms",
        "drain=0s",
    ];
    assert_eq!(Lab::with(CHAIN).sim(&sets).link("alice", "r1", "offered"), 32_768.0);
}

#[test]
fn without_retries_a_change_of_routes_brings_no_retransmission() {
    // The Interest of 0.99 s is refused beyond `r1`, and the Nack comes once the link is back.
    let events = "events=[{at: 991ms, link: [r1, origin], set: down}, \
                  {at: 993ms, link: [r1, origin], set: up}]";
    let steady = "workload.0={consumers: [alice], rate: 100/s, arrivals: constant, \
                  synchronised: true, popularity: sequential}";
    let lab = Lab::with(CHAIN);
    let counts = |retries| {
        let results = lab.sim(&[events, steady, retries]);
        ["retransmissions", "failures.no_route"].map(|field| results.get(field))
    };
    assert_eq!(counts("defaults.node.retries=1"), [1.0, 0.0]);
    assert_eq!(counts("defaults.node.retries=0"), [0.0, 1.0]);
}
