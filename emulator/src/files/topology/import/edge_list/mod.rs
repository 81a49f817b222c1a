//! One link a row: plain lists, spreadsheets, networkx's edge lists and Rocketfuel's `.intra`.

mod first_row;
mod header;
mod title;

use ccnemu_node::{Bandwidth, Share, Span, decimal};

use super::marks::Marks;
use super::{Draft, Input, LinkRecord, Properties, rows};
use crate::error::{Error, Place, Result};
use crate::files::input::table::Separator;
use crate::files::topology::properties::meaning;
use crate::files::topology::{MOST_LINKS, bandwidth};
use first_row::FirstRow;
use header::Header;

struct Layout<'a> {
    input: &'a Input<'a>,
    separator: Separator,
    header: Option<Header>,
    /// What the scenario says that the first row is.
    first_row: Option<FirstRow>,
    /// Rocketfuel lists each direction apart.
    is_rocketfuel: bool,
}

pub(super) fn has_header(text: &str) -> bool {
    Separator::ALL.into_iter().any(|separator| header::find(text, separator).is_some())
}

pub(super) fn read(input: &Input) -> Result<Draft> {
    read_with(input, None)
}

pub(super) fn read_plain(input: &Input) -> Result<Draft> {
    read_with(input, Some(FirstRow::Link))
}

pub(super) fn read_counted(input: &Input) -> Result<Draft> {
    read_with(input, Some(FirstRow::Counts { nodes: 0 }))
}

/// Tries each separator. A wrong one that still reads makes many one-off names, so the reading
/// with the fewest nodes wins; if none reads, the error is that of the one which got furthest,
/// in rows and then in columns.
fn read_with(input: &Input, first_row: Option<FirstRow>) -> Result<Draft> {
    let text = input.text;
    let is_rocketfuel = input.name.contains(".intra") || text.contains(",+");
    let mut layouts = Vec::from(Separator::ALL.map(|separator| Layout {
        input,
        separator,
        header: header::find(text, separator),
        first_row,
        is_rocketfuel,
    }));
    if layouts.iter().any(|layout| layout.header.is_some()) {
        layouts.retain(|layout| layout.header.is_some());
    }
    let rank = |(reading, layout): &(Result<Draft>, &Layout)| match reading {
        Ok(draft) => (0, draft.node_count() as isize, 0),
        Err(Error { place, .. }) => {
            let line = place.as_ref().and_then(|place| place.line).unwrap_or(1);
            let row = text.lines().nth(line - 1).and_then(|row| layout.separator.split(row));
            (1, -(line as isize), -row.map_or(0, |fields| fields.len() as isize))
        }
    };
    let readings = layouts.iter().map(|layout| (layout.read(), layout));
    readings.min_by_key(rank).map_or_else(|| Ok(Draft::default()), |(reading, _)| reading)
}

/// A row's fields, and the dictionary that networkx appends.
fn parts(row: &str) -> (&str, &str) {
    let row = row.split(" #").next().unwrap_or(row);
    row.split_once(" {").unwrap_or((row, ""))
}

impl Layout<'_> {
    fn read(&self) -> Result<Draft> {
        let Input { text, file, .. } = self.input;
        let start = self.header.as_ref().map_or(0, |header| header.line);
        let is_data = |row: &str| !row.starts_with('%') && !row.starts_with("sep=");
        // Untrimmed, since a row may begin with an empty cell.
        let lines: Vec<_> = text.lines().collect();
        let body = rows(text).filter(|(line, row)| *line > start && is_data(row));
        let mut body: Vec<_> = body.map(|(line, _)| (line, lines[line - 1])).collect();
        // Joined files repeat their header.
        body.retain(|(_, row)| start == 0 || *row != lines[start - 1]);
        let mut marks = Marks::default();
        for (_, row) in body.iter().take(MOST_LINKS + 1) {
            let fields = self.fields(row).into_iter().enumerate().take(100);
            fields
                .filter(|(at, _)| !self.ends().contains(at))
                .for_each(|(at, field)| marks.learn(at, &field));
        }
        self.check_legend(&body)?;
        let mut draft = Draft::default();
        let first_row = self.judge_first(&body)?;
        let units = self.units(&body, &mut draft)?;
        for (line, row) in body
            .iter()
            .skip(matches!(first_row, FirstRow::Heading | FirstRow::Counts { .. }).into())
        {
            self.row(row, &file.line(*line), &marks, &units, &mut draft)?;
        }
        self.check_title(&body, &draft)?;
        self.check_values(&mut draft);
        let notice = match first_row {
            FirstRow::Link => return Ok(draft),
            FirstRow::Lone => {
                "is read as a link, though it joins nothing else; start a title with `#`"
            }
            FirstRow::Heading => "is read as a heading",
            FirstRow::Counts { nodes } if nodes > draft.node_count() => {
                "is read as counts, and nodes that have no link are left out"
            }
            FirstRow::Counts { .. } => "is read as counts, not as a link",
        };
        if let Some((_, row)) = body.first() {
            draft.say(&format!("`{:.60}` {notice}", row.trim()));
        }
        Ok(draft)
    }

    /// Points out `values` that name no column, unless they may be the unit of named bandwidths.
    fn check_values(&self, draft: &mut Draft) {
        let ([first, ..], None, false) = (self.input.values, &self.header, draft.has_used_values)
        else {
            return;
        };
        if bandwidth::unit_in(first).is_none() || !draft.has_bare_bandwidths() {
            draft.has_used_values = true;
            draft.say("`values` has no effect, since no row has a value that lacks a name");
        }
    }

    fn fields(&self, row: &str) -> Vec<String> {
        self.separator.split(parts(row).0).unwrap_or_default()
    }

    fn ends(&self) -> [usize; 2] {
        self.header.as_ref().map_or([0, 1], |header| header.ends)
    }

    fn judge_first(&self, body: &[(usize, &str)]) -> Result<FirstRow> {
        let ([(line, first), rest @ ..], None, None) = (body, &self.header, self.first_row) else {
            return Ok(self.first_row.unwrap_or(FirstRow::Link));
        };
        let link = |(_, row): &(_, &str)| Some(self.fields(row)).filter(|fields| fields.len() > 1);
        let (first, place) = (self.fields(first), self.input.file.line(*line));
        match rest.iter().take(MOST_LINKS + 1).map(link).collect::<Option<Vec<_>>>() {
            // Headings past the ends say what the values are, so they cannot just be passed over.
            Some(rest) => Ok(match first_row::judge(&first, &rest, &place)? {
                FirstRow::Heading
                    if first.len() > 2
                        && self.input.values.is_empty()
                        && rest.iter().any(|row| row.len() > 2) =>
                {
                    FirstRow::Link
                }
                verdict => verdict,
            }),
            None => Ok(FirstRow::Link),
        }
    }

    fn row(
        &self,
        row: &str,
        place: &Place,
        marks: &Marks,
        units: &Properties,
        draft: &mut Draft,
    ) -> Result<()> {
        let (fields, dictionary) = (self.fields(row), parts(row).1);
        let ends = self.ends();
        let name = |at| fields.get(at).filter(|name: &&String| self.is_name(name));
        let [Some(from), Some(to)] = ends.map(name) else {
            return Err(place.error(
                if self.header.is_some() {
                    "this link lacks an end"
                } else {
                    "this row is not a link, and the file is in no other known format"
                },
                "write two node names on each row, and start any other text with `#`",
            ));
        };
        let mut values = Properties::default();
        for (at, field) in fields.iter().enumerate().filter(|(at, _)| !ends.contains(at)) {
            let (key, value) = self.name(at, field, draft).ok_or_else(|| {
                place.error(
                    format!("it is not clear what `{field}` in column {} is", at + 1),
                    "give it a unit, add a header such as `source,target,delay_ms,weight`, or \
                     write `topology: {file: FILE, values: [delay_ms, weight]}`",
                )
            })?;
            match meaning(key) {
                Some(_) => values.add(key, &marks.plain(at, value, place)?),
                None if key == "none" => {}
                None => values.add(key, value),
            }
        }
        // networkx appends `{'weight': 3}`.
        for (key, value) in dictionary.split([',', '}']).filter_map(|item| item.split_once(':')) {
            values.add(key.trim_matches([' ', '\'', '"']), value.trim_matches([' ', '\'', '"']));
        }
        draft.mention(from, place)?;
        draft.mention(to, place)?;
        let link = LinkRecord { one_way: self.is_rocketfuel, ..LinkRecord::new(place, from, to) };
        values.link(link, units, draft)
    }

    /// Whether `field` can be a node's name, and not a row cut at the wrong separator.
    fn is_name(&self, field: &str) -> bool {
        let is_whole_row = field.split_whitespace().nth(2).is_some_and(|n| decimal(n).is_ok());
        !field.is_empty()
            && (self.header.is_some() || !(is_whole_row || field.ends_with([',', ';', ':'])))
    }

    /// What the value in column `at` is, by its heading, its own `key=`, its unit or its place.
    fn name<'a>(
        &'a self,
        at: usize,
        field: &'a str,
        draft: &mut Draft,
    ) -> Option<(&'a str, &'a str)> {
        if let Some(header) = &self.header {
            return Some((header.headings.get(at)?, field));
        }
        let is_named = field.split_once('=').is_some_and(|(key, _)| meaning(key).is_some());
        if let Some(key) = self.input.values.get(at - 2).filter(|key| !is_named || *key == "none") {
            draft.has_used_values = true;
            return Some((key, field));
        }
        let is_bare = field.chars().all(|c| c.is_ascii_digit() || ",.-".contains(c));
        let key = match is_bare || decimal(field).is_ok() {
            true if at != 2 => return None,
            true if self.input.name.contains("weight") => "weight",
            true => {
                if !(self.is_rocketfuel && self.input.name.contains("latenc")) {
                    draft.say("column 3 is read as a delay in ms; a header or `values` can name it otherwise");
                }
                "delay_ms"
            }
            false if field.parse::<Span>().is_ok() => "delay",
            false if field.parse::<Bandwidth>().is_ok() => "bandwidth",
            false if field.parse::<Share>().is_ok() => "loss",
            false => return field.split_once('='),
        };
        Some((key, field))
    }
}
