//! What is shipped and what is documented works.

use std::fs;
use std::path::PathBuf;

use crate::harness::{Lab, repository};

fn pages() -> Vec<(PathBuf, String)> {
    let listed = ["docs", "docs/schemes"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(repository(folder)).unwrap());
    let paths = listed.map(|entry| entry.unwrap().path()).chain([repository("README.md")]);
    paths
        .filter(|path| path.extension().is_some_and(|e| e == "md"))
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// The names under one heading of `ccnemu list`.
pub fn listed(heading: &str) -> Vec<String> {
    let list = Lab::new().ok(&["list"]);
    let section = list.split("\n\n").find(|section| section.starts_with(heading)).unwrap();
    let entries = section.lines().skip(1).filter(|line| !line.starts_with("    "));
    entries.map(|line| line.split_whitespace().next().unwrap().into()).collect()
}

/// The arguments of each `ccnemu` command in the manual's code blocks, as a shell splits them.
fn documented_commands() -> Vec<Vec<String>> {
    let mut commands = Vec::new();
    for (_, text) in pages() {
        for line in text.replace("\\\n", " ").split("```").skip(1).step_by(2).flat_map(str::lines) {
            let Some(arguments) = line.trim_start_matches("$ ").strip_prefix("ccnemu ") else {
                continue;
            };
            let words =
                shlex::split(arguments).unwrap_or_else(|| panic!("unbalanced quotes: {line}"));
            commands.push(
                words
                    .into_iter()
                    .take_while(|word| !["|", ">", "&", "&&", "--"].contains(&&**word))
                    .collect(),
            );
        }
    }
    commands
}

#[test]
fn every_built_in_scenario_runs() {
    let names = listed("scenario");
    assert!(
        ["line", "tree", "dumbbell", "abilene", "geant"]
            .iter()
            .all(|name| names.contains(&(*name).into()))
    );
    for name in names {
        let results = Lab::new().results(&[
            "sim",
            &name,
            "--set",
            "warmup=0s",
            "--set",
            "duration=1s",
            "--set",
            "drain=2s",
        ]);
        assert!(results.get("chunks") > 0.0 && results.get("corrupt_chunks") == 0.0, "{name}");
    }
}

#[test]
fn every_documented_command_is_understood_and_names_a_valid_scenario() {
    let (lab, commands, built_in) = (Lab::new(), documented_commands(), listed("scenario"));
    assert!(commands.len() > 20);
    for command in commands {
        let words: Vec<_> = command.iter().map(String::as_str).collect();
        lab.ok(&[&words[..], &["--help"]].concat());
        // Measurements take minutes, so of those on built-in scenarios only the input is checked.
        if let [
            "run" | "sim" | "compare" | "plan" | "bound" | "check" | "up",
            scenario,
            options @ ..,
        ] = &words[..]
            && built_in.contains(&(*scenario).into())
        {
            let changes = options
                .windows(2)
                .filter(|pair| ["--set", "--strategy", "--eviction"].contains(&pair[0]));
            let changes = changes.filter(|pair| !pair[1].contains("file"));
            lab.ok(&["check", scenario]
                .into_iter()
                .chain(changes.flatten().copied())
                .collect::<Vec<_>>());
        }
    }
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for (path, text) in pages() {
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.starts_with("http")) {
            assert!(path.with_file_name(target).exists(), "{}: {target}", path.display());
        }
    }
}

#[test]
fn every_strategy_and_metric_is_in_the_manual() {
    let [strategies, forwarding, metrics] = ["strategies", "forwarding", "results"]
        .map(|page| fs::read_to_string(repository(&format!("docs/{page}.md"))).unwrap());
    for name in ["strategy", "eviction", "forwarding"].into_iter().flat_map(listed) {
        let quoted = format!("`{name}`");
        assert!(strategies.contains(&quoted) || forwarding.contains(&quoted), "{name}");
    }
    for key in Lab::new().results(&["sim", "line"]).summary.as_object().unwrap().keys() {
        assert!(metrics.contains(&format!("`{key}")), "{key}");
    }
}

#[test]
fn shells_and_man_learn_every_command() {
    let lab = Lab::new();
    for text in
        [lab.ok(&["completions", "bash"]), lab.ok(&["completions", "zsh"]), lab.ok(&["man"])]
    {
        assert!(["dilate", "compare", "overwrite"].iter().all(|word| text.contains(word)));
    }
}
