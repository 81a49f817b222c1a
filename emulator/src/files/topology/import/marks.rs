//! What points and commas mean in the numbers of one table.

use crate::error::{Place, Result};
use crate::files::input::table::{is_grouped, shows_decimal_comma};

/// What a table's values show, taken together.
#[derive(Default)]
pub(super) struct Marks {
    decimal_comma: bool,
    decimal_point: bool,
    /// The columns that have a number with no mark at all.
    with_plain: Vec<usize>,
}

/// The number with which a value begins, and its unit.
fn split(value: &str) -> (&str, &str) {
    value.split_at(
        value.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)).unwrap_or(value.len()),
    )
}

impl Marks {
    pub(super) fn learn(&mut self, column: usize, value: &str) {
        let (number, _) = split(value);
        self.decimal_comma |=
            shows_decimal_comma(number) || number.contains(',') && is_grouped(number);
        self.decimal_point |= number.contains('.') && !is_grouped(number);
        if number.parse::<u64>().is_ok_and(|n| n > 0) && !self.with_plain.contains(&column) {
            self.with_plain.push(column);
        }
    }

    /// A value that is clearly a number, with no unit.
    pub(super) fn number(&self, column: usize, value: &str) -> Option<f64> {
        ccnemu_node::decimal(&self.plain(column, value, &Place::named("")).ok()?).ok()
    }

    /// The value with a point for decimals and no mark for thousands.
    pub(super) fn plain(&self, column: usize, value: &str, place: &Place) -> Result<String> {
        let (number, unit) = split(value);
        // Whatever writes `100` without decimals would not write `1.000` with them.
        let is_padded = number.ends_with('0') && self.with_plain.contains(&column);
        match (is_grouped(number), self.decimal_comma, self.decimal_point) {
            (true, true, false) => Ok(number.replace('.', "").replace(',', ".") + unit),
            (true, comma, point) if comma || is_padded && !point => Err(place.error(
                format!("`{value}` is ambiguous: its point could mark decimals or thousands"),
                "write it as the other numbers are, with no mark for thousands and no trailing zeros",
            )),
            (_, true, _) => Ok(value.replace(',', ".")),
            _ => Ok(value.to_owned()),
        }
    }
}
