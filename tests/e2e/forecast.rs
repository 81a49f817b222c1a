//! What `check` predicts without a run, and the refusal of results that cannot fit.

use std::fs;

use serde_json::{Value, json};

use crate::harness::{Lab, assert_near};
use crate::networks::{CHAIN, DATA_FRAME, DIAMOND};
use crate::warnings::{NARROW, suggested};

fn check(lab: &Lab, sets: &[&str]) -> Value {
    let sets = sets.iter().flat_map(|set| ["--set", set]);
    let arguments: Vec<_> = ["check", "net.yaml", "--json"].into_iter().chain(sets).collect();
    serde_json::from_str(&lab.ok(&arguments)).unwrap()
}

fn load(forecast: &Value, which: &str) -> f64 {
    forecast["busiest_link"][which].as_f64().unwrap()
}

#[test]
fn the_load_of_a_link_is_its_frames_over_its_bandwidth() {
    let lab = Lab::with(NARROW);
    let forecast = check(&lab, &[]);
    assert_eq!([&forecast["busiest_link"]["from"], &forecast["busiest_link"]["to"]], ["s", "r"]);
    assert_near(load(&forecast, "least_load"), 130.0 * DATA_FRAME * 8.0 / 1e6, 0.002);
    assert_eq!(forecast["warnings"][0]["code"], "overload");
    let silent = "workload=[{consumers: [c], rate: 130/s, popularity: uniform}, \
        {consumers: [c], rate: 0/s, popularity: {ranking: per-consumer}}]";
    assert!(load(&check(&lab, &[silent, "defaults.node.cache=1 objects"]), "least_load") > 1.0);
    let printed = lab.ok(&["check", "net.yaml"]);
    assert!(
        printed.contains("WARNING overload") && printed.contains("2,600 requests"),
        "{printed}"
    );
    let cure = format!("links.1.bandwidth={}", suggested(&printed, "bandwidth"));
    assert_eq!(check(&lab, &[&cure])["warnings"], json!([]));
}

#[test]
fn what_caches_or_a_second_path_may_carry_is_not_called_overload() {
    let forecast = check(&Lab::with(NARROW), &["nodes={c: , r: {cache: 50%}, s: }"]);
    assert_near(load(&forecast, "least_load") / load(&forecast, "most_load"), 0.5, 0.002);
    assert_eq!(forecast["warnings"], json!([]));

    // Each path carries 113 requests a second.
    let lab = Lab::with(DIAMOND);
    let warnings = |sets: [&str; 2]| {
        let sets = [&["defaults.link.bandwidth=1Mbps"], &sets[..]].concat();
        check(&lab, &sets)["warnings"].as_array().unwrap().len()
    };
    assert_eq!(warnings(["workload.0.rate=200/s", "forwarding=best-route"]), 1);
    assert_eq!(warnings(["workload.0.rate=200/s", "forwarding=random"]), 0);
    assert_eq!(warnings(["workload.0.rate=250/s", "forwarding=random"]), 1);
}

#[test]
fn events_traces_and_workloads_that_take_turns_are_followed() {
    let lab = Lab::with(NARROW);
    let is_overloaded = |sets: &[&str]| check(&lab, sets)["warnings"] != json!([]);
    let event = "events=[{at: 12s, link: [r, s], set: {bandwidth: 500Kbps}}]";
    assert!(is_overloaded(&["workload.0.rate=80/s", event]));
    let turns = |start| {
        let each = "consumers: [c], rate: 80/s, popularity: uniform";
        format!("workload=[{{{each}, stop: 10s}}, {{{each}, start: {start}}}]")
    };
    assert!(!is_overloaded(&[&turns("10s")]) && is_overloaded(&[&turns("5s")]));
    lab.write("ids.txt", (1..=1000).map(|id| format!("{id}\n")).collect::<String>());
    let trace = |rate| format!("workload=[{{trace: ids.txt, consumers: [c], rate: {rate}}}]");
    assert!(!is_overloaded(&[&trace("100/s")]) && is_overloaded(&[&trace("130/s")]));
    assert_eq!(check(&lab, &[&trace("100/s")])["requests"], 1000);
}

#[test]
fn the_stated_disk_space_is_near_what_a_run_writes() {
    let lab = Lab::with(CHAIN);
    let stated = check(&lab, &["duration=300s"])["disk_bytes"].as_f64().unwrap();
    let results = lab.sim(&["duration=300s"]);
    let files = fs::read_dir(&results.folder).unwrap();
    let written: u64 = files.map(|file| file.unwrap().metadata().unwrap().len()).sum();
    assert_near(stated / written as f64, 1.0, 0.15);
}

#[test]
fn a_run_that_cannot_fit_is_refused_before_it_writes() {
    let lab = Lab::with(&CHAIN.replace("2s", "1000h").replace("100/s", "10000000/s"));
    for command in ["check", "sim", "run"] {
        let said = lab.refused(&[command, "net.yaml"]);
        assert!(said.contains("36,000,000,000,000 requests") && said.contains("TB"), "{said}");
    }
    assert!(lab.refused(&["compare", "net.yaml"]).contains("180,000,000,000,000 requests"));
    assert!(!lab.path("results").exists());
    lab.ok(&["check", "net.yaml", "--skip-requests"]);
}

#[test]
fn requests_that_can_share_a_copy_are_not_called_overload() {
    let lab = Lab::with(NARROW);
    let each = "rate: 70/s, popularity: sequential, arrivals: constant";
    for sets in [
        &["workload.0.rate=300/s", "content.0.objects=2"][..],
        &[&format!("workload=[{{consumers: [c, r], {each}}}]")],
        &[&format!("workload=[{{consumers: [c], {each}}}, {{consumers: [r], {each}}}]")],
    ] {
        assert_eq!(check(&lab, sets)["warnings"], json!([]), "{sets:?}");
        assert!(lab.sim(sets).get("utilisation.max") < 0.9, "{sets:?}");
    }
}

#[test]
fn a_load_is_judged_by_the_time_that_it_lasts() {
    let lab = Lab::with(NARROW);
    let rows: String =
        (0..=2000).map(|id| format!("{},{}\n", 200.0 + f64::from(id) / 200.0, id + 1)).collect();
    lab.write("late.csv", rows);
    for change in [
        "workload.0.stop=20s",
        "workload.0.start=280s",
        "workload.0.requests=2000",
        "workload=[{trace: late.csv, consumers: [c]}]",
    ] {
        let sets = ["duration=300s", change];
        assert_eq!(check(&lab, &sets)["warnings"][0]["code"], "overload", "{change}");
        let warning = &lab.sim(&sets).summary["warnings"][0];
        assert!(
            warning.to_string().contains("from `s` to `r` was 100% busy"),
            "{change}: {warning}"
        );
    }
    let batch = ["warmup=0s", "workload.0.rate=1000/s", "workload.0.requests=100"];
    assert_eq!(check(&lab, &batch)["warnings"], json!([]));
    assert_eq!(lab.sim(&batch).summary["warnings"], json!([]));
}
