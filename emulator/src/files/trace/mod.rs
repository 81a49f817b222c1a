//! Request traces, streamed in order of time: tables, Squid and web logs, and lists of ids.

mod clock;
mod columns;
mod logs;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::iter::Chain;
use std::path::Path;

use ccnemu_node::Span;

use crate::error::{Place, Result};
use crate::files::input::Lines;
use crate::files::input::table::{self, is_comment};
use clock::Stamp;
use columns::Columns;

/// How many lines are looked at to recognise the format.
const SAMPLE: usize = 1_000;
/// How many rows out of place a request may be. Servers log a request when it ends.
const REORDER_WINDOW: usize = 10_000;

/// One request of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    pub line: usize,
    /// Since the run began. Either every record of a trace has one or none does; likewise `node`.
    pub time: Option<Span>,
    /// The consumer, or in a log the client's address.
    pub node: Option<String>,
    pub object: String,
}

/// A request as its line states it.
struct Row {
    stamp: Option<Stamp>,
    node: Option<String>,
    object: String,
}

enum Format {
    Squid,
    CommonLog,
    Table(Columns),
}

/// The records of a trace file. It ends after the first error.
pub(crate) struct Trace {
    lines: Chain<std::vec::IntoIter<Result<(usize, String)>>, Lines>,
    place: Place,
    format: Format,
    /// Rows read ahead, in order of time.
    window: VecDeque<(usize, Row)>,
    origin: Option<Stamp>,
    latest: Option<Stamp>,
    skipped: u64,
    failed: bool,
}

/// Opens a trace and recognises its format from its content.
pub(crate) fn open(path: &Path) -> Result<Trace> {
    let place = Place::file(path);
    let mut lines = Lines::open(path)?;
    let filled =
        lines.by_ref().filter(|line| !matches!(line, Ok((_, row)) if table::is_empty(row)));
    let sample: Vec<_> = filled.take(SAMPLE).collect::<Result<_>>()?;
    let first_rows = || sample.iter().map(|(_, row)| row).filter(|row| !is_comment(row)).take(5);
    let format = if first_rows().any(|row| logs::squid(row).is_some()) {
        Format::Squid
    } else if first_rows().any(|row| logs::common(row).is_some()) {
        Format::CommonLog
    } else {
        Format::Table(Columns::recognise(&sample, &place)?)
    };
    Ok(Trace {
        lines: sample.into_iter().map(Ok).collect::<Vec<_>>().into_iter().chain(lines),
        place,
        format,
        window: VecDeque::new(),
        origin: None,
        latest: None,
        skipped: 0,
        failed: false,
    })
}

impl Trace {
    /// What was assumed or left out so far, a line each.
    pub(crate) fn notices(&self) -> Vec<String> {
        let notice = match &self.format {
            Format::Table(columns) => columns.notice.clone(),
            _ if self.skipped == 0 => None,
            _ => Some(format!("entries other than GET requests are left out ({})", self.skipped)),
        };
        notice.into_iter().map(|notice| format!("{}: {notice}", self.place)).collect()
    }

    fn read_row(&mut self, line: usize, text: &str) -> Result<Option<Row>> {
        let (entry, name) = match &self.format {
            Format::Table(columns) => return columns.read(line, text, &self.place),
            Format::Squid => (logs::squid(text), "Squid's native format"),
            Format::CommonLog => (logs::common(text), "Common Log Format"),
        };
        let entry = entry.ok_or_else(|| {
            let cause = format!("this line is not in {name}, as the rest of the log is");
            self.place.line(line).error(cause, "remove it, or start it with `#`")
        })?;
        self.skipped += u64::from(entry.method != "GET");
        Ok((entry.method == "GET").then(|| Row {
            stamp: Some(entry.stamp),
            node: Some(entry.client.to_owned()),
            object: entry.url.to_owned(),
        }))
    }

    fn fill_window(&mut self) -> Result<()> {
        while self.window.len() <= REORDER_WINDOW {
            let Some((line, text)) = self.lines.next().transpose()? else { break };
            if table::is_empty(&text) || is_comment(&text) {
                continue;
            }
            let Some(row) = self.read_row(line, &text)? else { continue };
            if row.stamp < self.latest {
                return Err(self.place.line(line).error(
                    format!("this request is more than {REORDER_WINDOW} rows out of time order"),
                    "sort the trace by time",
                ));
            }
            let at = match self.window.back() {
                Some((_, last)) if last.stamp > row.stamp => {
                    self.window.partition_point(|(_, other)| other.stamp <= row.stamp)
                }
                _ => self.window.len(),
            };
            self.window.insert(at, (line, row));
        }
        Ok(())
    }
}

impl Iterator for Trace {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        if let Err(error) = self.fill_window() {
            self.failed = true;
            return Some(Err(error));
        }
        let (line, Row { stamp, node, object }) = self.window.pop_front()?;
        self.latest = stamp;
        let time = stamp.map(|stamp| stamp.since(*self.origin.get_or_insert(stamp.origin())));
        Some(Ok(Record { line, time, node, object }))
    }
}
