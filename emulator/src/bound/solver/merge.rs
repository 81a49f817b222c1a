//! Makes a large catalogue small, in a way that can only raise the bound.
//!
//! Items that differ only in how often they are asked for, for their room, lie on a line. A few of
//! them become knots, and each of the others is divided between the knots on either side so that
//! its room and its weight are kept. Any placement of the item can be given to both parts, at the
//! same cost, so the merged problem is a relaxation. Its error is of second order in the spacing.

use super::problem::Item;

/// The most that neighbouring knots' densities differ, unless nothing lies between them.
const SPACING: f64 = 1.1;

fn size(item: &Item) -> f64 {
    item.room.iter().sum()
}

fn density(item: &Item) -> f64 {
    item.weight / size(item)
}

pub fn merge(items: &[Item]) -> Vec<Item> {
    let line = |item: &Item| {
        (item.profile, item.origin, item.room.map(|room| (room / size(item)).to_bits()))
    };
    let mut sorted = items.to_vec();
    sorted.sort_by_cached_key(|item| (line(item), density(item).to_bits()));
    let mut merged = Vec::new();
    for mut rest in sorted.chunk_by(|a, b| line(a) == line(b)) {
        let mut low = rest[0];
        let mut low_size = size(&low);
        rest = &rest[1..];
        while !rest.is_empty() {
            let near = rest.partition_point(|item| density(item) <= density(&low) * SPACING);
            let (between, later) = rest.split_at(near.max(1));
            let high = between[between.len() - 1];
            let (span, mut high_size) = (density(&high) - density(&low), 0.0);
            for item in between {
                let upper = if span > 0.0 { (density(item) - density(&low)) / span } else { 1.0 };
                high_size += size(item) * upper;
                low_size += size(item) * (1.0 - upper);
            }
            if span > 0.0 {
                merged.push(resized(&low, low_size));
            } else {
                high_size += low_size;
            }
            (low, low_size, rest) = (high, high_size, later);
        }
        merged.push(resized(&low, low_size));
    }
    merged
}

fn resized(item: &Item, to: f64) -> Item {
    let factor = to / size(item);
    Item { weight: item.weight * factor, room: item.room.map(|room| room * factor), ..*item }
}
