//! Long numbers that lost their last digits in a spreadsheet or a script, as `1.23457E+11` has.

use ccnemu_node::decimal;

use super::clock::SECOND;

pub(super) const CAUSE: &str = "may have lost its last digits in a spreadsheet or a script";
/// From here up, a float cannot hold every whole number.
const INEXACT_FROM: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
/// From this power up, spreadsheets round by default.
const SPREADSHEET_POWER: u32 = 11;

/// A number such as `1.23457e+06`. Without its `+`, it could be a hash such as `1234e567`.
struct Scientific {
    power: u32,
    /// How many digits are not shown before the point of the number written in full.
    missing: u32,
    /// It is too long to be a round number's short form, as `1.2e+07` may be.
    is_cut: bool,
}

impl Scientific {
    fn of(text: &str) -> Option<Self> {
        let text = text.strip_prefix('-').unwrap_or(text);
        let (start, power) = text.split_once('+')?;
        let mantissa = start.strip_suffix(['e', 'E'])?;
        let (first, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        let power =
            power.parse().ok().filter(|_| first.len() == 1 && are_digits(first, fraction))?;
        let is_cut = fraction.trim_end_matches('0').len() >= 2 && text.len() > power as usize;
        Some(Self { power, missing: power.saturating_sub(fraction.len() as u32), is_cut })
    }
}

fn are_digits(whole: &str, fraction: &str) -> bool {
    whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
}

/// Whether other ids may have been rounded to this one.
pub(super) fn is_rounded_id(id: &str) -> bool {
    if let Some(Scientific { power, missing: 1.., is_cut }) = Scientific::of(id) {
        return is_cut || power >= SPREADSHEET_POWER;
    }
    let is_float = |(_, rest): (&str, &str)| rest == "0" || rest.contains(['e', 'E']);
    id.split_once('.').is_some_and(is_float) && decimal(id).is_ok_and(|n| n.abs() >= INEXACT_FROM)
}

/// Whether a Unix time, counted in `unit` nanoseconds, no longer shows its seconds.
pub(super) fn is_rounded_time(time: &str, unit: u64) -> bool {
    let is_detailed = || time.split(['e', 'E']).next().is_some_and(|mantissa| mantissa.len() > 4);
    Scientific::of(time).is_some_and(|Scientific { missing, .. }| {
        missing > 0 && 10u64.saturating_pow(missing).saturating_mul(unit) > SECOND && is_detailed()
    })
}
