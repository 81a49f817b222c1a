//! Whether a trace's first rows bear out a guess about its columns.

use std::net::IpAddr;

use ccnemu_node::decimal;
use ccnemu_node::scheme::Map;

use super::clock::Notation;
use super::mapping::Roles;
use super::sample::Sample;
use super::table::is_url;
use crate::error::Result;

const READS: &[&str] = &["get", "gets", "read", "r"];
const WRITES: &[&str] = &["set", "add", "put", "post", "write", "w", "delete", "del", "update"];

/// The columns of a table with no header, where its values leave only one reading.
pub(super) fn headless(
    sample: &Sample,
    sized: bool,
    is_node: &dyn Fn(&str) -> bool,
) -> Result<Roles> {
    let width = sample.width();
    let timed = Roles { time: Some(0), object: width.saturating_sub(1), ..Roles::default() };
    let with_nodes = Roles { node: Some(1), ..timed };
    let starts_with_times = sample.column(0).next().is_some_and(|first| {
        // A doubtful time is refused later, with its cause.
        Notation::SECONDS.read(first).is_ok() || first.starts_with(|c: char| c.is_ascii_digit())
    });
    let has_order = || !all_whole(sample, 0) || is_rising(sample, 0);
    let roles =
        match width {
            0 | 1 => Some(Roles::default()),
            _ if !starts_with_times || are_operations(sample, width - 1) => None,
            2 => (has_order() || !all_whole(sample, 1)).then_some(timed),
            3 if sized => (has_order() && all_whole(sample, 2) && !varies(sample))
                .then_some(Roles { object: 1, size: Some(2), ..timed }),
            3 if 2 * sample.column(1).filter(|name| is_node(name)).count() >= sample.rows.len() => {
                Some(with_nodes)
            }
            3 => (has_order() && are_clients(sample)).then_some(with_nodes),
            _ => None,
        };
    roles.ok_or_else(|| {
        let remedy = match width {
            2 => "say which is which: `columns: {time: 1, object: 2}`, or `{object: 1, size: 2}`",
            _ => {
                "say which is which: `columns: {time: 1, object: 2, size: 3}` with `sizes: trace`, \
                 or `columns: {time: 1, node: 2, object: 3}`"
            }
        };
        sample.refusal("no header says which column is the object", remedy)
    })
}

/// Whether rows of three are `time client object`, and cannot be `time object size`.
fn are_clients(sample: &Sample) -> bool {
    let is_client = |name: &str| {
        let name = name.to_lowercase();
        name.parse::<IpAddr>().is_ok()
            || ["client", "user", "host", "node", "consumer"].iter().any(|w| name.starts_with(w))
    };
    let is_amount =
        |text: &str| decimal(text).is_ok() || text.parse::<ccnemu_node::ByteSize>().is_ok();
    // A disk's blocks are read in runs of any length, but always of whole sectors.
    let is_sectors = |text: &str| text.parse::<u64>().is_ok_and(|size| size % 512 == 0);
    if sample.column(1).all(is_client) {
        true
    } else if sample.column(1).any(is_url) || are_operations(sample, 1) {
        false
    } else if sample.column(2).filter(|text| is_amount(text)).count() * 2 > sample.rows.len() {
        all_whole(sample, 2) && varies(sample) && !sample.column(2).all(is_sectors)
    } else {
        true
    }
}

/// Whether a value of the second column mostly comes back with another in the third. A client asks
/// for one object after another, but an object keeps its size.
fn varies(sample: &Sample) -> bool {
    let (mut latest, mut changes, mut repeats) = (Map::default(), 0, 0);
    for (second, third) in sample.column(1).zip(sample.column(2)) {
        if let Some(before) = latest.insert(second, third) {
            repeats += 1;
            changes += usize::from(before != third);
        }
    }
    3 * changes > repeats
}

fn all_whole(sample: &Sample, at: usize) -> bool {
    sample.column(at).all(|text| text.parse::<i128>().is_ok())
}

/// Whether a column's times step back much less often than shuffled ones would.
fn is_rising(sample: &Sample, at: usize) -> bool {
    let numbers: Vec<_> = sample.column(at).filter_map(|text| decimal(text).ok()).collect();
    let falls = numbers.array_windows().filter(|[before, after]| after < before).count();
    4 * falls <= numbers.len()
}

fn is_one_of(words: &[&str], text: &str) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

fn are_operations(sample: &Sample, at: usize) -> bool {
    sample.column(at).all(|text| is_one_of(READS, text) || is_one_of(WRITES, text))
}

/// A write in this column, and a read if there is one.
pub(super) fn write_and_read(sample: &Sample, at: usize) -> Option<(&str, &str)> {
    let first = |words| sample.column(at).find(|text| is_one_of(words, text));
    first(WRITES).zip(first(READS))
}

/// Refuses a column whose heading fits but whose values do not, where another could be meant.
pub(super) fn check_headed_object(sample: &Sample, at: usize, has_others: bool) -> Result<()> {
    let ids: Option<Vec<u64>> = sample.column(at).map(|id| id.parse().ok()).collect();
    let counts_rows = ids.is_some_and(|ids| {
        ids.len() > 2 && ids.array_windows().all(|[a, b]| a.checked_add(1) == Some(*b))
    });
    if has_others && counts_rows && sample.heading(at).eq_ignore_ascii_case("id") {
        let remedy = "name the object's column, as in `columns: {object: id}`";
        return Err(sample.refusal("`id` counts the rows, so it may not be the object", remedy));
    }
    Ok(())
}

/// Refuses a column of times that goes up and down, as durations do, beside another of times.
pub(super) fn check_headed_time(sample: &Sample, at: usize, other: Option<usize>) -> Result<()> {
    match other.filter(|&other| !is_rising(sample, at) && is_rising(sample, other)) {
        Some(other) => Err(sample.refusal(
            &format!("`{}` is not in order, so it may not be when requests start", sample.name(at)),
            format!("name the column of times, as in `columns: {{time: {}}}`", sample.name(other)),
        )),
        None => Ok(()),
    }
}

/// Refuses times with no unit that may be a spreadsheet's days since 1900.
pub(super) fn check_seconds(sample: &Sample, at: usize) -> Result<()> {
    const YEARS_2000_TO_2039: std::ops::Range<f64> = 36_526.0..51_136.0;
    let numbers = || sample.column(at).map(|text| decimal(text).unwrap_or(0.0));
    let heading = sample.heading(at).to_lowercase();
    let suggests_dates = heading.contains("date")
        || heading.contains("stamp")
        || numbers().any(|number| number.fract() != 0.0);
    if suggests_dates && numbers().all(|number| YEARS_2000_TO_2039.contains(&number)) {
        return Err(sample.refusal(
            "the times could be seconds, or a spreadsheet's day numbers",
            "add `time_unit: d` for days, or `time_unit: s`",
        ));
    }
    Ok(())
}
