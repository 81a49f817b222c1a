//! Finds the time, node and object in a table or a plain list, by its header or its shape.

use super::Row;
use super::clock::{Notation, SECOND};
use crate::error::{Place, Result};
use crate::files::input::table::{Separator, is_comment, shows_decimal_comma, words};

/// The headings that name each column, best first.
const TIME: &[&str] = &["time", "timestamp", "ts", "t", "datetime", "seconds", "start", "arrival"];
const NODE: &[&str] = &["node", "consumer", "client", "receiver", "host", "user"];
const OBJECT: &[&str] =
    &["object", "obj", "content", "url", "uri", "key", "item", "file", "path", "name", "id"];

/// How far down a header is looked for.
const TITLE_ROWS: usize = 20;
const NAME_THE_COLUMNS: &str = "begin the file with a header such as `time,node,object`";

pub(super) struct Columns {
    /// `None` for one id a line.
    separator: Option<Separator>,
    /// The header's line and text; rows above it are a title.
    header: Option<(usize, String)>,
    width: usize,
    time: Option<usize>,
    node: Option<usize>,
    object: usize,
    notation: Notation,
    pub notice: Option<String>,
}

impl Columns {
    const LIST: Self = Self {
        separator: None,
        header: None,
        width: 1,
        time: None,
        node: None,
        object: 0,
        notation: Notation::SECONDS,
        notice: None,
    };

    /// Recognises the layout from the first rows that are not empty.
    pub(super) fn recognise(sample: &[(usize, String)], place: &Place) -> Result<Self> {
        let candidates = (0..sample.len().min(TITLE_ROWS))
            .flat_map(|at| Separator::ALL.map(|separator| Self::headed(sample, at, separator)));
        let named = |c: &Self| usize::from(c.time.is_some()) + usize::from(c.node.is_some());
        // Reversed so that the first of equally good headers wins.
        let mut columns = match candidates.flatten().rev().max_by_key(named) {
            Some(columns) => columns,
            None => Self::headless(sample, place)?,
        };
        let mut times = sample
            .iter()
            .filter_map(|(_, row)| columns.separator?.split(row)?.into_iter().nth(columns.time?));
        columns.notation.decimal_comma = times.any(|t| shows_decimal_comma(&t));
        Ok(columns)
    }

    /// The layout if row `at` is a header.
    fn headed(sample: &[(usize, String)], at: usize, separator: Separator) -> Option<Self> {
        let (line, row) = &sample[at];
        let headings = separator.split(row.trim_start_matches(['#', ' ']))?;
        let (time, node) = (column(&headings, TIME), column(&headings, NODE));
        let object = column(&headings, OBJECT)?;
        let below = sample[at + 1..].iter().find(|(_, row)| !is_comment(row));
        let fits = |(_, row): &(_, String)| {
            separator.split(row).is_some_and(|f| f.len() == headings.len())
        };
        // Prose and data may hold a heading by chance, so a weak header needs more evidence.
        let prose = separator == Separator::Blanks || is_comment(row);
        let is_title = |(_, row): &(_, String)| is_comment(row) || row.trim().contains([' ', '=']);
        let alone = time.is_none() && node.is_none();
        if (prose && !below.is_some_and(fits)) || (alone && !sample[..at].iter().all(is_title)) {
            return None;
        }
        let used = [time, node, Some(object)];
        let unused = headings.iter().enumerate().filter(|(at, _)| !used.contains(&Some(*at)));
        let unused: Vec<_> = unused.map(|(_, heading)| format!("`{heading}`")).collect();
        let heading = time.map(|time| words(&headings[time]).concat()).unwrap_or_default();
        let unit = TIME.iter().find_map(|name| unit(heading.strip_prefix(name)?)).unwrap_or(SECOND);
        Some(Self {
            separator: (headings.len() > 1).then_some(separator),
            header: Some((*line, row.clone())),
            width: headings.len(),
            time,
            node,
            object,
            notation: Notation { unit, decimal_comma: false },
            notice: (!unused.is_empty())
                .then(|| format!("columns not used: {}", unused.join(", "))),
        })
    }

    /// With no header: `object`, `time,object` or `time,node,object`.
    fn headless(sample: &[(usize, String)], place: &Place) -> Result<Self> {
        let Some((line, first)) = sample.iter().find(|(_, row)| !is_comment(row)) else {
            return Err(place.error("the trace has no requests", "write one request on each line"));
        };
        let splits = Separator::ALL.iter().filter_map(|s| Some((*s, s.split(first)?)));
        let splits: Vec<_> = splits.filter(|(_, fields)| fields.len() > 1).collect();
        let timed = splits.iter().find(|(_, fields)| Notation::SECONDS.read(&fields[0]).is_ok());
        let is_url = first.split_whitespace().count() == 1
            && (first.starts_with('/') || first.starts_with("http"));
        match timed.map(|(separator, fields)| (*separator, fields.len())) {
            Some((separator, width @ 2..=3)) => Ok(Self {
                separator: Some(separator),
                width,
                time: Some(0),
                node: (width == 3).then_some(1),
                object: width - 1,
                notice: Some(format!(
                    "there is no header, so the columns are read as time, {}object",
                    if width == 3 { "node, " } else { "" }
                )),
                ..Self::LIST
            }),
            None if splits.is_empty() || is_url => Ok(Self::LIST),
            _ => Err(place.line(*line).error(
                "this row has several columns, and no header says which is the object",
                NAME_THE_COLUMNS,
            )),
        }
    }

    /// The request in a row; `None` for the title and the header, which joined files repeat.
    pub(super) fn read(&self, line: usize, text: &str, place: &Place) -> Result<Option<Row>> {
        if self.header.as_ref().is_some_and(|(at, header)| line <= *at || text == header) {
            return Ok(None);
        }
        let error = |cause: String, remedy: &str| place.line(line).error(cause, remedy);
        let fields = match self.separator {
            Some(separator) => separator.split(text),
            None => Separator::Char('\n').split(text.trim_end_matches([',', ';'])),
        };
        let fields = fields.ok_or_else(|| error("a quote is not closed".into(), "close it"))?;
        if fields.len() > self.width {
            let cause = format!("this row has {} columns, not {}", fields.len(), self.width);
            return Err(error(cause, "quote any value that holds the separator"));
        }
        let field = |at: usize, name: &str| {
            let value = fields.get(at).filter(|value| !value.is_empty());
            value.ok_or_else(|| error(format!("this row has no {name}"), "fill it in or remove it"))
        };
        let stamp = |at: usize| {
            let time = field(at, "time")?;
            self.notation.read(time).map_err(|why| {
                let remedy = "write seconds (1.5) or a date (2024-03-01 13:55:36); \
                              a heading such as `time_ms` sets another unit";
                error(format!("the time `{time}` {why}"), remedy)
            })
        };
        Ok(Some(Row {
            stamp: self.time.map(stamp).transpose()?,
            node: self.node.map(|at| field(at, "node").cloned()).transpose()?,
            object: field(self.object, "object")?.clone(),
        }))
    }
}

/// The column with the best of `names`, alone or as in `Object ID`, `objectId` or `time (ms)`.
fn column(headings: &[String], names: &[&str]) -> Option<usize> {
    let is = |heading: &str, name: &str| {
        // `/file` and `a.name` are objects, not headings.
        let is_word = heading.starts_with(char::is_alphabetic) && !heading.contains('.');
        let words = words(heading).concat();
        let suffix = words.strip_prefix(name).filter(|_| is_word);
        suffix.is_some_and(|s| {
            ["", "id", "name"].contains(&s) || (names == TIME && unit(s).is_some())
        })
    };
    names.iter().find_map(|name| headings.iter().position(|heading| is(heading, name)))
}

/// Nanoseconds in the unit that a heading ends with.
fn unit(word: &str) -> Option<u64> {
    [("ns", 1), ("us", 1_000), ("µs", 1_000), ("ms", 1_000_000), ("millis", 1_000_000)]
        .into_iter()
        .chain([("s", SECOND), ("sec", SECOND), ("seconds", SECOND), ("min", 60 * SECOND)])
        .find_map(|(name, unit)| (word == name).then_some(unit))
}
