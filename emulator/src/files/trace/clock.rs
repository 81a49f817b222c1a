//! The ways traces write the time of a request.

use ccnemu_node::{Span, decimal};

pub(super) const SECOND: u64 = 1_000_000_000;
/// No run lasts three years, so a larger count of seconds is a Unix time.
const CALENDAR_FROM: u64 = 100_000_000 * SECOND;
/// The year 2286. Anything later is a Unix time in a smaller unit.
const CALENDAR_UNTIL: u64 = 10_000_000_000 * SECOND;

/// Nanoseconds since the run began or, for a calendar time, since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stamp(u64);

impl Stamp {
    pub(super) const ZERO: Self = Self(0);

    /// Whether it counts from 1970.
    pub(super) fn is_dated(self) -> bool {
        self.0 >= CALENDAR_FROM
    }

    /// When the run begins, for a trace whose first request is this one.
    pub(super) fn origin(self) -> Stamp {
        if self.is_dated() { self } else { Self::ZERO }
    }

    /// Zero if `origin` is later.
    pub(super) fn since(self, origin: Stamp) -> Span {
        Span(self.0.saturating_sub(origin.0))
    }

    pub(super) fn after(self, span: Span) -> Stamp {
        Stamp(self.0.saturating_add(span.0))
    }

    /// This clock time on `date`, counted from the start of the day `first`.
    pub(super) fn moved(self, first: &str, date: &str) -> Option<Stamp> {
        let midnight = |date: &str| iso(&format!("{date} 00:00:00")).map(|stamp| stamp.0);
        let days = if date == first { 0 } else { midnight(date)?.checked_sub(midnight(first)?)? };
        self.0.checked_add(days).map(Stamp)
    }
}

/// How one trace writes a time as a bare number.
#[derive(Clone, Copy)]
pub(super) struct Notation {
    /// In nanoseconds.
    pub unit: u64,
    /// The scenario gives the unit, so a large count is no sign of a smaller one.
    pub is_stated: bool,
    /// Other rows have shown that a comma marks decimals, so `1,500` is not in doubt.
    pub decimal_comma: bool,
}

impl Notation {
    pub(super) const SECONDS: Self = Self { unit: SECOND, is_stated: false, decimal_comma: false };

    /// Reads a number, a time with its unit, a clock time or an ISO 8601 date and time.
    /// The error completes a sentence that begins with the text.
    pub(super) fn read(self, text: &str) -> Result<Stamp, &'static str> {
        if text.contains(':') {
            let stamp = iso(text).or_else(|| clock(text).map(Stamp)).or_else(|| common_log(text));
            return stamp.ok_or("is not in ISO 8601 form");
        }
        if text.ends_with(char::is_alphabetic) {
            return text.parse().map(|span: Span| Stamp(span.0)).map_err(|_| "is not a time");
        }
        let number = match self.decimal_comma {
            true if text.contains('.') => return Err("has a point where other rows have a comma"),
            true => decimal(&text.replace(',', "."))?,
            false => decimal(text)?,
        };
        if number < 0.0 {
            return Err("is negative");
        }
        match exact(text, self.unit).unwrap_or((number * self.unit as f64).round() as u64) {
            nanos @ CALENDAR_UNTIL.. if !self.is_stated || nanos == u64::MAX => {
                Err("is too large for its unit")
            }
            nanos => Ok(Stamp(nanos)),
        }
    }
}

/// A plain decimal count of `unit`, to the nanosecond; a float would blur a Unix time.
fn exact(text: &str, unit: u64) -> Option<u64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let scale = 10u128.checked_pow(fraction.len() as u32)?;
    let part = (u128::from(fraction.parse::<u64>().ok()?) * u128::from(unit) + scale / 2) / scale;
    whole.parse::<u64>().ok()?.checked_mul(unit)?.checked_add(part as u64)
}

pub(super) fn is_date(text: &str) -> bool {
    iso(&format!("{text} 00:00:00")).is_some()
}

pub(super) fn is_clock_time(text: &str) -> bool {
    clock(text).is_some()
}

/// Whether `text` could be `20240301`, perhaps followed by the hour, minute and second.
pub(super) fn is_packed_date(text: &str) -> bool {
    const PAIRS: [std::ops::RangeInclusive<u32>; 5] = [1..=12, 1..=31, 0..=23, 0..=59, 0..=60];
    let digits = text.split('.').next().unwrap_or(text);
    let number = |from: usize, length: usize| digits.get(from..from + length)?.parse::<u32>().ok();
    let fits = |(at, range): (usize, std::ops::RangeInclusive<u32>)| {
        number(at, 2).is_some_and(|pair| range.contains(&pair))
    };
    [8, 10, 12, 14].contains(&digits.len())
        && number(0, 4).is_some_and(|year| (1990..2040).contains(&year))
        && (4..digits.len()).step_by(2).zip(PAIRS).all(fits)
}

/// `13:55:36.5`, in nanoseconds since midnight.
fn clock(text: &str) -> Option<u64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let minutes = minutes.parse::<u64>().ok().filter(|&minutes| minutes < 60)?;
    let seconds = exact(seconds, SECOND).filter(|&seconds| seconds < 61 * SECOND)?;
    Some((u64::from(hours.parse::<u16>().ok()?) * 60 + minutes) * 60 * SECOND + seconds)
}

/// `2024-03-01T13:55:36.5+01:00`, or the same with a blank for the `T`.
fn iso(text: &str) -> Option<Stamp> {
    let (date, time) = text.split_once(['T', ' '])?;
    let mut parts = date.split(['-', '/']).map(|part| part.parse().ok());
    calendar(parts.next()??, parts.next()??, parts.next()??, time)
}

/// `10/Oct/2000:13:55:36 -0700`.
pub(super) fn common_log(text: &str) -> Option<Stamp> {
    const MONTHS: [&str; 12] =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    let (date, time) = text.split_once(':')?;
    let mut parts = date.split('/');
    let (day, month, year) = (parts.next()?, parts.next()?, parts.next()?);
    let month = MONTHS.iter().position(|name| name.eq_ignore_ascii_case(month))?;
    calendar(year.parse().ok()?, month as u64 + 1, day.parse().ok()?, time)
}

/// A date and a clock time that may end in a zone.
fn calendar(year: u64, month: u64, day: u64, time: &str) -> Option<Stamp> {
    let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let last = match month {
        2 => 28 + u64::from(is_leap),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    if !(1974..2286).contains(&year) || !(1..=12).contains(&month) || !(1..=last).contains(&day) {
        return None;
    }
    // Years counted from March put the leap day last.
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let leap_days = year / 4 - year / 100 + year / 400;
    let days = year * 365 + leap_days + (153 * month + 2) / 5 + day - 719_469;
    let (time, zone) = time.split_at(time.find(['Z', '+', '-']).unwrap_or(time.len()));
    let local = days * 86_400 * SECOND + clock(time.trim())?;
    let minutes = zone_minutes(zone.trim_start_matches('Z'))?;
    local.checked_add_signed(-minutes * 60 * SECOND as i64).map(Stamp)
}

/// `+05:30`, `+0530`, `+5:30` or `-7`.
fn zone_minutes(zone: &str) -> Option<i64> {
    let Some(digits) = zone.strip_prefix(['+', '-']) else { return zone.is_empty().then_some(0) };
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() > 2 => digits.split_at_checked(digits.len() - 2)?,
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let sign = if zone.starts_with('-') { -1 } else { 1 };
    (hours < 24 && minutes < 60).then(|| sign * (i64::from(hours) * 60 + i64::from(minutes)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calendar_times_are_unix_times() {
        let billennium = Stamp(1_000_000_000 * SECOND);
        for text in ["2001-09-09T01:46:40Z", "2001-09-09 07:16:40+05:30", "1000000000", "1e9"] {
            assert_eq!(Notation::SECONDS.read(text), Ok(billennium), "{text}");
        }
        for text in ["2001-09-09 07:16:40+5:30", "2001-09-09 07:16:40+530", "2001-09-08 18:46:40-7"]
        {
            assert_eq!(Notation::SECONDS.read(text), Ok(billennium), "{text}");
        }
        assert_eq!(iso("2023-02-29 00:00:00"), None);
        assert_eq!(common_log("08/Sep/2001:18:46:40 -0700"), Some(billennium));
        let day = |date: &str| iso(&format!("{date} 00:00:00")).unwrap();
        assert_eq!(day("2024-03-01").since(day("2024-02-28")), Span::secs(2 * 86_400));
    }

    #[test]
    fn doubtful_times_are_refused() {
        for text in ["01/02/2024 10:00:00", "-1", "1,500", "1700000000000", "12:30", "soon", ""] {
            assert!(Notation::SECONDS.read(text).is_err(), "{text}");
        }
    }
}
