//! The evictions against libCacheSim, whose hits `scripts/oracles/evictions.py` recorded.

use std::fs;

use serde::Deserialize;

use crate::harness::{Lab, assert_near, repository};

const NET: &str = "
defaults: {node: {cache: 0}, link: {bandwidth: 1Gbps, delay: 20us}}
nodes: {consumer: , r1: , origin: }
links: [[consumer, r1], [r1, origin]]
content: [{prefix: /v, producers: [origin], objects: 1000, object_size: 1KB}]
workload: [{trace: trace.csv}]
";

#[derive(Deserialize)]
struct Oracle {
    sizes: Vec<usize>,
    cases: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    eviction: String,
    sized: bool,
    capacity: u64,
    hits: String,
}

impl Case {
    fn hits(&self) -> Vec<bool> {
        let digits = self.hits.chars().map(|digit| digit.to_digit(16).unwrap());
        digits.flat_map(|digit| [8, 4, 2, 1].map(|bit| digit & bit != 0)).collect()
    }
}

/// libCacheSim's cases of one policy, each with the hits of `eviction` in a run of the same.
fn replay(name: &str, sized: bool, eviction: &str) -> Vec<(Case, Vec<bool>)> {
    let read = |path| fs::read_to_string(repository(path)).unwrap();
    let Oracle { sizes, mut cases } =
        serde_json::from_str(&read("tests/data/evictions.json")).unwrap();
    cases.retain(|case| case.eviction == name && case.sized == sized);
    let (lab, trace) = (Lab::with(NET), read("tests/data/icarus/line/trace.csv"));
    lab.write(
        "trace.csv",
        trace.lines().take(1 + cases[0].hits().len()).collect::<Vec<_>>().join("\n"),
    );
    let mut sets = vec![format!("eviction={eviction}")];
    if sized {
        fs::create_dir(lab.path("files")).unwrap();
        for (size, number) in sizes.into_iter().zip(1..) {
            lab.write(&format!("files/{number}"), vec![0; size]);
        }
        sets.push("content=[{prefix: /v, producers: [origin], directory: files}]".into());
    }
    let run = |case: Case| {
        // Objects of one size are counted in bytes here, and one by one there.
        let cache =
            format!("nodes.r1.cache={} {}", case.capacity, if sized { "B" } else { "objects" });
        let results = lab.sim(&sets.iter().chain([&cache]).map(String::as_str).collect::<Vec<_>>());
        let rows = results.csv("requests.csv");
        (case, rows.iter().map(|row| row["chunks_from_cache"] == "1").collect())
    };
    cases.into_iter().map(run).collect()
}

fn assert_same_hits(name: &str, with_sizes: &str) {
    for (case, hits) in replay(name, false, name).into_iter().chain(replay(name, true, with_sizes))
    {
        let expected = case.hits();
        let first = hits.iter().zip(&expected).position(|(own, theirs)| own != theirs);
        assert_eq!((hits.len(), first), (expected.len(), None), "in a cache of {}", case.capacity);
    }
}

fn share(hits: &[bool]) -> f64 {
    hits.iter().filter(|&&hit| hit).count() as f64 / hits.len() as f64
}

#[test]
fn sieve_has_the_hits_of_libcachesim() {
    assert_same_hits("sieve", "sieve");
}

#[test]
fn s3_fifo_has_the_hits_of_libcachesim() {
    assert_same_hits("s3-fifo", "{name: s3-fifo, large: refuse}");
}

#[test]
fn arc_has_the_hits_of_libcachesim() {
    assert_same_hits("arc", "{name: arc, step: byte}");
}

#[test]
fn gdsf_has_the_hits_of_libcachesim() {
    assert_same_hits("gdsf", "gdsf");
}

#[test]
fn w_tinylfu_has_about_as_many_hits_as_in_libcachesim() {
    for (case, hits) in replay("w-tinylfu", false, "w-tinylfu") {
        assert_near(share(&hits), share(&case.hits()), 0.01);
    }
}

#[test]
fn w_tinylfu_is_lru_if_all_is_window() {
    let hits = |eviction| replay("w-tinylfu", false, eviction).remove(0).1;
    assert!(hits("{name: w-tinylfu, window: 100%}") == hits("lru"));
}

#[test]
fn in_a_small_cache_that_is_emptied_by_a_failure_each_still_beats_lru() {
    let lab = Lab::with(NET);
    let hit_ratio = |eviction: &str| {
        let sets = [
            "workload=[{consumers: [consumer], rate: 100/s, popularity: {zipf: 1}}]",
            "events=[{at: 10s, node: r1, set: down}, {at: 11s, node: r1, set: up}]",
            "content.0.object_size=[4KB, 12KB]",
            "nodes.r1.cache=8 objects",
            "duration=80s",
            &format!("eviction={eviction}"),
        ];
        lab.sim(&sets).get("hit_ratio")
    };
    let lru = hit_ratio("lru");
    for eviction in ["sieve", "s3-fifo", "arc", "gdsf", "w-tinylfu"] {
        assert!(hit_ratio(eviction) > lru, "{eviction}");
    }
}
