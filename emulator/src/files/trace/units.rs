//! The unit of a column's bare numbers, as its heading or a remark above the rows states it.

use ccnemu_node::decimal;

use super::clock::SECOND;
use super::headings::{Names, parts};
use super::sample::Sample;
use crate::error::Result;
use crate::files::input::table::words;

/// The spellings of each unit, and its nanoseconds or bytes.
pub(super) type Units = &'static [(&'static [&'static str], u64)];

pub(super) const OF_TIME: Units = &[
    (&["ns", "nsec", "nsecs", "nanos", "nanosec", "nanosecond", "nanoseconds"], 1),
    (
        &["us", "µs", "μs", "usec", "usecs", "micros", "microsec", "microsecond", "microseconds"],
        1_000,
    ),
    (&["ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"], 1_000_000),
    (&["s", "sec", "secs", "second", "seconds"], SECOND),
    (&["min", "mins", "minute", "minutes"], 60 * SECOND),
    (&["hr", "hrs", "hour", "hours"], 3_600 * SECOND),
    (&["days"], 86_400 * SECOND),
];
pub(super) const OF_SIZE: Units = &[
    (&["b", "byte", "bytes", "octets"], 1),
    (&["kb", "kbyte", "kbytes", "kilobyte", "kilobytes"], 1_000),
    (&["kib", "kibibytes"], 1 << 10),
    (&["mb", "mbyte", "mbytes", "megabyte", "megabytes"], 1_000_000),
    (&["mib", "mebibytes"], 1 << 20),
    (&["gb", "gbyte", "gbytes", "gigabyte", "gigabytes"], 1_000_000_000),
    (&["gib", "gibibytes"], 1 << 30),
];
/// Units that have no fixed worth in seconds or bytes, or are not read.
const UNREAD: &[&str] = &[
    "ticks", "cycles", "slots", "bits", "kbits", "mbits", "blocks", "sectors", "packets", "chunks",
];
/// What may lead from a name to its unit.
const LINKS: &[&str] = &["in", "is", "are", "unit", "units", "given", "measured", "values", "all"];
/// What may follow a name and is no unit.
const ASIDES: &[&str] = &[
    "id", "name", "stamp", "utc", "gmt", "local", "unix", "epoch", "since", "sent", "received",
    "total", "offset", "relative", "elapsed",
];
/// What makes a remark speak of another time or size than a request's.
const OTHERS: &[&str] = &[
    "response",
    "service",
    "processing",
    "download",
    "transfer",
    "run",
    "running",
    "trip",
    "total",
    "cache",
    "chunk",
    "trace",
];

/// Nanoseconds or bytes. A unit that is stated but not known is refused with `remedy`.
pub(super) fn of_column(
    sample: &Sample,
    at: usize,
    names: &Names,
    remedy: &str,
) -> Result<Option<u64>> {
    if !sample.column(at).any(|text| decimal(text).is_ok() || text.contains(',')) {
        return Ok(names.joined_unit(sample.heading(at)));
    }
    // The header is among the remarks, and its next heading is no unit.
    let header = words(&sample.headings.join(" "));
    let mut remarks = sample.remarks.iter().filter(|remark| words(remark) != header);
    let stated = in_heading(sample.heading(at), names)
        .or_else(|| remarks.find_map(|remark| in_remark(remark, names)));
    let scale = |unit: String| {
        names.scale(&unit).ok_or_else(|| {
            let cause =
                format!("`{unit:.40}` is not a known unit for column `{}`", sample.name(at));
            sample.refusal(&cause, remedy)
        })
    };
    match names.joined_unit(sample.heading(at)) {
        Some(unit) if bits(sample.heading(at)).is_none() => Ok(Some(unit)),
        _ => stated.map(scale).transpose(),
    }
}

/// `Mb` is megabits to some and megabytes to others.
fn bits(text: &str) -> Option<&str> {
    text.split(|c: char| !c.is_alphanumeric()).find(|word| ["Kb", "Mb", "Gb"].contains(word))
}

/// What stands where a heading would have its unit.
fn in_heading(heading: &str, names: &Names) -> Option<String> {
    if let Some(bits) = bits(heading) {
        return Some(bits.to_owned());
    }
    let all = parts(heading);
    let is_unit = |word: &str| names.scale(word).is_some();
    let is_name = |word: &String| (names.has(word) || word == "length") && !is_unit(word);
    let mut tail = match (heading.split_once(['(', '[']), all.iter().rposition(is_name)) {
        (Some((_, bracketed)), _) => parts(bracketed),
        (None, Some(name)) => all[name + 1..].to_vec(),
        (None, None) => Vec::new(),
    };
    tail.retain(|word| {
        !LINKS.contains(&word.as_str()) && !ASIDES.contains(&word.as_str()) && !is_name(word)
    });
    if !tail.is_empty() {
        return Some(tail.concat());
    }
    let endings = [2, 1].map(|count| all[all.len().saturating_sub(count)..].concat());
    let within = all.iter().filter(|word| word.len() > 1 && *word != "min").cloned();
    endings.into_iter().chain(within).find(|word| is_unit(word) || UNREAD.contains(&word.as_str()))
}

/// The unit in `# time in ms`, `# sizes (KB)` or `# unit: ms`.
fn in_remark(remark: &str, names: &Names) -> Option<String> {
    let all = words(remark);
    let is_name =
        |word: &str| names.has(word) || word.strip_suffix('s').is_some_and(|w| names.has(w));
    (1..all.len()).find_map(|at| {
        let unit = all[at].as_str();
        let is_known = names.scale(unit).is_some();
        if !is_known && !UNREAD.contains(&unit) {
            return None;
        }
        let links = all[..at].iter().rev().take_while(|w| LINKS.contains(&w.as_str())).count();
        // `# time min 0 max 9` and `# time blocks` state no unit.
        let is_plain = is_known && !["min", "minute", "hour"].contains(&unit);
        let is_ours = match &all[..at - links] {
            [] => is_known,
            [.., other, _] if OTHERS.contains(&other.as_str()) => false,
            [.., name] => is_name(name) && (links > 0 || is_plain),
        };
        is_ours.then(|| unit.to_owned())
    })
}
