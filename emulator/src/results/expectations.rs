//! Holds a summary against the scenario's `expect` section.

use serde_json::{Map, Value as Json, json};

use crate::error::{Error, Result};
use crate::network::Expectation;

/// Every single value of a summary under its dotted path; a link's is `links.FROM.TO.FIELD`.
/// `warnings` is their number.
pub fn figures(summary: &Json) -> Map<String, Json> {
    fn collect(path: &str, value: &Json, all: &mut Map<String, Json>) {
        match value {
            Json::Object(fields) => {
                fields
                    .iter()
                    .for_each(|(key, value)| collect(&format!("{path}.{key}"), value, all));
            }
            Json::Array(rows) if path == "warnings" => {
                _ = all.insert(path.into(), rows.len().into())
            }
            Json::Array(rows) => {
                for row in rows {
                    if let (Some(from), Some(to)) = (row["from"].as_str(), row["to"].as_str()) {
                        collect(&format!("{path}.{from}.{to}"), row, all);
                    }
                }
            }
            _ => _ = all.insert(path.into(), value.clone()),
        }
    }
    let mut all = Map::new();
    summary
        .as_object()
        .into_iter()
        .flatten()
        .for_each(|(key, value)| collect(key, value, &mut all));
    all
}

/// Whether the dotted `path` is `outer` or lies under it.
pub fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// A row for each expectation. `met` is null for fidelity in virtual time, which has none.
pub(super) fn judge(expectations: &[Expectation], summary: &Json) -> Json {
    let figures = if expectations.is_empty() { Map::new() } else { figures(summary) };
    let row = |Expectation { metric, wanted, .. }: &Expectation| {
        let value = figures.get(metric).unwrap_or(&Json::Null);
        let applies = !(metric.starts_with("fidelity.") && summary["fidelity"].is_null());
        let met = applies.then(|| wanted.allows(value));
        json!({"metric": metric, "expected": wanted.to_string(), "value": value, "met": met})
    };
    expectations.iter().map(row).collect()
}

/// Fails if the summary records an expectation as missed.
pub fn enforce(expectations: &[Expectation], summary: &Json) -> Result<()> {
    let rows = expectations.iter().zip(summary["expectations"].as_array().into_iter().flatten());
    let line = |(Expectation { metric, wanted, place }, row): (&Expectation, &Json)| {
        let found = match &row["value"] {
            Json::Null => "has no value".into(),
            Json::String(word) => format!("is {word}"),
            value => format!("is {value}"),
        };
        format!("\n  {place}: `{metric}` {found}; expected {wanted}")
    };
    let missed: Vec<_> = rows.filter(|(_, row)| row["met"] == false).map(line).collect();
    if missed.is_empty() {
        return Ok(());
    }
    let (count, all) = (missed.len(), expectations.len());
    Err(Error::running(
        format!("the run missed {count} of {all} under `expect`:{}", missed.concat()),
        "",
    ))
}
