//! Holds a summary against the scenario's `expect` section.

use serde_json::{Map, Value as Json, json};

use super::figures;
use crate::error::{Error, Result};
use crate::network::Expectation;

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
