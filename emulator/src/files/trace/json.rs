//! JSON lines: one object a line, whose keys serve as headings.

use ccnemu_node::scheme::Set;
use serde_json::{Map, Value};

use crate::error::{Place, Result};

const MOST_KEYS: usize = 1_000;

fn object(line: &str) -> Option<Map<String, Value>> {
    serde_json::from_str(line).ok()
}

/// Refuses JSON that is one document, whose lines would otherwise pass for ids.
pub(super) fn refuse_document<'a>(
    lines: impl Iterator<Item = &'a str>,
    file: &Place,
) -> Result<()> {
    let first: Vec<_> = lines.take(2).collect();
    let start: String = first.concat().chars().filter(|c| !c.is_whitespace()).take(2).collect();
    match start.as_str() {
        "[{" | "[[" | "[\"" => {}
        "{\"" if first[0].trim() == "{" => {}
        _ => return Ok(()),
    }
    let remedy = "write one object on each line, as `jq -c '.[]'` does";
    Err(file.error("this is one JSON document, not JSON lines", remedy))
}

/// The keys in `lines`, with those of inner objects as `outer.inner`.
pub(super) fn keys<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<String> {
    fn collect(members: &Map<String, Value>, above: &str, keys: &mut Vec<String>) {
        for (key, value) in members {
            match value {
                _ if keys.len() == MOST_KEYS => return,
                Value::Object(inner) => collect(inner, &format!("{above}{key}."), keys),
                _ => keys.push(format!("{above}{key}")),
            }
        }
    }
    let own_keys = |members| {
        let mut keys = Vec::new();
        collect(&members, "", &mut keys);
        keys
    };
    let mut seen = Set::default();
    let all = lines.filter_map(object).flat_map(own_keys);
    all.filter(|key| seen.insert(key.clone())).take(MOST_KEYS).collect()
}

/// The value of each of `keys`, empty where there is none.
pub(super) fn fields(line: &str, keys: &[String]) -> Option<Vec<String>> {
    let mut members = object(line)?;
    let is_rounded =
        |value: &Value| value.is_f64() && value.as_f64().is_some_and(|n| n.abs() > 9e18);
    if keys.iter().filter_map(|key| find(&members, key)).any(is_rounded) {
        members = object(&quote_long_integers(line))?;
    }
    let text = |key: &String| match find(&members, key) {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => text.trim().to_owned(),
        Some(other) => other.to_string(),
    };
    Some(keys.iter().map(text).collect())
}

/// Makes strings of the integers beyond 64 bits in valid JSON, which would be rounded as numbers.
fn quote_long_integers(line: &str) -> String {
    let (mut quoted, mut in_string, mut is_escaped) = (String::new(), false, false);
    let is_numeric = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
    for piece in line.split_inclusive(|c| !is_numeric(c)) {
        let (number, mark) = piece.split_at(piece.find(|c| !is_numeric(c)).unwrap_or(piece.len()));
        let is_long = !in_string && number.len() > 18 && !number.contains(['.', 'e', 'E']);
        let quote = if is_long { "\"" } else { "" };
        quoted.extend([quote, number, quote, mark]);
        is_escaped &= number.is_empty();
        in_string ^= mark == "\"" && !is_escaped;
        is_escaped = mark == "\\" && !is_escaped;
    }
    quoted
}

/// A dot may be part of a key, or lead into an inner object.
fn find<'a>(members: &'a Map<String, Value>, key: &str) -> Option<&'a Value> {
    let within = |(at, _)| find(members.get(&key[..at])?.as_object()?, &key[at + 1..]);
    members.get(key).or_else(|| key.match_indices('.').find_map(within))
}
