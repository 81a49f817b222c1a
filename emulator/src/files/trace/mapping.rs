//! Which field of a row is the time, the node, the object and the size, and which rows count.

use ccnemu_node::{ByteSize, decimal};

use super::clock::{self, Notation, SECOND, Stamp};
use super::headings::{self, DATE, NODE, OBJECT, OPERATION, SIZE, TIME};
use super::sample::Sample;
use super::source::{Format, Row};
use super::{evidence, rivals, units};
use crate::error::{Place, Result};
use crate::files::input::table::shows_decimal_comma;
use crate::network::{Column, Columns, Reading};
use crate::number::{count, whole};

/// Thousands of rows wait to be sorted, so this bounds their memory.
const LONGEST_VALUE: usize = 32_000;

/// A request as its row states it.
pub(super) struct Entry {
    pub line: usize,
    pub stamp: Option<Stamp>,
    pub node: Option<String>,
    pub object: String,
    pub size: Option<ByteSize>,
}

/// Positions from 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Roles {
    pub time: Option<usize>,
    pub node: Option<usize>,
    pub object: usize,
    pub size: Option<usize>,
}

struct Filter {
    at: usize,
    values: Vec<String>,
    /// What the notice calls the rows that it has left out, their number and some of their values.
    label: String,
    left_out: u64,
    others: Vec<String>,
}

/// A column of dates beside one of clock times.
struct Dates {
    at: usize,
    first: String,
}

pub(super) struct Mapping {
    roles: Roles,
    filters: Vec<Filter>,
    dates: Option<Dates>,
    notation: Notation,
    /// The time in the row before, if it is a clock time with no date.
    clock_time: Option<Stamp>,
    /// Bytes in a size that has no unit of its own.
    size_unit: u64,
    pub description: String,
    pub notices: Vec<String>,
}

impl Mapping {
    pub(super) fn choose(
        sample: &Sample,
        reading: &Reading,
        is_node: &dyn Fn(&str) -> bool,
    ) -> Result<Self> {
        if sample.rows.is_empty() {
            let remedy = "write one request on each line";
            return Err(sample.place.error("the trace has no requests", remedy));
        }
        let is_guess = sample.headings.is_empty() && reading.columns == Columns::default();
        let found = match is_guess {
            true => evidence::headless(sample, reading.sized, is_node)?,
            false => stated_or_headed(sample, &reading.columns)?,
        };
        if reading.sized && found.size.is_none() {
            let remedy = "name it, as in `columns: {size: 3}`, or remove `sizes: trace`";
            return Err(sample.refusal("no column is known to hold sizes", remedy));
        }
        let roles = Roles { size: found.size.filter(|_| reading.sized), ..found };
        let has_clock = |&at: &usize| sample.column(at).all(clock::is_clock_time);
        let dates = roles.time.filter(has_clock).and(DATE.find(&sample.headings));
        let mut mapping = Self {
            roles,
            filters: filters(sample, reading)?,
            dates: dates.map(|at| Dates { at, first: sample.rows[0].field(at).to_owned() }),
            notation: notation(sample, roles.time, reading)?,
            clock_time: None,
            size_unit: size_unit(sample, roles.size)?,
            description: String::new(),
            notices: Vec::new(),
        };
        let describe = |(role, at)| format!("{role} = {}", sample.name(at));
        mapping.description = roles.named().map(describe).collect::<Vec<_>>().join(", ");
        if is_guess && sample.width() > 1 {
            let order: Vec<_> = roles.named().map(|(role, _)| role).collect();
            let order = order.join(", ");
            mapping.notices.push(format!("there is no header, so the columns are read as {order}"));
        }
        mapping.notices.extend(mapping.about_unused(sample));
        if found.size != roles.size {
            mapping.notices.push("its sizes are not used; `sizes: trace` would use them".into());
        }
        Ok(mapping)
    }

    /// Lists the columns that have no effect, and says if one of them tells reads from writes.
    fn about_unused(&self, sample: &Sample) -> Vec<String> {
        let used: Vec<_> = (self.roles.named().map(|(_, at)| at))
            .chain(self.filters.iter().map(|filter| filter.at))
            .chain(self.dates.as_ref().map(|dates| dates.at))
            .collect();
        let unused: Vec<_> = (0..sample.width()).filter(|at| !used.contains(at)).collect();
        if unused.is_empty() || !matches!(sample.format, Format::Table | Format::JsonLines) {
            return Vec::new();
        }
        let names: Vec<_> =
            unused.iter().take(20).map(|&at| format!("`{}`", sample.name(at))).collect();
        let more = if unused.len() > names.len() { ", …" } else { "" };
        let mixed = unused.iter().find_map(|&at| Some((at, evidence::write_and_read(sample, at)?)));
        let mixed = mixed.map(|(at, (write, read))| {
            let name = sample.name(at);
            format!(
                "`{write}` rows count as requests too; `filter: {{{name}: {read}}}` keeps reads"
            )
        });
        [format!("columns not used: {}{more}", names.join(", "))].into_iter().chain(mixed).collect()
    }

    /// Says how many rows the filters have left out.
    pub(super) fn left_out(&self) -> impl Iterator<Item = String> {
        self.filters.iter().filter(|filter| filter.left_out > 0).map(|filter| {
            let (rows, others) = (count(filter.left_out), filter.others.join("`, `"));
            format!("{} are left out ({rows}), such as `{others}`", filter.label)
        })
    }

    /// The request in a row, unless a filter leaves it out.
    pub(super) fn read(&mut self, row: Row, file: &Place) -> Result<Option<Entry>> {
        if !self.filters.iter_mut().all(|filter| filter.passes(&row)) {
            return Ok(None);
        }
        let error = |cause: String, remedy: &str| file.line(row.line).error(cause, remedy);
        let field = |at: usize, name: &str| match row.field(at) {
            "" => Err(error(format!("this row has no {name}"), "fill it in or remove it")),
            value if value.len() > LONGEST_VALUE => Err(error(
                format!("this row's {name} is longer than the limit of {LONGEST_VALUE} bytes"),
                "shorten it, or name another column under `columns`",
            )),
            value => Ok(value),
        };
        let stamp = |at: usize| {
            let time = field(at, "time")?;
            let stamp = self.notation.read(time).map_err(|why| {
                let remedy = "write seconds (1.5) or a date (2024-03-01 13:55:36); \
                              `time_unit: ms` or a heading such as `time_ms` sets another unit";
                error(format!("the time `{time:.60}` {why}"), remedy)
            })?;
            let Some(Dates { at, first }) = &self.dates else { return Ok(stamp) };
            stamp.moved(first, row.field(*at)).ok_or_else(|| {
                let cause = format!(
                    "`{:.60}` is not known to be a day after `{first:.60}`",
                    row.field(*at)
                );
                error(cause, "write dates as 2024-03-01, with the earliest in the first row")
            })
        };
        let size = |at: usize| match row.field(at) {
            "" | "-" => Ok(None),
            text => size(text, self.size_unit).map(Some).ok_or_else(|| {
                let remedy = "write bytes with no separators (1500), or a unit (1.5KB)";
                error(format!("`{text:.60}` is not clearly a size"), remedy)
            }),
        };
        let stamp = self.roles.time.map(stamp).transpose()?;
        let time = self.roles.time.map_or("", |at| row.field(at));
        let clock_time = stamp.filter(|_| self.dates.is_none() && clock::is_clock_time(time));
        if self.clock_time.zip(clock_time).is_some_and(|(before, now)| now.may_be_day_after(before))
        {
            return Err(error(
                format!("the time falls back to `{time:.60}`, which may be on the next day"),
                "add a `date` column or count the hours on (24:00:01); if it is all one day, \
                 sort the trace; or keep its order with `columns: {time: none}`",
            ));
        }
        self.clock_time = clock_time;
        Ok(Some(Entry {
            line: row.line,
            stamp,
            node: self.roles.node.map(|at| field(at, "node").map(str::to_owned)).transpose()?,
            object: field(self.roles.object, "object")?.to_owned(),
            size: self.roles.size.map(size).transpose()?.flatten(),
        }))
    }
}

fn size_unit(sample: &Sample, size: Option<usize>) -> Result<u64> {
    let Some(at) = size else { return Ok(1) };
    let remedy = "give the sizes in bytes, or under a heading such as `size_kb` or `size_mib`";
    Ok(units::of_column(sample, at, &SIZE, remedy)?.unwrap_or(1))
}

fn size(text: &str, unit: u64) -> Option<ByteSize> {
    match unit {
        _ if text.ends_with(char::is_alphabetic) => text.parse().ok(),
        1 => whole(text).map(ByteSize),
        _ => decimal(text)
            .ok()
            .filter(|n| *n >= 0.0)
            .map(|n| ByteSize((n * unit as f64).round() as u64)),
    }
}

impl Roles {
    pub(super) fn named(self) -> impl Iterator<Item = (&'static str, usize)> {
        let Self { time, node, object, size } = self;
        let all = [("time", time), ("node", node), ("object", Some(object)), ("size", size)];
        all.into_iter().filter_map(|(role, at)| Some((role, at?)))
    }
}

impl Filter {
    fn passes(&mut self, row: &Row) -> bool {
        let value = row.field(self.at);
        let passes = self.values.iter().any(|kept| kept.eq_ignore_ascii_case(value));
        self.left_out += u64::from(!passes);
        if !passes && self.others.len() < 4 {
            let shown = format!("{value:.40}").replace(char::is_control, " ");
            self.others.extend(Some(shown).filter(|shown| !self.others.contains(shown)));
        }
        passes
    }
}

/// The scenario's filters and, for a log, one that keeps GETs unless the scenario picks the methods.
fn filters(sample: &Sample, reading: &Reading) -> Result<Vec<Filter>> {
    let new = |at, values, label| Filter { at, values, label, left_out: 0, others: Vec::new() };
    let mut filters = Vec::new();
    for filter in &reading.filters {
        let label = format!("rows that fail the `filter` on {}", filter.column);
        filters.extend(
            locate(sample, &filter.column)?.map(|at| new(at, filter.values.clone(), label)),
        );
    }
    let method = OPERATION.find(&sample.headings).filter(|_| sample.format.is_log());
    if let Some(at) = method.filter(|&at| filters.iter().all(|filter| filter.at != at)) {
        filters.insert(0, new(at, vec!["GET".into()], "entries other than GET requests".into()));
    }
    Ok(filters)
}

fn locate(sample: &Sample, column: &Column) -> Result<Option<usize>> {
    let (found, remedy) = match column {
        Column::Unused => return Ok(None),
        Column::Position(_) if matches!(sample.format, Format::CommonLog | Format::JsonLines) => {
            (None, "in this format, name a column by its heading")
        }
        Column::Position(position) => {
            ((*position <= sample.width()).then(|| position - 1), "count the columns from 1")
        }
        Column::Heading(name) => {
            (headings::position(&sample.headings, name), "name one of these, or its position")
        }
    };
    found.map(Some).ok_or_else(|| sample.refusal(&format!("there is no column `{column}`"), remedy))
}

/// The columns that the scenario names, and for the other roles those with a usual heading.
fn stated_or_headed(sample: &Sample, stated: &Columns) -> Result<Roles> {
    let Columns { time, node, object, size } = stated;
    let mut taken = Vec::new();
    for column in [time, node, object, size].into_iter().flatten() {
        match locate(sample, column)? {
            Some(at) if taken.contains(&at) => {
                let cause = format!("`columns` names `{column}` twice");
                return Err(sample.refusal(&cause, "give each a column of its own"));
            }
            at => taken.extend(at),
        }
    }
    let is_json = sample.format == Format::JsonLines;
    let headed =
        |names: &headings::Names| names.all(&sample.headings).find(|at| !taken.contains(at));
    let in_json = |names| headed(names).filter(|_| is_json);
    let choose =
        |stated: &Option<Column>, usual| stated.as_ref().map_or(Ok(usual), |c| locate(sample, c));
    let only_column = (sample.width() == 1).then_some(0);
    let usual_object = in_json(&headings::WEB_OBJECT).or(headed(&OBJECT)).or(only_column);
    // `request_time` may be a duration, so it counts only if it rises.
    let rising_time = (0..sample.headings.len()).find(|&at| {
        !taken.contains(&at)
            && headings::suggests_time(sample.heading(at))
            && sample.column(at).all(|time| time.starts_with(|c: char| c.is_ascii_digit()))
            && sample.tally(at).values > 1
            && evidence::is_advancing(sample, at)
    });
    let roles = Roles {
        time: choose(time, headed(&TIME).or(in_json(&headings::WEB_TIME)).or(rising_time))?,
        node: choose(node, headed(if is_json { &headings::WEB_CLIENT } else { &NODE }))?,
        size: choose(size, headed(&SIZE))?,
        object: choose(object, usual_object)?.ok_or_else(|| {
            let remedy = "say which is which, by heading or position, as in \
                          `columns: {time: 1, object: 2, size: 3}`";
            sample.refusal("no header says which column is the object", remedy)
        })?,
    };
    if node.is_none() {
        rivals::check_node(sample, roles)?;
    }
    if object.is_none() {
        rivals::check_object(sample, roles)?;
    }
    if let (None, Some(at)) = (time, roles.time) {
        evidence::check_headed_time(
            sample,
            at,
            TIME.all(&sample.headings).find(|&other| other != at),
        )?;
    }
    Ok(roles)
}

fn notation(sample: &Sample, time: Option<usize>, reading: &Reading) -> Result<Notation> {
    let Some(at) = time else { return Ok(Notation::SECONDS) };
    let unit = match reading.time_unit {
        Some(unit) => Some(unit.0),
        None => units::of_column(sample, at, &TIME, "state the unit, as in `time_unit: 100ns`")?,
    };
    if unit.is_none() && matches!(sample.format, Format::Table | Format::JsonLines) {
        evidence::check_seconds(sample, at)?;
    }
    Ok(Notation {
        unit: unit.unwrap_or(SECOND),
        is_stated: reading.time_unit.is_some_and(|unit| unit.0 < SECOND),
        decimal_comma: sample.column(at).any(shows_decimal_comma),
    })
}
