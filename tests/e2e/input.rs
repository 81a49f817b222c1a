//! Scenarios as people save and mistype them, and the reference that describes their keys.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::harness::{Lab, repository, stderr};

const CLEAN: &str = "\
duration: 1s
nodes: [São Paulo, b, c]
links:
  - {between: [São Paulo, b], delay: 0.5ms, bandwidth: 10Mbps}
  - {between: [b, c], delay: 1ms, bandwidth: 10Mbps}
content: [{prefix: /v, producers: c, objects: 10}]
workload: [{consumers: São Paulo, rate: 20/s}]
";

#[test]
fn a_scenario_gives_the_same_run_however_it_was_saved() {
    let lab = Lab::with(CLEAN);
    let clean = lab.sim(&[]).csv("requests.csv");
    let windows = format!("\u{feff}{}", CLEAN.replace('\n', "  \r\n\r\n"));
    let anchored = CLEAN.replace("bandwidth: 10Mbps", "<<: *slow");
    let saved: [Vec<u8>; 7] = [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into(),
        CLEAN.chars().map(|latin1| latin1 as u8).collect(),
        format!("---\nx-slow: &slow {{bandwidth: 10 Mbit/s, delay: 9s}}\n{anchored}").into(),
        CLEAN.replace("0.5ms", "\"0,5 ms\"").into(),
        CLEAN.replace("0.5ms", "500 us").replace("10Mbps", "0.01Gbps").into(),
        CLEAN.replace("content:", "  - {between: [c, b], bandwidth: 10Mbps}\ncontent:").into(),
    ];
    for (form, bytes) in saved.iter().enumerate() {
        lab.write("net.yaml", bytes);
        assert_eq!(lab.sim(&[]).csv("requests.csv"), clean, "form {form}");
    }
}

#[test]
fn a_mistake_is_refused_with_its_line_and_a_remedy() {
    for (right, wrong, line, remedy) in [
        ("bandwidth: 10Mbps", "bandwidth: 100", 4, "`100Mbps`"),
        ("delay: 1ms", "delay: 10", 5, "`10ms`"),
        ("0.5ms", "0,5ms", 4, "decimals with a point"),
        ("duration", "Duration", 1, "did you mean `duration`?"),
        ("[b, c], delay", "[b, C], delay", 5, "did you mean `c`?"),
        ("[b, c], delay", "[b, São Paulo], delay", 5, "`reverse`"),
        ("rate: 20/s", "rate: 20/s, think: 1s", 7, "closed-loop"),
        ("consumers: São Paulo", "consumers: leafs", 7, "did you mean `leaves`?"),
        ("objects: 10", "objects: 1.000", 6, "a whole number"),
        (", objects: 10", "", 6, "`objects: 1000`"),
        ("duration: 1s", "topology: {generate: tree, depht: 2}", 1, "did you mean `depth`?"),
    ] {
        let message = Lab::with(&CLEAN.replacen(right, wrong, 1)).refused(&["check", "net.yaml"]);
        assert!(
            message.contains(&format!("net.yaml:{line}:")) && message.contains(remedy),
            "{message}"
        );
    }
}

#[test]
fn missing_empty_nodeless_and_doubly_named_files_get_four_different_errors() {
    for (name, nodeless, twice) in [
        ("net.yaml", "duration: 1s", "nodes:\n  a:\n  a:"),
        ("net.conf", "[nodes]\n[links]", "[nodes]\na:\na:"),
    ] {
        let lab = Lab::new();
        assert!(lab.refused(&["check", name]).contains(&format!("{name}: there is no such file")));
        for (text, cause) in [("", "is empty"), (nodeless, "no nodes"), (twice, "twice")] {
            lab.write(name, text);
            let message = lab.refused(&["check", name]);
            assert!(message.contains(name) && message.contains(cause), "{message}");
        }
    }
}

#[test]
fn awkward_names_stay_distinct_and_addressable() {
    let names =
        ["h1-1", "h1", "1-h1", "A", "a", "007", "7", "no", "São Paulo", "leaves", "1.0", "null"];
    let lab = Lab::with(
        "topology: map.csv\ncontent: [{prefix: /v, producers: hub, objects: 1}]\nworkload: [{trace: t.csv}]",
    );
    lab.write("map.csv", names.map(|name| format!("hub,{name}\n")).concat());
    lab.write(
        "t.csv",
        format!("time,node,object\n{}", names.map(|name| format!("0,{name},1\n")).concat()),
    );
    let first = lab.sim(&["nodes.007.cache=0"]);
    let again = lab.results(&["sim", first.folder.join("scenario.yaml").to_str().unwrap()]);
    for results in [first, again] {
        assert_eq!(names.map(|name| results.link(name, "hub", "offered")), [1.0; 12]);
    }
}

#[test]
fn a_consumer_with_no_path_is_named_before_the_run_and_its_requests_fail() {
    let lab = Lab::with(&CLEAN.replace("  - {between: [b, c]", "#"));
    let notes = stderr(&lab.command(&["check", "net.yaml"]).output().unwrap());
    assert!(notes.contains("no path from `São Paulo`"), "{notes}");
    let results = lab.sim(&[]);
    assert!(results.get("requests.failed") > 0.0 && results.get("requests.completed") == 0.0);
}

fn schema() -> Value {
    serde_json::from_str(&Lab::new().ok(&["schema"])).unwrap()
}

#[test]
fn the_reference_lists_exactly_the_keys_defaults_and_meanings_of_the_schema() {
    let schema = schema();
    let sections = schema["definitions"].as_object().unwrap().values().chain([&schema]);
    let row = |(key, about): (&String, &Value)| {
        let default = match &about["default"] {
            Value::Null => String::new(),
            value => format!("`{}`", value.to_string().trim_matches('"')),
        };
        format!("| `{key}` | {default} | {} |", about["description"].as_str().unwrap())
    };
    let rows = sections.filter_map(|section| section["properties"].as_object()).flatten().map(row);
    let reference = fs::read_to_string(repository("docs/scenario.md")).unwrap();
    let listed = reference.lines().filter(|line| line.starts_with("| `")).map(String::from);
    let (rows, listed) = (BTreeSet::from_iter(rows), BTreeSet::from_iter(listed));
    assert_eq!(Vec::from_iter(rows.symmetric_difference(&listed)), [""; 0]);
}

#[test]
fn the_schema_offers_the_strategies_with_their_parameters() {
    let schema = schema();
    let forms = schema["definitions"]["strategy"]["anyOf"].as_array().unwrap();
    let prob = forms.iter().find(|form| form["properties"]["name"]["const"] == "prob").unwrap();
    assert_eq!(prob["properties"]["p"]["maximum"], 1.0);
}

#[test]
fn every_scenario_in_the_input_pages_runs() {
    for page in ["scenario", "topologies", "workloads"] {
        let (text, lab) =
            (fs::read_to_string(repository(&format!("docs/{page}.md"))).unwrap(), Lab::new());
        let mut scenarios = 0;
        // A block's first line is a comment that names its file.
        for block in text.split("```").skip(1).step_by(2) {
            let (language, content) = block.split_once('\n').unwrap();
            let name = content.lines().next().unwrap().trim_start_matches("# ");
            if language == "sh" {
                for command in content.lines().map(|line| line.split(['#', '>']).next().unwrap()) {
                    lab.ok(&command.split_whitespace().skip(1).collect::<Vec<_>>());
                }
                continue;
            }
            lab.write(name, content);
            if language == "yaml" {
                assert!(lab.results(&["sim", name]).get("requests.completed") > 0.0, "{name}");
                scenarios += 1;
            }
        }
        assert!(scenarios > 0, "{page}");
    }
}

#[test]
fn a_rule_in_python_is_refused_with_the_way_to_run_it() {
    let lab = Lab::with("extends: line\nstrategy: {python: rules.py:Own, memory: 5}");
    lab.write("rules.py", "");
    let message = lab.refused(&["sim", "net.yaml"]);
    assert!(message.contains("net.yaml:2") && message.contains("`pip install .`"), "{message}");
}
