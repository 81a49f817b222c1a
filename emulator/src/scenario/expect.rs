//! The `expect` section: bounds on the summary's figures.

use serde_json::{Map, Value as Json, json};

use super::{Field, Shape, Value};
use crate::error::{Result, unknown};
use crate::network::{Expectation, Network, Wanted};

/// Gives the figures that a network's summary will have, by dotted path, each with a value of its type.
pub type KnownFigures = fn(&Network) -> Map<String, Json>;

pub fn read(section: &Value, known: &Map<String, Json>) -> Result<Vec<Expectation>> {
    let expectation = |Field { key, place, value }: &Field| {
        // What a scheme reports is known only after the run.
        if !known.contains_key(key) && !key.starts_with("scheme.") {
            return Err(unknown(place, "metric", key, known.keys().map(String::as_str)));
        }
        let wanted = match known.get(key) {
            Some(Json::String(_)) => Wanted::Exactly(value.text()?.into()),
            Some(Json::Bool(_)) => Wanted::Exactly(value.flag()?.into()),
            _ => bounds(value)?,
        };
        Ok(Expectation { metric: key.clone(), wanted, place: place.clone() })
    };
    section.entries()?.iter().map(expectation).collect()
}

fn bounds(value: &Value) -> Result<Wanted> {
    let number = |value: &Value| {
        let wanted = "a bare number in the metric's unit, or bounds such as {min: 0.3, max: 0.5}";
        value.number(f64::MIN..=f64::MAX).map_err(|_| value.expected(wanted))
    };
    if !matches!(value.shape, Shape::Map(_)) {
        return number(value)
            .map(|number| Wanted::Between { min: Some(number), max: Some(number) });
    }
    let fields = value.fields(&[&["min", "max"]])?;
    match (fields.read("min", number)?, fields.read("max", number)?) {
        (None, None) => Err(value.error("there is no bound", "give `min`, `max` or both")),
        (Some(min), Some(max)) if min > max => {
            Err(value.error(format!("nothing is at least {min} and at most {max}"), "swap them"))
        }
        (min, max) => Ok(Wanted::Between { min, max }),
    }
}

pub fn describe(expectations: &[Expectation]) -> Json {
    let entry = |Expectation { metric, wanted, .. }: &Expectation| match wanted {
        Wanted::Exactly(value) => (metric.clone(), value.clone()),
        Wanted::Between { min, max } => (metric.clone(), json!({"min": min, "max": max})),
    };
    json!((!expectations.is_empty()).then(|| expectations.iter().map(entry).collect::<Map<_, _>>()))
}
