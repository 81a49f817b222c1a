//! Result folders that release 0.1 wrote still open. They are kept without their reports and logs.

use std::fs;
use std::process::Command;

use crate::harness::{Lab, Results, repository, rows};

fn lab() -> Lab {
    let (lab, kept) = (Lab::new(), repository("tests/data/release-0.1/."));
    assert!(Command::new("cp").arg("-r").args([kept, lab.path("")]).status().unwrap().success());
    lab
}

fn header(path: std::path::PathBuf) -> String {
    fs::read_to_string(path).unwrap().lines().next().unwrap().into()
}

#[test]
fn an_old_run_gives_a_whole_report() {
    let lab = lab();
    lab.ok(&["report", "run"]);
    for plot in ["topology", "delay-cdf", "hit_ratio-over-time", "requests-over-time"] {
        assert!(lab.path(&format!("run/plots/{plot}.svg")).exists(), "{plot}");
    }
}

#[test]
fn an_old_scenario_gives_its_figures_and_columns_again() {
    let lab = lab();
    let (old, new) = (Results::read(lab.path("run")), lab.results(&["sim", "run/scenario.yaml"]));
    for key in ["format", "requests", "served", "hit_ratio", "delay_ms", "hops", "bytes", "cost"] {
        assert_eq!(new.summary[key], old.summary[key], "{key}");
    }
    for file in ["requests.csv", "nodes.csv", "links.csv", "caches.csv", "timeseries.csv"] {
        assert!(
            header(new.folder.join(file)).starts_with(&header(old.folder.join(file))),
            "{file}"
        );
    }
}

#[test]
fn an_old_experiment_gives_its_table_and_its_failures_withhold_stars() {
    let lab = lab();
    let before = rows(&lab.path("experiment/results.csv"));
    let table = lab.ok(&["report", "experiment"]);
    assert!(table.contains("(failures)"), "{table}");
    assert_eq!(rows(&lab.path("experiment/results.csv")), before);
    assert!(lab.path("experiment/plots/delay-cdf.svg").exists());
}
