//! What a scenario expects of a figure of its summary.

use std::fmt;

use serde_json::Value as Json;

use crate::error::Place;

#[derive(Clone, Debug)]
pub struct Expectation {
    /// A dotted path into the summary.
    pub metric: String,
    pub wanted: Wanted,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Wanted {
    /// A word or a flag.
    Exactly(Json),
    /// Both are included.
    Between { min: Option<f64>, max: Option<f64> },
}

impl Wanted {
    pub fn allows(&self, value: &Json) -> bool {
        match self {
            Self::Exactly(wanted) => value == wanted,
            Self::Between { min, max } => value.as_f64().is_some_and(|value| {
                min.is_none_or(|min| value >= min) && max.is_none_or(|max| value <= max)
            }),
        }
    }
}

impl fmt::Display for Wanted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exactly(Json::String(word)) => f.write_str(word),
            Self::Exactly(value) => write!(f, "{value}"),
            Self::Between { min: Some(min), max: Some(max) } if min == max => write!(f, "{min}"),
            Self::Between { min: Some(min), max: Some(max) } => write!(f, "from {min} to {max}"),
            Self::Between { min: Some(min), max: None } => write!(f, "at least {min}"),
            Self::Between { min: None, max: Some(max) } => write!(f, "at most {max}"),
            Self::Between { min: None, max: None } => f.write_str("any number"),
        }
    }
}
