//! What a scheme adds to the results, and how the nodes' parts are joined.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// A scheme's figure, and how the nodes' values combine into the run's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Metric {
    /// They add up.
    Sum(f64),
    /// The greatest counts.
    Max(f64),
    /// The sum of numerators over the sum of denominators.
    Ratio(f64, f64),
}

impl Metric {
    /// `None` if they are of different kinds.
    fn merge(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Sum(a), Self::Sum(b)) => Some(Self::Sum(a + b)),
            (Self::Max(a), Self::Max(b)) => {
                Some(Self::Max(if a > b || a.is_nan() { a } else { b }))
            }
            (Self::Ratio(a, b), Self::Ratio(c, d)) => Some(Self::Ratio(a + c, b + d)),
            _ => None,
        }
    }

    /// The figure; `None` for a ratio to zero.
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Sum(value) | Self::Max(value) => Some(value),
            Self::Ratio(part, whole) => (whole != 0.0).then(|| part / whole),
        }
    }
}

/// Rows for a CSV file of the results, `scheme-NAME.csv`. The nodes' rows are joined in node order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// The headings.
    pub columns: Vec<String>,
    /// Each has a cell for every column.
    pub rows: Vec<Vec<String>>,
}

/// A scheme's own results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Findings {
    /// By name. They appear in `summary.json` under `scheme`.
    pub metrics: BTreeMap<String, Metric>,
    /// Things that the user should know; equal ones are shown once.
    pub notes: Vec<String>,
    /// By file name, without `.csv`.
    pub tables: BTreeMap<String, Table>,
}

impl Findings {
    /// Adds this node's value of a metric. Every node must give it as the same kind.
    pub fn metric(&mut self, name: &str, value: Metric) {
        let merged = self.metrics.get(name).map_or(Some(value), |known| known.merge(value));
        let merged = merged.unwrap_or(Metric::Sum(f64::NAN));
        if merged.value().is_some_and(|value| !value.is_finite()) {
            let cause = "a node's value is not finite, or the nodes give it as different kinds";
            self.note(format!("the scheme's metric `{name}` has no value: {cause}"));
        }
        self.metrics.insert(name.into(), merged);
    }

    fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    #[doc(hidden)]
    pub fn merge(&mut self, other: Findings) {
        other.metrics.into_iter().for_each(|(name, value)| self.metric(&name, value));
        other.notes.into_iter().for_each(|note| self.note(note));
        for (name, table) in other.tables {
            if table.rows.iter().any(|row| row.len() != table.columns.len()) {
                self.note(format!("rows of the scheme's table `{name}` do not fit its columns"));
            }
            self.tables.entry(name).or_default().append(table);
        }
    }
}

impl Table {
    /// Puts each cell under its own heading, and adds the headings that are new.
    fn append(&mut self, other: Table) {
        let mut places: Vec<usize> = Vec::new();
        for heading in other.columns {
            let is_free = |at: &usize| self.columns[*at] == heading && !places.contains(at);
            let known = (0..self.columns.len()).find(is_free);
            places.push(known.unwrap_or_else(|| {
                self.rows.iter_mut().for_each(|row| row.push(String::new()));
                self.columns.push(heading.clone());
                self.columns.len() - 1
            }));
        }
        for cells in other.rows {
            let row = self.rows.push_mut(vec![String::new(); self.columns.len()]);
            places.iter().zip(cells).for_each(|(&at, cell)| row[at] = cell);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_metric_that_cannot_be_joined_has_no_value_and_a_note() {
        for values in
            [[Metric::Ratio(1.0, 2.0), Metric::Sum(0.0)], [Metric::Max(f64::NAN), Metric::Max(1.0)]]
        {
            let mut findings = Findings::default();
            values.into_iter().chain(values).for_each(|value| findings.metric("m", value));
            assert!(findings.metrics["m"].value().unwrap().is_nan() && findings.notes.len() == 1);
        }
    }

    #[test]
    fn cells_land_under_their_own_headings() {
        let texts = |line: &str| line.split(',').map(String::from).collect::<Vec<_>>();
        let mut all = Findings::default();
        for (columns, row) in [("a,b", "1,2"), ("b,c,a", "3,4,5"), ("a,b", "6")] {
            let table = Table { columns: texts(columns), rows: vec![texts(row)] };
            all.merge(Findings { tables: [("t".into(), table)].into(), ..Findings::default() });
        }
        let rows = ["1,2,", "5,3,4", "6,,"].map(texts).into();
        assert_eq!(
            (&all.tables["t"], all.notes.len()),
            (&Table { columns: texts("a,b,c"), rows }, 1)
        );
    }
}
