//! Recognises a trace's format, and cuts it into rows of fields.

use std::path::Path;

use super::table::Table;
use super::{json, logs, oracle, sample};
use crate::error::{Place, Result};
use crate::files::input::table::{is_comment, is_empty};
use crate::files::input::{Bytes, Lines};
use crate::network::Reading;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Table,
    JsonLines,
    Squid,
    CommonLog,
    OracleGeneral,
}

impl Format {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Table => "a table",
            Self::JsonLines => "JSON lines",
            Self::Squid => "Squid's native format",
            Self::CommonLog => "Common Log Format",
            Self::OracleGeneral => "oracleGeneral",
        }
    }

    pub(super) fn is_log(self) -> bool {
        matches!(self, Self::Squid | Self::CommonLog)
    }
}

pub(super) struct Row {
    pub line: usize,
    pub fields: Vec<String>,
}

impl Row {
    /// Empty if the row stops short of it.
    pub(super) fn field(&self, at: usize) -> &str {
        self.fields.get(at).map_or("", String::as_str)
    }
}

pub(super) type Rows = Box<dyn Iterator<Item = Result<Row>>>;
/// The fields of a numbered line; `None` for a title or a header.
type Split = Box<dyn Fn(usize, &str) -> Result<Option<Vec<String>>>>;

pub(super) struct Source {
    pub format: Format,
    /// Empty for a table that has none.
    pub headings: Vec<String>,
    /// The comments and titles above the rows.
    pub remarks: Vec<String>,
    pub rows: Rows,
    pub notice: Option<String>,
}

impl Source {
    pub(super) fn open(path: &Path, reading: &Reading) -> Result<Self> {
        let (bytes, place) = (Bytes::open(path)?, Place::file(path));
        if oracle::is_recognised(&bytes) {
            let (headings, rows) = (owned(oracle::HEADINGS), oracle::rows(bytes));
            return Ok(Self {
                format: Format::OracleGeneral,
                headings,
                remarks: Vec::new(),
                rows,
                notice: None,
            });
        }
        let mut lines =
            Lines::new(bytes)?.filter(|line| !matches!(line, Ok((_, text)) if is_empty(text)));
        let first = sample::take(&mut lines, |(_, text)| text.len())?;
        let texts = || first.iter().map(|(_, text)| text.as_str()).filter(|text| !is_comment(text));
        json::refuse_document(texts(), &place)?;
        let format = recognise(texts());
        let mut notice = None;
        let (headings, split): (_, Split) = match format {
            Format::Squid => (owned(logs::SQUID), each_line(format, place, logs::squid)),
            Format::CommonLog => (owned(logs::COMMON), each_line(format, place, logs::common)),
            Format::JsonLines => {
                let keys = json::keys(texts());
                (keys.clone(), each_line(format, place, move |text| json::fields(text, &keys)))
            }
            _ => {
                let table = Table::recognise(&first, reading, &place)?;
                notice = table.notice.clone();
                (table.headings.clone(), Box::new(move |at, text| table.split(at, text, &place)))
            }
        };
        let is_remark = |(line, text): &&(usize, String)| {
            is_comment(text) || matches!(split(*line, text), Ok(None))
        };
        // A log's format fixes its units.
        let above = first.iter().take_while(is_remark).filter(|_| !format.is_log());
        let remarks = above.map(|(_, text)| text.clone()).collect();
        let row = move |(line, text): (usize, String)| match is_comment(&text) {
            true => Ok(None),
            false => Ok(split(line, &text)?.map(|fields| Row { line, fields })),
        };
        let rows = first.into_iter().map(Ok).chain(lines);
        let rows = Box::new(rows.filter_map(move |line| line.and_then(&row).transpose()));
        Ok(Self { format, headings, remarks, rows, notice })
    }
}

fn recognise<'a>(lines: impl Iterator<Item = &'a str>) -> Format {
    let first: Vec<_> = lines.take(5).collect();
    if first.iter().any(|line| json::fields(line, &[]).is_some()) {
        Format::JsonLines
    } else if first.iter().any(|line| logs::squid(line).is_some()) {
        Format::Squid
    } else if first.iter().any(|line| logs::common(line).is_some()) {
        Format::CommonLog
    } else {
        Format::Table
    }
}

/// For a format in which every line is a record.
fn each_line(
    format: Format,
    file: Place,
    split: impl Fn(&str) -> Option<Vec<String>> + 'static,
) -> Split {
    Box::new(move |line, text| {
        split(text).map(Some).ok_or_else(|| {
            let cause = format!("this line is not in {}, as the rest of the log is", format.name());
            file.line(line).error(cause, "remove it, or start it with `#`")
        })
    })
}

pub(super) fn owned(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.to_owned()).collect()
}
