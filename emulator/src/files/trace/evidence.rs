//! Whether a trace's first rows bear out a guess about its columns.

use std::net::{IpAddr, SocketAddr};

use ccnemu_node::decimal;
use ccnemu_node::scheme::Map;

use super::clock::{self, Notation};
use super::doubt::{Doubt, Rival};
use super::headings::{Names, OBJECT, THING};
use super::rivals::agree;
use super::roles::{Choice, Roles};
use super::sample::Sample;
use super::table::is_url;
use crate::error::Result;

/// Fewer rows than this show no habits.
const ENOUGH: usize = 20;
const READS: &[&str] = &["get", "gets", "read", "r"];
const WRITES: &[&str] = &["set", "add", "put", "post", "write", "w", "delete", "del", "update"];
const OUTCOMES: &[&str] = &["hit", "miss", "expired", "stale", "bypass", "true", "false"];

/// The columns of a table with no header, as far as its values show them.
pub(super) fn headless(
    sample: &Sample,
    sized: bool,
    is_node: &dyn Fn(&str) -> bool,
) -> Result<Choice> {
    let width = sample.width();
    let timed = Roles { time: Some(0), object: width.saturating_sub(1), ..Roles::default() };
    let with_nodes = Roles { node: Some(1), ..timed };
    let starts_with_times = sample.column(0).next().is_some_and(|first| {
        // A doubtful time is refused later, with its cause.
        Notation::SECONDS.read(first).is_ok() || first.starts_with(|c: char| c.is_ascii_digit())
    });
    let has_order = || !all_whole(sample, 0) || is_rising(sample, 0) || is_newest_first(sample);
    let names_nodes = || {
        let nodes = sample.column(1).filter(|name| is_node(name)).count();
        // Where nodes are numbered, the ids of popular objects are among them by chance.
        nodes == sample.rows.len() || (2 * nodes >= sample.rows.len() && !all_whole(sample, 1))
    };
    let roles =
        match width {
            0 | 1 => Some(Roles::default()),
            _ if !starts_with_times || are_operations(sample, width - 1) => None,
            2 => (has_order() || !all_whole(sample, 1)).then_some(timed),
            3 if sized => (has_order() && all_whole(sample, 2) && !varies(sample))
                .then_some(Roles { object: 1, size: Some(2), ..timed }),
            3 if are_outcomes(sample, 2) => None,
            3 if names_nodes() => Some(with_nodes),
            3 => (has_order() && are_clients(sample)).then_some(with_nodes),
            _ => None,
        };
    if let Some(roles) = roles {
        return Ok(Choice { roles, doubt: None });
    }
    let remedy = match width {
        2 => "say which is which: `columns: {time: 1, object: 2}`, or `{object: 1, size: 2}`",
        _ => {
            "say which is which: `columns: {time: 1, object: 2, size: 3}` with `sizes: trace`, \
             or `columns: {time: 1, node: 2, object: 3}`"
        }
    };
    let refusal = sample.refusal("no header says which column is the object", remedy);
    if width != 3 || sized || !starts_with_times {
        return Err(refusal);
    }
    let is_alike = has_order() && agree(sample, 1, 2) && !sample.column(1).any(is_node);
    let rival = Rival::Client { has_sizes: has_sizes(sample) };
    let doubt = Doubt::new(sample.stated(with_nodes.object), rival, is_alike, refusal);
    Ok(Choice { roles: with_nodes, doubt: Some(doubt) })
}

/// Whether enough rows show a third column of numbers that stay with the second, or of sectors.
fn has_sizes(sample: &Sample) -> bool {
    all_whole(sample, 2)
        && (sample.tally(1).repeats >= ENOUGH && !varies(sample)
            || sample.rows.len() >= ENOUGH && are_sectors(sample, 2))
}

/// A disk's blocks are read in runs of any length, but always of whole sectors.
fn are_sectors(sample: &Sample, at: usize) -> bool {
    sample.column(at).all(|text| text.parse::<u64>().is_ok_and(|size| size % 512 == 0))
}

/// Whether `text` is one of the `kinds` with a number, as `video_7` is.
fn is_numbered(kinds: &Names, text: &str) -> bool {
    let kind = text.trim_end_matches(|c: char| c.is_ascii_digit());
    kind != text && kinds.has(&kind.trim_end_matches(['-', '_']).to_lowercase())
}

/// Whether rows of three are `time client object`, and not `time object` and something about it.
fn are_clients(sample: &Sample) -> bool {
    let is_address =
        |name: &str| name.parse::<IpAddr>().is_ok() || name.parse::<SocketAddr>().is_ok();
    let is_client = |name: &str| {
        let name = name.to_lowercase();
        is_address(&name)
            || ["client", "user", "host", "node", "consumer"].iter().any(|w| name.starts_with(w))
    };
    let is_object =
        |name: &str| is_url(name) || is_numbered(&OBJECT, name) || is_numbered(&THING, name);
    let is_amount =
        |text: &str| decimal(text).is_ok() || text.parse::<ccnemu_node::ByteSize>().is_ok();
    let [second, third] = [1, 2].map(|at| sample.tally(at));
    let is_category = second.values >= 8 && 4 * third.values <= second.values;
    // Even in a vast catalogue, some objects stand out more than clients do.
    let has_favourites = third.most >= 8 && third.skew() >= 2.0 * second.skew();
    let recurs = 2 * third.repeats >= second.repeats || has_favourites;
    if sample.column(1).all(is_client) {
        // YCSB's keys are `user` and a number, and each keeps its size.
        let is_large = |text: &str| text.parse::<u64>().is_ok_and(|size| size >= 100);
        let has_keys = second.values >= 8 && sample.column(1).all(|name| name.starts_with("user"));
        !(has_keys && has_sizes(sample) && sample.column(2).all(is_large))
    } else if sample.column(1).any(is_url)
        || sample.column(1).all(is_object) && !sample.column(2).all(is_object)
        || are_operations(sample, 1)
        || sample.column(2).all(is_client)
    {
        false
    } else if sample.column(2).all(is_object) {
        true
    } else if is_category {
        false
    } else if sample.column(2).filter(|text| is_amount(text)).count() * 2 > sample.rows.len() {
        all_whole(sample, 2) && varies(sample) && recurs && !are_sectors(sample, 2)
    } else {
        second.repeats < ENOUGH || (varies(sample) && recurs)
    }
}

/// Whether the first of two columns only falls, while the second comes back to its values.
fn is_newest_first(sample: &Sample) -> bool {
    let times: Vec<_> = sample.column(0).filter_map(|text| decimal(text).ok()).collect();
    sample.width() == 2
        && times.len() >= 8
        && times.is_sorted_by(|before, after| before > after)
        && sample.tally(1).repeats > 0
        && !sample.column(1).filter_map(|text| decimal(text).ok()).is_sorted()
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

/// Whether a column rises much more often than it falls. Durations that are mostly equal do not.
pub(super) fn is_advancing(sample: &Sample, at: usize) -> bool {
    let numbers: Vec<_> = sample.column(at).filter_map(|text| decimal(text).ok()).collect();
    let steps = || numbers.array_windows().map(|[before, after]| after - before);
    3 * steps().filter(|&step| step < 0.0).count() <= steps().filter(|&step| step > 0.0).count()
}

fn is_one_of(words: &[&str], text: &str) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

fn are_operations(sample: &Sample, at: usize) -> bool {
    sample.column(at).all(|text| is_one_of(READS, text) || is_one_of(WRITES, text))
}

/// Whether a column says how requests ended, as `HIT` and `TCP_MISS` do.
fn are_outcomes(sample: &Sample, at: usize) -> bool {
    sample.column(at).all(|text| is_one_of(OUTCOMES, text.rsplit('_').next().unwrap_or(text)))
}

/// A write in this column, and a read if there is one.
pub(super) fn write_and_read(sample: &Sample, at: usize) -> Option<(&str, &str)> {
    let first = |words| sample.column(at).find(|text| is_one_of(words, text));
    first(WRITES).zip(first(READS))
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

/// Refuses times with no unit that may be dates: a spreadsheet's days since 1900, or `20240301`.
pub(super) fn check_seconds(sample: &Sample, at: usize) -> Result<()> {
    const YEARS_2000_TO_2039: std::ops::Range<f64> = 36_526.0..51_136.0;
    let numbers = || sample.column(at).map(|text| decimal(text).unwrap_or(0.0));
    if sample.column(at).all(clock::is_packed_date) {
        return Err(sample.refusal(
            "the times could be seconds, or dates written without separators",
            "write dates as 2024-03-01 10:00:00, or add `time_unit: s` for seconds",
        ));
    }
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
