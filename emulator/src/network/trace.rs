//! A trace as the scenario states it, and what a first pass over it found.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use ccnemu_node::{ByteSize, NodeId, Rate, Span, Time};

use super::Numbering;

#[derive(Clone, Debug, Default)]
pub struct Replay {
    pub path: PathBuf,
    pub reading: Reading,
    pub speedup: f64,
    /// Of each consumer, for a trace without times.
    pub rate: Option<Rate>,
    /// They take in turn the trace's clients or, if it has none, its requests.
    pub consumers: Vec<NodeId>,
    pub renumber: bool,
    pub numbering: Arc<Numbering>,
    pub first_start: Time,
    pub last_start: Time,
    pub requests: u64,
    /// How many different ones it names.
    pub objects: u64,
    pub clients: u64,
    /// Its format and the columns in use, in words.
    pub read_as: String,
}

/// What the scenario says about a trace's rows. The file itself must show the rest.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub columns: Columns,
    /// A row is a request only if it passes all of them.
    pub filters: Vec<Filter>,
    pub time_unit: Option<Span>,
    pub size_unit: Option<ByteSize>,
    /// Whether times of day that fall back have passed midnight.
    pub midnight: Option<bool>,
    /// Whether times count from the first request.
    pub rebase: bool,
    /// Whether the objects take their sizes from it.
    pub sized: bool,
    /// How many objects its content states.
    pub objects: Option<u64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Columns {
    pub time: Option<Column>,
    pub node: Option<Column>,
    pub object: Option<Column>,
    pub size: Option<Column>,
    pub host: Option<Column>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Counted from 1.
    Position(usize),
    Heading(String),
    /// No column serves, whatever the headings suggest.
    Unused,
}

#[derive(Clone, Debug)]
pub struct Filter {
    pub column: Column,
    pub values: Vec<String>,
}

impl Reading {
    /// Every column that the scenario mentions.
    pub fn named(&self) -> impl Iterator<Item = &Column> {
        let Columns { time, node, object, size, host } = &self.columns;
        let filtered = self.filters.iter().map(|filter| &filter.column);
        [time, node, object, size, host].into_iter().flatten().chain(filtered)
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Position(position) => position.fmt(f),
            Self::Heading(heading) => heading.fmt(f),
            Self::Unused => f.write_str("none"),
        }
    }
}
