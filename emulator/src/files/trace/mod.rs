//! Request traces, streamed in order of time.
//!
//! A `source` cuts any format into rows of fields. The first of them give the fields their `roles`,
//! as the scenario says, the headings suggest or the `evidence` shows; what they leave in `doubt` is
//! settled after a whole pass. A `mapping` turns each row into a request.

mod clock;
mod days;
mod doubt;
mod evidence;
mod filter;
mod headings;
mod hosts;
mod ids;
mod json;
mod logs;
mod mapping;
mod oracle;
mod order;
mod points;
mod rivals;
mod roles;
mod rounding;
mod sample;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod units;

use std::collections::VecDeque;
use std::path::Path;

use ccnemu_node::{ByteSize, Span};

use crate::error::{Place, Result};
use crate::network::Reading;
use crate::number::count;
use clock::Stamp;
pub(crate) use doubt::{Doubt, Outcome};
use mapping::{Entry, Mapping};
use sample::Sample;
use source::{Format, Rows, Source};

/// How many rows out of place a request may be. Servers log a request when it ends.
const REORDER_WINDOW: usize = 10_000;

/// One request of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    /// In a binary trace, the number of the record.
    pub line: usize,
    /// Since the run began. Either every record of a trace has one or none does; likewise `node`.
    pub time: Option<Span>,
    /// The consumer, or in a log the client's address.
    pub node: Option<String>,
    pub object: String,
    /// Where sizes are asked for and this row has one.
    pub size: Option<ByteSize>,
}

/// The records of a trace file. It ends after the first error.
pub(crate) struct Trace {
    rows: Rows,
    place: Place,
    format: Format,
    mapping: Mapping,
    /// Entries read ahead, in order of time.
    window: VecDeque<Entry>,
    entries: u64,
    /// How many of them came after a later one.
    late: u64,
    rebase: bool,
    origin: Option<Stamp>,
    latest: Option<Stamp>,
    failed: bool,
}

/// Opens a trace and recognises its format from its content. `is_node` knows the network's names.
pub(crate) fn open(
    path: &Path,
    reading: &Reading,
    is_node: &dyn Fn(&str) -> bool,
) -> Result<Trace> {
    let Source { format, headings, remarks, mut rows, notice } = Source::open(path, reading)?;
    let first =
        sample::take(&mut rows, |row| row.fields.iter().map(|field| field.len() + 1).sum())?;
    let sample = Sample { place: Place::file(path), format, headings, remarks, rows: first };
    let mut mapping = Mapping::choose(&sample, reading, is_node)?;
    mapping.notices.extend(notice);
    Ok(Trace {
        rows: Box::new(sample.rows.into_iter().map(Ok).chain(rows)),
        place: sample.place,
        format,
        mapping,
        window: VecDeque::new(),
        entries: 0,
        late: 0,
        rebase: reading.rebase,
        origin: None,
        latest: None,
        failed: false,
    })
}

impl Trace {
    /// What was assumed or left out so far, a line each.
    pub(crate) fn notices(&self) -> Vec<String> {
        // Durations under a heading such as `time` are out of order too.
        let disorder = (4 * self.late > self.entries).then(|| {
            let (late, all) = (count(self.late), count(self.entries));
            format!("{late} of its {all} requests are out of time order, and are sorted; `columns: {{time: none}}` keeps their order")
        });
        let notices =
            self.mapping.notices.iter().cloned().chain(self.mapping.about_rows()).chain(disorder);
        notices.map(|notice| format!("{}: {notice}", self.place)).collect()
    }

    /// Any doubt about its columns, which is for the caller to settle. Later rows do not add to it.
    pub(crate) fn take_doubt(&mut self) -> Option<Doubt> {
        self.mapping.doubt.take()
    }

    /// The format and the columns in use, in words.
    pub(crate) fn read_as(&self) -> String {
        format!("{} with {}", self.format.name(), self.mapping.description)
    }

    /// Whether the format's ids are hashes, which mean nothing as numbers.
    pub(crate) fn has_hashed_ids(&self) -> bool {
        self.format == Format::OracleGeneral
    }

    fn fill_window(&mut self) -> Result<()> {
        while self.window.len() <= REORDER_WINDOW {
            let Some(row) = self.rows.next().transpose()? else {
                return self.mapping.check(&self.place);
            };
            let Some(entry) = self.mapping.read(row, &self.place)? else { continue };
            if entry.stamp < self.latest {
                self.mapping.check(&self.place)?;
                return Err(self.place.line(entry.line).error(
                    format!("this request is more than {REORDER_WINDOW} rows out of time order"),
                    "sort the trace by time, or keep its order with `columns: {time: none}`",
                ));
            }
            let at = match self.window.back() {
                Some(last) if last.stamp > entry.stamp => {
                    self.late += 1;
                    self.window.partition_point(|other| other.stamp <= entry.stamp)
                }
                _ => self.window.len(),
            };
            self.entries += 1;
            self.window.insert(at, entry);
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
        let Entry { line, stamp, node, object, size } = self.window.pop_front()?;
        self.latest = stamp;
        let time = stamp.map(|stamp| {
            stamp.since(*self.origin.get_or_insert(if self.rebase {
                stamp
            } else {
                stamp.origin()
            }))
        });
        Some(Ok(Record { line, time, node, object, size }))
    }
}
