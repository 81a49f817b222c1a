//! Nodes may be called anything, and are never confused or used raw.

use std::fs;

use crate::harness::Lab;

const NAMES: [&str; 13] = [
    "edge_supervisor_01",
    "edge_supervisor_02",
    "h1-1",
    "h1",
    "1-h1",
    "A",
    "a",
    "007",
    "no",
    "São Paulo",
    "=cmd|x",
    "../a.b: c",
    "$(touch x), \"y\"",
];
const HUB: &str = "a_hub_whose_name_is_forty_characters_lon";

fn check_star(engine: &str) {
    let links: Vec<_> = NAMES.iter().map(|name| [HUB, name]).collect();
    let scenario = serde_json::json!({
        "duration": "1s",
        "nodes": NAMES.iter().chain(&[HUB]).collect::<Vec<_>>(),
        "links": links,
        "content": [{"prefix": "/v", "producers": HUB, "objects": 100_000}],
        "workload": [{"consumers": NAMES, "rate": "3/s", "arrivals": "constant", "popularity": "uniform"}],
    });
    let lab = Lab::with(&scenario.to_string().replace("\"007\"", "007").replace("\"no\"", "no"));
    let results = lab.results(&[engine, "net.yaml", "--capture", "all"]);
    NAMES.iter().for_each(|name| assert_eq!(results.link(HUB, name, "delivered"), 3.0, "{name}"));
    assert_eq!(fs::read_dir(results.folder.join("capture")).unwrap().count(), 2 * NAMES.len());
    let in_csv: Vec<_> =
        results.csv("nodes.csv").into_iter().map(|row| row["node"].clone()).collect();
    assert!(NAMES.iter().all(|name| in_csv.contains(&name.replace("=cmd", "'=cmd"))), "{in_csv:?}");
    let again = lab.results(&[
        "sim",
        "out-0/scenario.yaml",
        "--set",
        "nodes.../a.b: c.cache=0",
        "--capture",
        &format!("../a.b: c:{HUB}"),
    ]);
    assert_eq!(again.summary["nodes"]["../a.b: c"]["insertions"], 0);
    assert_eq!(again.summary["nodes"]["007"]["insertions"], 3);
}

#[test]
fn odd_names_stay_distinct_and_addressable() {
    check_star("sim");
}

#[test]
fn odd_names_run_in_real_time() {
    check_star("run");
}

#[test]
fn a_misspelt_node_or_a_default_without_effect_on_the_command_line_is_pointed_out() {
    let lab = Lab::new();
    assert!(
        lab.refused(&["check", "abilene", "--set", "nodes.Seatle.cache=0"]).contains("`Seattle`")
    );
    assert!(
        lab.ok(&["check", "abilene", "--json", "--set", "defaults.link.delay=5ms"])
            .contains("its own delay")
    );
}
