//! Sums over the last T slots (equations 9 and 11), at a cost that follows the VIPs moved.

use std::collections::VecDeque;
use std::hash::Hash;

use ccnemu_node::scheme::Map;

/// A sliding sum for each key. Sums are only compared, so none is divided by the length.
pub(super) struct Window<K> {
    slots: u64,
    sums: Map<K, u64>,
    history: VecDeque<(u64, K, u64)>,
}

impl<K: Copy + Eq + Hash> Window<K> {
    pub fn new(slots: u64) -> Self {
        Window { slots, sums: Map::default(), history: VecDeque::new() }
    }

    /// Counts `vips` for `key` in `slot`, which is no earlier than any slot given before.
    pub fn add(&mut self, slot: u64, key: K, vips: u64) {
        let sum = self.sums.entry(key).or_default();
        let vips = vips.min(u64::MAX - *sum);
        *sum += vips;
        self.history.push_back((slot, key, vips));
    }

    pub fn sum(&self, key: K) -> u64 {
        self.sums.get(&key).copied().unwrap_or(0)
    }

    /// Slides the window to end with `slot`, and returns the keys whose sums fell.
    pub fn slide(&mut self, slot: u64) -> Vec<K> {
        let mut fallen = Vec::new();
        while let Some((_, key, vips)) =
            self.history.pop_front_if(|(added, ..)| slot.saturating_sub(*added) >= self.slots)
        {
            match self.sum(key) - vips {
                0 => self.sums.remove(&key),
                rest => self.sums.insert(key, rest),
            };
            fallen.push(key);
        }
        fallen
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn sums_cover_exactly_the_last_slots(
            length in 1..6usize,
            added in prop::collection::vec((0..3u8, 0..9u64), 1..40),
        ) {
            let mut window = Window::new(length as u64);
            for (slot, &(key, vips)) in added.iter().enumerate() {
                window.slide(slot as u64);
                window.add(slot as u64, key, vips);
                let recent = &added[(slot + 1).saturating_sub(length)..=slot];
                for key in 0..3 {
                    let sum: u64 = recent.iter().filter(|a| a.0 == key).map(|a| a.1).sum();
                    prop_assert_eq!(window.sum(key), sum);
                }
            }
            window.slide((added.len() + length) as u64);
            prop_assert!(window.sums.is_empty() && window.history.is_empty());
        }
    }
}
