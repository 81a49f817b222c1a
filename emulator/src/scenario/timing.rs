//! How long a run lasts, and which part of it is measured.

use ccnemu_node::{Span, Time};

use super::{Fields, Value};
use crate::error::Result;
use crate::network::{Class, Event, Timing};

pub const KEYS: &[&str] = &["duration", "warmup", "drain", "interval"];
/// Of a scenario that has neither a duration nor a trace.
const DEFAULT_DURATION: Span = Span::secs(10);
const MOST_INTERVALS: u64 = 100_000;

pub fn read(top: &Fields, workloads: &[Class], events: &[Event]) -> Result<Timing> {
    let traced = workloads.iter().filter_map(Class::last_start).max();
    let is_endless = workloads.iter().any(|class| class.last_start().is_none());
    let last_event = events.last().map_or(Time::ZERO, |event| event.at);
    let duration = match (top.read("duration", Value::positive)?, traced) {
        (None, Some(_)) if is_endless => top.need("duration", "30s").map(|_| None)?,
        (None, None) => Some(DEFAULT_DURATION),
        (stated, _) => stated,
    };
    let length = duration.unwrap_or(traced.unwrap_or(last_event) - Time::ZERO);
    let warmup = top.read("warmup", |value| match value.quantity()? {
        warmup if warmup > length || Some(warmup) == duration => {
            let cause = format!("a warm-up of {warmup} leaves nothing of {length} to measure");
            Err(value.error(cause, "make `warmup` shorter or `duration` longer"))
        }
        warmup => Ok(warmup),
    })?;
    let interval = top.read("interval", |value| match value.positive::<Span>()? {
        interval if length.0 / interval.0 > MOST_INTERVALS => {
            Err(value.expected(format!("an interval of at least {}", length / MOST_INTERVALS)))
        }
        interval => Ok(interval),
    })?;
    let drain = top.read("drain", |value| value.or_unlimited(Span::FOREVER, Value::quantity))?;
    Ok(Timing {
        duration,
        length,
        warmup: warmup.unwrap_or(Span::ZERO),
        drain: drain.unwrap_or(Span::FOREVER),
        interval: interval.unwrap_or_else(|| round_interval(length)),
    })
}

/// 1, 2 or 5 times a power of ten, from 100 ms up, that gives at most 100 rows.
fn round_interval(length: Span) -> Span {
    let mut round = (8..18).flat_map(|power| [1, 2, 5].map(|digit| Span(digit * 10u64.pow(power))));
    round.find(|&interval| interval * 100 >= length).unwrap_or(length)
}
