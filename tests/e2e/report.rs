//! `report.html` and its plots, as a browser shows them.

use std::fs;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::harness::Lab;

const NET: &str = r#"
name: "</title><b>&"
duration: 4s
strategy: lce
defaults: {node: {cache: 0}}
nodes: {"=alice": {x: 0, y: 0}, <script>: {cache: 9 objects, x: 2, y: 1}, origin: {x: 4, y: 0}}
links: [["=alice", <script>], [<script>, origin]]
content: [{prefix: /v, producers: [origin], objects: 50, object_size: 1KB}]
workload: [{consumers: ["=alice"], rate: 100/s}]
events: [{at: 2s, link: [<script>, origin], set: {delay: 20ms}}]
experiment:
  variants: {<img src=x>: {strategy: lce}, LFU: {eviction: lfu}}
  vary: {workload.0.rate: [50/s, 100/s]}
  seeds: 2
"#;

/// For each figure that takes up room on the page, its lettering.
const FIGURES: &str = "Object.fromEntries([...document.querySelectorAll('figure')]
    .filter(f => f.querySelector('svg polyline') && f.querySelector('svg').clientHeight > 100)
    .map(f => [f.id, [...f.querySelectorAll('text')].map(text => text.textContent.trim())]))";

fn shows(figure: &Value, text: &str) -> bool {
    figure.as_array().is_some_and(|all| all.iter().any(|t| t.as_str().unwrap().contains(text)))
}

fn page(lab: &Lab, folder: &str) -> String {
    fs::read_to_string(lab.path(folder).join("report.html")).unwrap()
}

#[test]
fn both_reports_show_their_plots_offline_with_names_as_text() {
    let lab = Lab::with(NET);
    lab.ok(&["sim", "net.yaml", "--out", "run"]);
    lab.ok(&["compare", "net.yaml", "--out", "experiment"]);
    let mut browser = Browser::start(&lab.path("profile"));
    let mut figures = json!({});
    for folder in ["run", "experiment"] {
        // Away from its folder, the page can lean on no other file.
        let alone = lab.path(&format!("{folder}.html"));
        fs::write(&alone, page(&lab, folder)).unwrap();
        browser.open(&alone);
        figures = browser.evaluate(FIGURES);
        assert!(shows(&figures["topology"], "<script>"), "{figures}");
        assert!(figures["topology"].as_array().unwrap().contains(&json!("=alice")));
        assert!(shows(&figures["delay-cdf"], "Delay (ms)"));
        assert!(shows(&figures["hit_ratio-over-time"], "<script>"), "the event is not marked");
        assert_eq!(browser.evaluate("document.querySelector('h1').innerText"), "</title><b>&");
        assert_eq!(browser.evaluate("document.querySelectorAll('script,img,b').length"), 0);
        assert_eq!(browser.console(), Vec::<&Value>::new());
        assert_eq!(browser.requests(), [format!("file://{}", alone.display())]);
    }
    for text in ["workload.0.rate", "50/s", "<img src=x>", "LFU", "Hit ratio"] {
        assert!(shows(&figures["hit_ratio"], text), "{text}");
    }
    for name in figures.as_object().unwrap().keys() {
        browser.open(&lab.path(&format!("experiment/plots/{name}.svg")));
        let valid =
            "document.documentElement.tagName == 'svg' && !document.querySelector('parsererror')";
        assert_eq!(browser.evaluate(valid), true, "{name}");
    }

    // The probes can see what they look for.
    lab.write("faulty.html", "<script>console.error(1)</script><img src=absent.png>");
    browser.open(&lab.path("faulty.html"));
    assert!(!browser.console().is_empty() && browser.requests().len() == 2);
}

#[test]
fn report_rebuilds_the_same_page() {
    let lab = Lab::with(NET);
    for command in ["sim", "compare"] {
        lab.ok(&[command, "net.yaml", "--out", command]);
        let before = page(&lab, command);
        fs::remove_file(lab.path(command).join("report.html")).unwrap();
        fs::remove_dir_all(lab.path(command).join("plots")).unwrap();
        lab.ok(&["report", command]);
        assert!(page(&lab, command) == before);
        assert!(lab.path(command).join("plots/topology.svg").exists());
    }
}

#[test]
fn degraded_and_incomplete_runs_are_flagged_above_all_figures() {
    let lab = Lab::with(NET);
    lab.ok(&["compare", "net.yaml", "--out", "x"]);
    let run = fs::read_dir(lab.path("x/runs")).unwrap().next().unwrap().unwrap().path();
    let top = |folder| page(&lab, folder).split("<h2>").next().unwrap().to_owned();
    let change = |key: &str, value: Value| {
        let path = run.join("summary.json");
        let mut summary: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        summary[key] = value;
        fs::write(path, summary.to_string()).unwrap();
        lab.ok(&["report", run.to_str().unwrap()]);
    };
    change("fidelity", json!({"verdict": "degraded", "suggested_dilation": 6}));
    assert!(top(run.to_str().unwrap()).contains("--dilate 6"));
    assert!(lab.ok(&["report", "x"]).contains("1 of 8 runs are degraded"));
    assert!(top("x").contains("1 of 8 runs are degraded"));
    change("expectations", json!([{"metric": "m", "expected": "2", "value": 1, "met": false}]));
    assert!(top(run.to_str().unwrap()).contains("m is 1; expected 2"));
    change("complete", json!(false));
    assert!(top(run.to_str().unwrap()).contains("Incomplete"));
}

#[test]
fn a_second_varied_key_gets_a_plot_for_each_value() {
    let lab = Lab::with(NET);
    let vary = ["--vary", "workload.0.rate=5/s,9/s", "--vary", "forwarding=best-route,multicast"];
    lab.ok(&[&["compare", "net.yaml", "--out", "x", "--seeds", "1"], &vary[..]].concat());
    assert!(lab.path("x/plots/hit_ratio-best-route.svg").exists());
    assert!(lab.path("x/plots/hit_ratio-multicast.svg").exists());
}

#[test]
fn a_damaged_folder_is_refused_by_file_and_line() {
    let lab = Lab::with(NET);
    assert!(lab.refused(&["report", "."]).contains("no summary.json or experiment.json"));
    lab.ok(&["sim", "net.yaml", "--out", "x"]);
    let links = fs::read_to_string(lab.path("x/links.csv")).unwrap();
    lab.write("x/links.csv", links.replace("origin", "nowhere"));
    let said = lab.refused(&["report", "x"]);
    assert!(said.contains("links.csv:") && said.contains("`nowhere`"), "{said}");
    lab.write("x/summary.json", "{\n\"format\": 1,");
    assert!(lab.refused(&["report", "x"]).contains("summary.json:2: "));
}
