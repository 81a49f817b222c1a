//! The first rows of a trace, and how a refusal shows them.

use ccnemu_node::scheme::Map;

use super::source::{Format, Row};
use crate::error::{Error, Place, Result};
use crate::network::Column;

/// How much is looked at to recognise the format and its columns.
const MOST_ROWS: usize = 1_000;
const MOST_BYTES: usize = 1_000_000;
const SHOWN_ROWS: usize = 3;
const SHOWN_COLUMNS: usize = 30;

/// The first of `rows`, each of which has a `length` in bytes.
pub(super) fn take<T>(
    rows: &mut impl Iterator<Item = Result<T>>,
    length: impl Fn(&T) -> usize,
) -> Result<Vec<T>> {
    let (mut first, mut bytes) = (Vec::new(), 0);
    while first.len() < MOST_ROWS
        && bytes < MOST_BYTES
        && let Some(row) = rows.next().transpose()?
    {
        bytes += length(&row);
        first.push(row);
    }
    Ok(first)
}

pub(super) struct Sample {
    pub place: Place,
    pub format: Format,
    /// Empty for a table that has none.
    pub headings: Vec<String>,
    /// The comments and titles above the rows.
    pub remarks: Vec<String>,
    pub rows: Vec<Row>,
}

/// How often the values of one column come back.
pub(super) struct Tally {
    /// Distinct ones.
    pub values: usize,
    /// Rows with the value of an earlier row.
    pub repeats: usize,
    /// Rows with the commonest value.
    pub most: usize,
}

impl Tally {
    /// How many times as common as the average value the commonest is.
    pub(super) fn skew(&self) -> f64 {
        (self.most * self.values) as f64 / (self.values + self.repeats) as f64
    }
}

impl Sample {
    pub(super) fn width(&self) -> usize {
        self.rows.iter().map(|row| row.fields.len()).fold(self.headings.len(), usize::max)
    }

    pub(super) fn column(&self, at: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.field(at))
    }

    pub(super) fn tally(&self, at: usize) -> Tally {
        let mut counts = Map::<&str, usize>::default();
        self.column(at).for_each(|value| *counts.entry(value).or_default() += 1);
        let most = counts.values().copied().max().unwrap_or(0);
        Tally { values: counts.len(), repeats: self.rows.len() - counts.len(), most }
    }

    pub(super) fn heading(&self, at: usize) -> &str {
        self.headings.get(at).map_or("", String::as_str)
    }

    /// What the scenario would call a column.
    pub(super) fn name(&self, at: usize) -> String {
        match self.heading(at) {
            "" => (at + 1).to_string(),
            heading => format!("{heading:.40}"),
        }
    }

    /// How `columns` would state it.
    pub(super) fn stated(&self, at: usize) -> Column {
        match self.heading(at) {
            "" => Column::Position(at + 1),
            heading => Column::Heading(heading.to_owned()),
        }
    }

    /// An error that lists the columns found, each with its first values.
    pub(super) fn refusal(&self, cause: &str, remedy: impl Into<String>) -> Error {
        let mut text = format!("{cause}; the first rows have these columns:");
        for at in 0..self.width().min(SHOWN_COLUMNS) {
            let values = self.column(at).take(SHOWN_ROWS).map(|value| format!("`{value:.40}`"));
            let heading = if self.heading(at).is_empty() {
                String::new()
            } else {
                format!(" {}", self.name(at))
            };
            let line = format!("{:>5}{heading}: {}", at + 1, values.collect::<Vec<_>>().join(", "));
            text = format!("{text}\n{}", line.replace(char::is_control, " "));
        }
        if let more @ 1.. = self.width().saturating_sub(SHOWN_COLUMNS) {
            text = format!("{text}\n    and {more} more");
        }
        self.place.line(self.rows.first().map_or(1, |row| row.line)).error(text, remedy)
    }
}
