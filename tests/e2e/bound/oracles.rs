//! `ccnemu bound` on random scenarios, against brute force and HiGHS.

use std::process::Command;

use ccnemu::Random;
use serde_json::{Value, json};

use super::{ROUTINGS, bound, figure};
use crate::harness::{Lab, repository, stderr};

struct Shape {
    nodes: usize,
    caches: usize,
    contents: usize,
    /// Of each content.
    objects: usize,
    /// The most chunks in a cache.
    room: usize,
    variety: Variety,
}

#[derive(Clone, Copy, PartialEq)]
enum Variety {
    None,
    /// Objects differ in size. The seed decides what all caches count and keep.
    Sizes,
    /// Each cache also decides that for itself.
    Stores,
}

/// A ring with chords, on which costs differ by direction and have nothing to do with the routes.
fn scenario(seed: u64, shape: &Shape) -> Lab {
    let mut random = Random::stream(seed, &["scenario"]);
    let mut below = |limit: usize| random.below(limit);
    let name = |node: usize| format!("n{:02}", node % shape.nodes);
    let mut links = Vec::new();
    for a in 0..shape.nodes {
        for b in a + 1..shape.nodes {
            if b == a + 1 || b - a + 1 == shape.nodes || below(shape.nodes) == 0 {
                links.push(json!({"between": [name(a), name(b)], "weight": 1 + below(3),
                    "cost": 1 + below(9), "reverse": {"cost": 1 + below(9)}}));
            }
        }
    }
    let usual = if shape.variety == Variety::Sizes { seed as usize % 5 } else { 0 };
    let node = |at: usize| {
        let (kind, room) = (
            if shape.variety == Variety::Stores { below(5) } else { usual },
            1 + below(shape.room),
        );
        let cache = match kind {
            _ if at >= shape.caches => json!(0),
            0 | 3 => json!(format!("{room} chunks")),
            1 | 4 => json!(format!("{} B", room * 1000 + below(1000))),
            _ => json!(format!("{} objects", room.div_ceil(2))),
        };
        (
            name(at),
            json!({"cache": cache, "granularity": if kind < 2 { "chunk" } else { "object" }}),
        )
    };
    let nodes: serde_json::Map<_, _> = (0..shape.nodes).map(node).collect();
    let (mut content, mut workload) = (Vec::new(), Vec::new());
    for prefix in (0..shape.contents).map(|index| format!("/c{index}")) {
        let (first, size) = (
            below(shape.nodes),
            if shape.variety == Variety::None { 1000 } else { 200 + below(1800) },
        );
        let producers: Vec<_> = (first..=first + below(2)).map(name).collect();
        content.push(json!({"prefix": prefix, "producers": producers, "replicate": true,
            "objects": shape.objects, "object_size": format!("{size}B"), "chunk_size": "1000B"}));
        for _ in 0..=below(3) {
            let consumers = (0..shape.nodes).filter(|&at| at == 2 || below(2) == 0);
            let consumers: Vec<_> = consumers.map(|at| name(first + at)).collect();
            workload.push(json!({"prefix": prefix, "consumers": consumers,
                "rate": format!("{}/s", 1 + below(9)), "popularity": {"zipf": below(13) as f64 / 10.0}}));
        }
    }
    let all = json!({"duration": "1s", "nodes": nodes, "links": links, "content": content, "workload": workload});
    Lab::with(&all.to_string())
}

fn oracle(lab: &Lab, method: &str) -> Value {
    let mut python = Command::new("python3");
    python.arg(repository("tests/programs/best_placement.py")).arg(lab.path("net.yaml"));
    let output = python.arg(method).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The optimum lies between the two figures, which are at most `below` and `above` away.
fn check(shape: &Shape, seeds: u64, method: &str, [below, above]: [f64; 2]) {
    for seed in 0..seeds {
        let lab = scenario(seed, shape);
        let (found, best) = (bound(&lab, &[]), oracle(&lab, method));
        for routing in ROUTINGS {
            let best = best[routing].as_f64().unwrap();
            let [achieved, bound] = ["achieved", "bound"].map(|key| figure(&found, routing, key));
            assert!(
                (best - below..=best + 2e-6).contains(&achieved)
                    && (best - 2e-6..=best + above).contains(&bound),
                "seed {seed}, {routing}: {best} against {achieved} to {bound}"
            );
        }
    }
}

#[test]
fn the_best_of_all_placements_lies_between_the_two_figures() {
    let shape =
        Shape { nodes: 5, caches: 3, contents: 2, objects: 2, room: 2, variety: Variety::Stores };
    check(&shape, 15, "enumerated", [0.1, 1.0]);
}

#[test]
fn with_mixed_sizes_the_integer_optimum_of_highs_lies_close_between_them() {
    let shape =
        Shape { nodes: 6, caches: 4, contents: 3, objects: 6, room: 10, variety: Variety::Sizes };
    check(&shape, 5, "whole", [0.04, 0.04]);
}

#[test]
fn the_bound_is_the_linear_optimum_of_highs_even_where_objects_are_merged() {
    let shape =
        Shape { nodes: 9, caches: 9, contents: 2, objects: 80, room: 20, variety: Variety::None };
    check(&shape, 3, "relaxed", [0.03, 0.001]);
}
