//! Hits on fixed traces, against those of Icarus 0.8.1.

use serde_json::Value;

use crate::harness::{Lab, Results, assert_near, repository};

fn each_case(network: &str, kind: &str, check: impl Fn(&str, &Results, &Value)) {
    let folder = repository("tests/data/icarus").join(network);
    let expected: Value =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    let (cases, scenario) = (expected[kind].as_object().unwrap(), folder.join("scenario.yaml"));
    assert!(!cases.is_empty());
    for (case, expected) in cases {
        let (lab, (strategy, eviction)) = (Lab::new(), case.split_once('/').unwrap());
        let arguments =
            ["sim", scenario.to_str().unwrap(), "--strategy", strategy, "--eviction", eviction];
        check(case, &lab.results(&arguments), expected);
    }
}

#[test]
fn deterministic_strategies_match_to_the_request_at_every_node() {
    for network in ["line", "tree"] {
        each_case(network, "exact", |case, results, expected| {
            assert_eq!(
                results.summary["served"]["cache"], expected["cache_hits"],
                "{network} {case}"
            );
            assert_eq!(results.summary["served"]["producer"], expected["server_hits"], "{case}");
            for (node, hits) in expected["per_node_hits"].as_object().unwrap() {
                assert_eq!(results.summary["nodes"][node]["cache_hits"], *hits, "{case} at {node}");
            }
        });
    }
}

#[test]
fn random_strategies_are_within_four_standard_deviations() {
    for network in ["line", "tree"] {
        each_case(network, "random", |_, results, expected| {
            let [mean, sd] = ["mean", "sd"].map(|key| expected[key].as_f64().unwrap());
            assert_near(results.get("served.cache"), mean, 4.0 * sd);
        });
    }
}
