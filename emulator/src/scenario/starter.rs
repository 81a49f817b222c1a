//! A complete scenario round a topology: what a bare topology file runs, and `ccnemu new` writes.

use std::path::Path;

use super::top_keys;
use crate::error::Result;
use crate::files::input::plain_name;
use crate::files::topology::{self, Hints};

const MOST_CONSUMERS: usize = 20;

/// Whether `text` is a scenario, however mistaken, rather than a topology in another format.
pub fn is_scenario(text: &str, path: &Path) -> bool {
    let name = plain_name(&path.to_string_lossy());
    if [".yaml", ".yml"].iter().any(|ending| name.ends_with(ending)) {
        return true;
    }
    if text.trim_start().starts_with('{') {
        // Node-link JSON has `nodes` and `links` too.
        return !["\"source\"", "\"directed\""].iter().any(|key| text.contains(key));
    }
    let is_key = |key: &str| top_keys().concat().contains(&key);
    let rows = text.lines().take_while(|row| !row.starts_with(['[', '<']));
    rows.take(1_000).filter_map(|row| row.split_once(':')).any(|(key, _)| is_key(key))
}

/// The scenario for a binary tree, whose leaves ask its root.
pub fn for_tree() -> String {
    text("{generate: tree, depth: 3, fanout: 2}", "[n0]", "leaves")
}

/// The scenario for the topology file at `path`, which it calls `written`.
pub fn for_file(path: &Path, written: &Path) -> Result<String> {
    let others = topology::import(path, &Hints::default())?.largest_component() - 1;
    let file = serde_json::Value::from(written.to_string_lossy());
    let consumers = match others.min(MOST_CONSUMERS) {
        0 => "producers".into(),
        count => format!("{{random: {count}, among: largest-component, except: producers}}"),
    };
    Ok(text(
        &format!("{{file: {file}}}"),
        "{highest_degree: 1, among: largest-component}",
        &consumers,
    ))
}

fn text(topology: &str, producers: &str, consumers: &str) -> String {
    let text = include_str!("starter.yaml").replace("PRODUCERS", producers);
    text.replace("CONSUMERS", consumers).replace("TOPOLOGY", topology)
}
