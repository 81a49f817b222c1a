//! Whole numbers as people write and read them.

use ccnemu_node::decimal;

/// A whole number, perhaps written as `1_000` or `1e6`.
pub fn whole(text: &str) -> Option<u64> {
    let exact = |number: f64| {
        (number.fract() == 0.0 && (0.0..9e15).contains(&number)).then_some(number as u64)
    };
    // `1.000` is a thousand in much of the world.
    let is_doubtful = text.split_once('.').is_some_and(|(_, fraction)| fraction == "000");
    text.parse().ok().or_else(|| decimal(text).ok().filter(|_| !is_doubtful).and_then(exact))
}

/// A whole number with its thousands marked.
pub fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// The nearest whole number with two significant digits.
pub fn two_digits(number: f64) -> u64 {
    let step = 10f64.powf((number.max(10.0).log10().floor()) - 1.0);
    ((number / step).round() * step) as u64
}
