//! Listings as aligned text and as JSON.

use ccnemu_node::internal::{Cell, Listing};
use serde_json::{Map, Value as Json, json};

/// The heading and the cells of one column, all of one width. Numbers are set to the right.
fn column(heading: &str, cells: Vec<&Cell>) -> Vec<String> {
    let decimals = |cell: &&Cell| match cell {
        Cell::Number(number) => Some(number.to_string().split('.').nth(1).map_or(0, str::len)),
        _ => None,
    };
    let places = cells.iter().filter_map(decimals).max();
    let shown = |cell: &Cell| match cell {
        // A name must not be able to steer the terminal.
        Cell::Text(text) => text.replace(char::is_control, "\u{fffd}"),
        Cell::Number(number) => format!("{number:.*}", places.unwrap_or(0)),
        Cell::Empty => "-".into(),
    };
    let texts: Vec<_> =
        [heading.to_uppercase()].into_iter().chain(cells.into_iter().map(shown)).collect();
    let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
    let padded =
        |text| if places.is_some() { format!("{text:>width$}") } else { format!("{text:<width$}") };
    texts.iter().map(padded).collect()
}

/// A line for the heading and one for each row.
pub fn to_text(Listing { columns, rows, .. }: &Listing) -> Vec<String> {
    let cells = |at: usize| rows.iter().map(|row| &row[at]).collect();
    let columns: Vec<_> =
        columns.iter().enumerate().map(|(at, name)| column(name, cells(at))).collect();
    let line = |at: usize| columns.iter().map(|cells| &*cells[at]).collect::<Vec<_>>().join("  ");
    (0..=rows.len()).map(|at| line(at).trim_end().into()).collect()
}

/// An object for each row.
pub fn to_json(listing: &Listing) -> Json {
    let value = |cell: &Cell| match *cell {
        Cell::Text(ref text) => json!(text),
        Cell::Number(number) if number.fract() == 0.0 => json!(number as i64),
        Cell::Number(number) => json!(number),
        Cell::Empty => Json::Null,
    };
    let object = |row: &Vec<Cell>| {
        listing.columns.iter().cloned().zip(row.iter().map(value)).collect::<Map<_, _>>()
    };
    listing.rows.iter().map(object).collect()
}
