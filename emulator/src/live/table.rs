//! Listings as aligned text and as JSON.

use ccnemu_node::internal::{Cell, Listing};
use serde_json::{Map, Value as Json, json};

fn shown(cell: &Cell) -> String {
    match cell {
        // A name must not be able to steer the terminal.
        Cell::Text(text) => text.replace(char::is_control, "\u{fffd}"),
        Cell::Number(number) => number.to_string(),
        Cell::Empty => "-".into(),
    }
}

/// A line for the heading and one for each row. Columns without text are set to the right.
pub fn to_text(listing: &Listing) -> Vec<String> {
    let heading = listing.columns.iter().map(|column| column.to_uppercase()).collect();
    let rows = listing.rows.iter().map(|row| row.iter().map(shown).collect());
    let rows: Vec<Vec<String>> = [heading].into_iter().chain(rows).collect();
    let mut lines = vec![String::new(); rows.len()];
    for column in 0..listing.columns.len() {
        let width = rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let has_numbers = listing.rows.iter().any(|row| matches!(row[column], Cell::Number(_)));
        for (line, cell) in lines.iter_mut().zip(rows.iter().map(|row| &row[column])) {
            *line += &if has_numbers {
                format!("{cell:>width$}  ")
            } else {
                format!("{cell:<width$}  ")
            };
        }
    }
    lines.iter().map(|line| line.trim_end().into()).collect()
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
