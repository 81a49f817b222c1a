//! Caches, the PIT and the classic strategies, against theory and hand-worked cases.

use crate::harness::{Lab, Results, assert_near};
use crate::networks::{CHAIN, DIAMOND};

/// Che's approximation of the hit ratio of one LRU cache under Zipf demand.
fn che(objects: u32, exponent: f64, size: f64) -> f64 {
    let weights: Vec<_> = (1..=objects).map(|rank| f64::from(rank).powf(-exponent)).collect();
    let present = |weight: f64, time: f64| 1.0 - (-weight * time).exp();
    let (mut low, mut high) = (0.0, 1e9);
    for _ in 0..80 {
        let time = (low + high) / 2.0;
        *if weights.iter().map(|&w| present(w, time)).sum::<f64>() < size {
            &mut low
        } else {
            &mut high
        } = time;
    }
    weights.iter().map(|&w| w * present(w, low)).sum::<f64>() / weights.iter().sum::<f64>()
}

fn check_che(command: &[&str]) {
    let sets = [
        "duration=5s",
        "warmup=500ms",
        "workload.0.rate=2500/s",
        "defaults.link={bandwidth: 1Gbps, delay: 200us}",
    ];
    let sets = sets.into_iter().flat_map(|set| ["--set", set]);
    let results =
        Lab::with(CHAIN).results(&command.iter().copied().chain(sets).collect::<Vec<_>>());
    assert_near(results.get("hit_ratio"), che(1_000, 0.8, 100.0), 0.02);
}

/// Replays `rows` of time, node and object over `scenario`.
fn replay(engine: &str, scenario: &str, rows: &str, sets: &[&str]) -> Results {
    let lab = Lab::with(&scenario.replace("duration: 2s", ""));
    lab.write("trace.csv", format!("time,node,object\n{}\n", rows.replace(' ', "\n")));
    lab.engine(engine, &[&["workload=[{trace: trace.csv}]"], sets].concat())
}

fn served(results: &Results) -> [f64; 3] {
    ["cache", "producer", "aggregated"].map(|end| results.get(&format!("served.{end}")))
}

fn check_asking_twice(engine: &str) {
    let results = replay(engine, CHAIN, "0,alice,7 1,alice,7", &[]);
    assert_eq!(
        [results.get("nodes.r1.cache_misses"), results.get("nodes.r1.cache_hits")],
        [1.0, 1.0]
    );
    assert_eq!((results.get("nodes.origin.interests"), served(&results)), (1.0, [1.0, 1.0, 0.0]));
}

fn check_aggregation(engine: &str) {
    let sets = ["nodes.bob={}", "links.2=[bob, r1]", "links.1.delay=400ms"];
    let results = replay(engine, CHAIN, "0,alice,7 0.05,bob,7 0.1,bob,7", &sets);
    assert_eq!((results.get("requests.completed"), served(&results)), (3.0, [0.0, 1.0, 2.0]));
    assert_eq!(results.link("origin", "r1", "delivered"), 1.0);
}

/// `alice`, `r1` to `r3` and `origin` in a row.
const ROW: [&str; 2] = [
    "nodes={alice: , r1: {cache: 9 objects}, r2: {cache: 9 objects}, r3: {cache: 9 objects}, origin: }",
    "links=[[alice, r1], [r1, r2], [r2, r3], [r3, origin]]",
];

fn holders(results: &Results) -> Vec<String> {
    results.csv("caches.csv").into_iter().map(|row| row["node"].clone()).collect()
}

#[test]
fn one_lru_cache_follows_che() {
    check_che(&["sim", "net.yaml"]);
}

#[test]
fn a_name_asked_for_twice_misses_once_and_hits_once() {
    check_asking_twice("sim");
}

#[test]
fn overlapping_interests_reach_the_producer_once() {
    check_aggregation("sim");
}

#[test]
fn a_cache_of_zero_never_stores_or_hits() {
    let results = Lab::with(CHAIN).sim(&["nodes.r1.cache=0"]);
    assert_eq!([results.get("hit_ratio"), results.get("nodes.r1.insertions")], [0.0, 0.0]);
}

#[test]
fn every_spelling_of_a_cache_size_holds_as_much() {
    for size in ["20 objects", "80 chunks", "80KB", "2%"] {
        let results =
            Lab::with(CHAIN).sim(&["content.0.object_size=4KB", &format!("nodes.r1.cache={size}")]);
        assert_eq!(results.get("nodes.r1.cached_chunks"), 80.0, "{size}");
    }
}

#[test]
fn each_placement_leaves_its_copies_where_it_should() {
    let cases: [(&str, &[&str]); 7] = [
        ("none", &[]),
        ("lce", &["r1", "r2", "r3"]),
        ("lcd", &["r3"]),
        ("edge", &["r1"]),
        ("betweenness", &["r2"]),
        ("{name: prob, p: 0}", &[]),
        ("{name: probcache, t_tw: 0.001}", &["r1", "r2", "r3"]),
    ];
    for (strategy, expected) in cases {
        let results =
            replay("sim", CHAIN, "0,alice,7", &[ROW[0], ROW[1], &format!("strategy={strategy}")]);
        assert_eq!(holders(&results), expected, "{strategy}");
    }
}

#[test]
fn nodes_may_each_have_their_own_rule() {
    let sets = [ROW[0], ROW[1], "strategy=lcd", "nodes.r3.strategy=none", "nodes.r1.strategy=edge"];
    assert_eq!(holders(&replay("sim", CHAIN, "0,alice,7", &sets)), ["r1", "r2"]);
}

#[test]
fn popularity_reaches_the_share_of_the_most_popular_objects() {
    let results = Lab::with(CHAIN).sim(&["strategy=popularity", "duration=1000s", "warmup=500s"]);
    let weight = |ranks: u32| (1..=ranks).map(|rank| f64::from(rank).powf(-0.8)).sum::<f64>();
    assert_near(results.get("hit_ratio"), weight(100) / weight(1_000), 0.01);
}

#[test]
fn hash_routing_keeps_one_copy_even_in_a_cache_off_the_path() {
    let sets = [
        "strategy=hash-routing",
        "nodes.r1.cache=0",
        "nodes.side={cache: 9 objects}",
        "links.2=[r1, side]",
    ];
    let results = replay("sim", CHAIN, "0,alice,7 1,alice,7", &sets);
    assert_eq!((holders(&results), served(&results)), (vec!["side".into()], [1.0, 1.0, 0.0]));
    let hops: Vec<_> =
        results.csv("requests.csv").iter().map(|row| row["chunk_hops"].clone()).collect();
    assert_eq!(hops, ["4", "2"]);
    let results = Lab::with(CHAIN).sim(&[ROW[0], ROW[1], "strategy=hash-routing"]);
    assert_eq!((results.get("diversity"), holders(&results).len()), (1.0, 27));
}

#[test]
fn nearest_replica_uses_adverts_and_survives_a_stale_one() {
    let side = [
        "nodes.side={cache: 1 objects, preload: /v/7}",
        "links.4=[alice, side]",
        "forwarding=nearest-replica",
    ];
    let near = replay("sim", DIAMOND, "1,alice,7", &side);
    assert_eq!((near.get("nodes.side.cache_hits"), near.get("hops.mean")), (1.0, 1.0));
    assert!(near.get("bytes.control") > 0.0);
    let stale = replay(
        "sim",
        DIAMOND,
        "0.5,side,8 1,alice,7",
        &[&side[..], &["forwarding.period=1h"]].concat(),
    );
    assert_eq!((stale.get("requests.completed"), stale.get("retransmissions")), (2.0, 0.0));
    assert_eq!(stale.get("nodes.side.cache_misses"), 2.0);
    let far = [
        "nodes.side={cache: 1 objects, preload: /v/7}",
        "links.4={between: [north, side], weight: 0.5}",
        side[2],
    ];
    let controls = [1, 3].map(|radius| {
        replay(
            "sim",
            DIAMOND,
            "1,alice,7",
            &[&far[..], &[&format!("forwarding.radius={radius}")]].concat(),
        )
        .link("side", "north", "offered")
    });
    assert_eq!(
        controls,
        [1.0 + 1.0, 4.0 + 1.0],
        "an advert to each node within the radius, and the Data"
    );
}

#[test]
fn forwarding_rules_use_one_way_either_way_or_both() {
    let ways = |rule: &str| {
        let results = Lab::with(DIAMOND).sim(&["duration=10s", rule]);
        assert_eq!(results.get("requests.completed"), 1_000.0);
        ["north", "south"].map(|way| results.link("alice", way, "delivered"))
    };
    assert_eq!(ways("forwarding=best-route"), [1_000.0, 0.0]);
    assert_eq!(ways("links.0.weight=1.5"), [0.0, 1_000.0]);
    assert_eq!(ways("forwarding=multicast"), [1_000.0, 1_000.0]);
    let [north, south] = ways("forwarding=random");
    assert_eq!(north + south, 1_000.0);
    assert_near(north, 500.0, 64.0);
}

#[test]
fn a_store_of_whole_objects_never_holds_part_of_one() {
    let partial = |granularity: &str| {
        let results =
            Lab::with(CHAIN).sim(&["strategy=prob", "content.0.object_size=4KB", granularity]);
        results.csv("caches.csv").iter().filter(|row| row["chunks"] != "4").count()
    };
    assert_eq!(partial("nodes.r1.granularity=object"), 0);
    assert!(partial("nodes.r1.granularity=chunk") > 50);
}

#[test]
fn a_copy_older_than_its_freshness_is_fetched_again() {
    let results =
        replay("sim", CHAIN, "0,alice,7 0.5,alice,7 2,alice,7", &["content.0.freshness=1s"]);
    assert_eq!(served(&results), [1.0, 2.0, 0.0]);
}

#[test]
fn objects_are_spread_over_the_producers_unless_replicated() {
    let produced = |replicate: &str| {
        let results = Lab::with(DIAMOND).sim(&["content.0.producers=[north, origin]", replicate]);
        results.get("nodes.north.produced")
    };
    assert_near(produced("content.0.replicate=false"), 100.0, 30.0);
    assert_eq!(produced("content.0.replicate=true"), 200.0);
}

#[test]
fn metrics_follow_a_hand_worked_run() {
    // The miss crosses both links, at costs 1 and 3; each of three hits crosses the first.
    let sets = ["links.1.cost=3", "nodes.r1={cache: 1 objects, cache_cost: 0.5}"];
    let results = replay("sim", CHAIN, "0,alice,7 1,alice,7 2,alice,7 3,alice,7", &sets);
    let expected = [
        ("hit_ratio", 0.75),
        ("first_hop_hit_ratio", 0.75),
        ("server_load", 0.25),
        ("hops.mean", 1.25),
        ("hops.reduction", 0.375),
        ("interests_per_chunk", 2.25),
        ("cost.bandwidth", 7.0),
        ("cost.cache", 0.5),
        ("cost.saved", 9.0),
        ("bytes.interest", 5.0 * crate::networks::INTEREST_FRAME),
        ("bytes.data", 5.0 * crate::networks::DATA_FRAME),
        ("control_overhead", 0.0),
    ];
    expected.iter().for_each(|(metric, value)| assert_eq!(results.get(metric), *value, "{metric}"));
    let warmed =
        replay("sim", CHAIN, "0,alice,7 0.999,alice,8 1,alice,7", &["warmup=1s", "interval=1s"]);
    assert_eq!(
        (warmed.get("requests.issued"), served(&warmed), warmed.get("cost.bandwidth")),
        (1.0, [1.0, 0.0, 0.0], 1.0)
    );
    let issued: Vec<_> =
        warmed.csv("timeseries.csv").iter().map(|row| row["issued"].clone()).collect();
    assert_eq!(issued, ["2", "1"]);
}

mod real_time {
    use super::*;

    #[test]
    fn one_lru_cache_follows_che() {
        // On a late host requests overlap and are aggregated, which Che's model leaves out.
        check_che(&["run", "net.yaml", "--dilate", "5"]);
    }

    #[test]
    fn a_name_asked_for_twice_misses_once_and_hits_once() {
        check_asking_twice("run");
    }

    #[test]
    fn overlapping_interests_reach_the_producer_once() {
        check_aggregation("run");
    }

    #[test]
    fn rules_that_ride_on_tags_and_adverts_work_on_the_wire() {
        for (rule, holder) in
            [("strategy=lcd", "r3"), ("strategy=edge", "r1"), ("strategy=betweenness", "r2")]
        {
            assert_eq!(
                holders(&replay("run", CHAIN, "0,alice,7", &[ROW[0], ROW[1], rule])),
                [holder]
            );
        }
        let side = [
            "nodes.side={cache: 1 objects, preload: /v/7}",
            "links.4=[alice, side]",
            "forwarding=nearest-replica",
        ];
        assert_eq!(replay("run", DIAMOND, "1,alice,7", &side).get("nodes.side.cache_hits"), 1.0);
    }
}
