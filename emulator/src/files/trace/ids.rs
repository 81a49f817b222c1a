//! Values in the object's column that may not stand for one object each.

use super::rounding;
use crate::error::{Place, Result};
use crate::files::input::table::is_error_value;
use crate::number::{count, whole};

/// How logs, data frames and spreadsheets write a value that is not there.
const PLACEHOLDERS: &[&str] =
    &["-", "na", "n/a", "nan", "none", "null", "inf", "-inf", "infinity", "undefined"];

/// What the ids so far have shown.
#[derive(Default)]
pub(super) struct Ids {
    /// What the scenario would call their column. If it does name it, they are taken as they are.
    unnamed_column: Option<String>,
    rounded: Option<Finding>,
    stray: Option<Finding>,
    has_numbers: bool,
    has_labels: bool,
}

/// The first id of a kind, and how many rows have that kind.
struct Finding {
    line: usize,
    id: String,
    rows: u64,
}

impl Ids {
    pub(super) fn new(unnamed_column: Option<String>) -> Self {
        Self { unnamed_column, ..Self::default() }
    }

    pub(super) fn watch(&mut self, id: &str, line: usize) {
        let finding = if id.bytes().all(|byte| byte.is_ascii_digit()) {
            self.has_numbers = true;
            return;
        } else if rounding::is_rounded_id(id) {
            &mut self.rounded
        } else if is_stray(id) {
            &mut self.stray
        } else {
            self.has_labels = self.has_labels || whole(id).is_none();
            return;
        };
        finding.get_or_insert_with(|| Finding { line, id: format!("{id:.40}"), rows: 0 }).rows += 1;
    }

    /// Among labels, `null` may be one too; among numbers it is not.
    pub(super) fn check(&self, file: &Place) -> Result<()> {
        let Some(name) = &self.unnamed_column else { return Ok(()) };
        let refuse = |Finding { line, id, .. }: &Finding, cause: &str, remedy: &str| {
            Err(file.line(*line).error(
                format!("the id `{id}` {cause}"),
                format!("{remedy}, or take the ids as they are with `columns: {{object: {name}}}`"),
            ))
        };
        match (&self.rounded, &self.stray) {
            (Some(rounded), _) => refuse(rounded, rounding::CAUSE, "export the ids as text"),
            (None, Some(stray)) if self.has_numbers && !self.has_labels => refuse(
                stray,
                "is not an object's number, as the others are",
                "correct or remove it",
            ),
            _ => Ok(()),
        }
    }

    pub(super) fn notices(&self) -> impl Iterator<Item = String> {
        let kinds = [(&self.rounded, rounding::CAUSE), (&self.stray, "may name no object")];
        kinds.into_iter().filter_map(|(finding, doubt)| {
            let Finding { line, id, rows } = finding.as_ref()?;
            let rows = count(*rows);
            Some(format!(
                "the id `{id}` on line {line} {doubt}, but is taken as it is; rows like it: {rows}"
            ))
        })
    }
}

/// A placeholder, or a number in other digits than ASCII's.
fn is_stray(id: &str) -> bool {
    PLACEHOLDERS.iter().any(|word| word.eq_ignore_ascii_case(id))
        || is_error_value(id)
        || id.chars().all(char::is_numeric)
}
