//! Reads a run's `summary.json` back, whatever metrics it holds.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::records::{REMEDY, unreadable};
use crate::error::{Place, Result};

#[derive(Deserialize)]
pub(crate) struct Summary {
    format: u32,
    pub name: String,
    pub engine: String,
    pub seed: u64,
    pub strategy: String,
    pub complete: bool,
    #[serde(default)]
    pub events: Vec<Event>,
    #[serde(default)]
    pub notes: Vec<String>,
    #[serde(flatten)]
    pub rest: Map<String, Value>,
}

#[derive(Deserialize)]
pub(crate) struct Event {
    pub at_s: f64,
    pub what: String,
}

impl Summary {
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join("summary.json");
        let text = std::fs::read(&path).map_err(|error| unreadable(&path, error))?;
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
        let place = Place::file(&path);
        let summary: Self = serde_json::from_slice(text)
            .map_err(|error| place.line(error.line()).error(error.to_string(), REMEDY))?;
        if summary.format != 1 {
            let cause = format!("format {} is unknown to this version", summary.format);
            return Err(place.error(cause, "use the version of ccnemu that wrote it"));
        }
        Ok(summary)
    }

    /// The value at a dotted path, or null.
    pub fn get(&self, path: &str) -> &Value {
        let mut keys = path.split('.');
        let top = keys.next().and_then(|key| self.rest.get(key));
        keys.fold(top.unwrap_or(&Value::Null), |value, key| &value[key])
    }

    pub fn degraded(&self) -> bool {
        self.get("fidelity.verdict").as_str().is_some_and(|verdict| verdict != "ok")
    }

    /// Every number that describes the whole run, by dotted path; `None` where it is undefined.
    pub fn metrics(&self) -> Vec<(String, Option<f64>)> {
        let mut found = Vec::new();
        for (key, value) in &self.rest {
            if key != "nodes" && !(key == "fidelity" && value.is_null()) {
                flatten(key.clone(), value, &mut found);
            }
        }
        found
    }
}

fn flatten(path: String, value: &Value, found: &mut Vec<(String, Option<f64>)>) {
    match value {
        Value::Number(_) | Value::Null => found.push((path, value.as_f64())),
        Value::Object(fields) => {
            fields.iter().for_each(|(key, value)| flatten(format!("{path}.{key}"), value, found));
        }
        _ => {}
    }
}
