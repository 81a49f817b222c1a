//! Quantities as users write them. Each prints in a form that reads back to the same value.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Span;

/// Why input is refused, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {remedy}")]
pub struct UnitError {
    /// What is wrong.
    pub cause: String,
    /// What to write instead.
    pub remedy: String,
}

/// Bits per second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Bandwidth(pub u64);

/// A number of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ByteSize(pub u64);

/// Events per second.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Rate(pub f64);

/// A fraction from 0 to 1, written as a percentage.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Share(pub f64);

impl Bandwidth {
    /// How long `bytes` take to send.
    #[inline]
    pub fn time_for(self, bytes: u64) -> Span {
        Span((bytes as f64 * 8e9 / self.0 as f64 + 0.5) as u64)
    }
}

/// One kind of quantity: its name, the unit to suggest, and how its units scale.
struct Kind {
    name: &'static str,
    examples: &'static str,
    usual_unit: &'static str,
    scale: fn(&str) -> Option<f64>,
}

/// About 31 years in nanoseconds; sums of a few such values still fit 64 bits.
const LARGEST: f64 = 1e18;

impl Kind {
    fn error(&self, cause: String) -> UnitError {
        UnitError { cause, remedy: format!("write a {} such as {}", self.name, self.examples) }
    }

    fn read(&self, text: &str) -> Result<f64, UnitError> {
        let text = text.trim();
        let (digits, unit) = split_number(text);
        let number = decimal(digits).map_err(|why| self.error(format!("`{text}` {why}")))?;
        if number < 0.0 {
            return Err(self.error(format!("`{text}` is negative")));
        }
        let scale = match (self.scale)(unit) {
            Some(scale) => scale,
            None if unit.is_empty() && number == 0.0 => 0.0,
            None if unit.is_empty() => {
                return Err(UnitError {
                    cause: format!("the {} `{text}` has no unit", self.name),
                    remedy: format!("write it as `{text}{}`, for example", self.usual_unit),
                });
            }
            None => return Err(self.error(format!("`{unit}` is not a unit of {}", self.name))),
        };
        if number * scale > LARGEST {
            return Err(self.error(format!("`{text}` is too large")));
        }
        Ok(number * scale)
    }
}

fn split_number(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let in_number = |at: usize| match bytes[at] {
        b'0'..=b'9' | b'.' | b',' | b'_' | b'+' | b'-' => true,
        b'e' | b'E' => matches!(bytes.get(at + 1), Some(b'0'..=b'9' | b'+' | b'-')),
        _ => false,
    };
    let end = (0..bytes.len()).find(|&at| !in_number(at)).unwrap_or(bytes.len());
    (&text[..end], text[end..].trim())
}

/// Reads a finite number with a decimal point or an unambiguous decimal comma.
///
/// The error completes a sentence that begins with the text.
pub fn decimal(text: &str) -> Result<f64, &'static str> {
    if let Some((whole, fraction)) = text.split_once(',') {
        let whole = whole.trim_start_matches(['+', '-']);
        let groups = fraction.len() == 3 && (1..=3).contains(&whole.len()) && whole != "0";
        if groups || text.contains('.') || fraction.contains(',') {
            return Err("is ambiguous: its comma could mark decimals or thousands");
        }
    }
    let plain = text.replace('_', "").replace(',', ".");
    plain.parse().ok().filter(|n: &f64| n.is_finite()).ok_or("is not a number")
}

fn metric(prefix: &str) -> Option<f64> {
    match prefix {
        "" => Some(1.0),
        "k" | "K" => Some(1e3),
        "m" | "M" => Some(1e6),
        "g" | "G" => Some(1e9),
        "t" | "T" => Some(1e12),
        _ => None,
    }
}

fn nanoseconds(unit: &str) -> Option<f64> {
    match unit.to_lowercase().as_str() {
        "ns" => Some(1.0),
        "us" | "µs" | "μs" => Some(1e3),
        "ms" | "msec" => Some(1e6),
        "s" | "sec" | "second" | "seconds" => Some(1e9),
        "m" | "min" | "minute" | "minutes" => Some(60e9),
        "h" | "hour" | "hours" => Some(3600e9),
        "d" | "day" | "days" => Some(86400e9),
        _ => None,
    }
}

const TIME: Kind =
    Kind { name: "time", examples: "10ms, 500us or 1.5s", usual_unit: "ms", scale: nanoseconds };

const BANDWIDTH: Kind = Kind {
    name: "bandwidth",
    examples: "100Mbps, 10 Mbit/s or 1Gbps",
    usual_unit: "Mbps",
    scale: |unit| {
        let ending = |endings: &[&str]| endings.iter().find_map(|e| metric(unit.strip_suffix(e)?));
        ending(&["bps", "bit/s", "b/s", "bits/s", "bit", "Bit/s"])
            .or_else(|| ending(&["B/s", "Bps"]).map(|scale| scale * 8.0))
    },
};

const SIZE: Kind = Kind {
    name: "size",
    examples: "800B, 64KB or 2MiB",
    usual_unit: "KB",
    scale: |unit| match unit {
        "byte" | "bytes" => Some(1.0),
        "KiB" | "kiB" => Some(1024.0),
        "MiB" => Some(1024f64.powi(2)),
        "GiB" => Some(1024f64.powi(3)),
        "TiB" => Some(1024f64.powi(4)),
        _ => metric(unit.strip_suffix('B')?),
    },
};

const RATE: Kind = Kind {
    name: "rate",
    examples: "100/s or 30/min",
    usual_unit: "/s",
    scale: |unit| match unit {
        "Hz" => Some(1.0),
        _ => nanoseconds(unit.strip_prefix('/')?.trim()).map(|period| 1e9 / period),
    },
};

const SHARE: Kind = Kind {
    name: "percentage",
    examples: "0.5% or 100%",
    usual_unit: "%",
    scale: |unit| (unit == "%").then_some(1.0),
};

impl FromStr for Span {
    type Err = UnitError;
    fn from_str(text: &str) -> Result<Self, UnitError> {
        TIME.read(text).map(|n| Span(n.round() as u64))
    }
}

impl FromStr for Bandwidth {
    type Err = UnitError;
    fn from_str(text: &str) -> Result<Self, UnitError> {
        match BANDWIDTH.read(text)?.round() as u64 {
            0 => Err(BANDWIDTH.error(format!("a bandwidth of `{text}` carries nothing"))),
            bits => Ok(Bandwidth(bits)),
        }
    }
}

impl FromStr for ByteSize {
    type Err = UnitError;
    fn from_str(text: &str) -> Result<Self, UnitError> {
        SIZE.read(text).map(|n| ByteSize(n.round() as u64))
    }
}

impl FromStr for Rate {
    type Err = UnitError;
    fn from_str(text: &str) -> Result<Self, UnitError> {
        RATE.read(text).map(Rate)
    }
}

impl FromStr for Share {
    type Err = UnitError;
    fn from_str(text: &str) -> Result<Self, UnitError> {
        match SHARE.read(text)? {
            percent if percent > 100.0 => Err(SHARE.error(format!("`{text}` is above 100%"))),
            percent => Ok(Share(percent / 100.0)),
        }
    }
}

/// Writes `value` exactly, in the largest of `units` (steps of 1,000) that it reaches.
fn write_scaled(f: &mut fmt::Formatter, value: u64, units: &[&str]) -> fmt::Result {
    let step = (value.max(1).ilog10() / 3).min(units.len() as u32 - 1);
    let (scale, unit) = (1000u64.pow(step), units[step as usize]);
    let fraction = format!(".{:0width$}", value % scale, width = 3 * step as usize);
    write!(f, "{}{}{unit}", value / scale, fraction.trim_end_matches('0').trim_end_matches('.'))
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            0 => f.write_str("0s"),
            nanos => write_scaled(f, nanos, &["ns", "us", "ms", "s"]),
        }
    }
}

impl fmt::Display for Bandwidth {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_scaled(f, self.0, &["bps", "Kbps", "Mbps", "Gbps", "Tbps"])
    }
}

impl fmt::Display for ByteSize {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_scaled(f, self.0, &["B", "KB", "MB", "GB", "TB"])
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/s", self.0)
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}%", (self.0 * 1e14).round() / 1e12)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_are_read() {
        assert_eq!("0.5ms".parse(), Ok(Span(500_000)));
        assert_eq!("500 us".parse(), Ok(Span(500_000)));
        assert_eq!("0,5 ms".parse(), Ok(Span(500_000)));
        assert_eq!("1s".parse(), Ok(Span(1_000_000_000)));
        assert_eq!("10 Mbit/s".parse(), Ok(Bandwidth(10_000_000)));
        assert_eq!("1Gbps".parse(), Ok(Bandwidth(1_000_000_000)));
        assert_eq!("1MB/s".parse(), Ok(Bandwidth(8_000_000)));
        assert_eq!("64KB".parse(), Ok(ByteSize(64_000)));
        assert_eq!("64KiB".parse(), Ok(ByteSize(65_536)));
        assert_eq!("30/min".parse(), Ok(Rate(0.5)));
        assert_eq!("0.5%".parse(), Ok(Share(0.005)));
    }

    #[test]
    fn a_bare_number_is_refused_with_a_valid_spelling() {
        assert!("100".parse::<Bandwidth>().unwrap_err().remedy.contains("100Mbps"));
        assert!("10".parse::<Span>().unwrap_err().remedy.contains("10ms"));
        assert_eq!("0".parse(), Ok(Span::ZERO));
    }

    #[test]
    fn doubtful_values_are_refused() {
        for text in ["-1ms", "1,500ms", "1e99s", "ms", "", "NaNs", "3 parsecs"] {
            assert!(text.parse::<Span>().is_err(), "{text}");
        }
        assert!("0Mbps".parse::<Bandwidth>().is_err());
        assert!("101%".parse::<Share>().is_err());
        assert!("8Kb".parse::<ByteSize>().is_err());
    }

    #[test]
    fn printed_values_read_back() {
        let mut random = crate::Random::stream(1, &["units"]);
        for _ in 0..2_000 {
            let n = 1 + (random.bits() >> (16 + random.below(48)));
            assert_eq!(Span(n).to_string().parse(), Ok(Span(n)));
            assert_eq!(Bandwidth(n).to_string().parse(), Ok(Bandwidth(n)));
            assert_eq!(ByteSize(n).to_string().parse(), Ok(ByteSize(n)));
        }
    }
}
