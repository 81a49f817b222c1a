//! Draws a run's network: links by their load, nodes by their role and their cache hits.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use plotters::prelude::*;

use super::canvas::{
    self, Canvas, Drawn, GREY, INK, Pixel, label_font, legible, rounded, text_width,
};
use super::layout::{self, Position};
use super::network::{Network, Node};
use super::page::Page;
use crate::error::Result;

/// 7 inches: the width of a page's text.
pub(super) const WIDTH: i32 = 2016;
const TALLEST: i32 = 1300;
const MARGIN_X: i32 = 150;
const MARGIN_Y: i32 = 90;
const LEGEND_HEIGHT: i32 = 130;
const FONT: i32 = 32;
/// Beyond this many nodes, only producers and the caches with most hits are named.
const MOST_NAMES: usize = 60;
const HITS: RGBColor = RGBColor(0, 114, 178);
const PRODUCER: RGBColor = RGBColor(0, 158, 115);

pub(super) const CAPTION: &str =
    "Link load and cache hits. A node far from all others is drawn closer than it is.";

struct Drawing<'a> {
    nodes: &'a [Node],
    at: &'a [Pixel],
    /// The radius of a node without hits.
    smallest: f64,
    /// That of the node with most.
    largest: f64,
    most_hits: f64,
}

/// Where the nodes stand, on a surface of `WIDTH` by `height`.
pub(super) struct Picture {
    pub at: Vec<Pixel>,
    pub height: i32,
}

impl Picture {
    pub fn of(network: &Network) -> Self {
        let pairs = network.links.iter().map(|link| link.ends).map(|[a, b]| [a.min(b), a.max(b)]);
        let pairs: Vec<_> = pairs.collect::<BTreeSet<_>>().into_iter().collect();
        let known: Vec<_> = network.nodes.iter().map(|node| node.position).collect();
        fit(&layout::place(&known, &pairs))
    }
}

pub(super) fn svg(network: &Network, &Picture { ref at, height }: &Picture) -> Result<String> {
    let mut loads = BTreeMap::new();
    for link in &network.links {
        let [a, b] = link.ends;
        let load = loads.entry([a.min(b), a.max(b)]).or_insert(0.0);
        *load = link.utilisation.max(*load);
    }
    let largest = (190.0 / (at.len() as f64).sqrt()).clamp(16.0, 34.0);
    let smallest = (90.0 / (at.len() as f64).sqrt()).clamp(2.0, 9.0);
    let most_hits = network.nodes.iter().map(|node| node.hits).fold(0.0, f64::max);
    let drawing = Drawing { nodes: &network.nodes, at, smallest, largest, most_hits };
    let mut loads: Vec<_> = loads.into_iter().collect();
    loads.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    let peak = loads.last().map_or(0.0, |(_, load)| *load);
    canvas::svg(WIDTH as u32, (height + LEGEND_HEIGHT) as u32, |canvas| {
        for ([a, b], load) in loads {
            let share = if peak > 0.0 { load / peak } else { 0.0 };
            let width = (smallest / 3.0 + share * largest / 3.5).round().max(2.0) as u32;
            let ends = [drawing.at[a], drawing.at[b]];
            canvas.draw(&PathElement::new(ends, heat(share).stroke_width(width)))?;
        }
        drawing.draw_nodes(canvas)?;
        drawing.draw_names(canvas)?;
        drawing.draw_legend(canvas, height + LEGEND_HEIGHT / 3, peak)
    })
}

/// Scales positions to the page without distorting them.
fn fit(positions: &[Position]) -> Picture {
    let [low, high] = layout::bounds(positions.iter());
    let (wide, tall) = ((high[0] - low[0]).max(1e-9), (high[1] - low[1]).max(1e-9));
    let (room_x, room_y) = (f64::from(WIDTH - 2 * MARGIN_X), f64::from(TALLEST - 2 * MARGIN_Y));
    let scale = if positions.len() > 1 { (room_x / wide).min(room_y / tall) } else { 0.0 };
    let pixel = |&[x, y]: &Position| {
        let x = (x - low[0] - wide / 2.0) * scale;
        (WIDTH / 2 + x as i32, MARGIN_Y + ((high[1] - y) * scale) as i32)
    };
    Picture {
        at: positions.iter().map(pixel).collect(),
        height: (tall * scale) as i32 + 2 * MARGIN_Y,
    }
}

/// From light grey through orange to dark red; darker is more in greyscale too.
fn heat(share: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 3] = [[200.0, 200.0, 200.0], [245.0, 150.0, 50.0], [150.0, 10.0, 30.0]];
    let (stop, along) = if share < 0.4 { (0, share / 0.4) } else { (1, (share - 0.4) / 0.6) };
    let mix = |c: usize| (STOPS[stop][c] + (STOPS[stop + 1][c] - STOPS[stop][c]) * along) as u8;
    RGBColor(mix(0), mix(1), mix(2))
}

fn square(canvas: &Canvas, (x, y): Pixel, half: i32) -> Drawn {
    canvas.draw(&Rectangle::new([(x - half, y - half), (x + half, y + half)], PRODUCER.filled()))
}

fn ring(canvas: &Canvas, at: Pixel, radius: i32) -> Drawn {
    canvas.draw(&Circle::new(at, radius, INK.stroke_width(if radius > 6 { 3 } else { 1 })))
}

impl Drawing<'_> {
    /// Area above the smallest is proportional to hits.
    fn radius(&self, node: usize) -> i32 {
        let share = self.nodes[node].hits.max(0.0) / self.most_hits.max(1.0);
        let (smallest, largest) = (self.smallest.powi(2), self.largest.powi(2));
        (smallest + (largest - smallest) * share).sqrt().round() as i32
    }

    fn by_hits(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.nodes.len()).collect();
        order.sort_by(|&a, &b| self.nodes[b].hits.total_cmp(&self.nodes[a].hits));
        order
    }

    fn draw_nodes(&self, canvas: &Canvas) -> Drawn {
        for index in self.by_hits() {
            let (node, at, radius) = (&self.nodes[index], self.at[index], self.radius(index));
            if node.producer {
                square(canvas, at, radius + 4)?;
            }
            let fill = if node.hits > 0.0 { HITS } else { RGBColor(0xb0, 0xb0, 0xb0) };
            canvas.draw(&Circle::new(at, radius, fill.filled()))?;
            if node.consumer {
                ring(canvas, at, radius)?;
            }
        }
        Ok(())
    }

    /// Names each node on the first side where that hides no other name or named node.
    fn draw_names(&self, canvas: &Canvas) -> Drawn {
        let mut named = self.by_hits();
        if named.len() > MOST_NAMES {
            let producers = named.iter().filter(|&&node| self.nodes[node].producer).take(5);
            let caches = named.iter().filter(|&&node| self.nodes[node].hits > 0.0).take(12);
            named = producers.chain(caches).copied().collect();
            named.sort_unstable();
            named.dedup();
        }
        let extent = |&node: &usize| {
            let ((x, y), r) = (self.at[node], self.radius(node));
            [x - r, y - r, x + r, y + r]
        };
        let mut taken: Vec<_> = named.iter().map(extent).collect();
        for node in named {
            let name = legible(&self.nodes[node].name, 24);
            let (w, h) = (text_width(&name, FONT), FONT);
            let ((x, y), r) = (self.at[node], self.radius(node) + 8);
            let (above, below, level) = (y - r - h, y + r, y - h / 2);
            let sides =
                [(x - w / 2, above), (x + r, level), (x - w / 2, below), (x - r - w, level)];
            let corners = [(x, above), (x - w, above), (x, below), (x - w, below)];
            let mut boxes = sides.into_iter().chain(corners).map(|(x, y)| [x, y, x + w, y + h]);
            let apart =
                |a: &[i32; 4], b: &[i32; 4]| (0..2).any(|d| a[d + 2] <= b[d] || b[d + 2] <= a[d]);
            let free =
                |a: &[i32; 4]| a[0] >= 0 && a[2] <= WIDTH && taken.iter().all(|b| apart(a, b));
            if let Some(found @ [left, top, right, bottom]) = boxes.find(free) {
                canvas.draw(&Rectangle::new(
                    [(left, top), (right, bottom)],
                    WHITE.mix(0.7).filled(),
                ))?;
                canvas.draw_text(&name, &label_font(FONT), (left + 2, top + h / 2))?;
                taken.push(found);
            }
        }
        Ok(())
    }

    fn draw_legend(&self, canvas: &Canvas, y: i32, peak: f64) -> Drawn {
        const STEPS: i32 = 40;
        let text = |text: &str, x, y| canvas.draw_text(text, &label_font(FONT), (x, y));
        for step in 0..STEPS {
            let (x, colour) = (100 + step * 10, heat(f64::from(step) / f64::from(STEPS - 1)));
            canvas.draw(&Rectangle::new([(x, y - 10), (x + 11, y + 10)], colour.filled()))?;
        }
        text("0", 72, y)?;
        text(&format!("{}%", rounded(peak * 100.0, 3)), 514, y)?;
        let note = label_font(FONT).color(&GREY);
        canvas.draw_text("link utilisation, busier direction", &note, (100, y + 42))?;
        if self.most_hits > 0.0 {
            canvas.draw(&Circle::new((800, y), self.largest as i32, HITS.filled()))?;
            text(&format!("{} cache hits", self.most_hits), 846, y)?;
            canvas.draw_text("area grows with hits", &note, (846, y + 42))?;
        }
        square(canvas, (1360, y), 13)?;
        text("producer", 1386, y)?;
        ring(canvas, (1640, y), 12)?;
        text("consumer", 1666, y)
    }
}

/// Adds the picture of the run in `folder` to `page`, with `lead` before the usual caption.
pub(crate) fn figure(page: &mut Page, folder: &Path, lead: &str) -> Result<()> {
    let network = Network::read(folder)?;
    let svg = svg(&network, &Picture::of(&network))?;
    page.wide_figure("topology", &format!("{lead} {CAPTION}"), svg);
    Ok(())
}
