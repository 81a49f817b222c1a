//! Whether the points in a column of numbers may mark thousands, as in `950` and then `1.200`.

use crate::error::{Place, Result};
use crate::files::input::table::{is_grouped, shows_decimal_comma};

/// What the numbers of one column have shown so far.
#[derive(Default)]
pub(super) struct Points {
    /// Some number, such as `0.5` or `1200`, would be written otherwise if they marked thousands.
    are_decimal: bool,
    has_decimal_comma: bool,
    /// The latest number above 0 that has no mark.
    plain: Option<u64>,
    /// The line and text of the first like `1.234`, and of the first like `1.200`.
    grouped: Option<(usize, String)>,
    padded: Option<(usize, String)>,
    /// Of the first that is below the plain number before it only if its point marks decimals.
    falling: Option<(usize, String)>,
}

impl Points {
    pub(super) fn watch(&mut self, text: &str, line: usize) {
        if self.are_decimal {
            return;
        }
        if let Ok(number) = text.parse::<u64>() {
            self.are_decimal = number >= 1_000;
            self.plain = Some(number).filter(|&number| number > 0).or(self.plain);
        } else if let Ok(number) = text.parse::<f64>() {
            self.are_decimal = !is_grouped(text);
            let is_padded = text.ends_with('0');
            let falls = self.plain.is_some_and(|plain| {
                number < plain as f64 && (is_padded || plain >= 100) && self.grouped.is_none()
            });
            for (first, applies) in [
                (&mut self.grouped, true),
                (&mut self.padded, is_padded),
                (&mut self.falling, falls),
            ] {
                if applies {
                    first.get_or_insert_with(|| (line, text.to_owned()));
                }
            }
        } else {
            self.has_decimal_comma |= shows_decimal_comma(text);
        }
    }

    /// Times that are in order bear out their reading.
    pub(super) fn check_times(&self, file: &Place) -> Result<()> {
        self.refuse(self.falling.as_ref(), file)
    }

    /// Whatever writes `150` without decimals would not write `2.300` with them.
    pub(super) fn check_sizes(&self, file: &Place) -> Result<()> {
        let beside_commas = self.grouped.as_ref().filter(|_| self.has_decimal_comma);
        self.refuse(beside_commas.or(self.padded.as_ref().filter(|_| self.plain.is_some())), file)
    }

    fn refuse(&self, doubtful: Option<&(usize, String)>, file: &Place) -> Result<()> {
        doubtful.filter(|_| !self.are_decimal).map_or(Ok(()), |(line, text)| {
            Err(file.line(*line).error(
                format!("`{text}` is ambiguous: its point could mark decimals or thousands"),
                "write the column with no mark for thousands and no trailing zeros",
            ))
        })
    }
}
