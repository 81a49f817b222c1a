//! Streams chosen columns of a results CSV file.

use std::fmt::Display;
use std::path::Path;

use crate::error::{Error, Place, Result};

pub(super) const REMEDY: &str = "give a results folder as ccnemu wrote it, or repeat the run";

pub(super) fn unreadable(path: &Path, why: impl Display) -> Error {
    Place::file(path).error(format!("cannot be read: {why}"), REMEDY)
}

/// One cell, which knows its place for error messages.
#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub text: &'a str,
    column: &'a str,
    path: &'a Path,
    line: u64,
}

impl<'a> Cell<'a> {
    /// A name, without the apostrophe that keeps a spreadsheet from evaluating it.
    pub fn name(&self) -> &'a str {
        self.text.strip_prefix('\'').unwrap_or(self.text)
    }

    pub fn number(&self) -> Result<Option<f64>> {
        match self.text.trim().parse::<f64>() {
            Ok(number) if number.abs() < 1e30 => Ok(Some(number)),
            _ if self.text.trim().is_empty() => Ok(None),
            _ => Err(self.error("a number")),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        match self.text.trim() {
            "true" | "TRUE" | "True" | "1" => Ok(true),
            "false" | "FALSE" | "False" | "0" => Ok(false),
            _ => Err(self.error("true or false")),
        }
    }

    pub fn error(&self, expected: &str) -> Error {
        let cause = format!("`{}` in column `{}` is not {expected}", self.text, self.column);
        Place::file(self.path).line(self.line as usize).error(cause, REMEDY)
    }
}

/// Calls `visit` with the named cells of each row.
pub(super) fn each<const N: usize>(
    path: &Path,
    columns: [&str; N],
    mut visit: impl FnMut([Cell; N]) -> Result<()>,
) -> Result<()> {
    let failed = |error: csv::Error| unreadable(path, error);
    let mut reader = csv::Reader::from_path(path).map_err(failed)?;
    let header = reader.headers().map_err(failed)?;
    let mut positions = [0; N];
    for (position, column) in positions.iter_mut().zip(columns) {
        let found = header.iter().position(|name| name.trim().eq_ignore_ascii_case(column));
        *position = found.ok_or_else(|| {
            Place::file(path).line(1).error(format!("there is no column `{column}`"), REMEDY)
        })?;
    }
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).map_err(failed)? {
        let line = record.position().map_or(0, csv::Position::line);
        let cell =
            |at: usize| Cell { text: &record[positions[at]], column: columns[at], path, line };
        if !record.as_slice().is_empty() {
            visit(std::array::from_fn(cell))?;
        }
    }
    Ok(())
}
