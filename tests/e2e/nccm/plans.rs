//! `ccnemu plan` against HiGHS and hand calculations.

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;

use super::{assert_delivered, instance, triangle};
use crate::harness::{Lab, assert_near, repository};

fn plan(lab: &Lab, sets: &[&str]) -> Value {
    let sets = sets.iter().flat_map(|set| ["--set", set]);
    let arguments: Vec<_> = ["plan", "net.yaml", "--json"].into_iter().chain(sets).collect();
    serde_json::from_str(&lab.ok(&arguments)).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn total(plan: &Value) -> f64 {
    number(&plan["cost"]["total"])
}

/// The instances, each with the figures that HiGHS found, rounded to three decimals.
fn oracles() -> BTreeMap<String, Value> {
    serde_json::from_slice(&fs::read(repository("tests/data/nccm/expected.json")).unwrap()).unwrap()
}

/// Checks the plan's capacities and cost against the scenario, apart from the planner's code.
fn assert_adds_up(plan: &Value, scenario: &Value) {
    let entries = |value: &Value| value.as_object().unwrap().clone();
    let mut cost = 0.0;
    for (node, objects) in entries(&plan["placement"]) {
        let chunks: f64 = entries(&objects).values().map(number).sum();
        let node = &scenario["nodes"][node];
        let room = node["cache"].as_str().unwrap().trim_end_matches(" chunks");
        assert!(chunks <= room.parse().unwrap());
        cost += chunks * number(&node["cache_cost"]);
    }
    for link in scenario["links"].as_array().unwrap() {
        let [a, b] = [0, 1].map(|end| link["between"][end].as_str().unwrap());
        for flow in entries(&plan["flows"]).values() {
            let chunks: f64 =
                [&flow[a][b], &flow[b][a]].into_iter().filter_map(Value::as_f64).sum();
            cost += chunks * number(&link["cost"]);
        }
    }
    assert_near(cost, total(plan), 1e-6);
}

#[test]
fn the_default_plan_has_the_optimum_and_the_bound_of_highs() {
    for (name, expected) in oracles() {
        let lab = instance(&name);
        let plan = plan(&lab, &[]);
        assert_near(total(&plan), number(&expected["optimum"]), 1e-3);
        assert_near(number(&plan["lower_bound"]), number(&expected["lower_bound"]), 1e-3);
        let scenario = serde_yaml::from_slice(&fs::read(lab.path("net.yaml")).unwrap()).unwrap();
        assert_adds_up(&plan, &scenario);
    }
}

#[test]
fn the_papers_algorithm_is_within_a_tenth_and_its_bounds_enclose_the_optimum() {
    for (name, expected) in oracles() {
        let plan = plan(&instance(&name), &["strategy.solver=lagrangian"]);
        let optimum = number(&expected["optimum"]);
        assert!(total(&plan) <= 1.1 * optimum, "{name}");
        let iterations = plan["iterations"].as_array().unwrap();
        assert_eq!(number(&iterations.last().unwrap()["upper"]), total(&plan));
        for step in iterations {
            assert!(
                number(&step["lower"]) <= optimum + 1e-3
                    && optimum <= number(&step["upper"]) + 1e-3
            );
        }
    }
}

#[test]
fn no_cache_costs_what_highs_found_and_the_other_baselines_fill_the_caches() {
    for (name, expected) in oracles() {
        let plan = plan(&instance(&name), &["strategy.solver=no-cache"]);
        assert_near(total(&plan), number(&expected["no_cache"]), 1e-3);
    }
    // Only users request, and they have no cache.
    assert_eq!(plan(&triangle(), &["strategy.solver=g-cache"])["cost"]["cache"], 0);
    assert_eq!(
        plan(&triangle(), &["strategy.solver=g-cache", "nodes.u1.cache=9 chunks"])["cost"]["cache"],
        2
    );
    assert_eq!(
        plan(&triangle(), &["strategy.solver=r-cache", "nodes.hub.cache=9 chunks"])["cost"]["cache"],
        5
    );
}

#[test]
fn iterations_patience_and_gap_each_stop_the_papers_algorithm() {
    let lab = instance("waxman-1");
    let iterations = |set| {
        plan(&lab, &["strategy.solver=lagrangian", set])["iterations"].as_array().unwrap().len()
    };
    assert_eq!(iterations("strategy.iterations=4"), 4);
    assert_eq!(iterations("strategy.gap=100%"), 1);
    assert_eq!(iterations("strategy.patience=99"), 30);
    assert!(iterations("strategy.patience=1") < 30);
}

#[test]
fn branches_and_effort_limit_what_is_proven() {
    // One chunk: three halves would cost 4.5, and two whole copies cost 5.
    let proven =
        |set| number(&plan(&triangle(), &["content.0.object_size=1KB", set])["proven_bound"]);
    assert_eq!([proven("strategy.branches=9"), proven("strategy.branches=0")], [5.0, 4.5]);
    assert!(number(&plan(&instance("waxman-1"), &["strategy.effort=1"])["lower_bound"]) < 2713.0);
}

#[test]
fn threshold_floor_and_pairs_choose_the_popular_set() {
    // Each of three users asks for four objects in the ratio 12 : 6 : 4 : 3.
    let popular = |set| {
        let plan =
            plan(&triangle(), &["content.0.objects=4", "workload.0.popularity={zipf: 1}", set]);
        (number(&plan["popular"]["objects"]), number(&plan["popular"]["pairs"]))
    };
    assert_eq!(popular("strategy.threshold=0%"), (4.0, 12.0));
    assert_eq!(popular("strategy.threshold=8%"), (2.0, 6.0));
    assert_eq!(popular("strategy.floor=30%"), (3.0, 9.0));
    assert_eq!(popular("strategy.pairs=4"), (2.0, 4.0));
}

#[test]
fn generations_of_one_chunk_lose_the_gain_of_coding() {
    // One chunk is cached twice and crosses 3 links; the other is cached once and crosses 4.
    assert_eq!(total(&plan(&triangle(), &["strategy.generation=1"])), 10.0);
    assert_delivered(&triangle().sim(&["strategy.generation=1"]));
}
