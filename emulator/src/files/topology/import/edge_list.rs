//! One link a row: plain lists, spreadsheets, networkx's edge lists and Rocketfuel's `.intra`.

use ccnemu_node::{Bandwidth, Share, Span, decimal};

use super::{Draft, LinkRecord, Properties, rows};
use crate::error::{Error, Place, Result};
use crate::files::input::table::{Separator, shows_decimal_comma, words};
use crate::files::topology::properties::meaning;

/// Headings for the two ends of a link.
const ENDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["srcnode", "dstnode"],
    ["from", "to"],
    ["fromnode", "tonode"],
    ["fromnodeid", "tonodeid"],
];
/// These could as well be a link, so they head a table only beside a heading such as `delay`.
const DOUBTFUL_ENDS: &[[&str; 2]] =
    &[["node1", "node2"], ["nodea", "nodeb"], ["a", "b"], ["u", "v"]];

/// How far down a header is looked for.
const TITLE_ROWS: usize = 20;

struct Header {
    line: usize,
    headings: Vec<String>,
    ends: [usize; 2],
}

struct Layout {
    separator: Separator,
    header: Option<Header>,
    /// Rocketfuel lists each direction apart.
    is_rocketfuel: bool,
    /// The file's name says that a bare third column is a weight rather than a delay.
    holds_weights: bool,
    decimal_comma: bool,
}

/// Tries each separator. A wrong one that still reads makes many one-off names, so the reading
/// with the fewest nodes wins; if none reads, the error is that of the one which got furthest,
/// in rows and then in columns.
pub(super) fn read(text: &str, file: &Place) -> Result<Draft> {
    let name = file.source.rsplit('/').next().unwrap_or_default().to_lowercase();
    let mut layouts = Vec::from(Separator::ALL.map(|separator| {
        Layout {
            separator,
            header: header(text, separator),
            is_rocketfuel: name.contains(".intra") || text.contains(",+"),
            holds_weights: name.contains("weight"),
            decimal_comma: rows(text)
                .take(1_000)
                .filter_map(|(_, row)| separator.split(row))
                .any(|fields| fields.iter().skip(2).any(|field| shows_decimal_comma(field))),
        }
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
    let readings = layouts.iter().map(|layout| (layout.read(text, file), layout));
    readings.min_by_key(rank).map_or_else(|| Ok(Draft::default()), |(reading, _)| reading)
}

fn header(text: &str, separator: Separator) -> Option<Header> {
    (1..=TITLE_ROWS).zip(text.lines()).find_map(|(line, row)| {
        let headings = separator.split(row.trim_start_matches(['#', ' ']))?;
        let find = |name| headings.iter().position(|heading| words(heading).concat() == name);
        let has_values = headings.iter().any(|heading| meaning(heading).is_some());
        let mut pairs = ENDS.iter().chain(DOUBTFUL_ENDS.iter().filter(|_| has_values));
        let ends = pairs.find_map(|[from, to]| Some([find(*from)?, find(*to)?]))?;
        // A sentence such as "links from A to B" is a title.
        let is_prose = separator == Separator::Blanks && ends != [0, 1];
        (!is_prose && !row.contains('=')).then_some(Header { line, headings, ends })
    })
}

impl Layout {
    fn read(&self, text: &str, file: &Place) -> Result<Draft> {
        let mut draft = Draft::default();
        let first = self.header.as_ref().map_or(0, |header| header.line);
        let is_data = |row: &str| !row.starts_with('%') && !row.starts_with("sep=");
        // Untrimmed, since a row may begin with an empty cell.
        let lines: Vec<_> = text.lines().collect();
        for (line, _) in rows(text).filter(|(line, row)| *line > first && is_data(row)) {
            self.row(lines[line - 1], &file.line(line), &mut draft)?;
        }
        Ok(draft)
    }

    fn row(&self, row: &str, place: &Place, draft: &mut Draft) -> Result<()> {
        let row = row.split(" #").next().unwrap_or(row);
        let (row, dictionary) = row.split_once(" {").unwrap_or((row, ""));
        let fields = self.separator.split(row).unwrap_or_default();
        let ends = self.header.as_ref().map_or([0, 1], |header| header.ends);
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
                    "give it a unit, or add a header such as `source,target,delay_ms,weight`",
                )
            })?;
            values
                .add(key, &if self.decimal_comma { value.replace(',', ".") } else { value.into() });
        }
        // networkx appends `{'weight': 3}`.
        for (key, value) in dictionary.split([',', '}']).filter_map(|item| item.split_once(':')) {
            values.add(key.trim_matches([' ', '\'', '"']), value.trim_matches([' ', '\'', '"']));
        }
        draft.mention(from, place)?;
        draft.mention(to, place)?;
        let link = LinkRecord { one_way: self.is_rocketfuel, ..LinkRecord::new(place, from, to) };
        values.link(link, &Properties::default(), draft)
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
        let is_bare = field.chars().all(|c| c.is_ascii_digit() || ",.-".contains(c));
        let key = match is_bare || decimal(field).is_ok() {
            true if at != 2 => return None,
            true if self.holds_weights => "weight",
            true => {
                if !self.is_rocketfuel {
                    draft.say("column 3 is read as a delay in ms; a header can name it otherwise");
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
