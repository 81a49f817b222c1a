//! Turns a row into a request, by the roles of its columns and their units.

use ccnemu_node::{ByteSize, decimal};

use super::clock::{self, Notation, SECOND, Stamp};
use super::days::Days;
use super::doubt::Doubt;
use super::filter::{Filter, filters};
use super::headings::{DATE, SIZE, TIME};
use super::ids::Ids;
use super::points::Points;
use super::roles::{self, Choice, Roles};
use super::sample::Sample;
use super::source::{Format, Row};
use super::{evidence, hosts, rounding, units};
use crate::error::{Place, Result};
use crate::files::input::table::shows_decimal_comma;
use crate::network::{Columns, Reading};
use crate::number::whole;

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
    days: Days,
    /// A column that is headed as dates or days, even if the times are no clock times.
    headed_dates: Option<usize>,
    ids: Ids,
    time_points: Points,
    size_points: Points,
    pub doubt: Option<Doubt>,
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
        let Choice { roles: found, doubt } = match is_guess {
            true => evidence::headless(sample, reading.sized, is_node)?,
            false => roles::stated_or_headed(sample, &reading.columns, is_node)?,
        };
        // Nothing further down could settle it.
        if let Some(doubt) =
            doubt.as_ref().filter(|doubt| !doubt.is_alike && reading.objects.is_none())
        {
            return Err(doubt.refusal.clone());
        }
        if reading.sized && found.size.is_none() {
            let remedy = "name it, as in `columns: {size: 3}`, or remove `sizes: trace`";
            return Err(sample.refusal("no column is known to hold sizes", remedy));
        }
        let roles = Roles { size: found.size.filter(|_| reading.sized), ..found };
        let headed_dates = DATE.find(&sample.headings).filter(|&at| !roles.uses(at));
        let dates = date_column(sample, roles, headed_dates);
        let mut mapping = Self {
            roles,
            filters: filters(sample, reading)?,
            dates: dates.map(|at| Dates { at, first: sample.rows[0].field(at).to_owned() }),
            notation: notation(sample, roles.time, reading)?,
            days: Days::new(reading.midnight),
            headed_dates,
            ids: Ids::new(reading.columns.object.is_none().then(|| sample.name(roles.object))),
            time_points: Points::default(),
            size_points: Points::default(),
            doubt,
            size_unit: size_unit(sample, roles.size, reading)?,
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
        if let (Some(at), None) = (roles.host, &reading.columns.host) {
            let host = sample.name(at);
            mapping.notices.push(format!(
                "`{host}` is part of the object; `columns: {{host: none}}` leaves it out"
            ));
        }
        mapping.notices.extend(mapping.about_unused(sample));
        mapping.notices.extend(idle_units(sample, roles, reading));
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

    /// What the rows so far have shown: how many the filters left out, falls of the clock, odd ids.
    pub(super) fn about_rows(&self) -> impl Iterator<Item = String> {
        let filtered = self.filters.iter().filter_map(Filter::notice);
        filtered.chain(self.days.notice()).chain(self.ids.notices())
    }

    /// Refuses the rows so far if, taken together, they leave a doubt about their values.
    pub(super) fn check(&self, file: &Place) -> Result<()> {
        self.time_points.check_times(file)?;
        self.size_points.check_sizes(file)?;
        self.days.check(file)?;
        self.ids.check(file)
    }

    /// For a time with no column of dates. A row that a filter leaves out may pass midnight too.
    fn place_on_a_day(&mut self, row: &Row) -> Option<Stamp> {
        let time = row.field(self.roles.time.filter(|_| self.dates.is_none())?);
        let now = self.notation.read(time).ok()?;
        let node = self.roles.node.map_or("", |at| row.field(at));
        Some(match now.is_dated() {
            _ if clock::is_clock_time(time) => {
                self.days.place(now, row.line, node, row.field(self.roles.object))
            }
            true => now,
            false => {
                let day = self.headed_dates.map_or("", |at| row.field(at));
                self.days.place_number(now, row.line, day)
            }
        })
    }

    /// Learns from the values of a request.
    fn watch(&mut self, row: &Row, entry: &Entry) {
        self.ids.watch(row.field(self.roles.object), row.line);
        for (points, at) in
            [(&mut self.time_points, self.roles.time), (&mut self.size_points, self.roles.size)]
        {
            at.into_iter().for_each(|at| points.watch(row.field(at), row.line));
        }
        if let Some(doubt) = &mut self.doubt {
            doubt.watch(row, &entry.object);
        }
    }

    /// The request in a row, unless a filter leaves it out.
    pub(super) fn read(&mut self, row: Row, file: &Place) -> Result<Option<Entry>> {
        let on_its_day = self.place_on_a_day(&row);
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
        let stamp = on_its_day.map(Ok).or_else(|| self.roles.time.map(stamp)).transpose()?;
        let time = self.roles.time.map_or("", |at| row.field(at));
        if stamp.is_some_and(Stamp::is_dated) && rounding::is_rounded_time(time, self.notation.unit)
        {
            return Err(error(
                format!("the time `{time:.60}` {}", rounding::CAUSE),
                "export the times in full, or keep only the order with `columns: {time: none}`",
            ));
        }
        let object = field(self.roles.object, "object")?;
        let object = match self.roles.host {
            Some(at) => format!(
                "{:.300}/{}",
                hosts::site(row.field(at)),
                object.strip_prefix('/').unwrap_or(object)
            ),
            None => object.to_owned(),
        };
        let entry = Entry {
            line: row.line,
            stamp,
            node: self.roles.node.map(|at| field(at, "node").map(str::to_owned)).transpose()?,
            object,
            size: self.roles.size.map(size).transpose()?.flatten(),
        };
        self.watch(&row, &entry);
        Ok(Some(entry))
    }
}

/// The dates of clock times: under their heading, or else in order just before them.
fn date_column(sample: &Sample, roles: Roles, headed: Option<usize>) -> Option<usize> {
    let time = roles.time.filter(|&at| sample.column(at).all(clock::is_clock_time))?;
    let is_in_order = |&at: &usize| {
        !roles.uses(at) && sample.column(at).all(clock::is_date) && sample.column(at).is_sorted()
    };
    headed.or_else(|| time.checked_sub(1).filter(is_in_order))
}

/// Points out a `time_unit` or a `size_unit` that no value seems to take.
fn idle_units(sample: &Sample, roles: Roles, reading: &Reading) -> Vec<String> {
    let has_own_unit = |text: &str| text.contains(':') || text.ends_with(char::is_alphabetic);
    let is_idle = |at: Option<usize>| at.is_none_or(|at| sample.column(at).all(has_own_unit));
    let keys = [
        reading.time_unit.filter(|_| is_idle(roles.time)).map(|_| "time_unit"),
        reading.size_unit.filter(|_| is_idle(roles.size)).map(|_| "size_unit"),
    ];
    let notice = |key| format!("`{key}` is for bare numbers, and the first rows have none");
    keys.into_iter().flatten().map(notice).collect()
}

fn size_unit(sample: &Sample, size: Option<usize>, reading: &Reading) -> Result<u64> {
    let unit = match (size, reading.size_unit) {
        (_, Some(stated)) => Some(stated.0),
        (Some(at), None) => {
            units::of_column(sample, at, &SIZE, "state the unit, as in `size_unit: 512B`")?
        }
        (None, None) => None,
    };
    Ok(unit.unwrap_or(1))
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
