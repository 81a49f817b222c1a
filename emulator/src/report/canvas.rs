//! What all plots share: an SVG surface, lettering and the way numbers are written.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::error::{Error, Result};

pub(super) type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub(super) type Pixel = (i32, i32);

pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub(super) const GREY: RGBColor = RGBColor(0x77, 0x77, 0x77);

/// Plotters rounds to whole units, so plots are drawn large and shown at this many to a point.
const UNITS_PER_POINT: u32 = 4;

pub(super) fn svg(width: u32, height: u32, draw: impl FnOnce(&Canvas) -> Drawn) -> Result<String> {
    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        let drawn =
            canvas.fill(&WHITE).and_then(|()| draw(&canvas)).and_then(|()| canvas.present());
        drawn.map_err(|error| Error::running(format!("could not draw a plot: {error}"), ""))?;
    }
    let [width_pt, height_pt] = [width, height].map(|units| units / UNITS_PER_POINT);
    Ok(svg.replacen(
        &format!(r#"width="{width}" height="{height}""#),
        &format!(r#"width="{width_pt}pt" height="{height_pt}pt" stroke-linejoin="round""#),
        1,
    ))
}

pub(super) fn font(size: i32) -> TextStyle<'static> {
    ("Helvetica, Arial, sans-serif", size).into_font().color(&INK)
}

/// Lettering that starts at its anchor and is centred on it vertically.
pub(super) fn label_font(size: i32) -> TextStyle<'static> {
    font(size).pos(Pos::new(HPos::Left, VPos::Center))
}

/// A generous estimate: the viewer chooses the font.
pub(super) fn text_width(text: &str, size: i32) -> i32 {
    let ems = |c: char| match c {
        'i' | 'l' | 'j' | 't' | 'f' | 'r' | '.' | ',' | ' ' | '-' | '/' => 0.3,
        'A'..='Z' | 'm' | 'w' => 0.62,
        '\u{2e80}'.. => 0.85,
        _ => 0.52,
    };
    (text.chars().map(ems).sum::<f64>() * f64::from(size)) as i32
}

/// A user's text, cut to `most` characters and free of those that XML forbids.
pub(super) fn legible(text: &str, most: usize) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let clean: Vec<_> = text.chars().map(|c| if forbidden(c) { '\u{fffd}' } else { c }).collect();
    if clean.len() <= most {
        return clean.into_iter().collect();
    }
    // Names that differ tend to differ at the end.
    let (head, tail) = (&clean[..most / 2], &clean[clean.len() - (most - 1) / 2..]);
    head.iter().chain(&['…']).chain(tail).collect()
}

/// A whole number in full, any other to `digits` significant digits.
pub(super) fn rounded(value: f64, digits: i32) -> String {
    if value.fract() == 0.0 {
        return (value + 0.0).to_string();
    }
    let decimals = (digits - 1 - value.abs().log10().floor() as i32).clamp(0, 12) as usize;
    let text = format!("{value:.decimals$}");
    text.parse::<f64>().map_or(text, |number| (number + 0.0).to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_lose_their_noise_but_counts_stay_whole() {
        let texts = [0.1 + 0.2, 1_234_567.0, 12.3456, -0.0, 0.000_123_46].map(|x| rounded(x, 4));
        assert_eq!(texts, ["0.3", "1234567", "12.35", "0", "0.0001235"]);
    }

    #[test]
    fn a_long_name_keeps_both_ends() {
        assert_eq!(legible("edge_supervisor_01", 9), "edge…r_01");
        assert_eq!(legible("a\u{1}b", 9), "a\u{fffd}b");
    }
}
