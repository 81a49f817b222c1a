//! The bandwidth in a link's label, such as `OC-192`, `45 Mbps DS-3` or `2x10Gb/s`.

use ccnemu_node::Bandwidth;

/// SONET's and SDH's rates are multiples of these.
const OC_1: f64 = 51.84e6;
const STM_1: f64 = 155.52e6;
const CARRIERS: &[(&str, f64)] = &[
    ("t1", 1.544e6),
    ("ds1", 1.544e6),
    ("t3", 44.736e6),
    ("ds3", 44.736e6),
    ("e1", 2.048e6),
    ("e3", 34.368e6),
];
const GIGABIT_ETHERNET: &[&str] = &["ge", "gbe", "gige"];
/// Words for more than one line.
const SEVERAL: &[&str] =
    &["nx", "n", "dual", "double", "two", "triple", "three", "quad", "four", "multiple", "several"];

#[derive(Debug, PartialEq)]
pub(super) struct Speed {
    pub bandwidth: Bandwidth,
    /// The label gives only a bound or a range, of which this is the lower end.
    pub is_rough: bool,
}

/// Numbers, words and single marks. A unit such as `Gb/s` is one word.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let length = match first {
            '0'..='9' => text.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)),
            _ if first.is_alphabetic() => {
                let end = text.find(|c: char| !c.is_alphabetic());
                end.map(|end| if text[end..].starts_with("/s") { end + 2 } else { end })
            }
            _ => Some(first.len_utf8()),
        };
        let token;
        (token, text) = text.split_at(length.unwrap_or(text.len()));
        tokens.extend((!first.is_whitespace()).then_some(token));
    }
    tokens
}

/// The rate with which `tokens` begin, and how many of them state it.
fn rate(tokens: &[&str]) -> Option<(f64, usize)> {
    let number = |text: &str| ccnemu_node::decimal(text).ok();
    let is_ethernet = |word: &str| GIGABIT_ETHERNET.contains(&&*word.to_lowercase());
    let numbered = |name: &str, level: &str| match name.to_lowercase().as_str() {
        "oc" => Some(OC_1 * number(level)?),
        "stm" => Some(STM_1 * number(level)?),
        name => CARRIERS.iter().find(|(own, _)| *own == format!("{name}{level}")).map(|c| c.1),
    };
    match *tokens {
        [word, ..] if is_ethernet(word) => Some((1e9, 1)),
        [count, word, ..] if is_ethernet(word) => Some((number(count)? * 1e9, 2)),
        [name, "-", level, ..] => Some((numbered(name, level)?, 3)),
        // Maps write `GB/s` for bits as often as for bytes.
        [amount, unit, ..] if number(amount).is_some() && !unit.contains('B') => {
            Some((format!("{amount}{unit}").parse::<Bandwidth>().ok()?.0 as f64, 2))
        }
        [name, level, ..] => Some((numbered(name, level)?, 2)),
        _ => None,
    }
}

/// `None` unless the label names one speed, however often.
pub(super) fn in_label(label: &str) -> Option<Speed> {
    let tokens = tokens(label.get(..200).unwrap_or(label));
    let (mut rates, mut at, mut after_rate) = (Vec::new(), 0, 0);
    let mut is_rough = label.contains(['<', '>', '≤', '≥']) || label.contains("below");
    let count = |text: &str| text.parse::<u16>().ok().map(f64::from);
    while at < tokens.len() {
        let Some((mut bits, length)) = rate(&tokens[at..]) else {
            at += 1;
            continue;
        };
        match (&tokens[..at], &tokens[at + length..]) {
            ([.., low, "-" | "–"], _)
                if let Some((low, _)) = rate(&[low, tokens[at + length - 1]]) =>
            {
                (bits, is_rough) = (low, true);
            }
            ([.., low, prefix, "-"], _)
                if let Some((low, _)) = rate(&[low, &format!("{prefix}bps")]) =>
            {
                (bits, is_rough) = (low, true);
            }
            ([.., times, "x" | "X" | "*" | "×"], _) | (_, ["x" | "X" | "*" | "×", times, ..]) => {
                is_rough |= count(times).is_none();
                bits *= count(times).unwrap_or(1.0);
            }
            // The token before belongs to another rate, as in `OC-3 155 Mbps`.
            _ if at == after_rate => {}
            ([.., low, "/"], _)
                if at > after_rate + 1
                    && let Some((low, _)) = rate(&[low, tokens[at + length - 1]]) =>
            {
                (bits, is_rough) = (low.min(bits), true);
            }
            ([times], _)
                if tokens[at].starts_with(char::is_alphabetic)
                    && let Some(times @ 1.0..=32.0) = count(times) =>
            {
                bits *= times;
            }
            ([.., word], _) => {
                is_rough |= count(word).is_some() || SEVERAL.contains(&&*word.to_lowercase());
            }
            _ => {}
        }
        rates.push(bits);
        at += length;
        after_rate = at;
    }
    let first = *rates.first().filter(|&&bits| (1.0..1e18).contains(&bits))?;
    let is_sum = rates.len() > 1 && label.contains('+');
    (!is_sum && rates.iter().all(|bits| (bits / first - 1.0).abs() < 0.05))
        .then_some(Speed { bandwidth: Bandwidth(first.round() as u64), is_rough })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_gives_the_line_rate_of_its_standard() {
        for (label, bandwidth, is_rough) in [
            ("OC-192c", "9953.28Mbps", false),
            ("OC48/STM16", "2488.32Mbps", false),
            ("STM-4x2", "1244.16Mbps", false),
            ("Backup+spare T1", "1.544Mbps", false),
            ("45 Mbps DS-3", "45Mbps", false),
            ("Ring 2.5 Gbit/s", "2.5Gbps", false),
            ("3 x 622Mbps", "1866Mbps", false),
            ("10GE", "10Gbps", false),
            ("8*GbE", "8Gbps", false),
            ("2 OC-48", "4976.64Mbps", false),
            ("OC-3/155 Mbps", "155.52Mbps", false),
            ("Ring 2 OC-48", "2488.32Mbps", true),
            ("Nx10GE", "10Gbps", true),
            ("Dual 10GE", "10Gbps", true),
            ("155/622 Mbps", "155Mbps", true),
            ("1-20Gbps", "1Gbps", true),
            ("300M-1Gb/s", "300Mbps", true),
            ("<= 10 Mbps", "10Mbps", true),
        ] {
            let bandwidth = bandwidth.parse().unwrap();
            assert_eq!(in_label(label), Some(Speed { bandwidth, is_rough }), "{label}");
        }
    }

    #[test]
    fn a_label_with_no_speed_or_several_gives_none() {
        for label in ["TAT-14", "1Q 2003", "Ethernet", "10Gbps, 100Mbps", "10 GB/s", "E1 + E1", ""]
        {
            assert_eq!(in_label(label), None, "{label}");
        }
    }
}
