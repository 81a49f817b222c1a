//! Policies that draw their victim at random.

use super::frequency::History;
use super::grown;
use crate::Random;
use crate::strategy::Eviction;
use crate::tables::{Item, Slot};

#[derive(Default)]
pub(super) struct Uniform {
    residents: Vec<(Slot, Item)>,
    /// Where each slot is in `residents`.
    positions: Vec<u32>,
}

impl Uniform {
    fn draw(&self, random: &mut Random) -> Option<(Slot, Item)> {
        self.residents.get(random.below(self.residents.len().max(1))).copied()
    }
}

impl Eviction for Uniform {
    fn inserted(&mut self, slot: Slot, item: Item) {
        *grown(&mut self.positions, slot) = self.residents.len() as u32;
        self.residents.push((slot, item));
    }

    fn removed(&mut self, slot: Slot) {
        let position = self.positions[slot.index()];
        self.residents.swap_remove(position as usize);
        if let Some((moved, _)) = self.residents.get(position as usize) {
            self.positions[moved.index()] = position;
        }
    }

    fn victim(&mut self, _: Item, random: &mut Random) -> Option<Slot> {
        self.draw(random).map(|(slot, _)| slot)
    }
}

/// BIAS (Carofiglio, Gallo and Muscariello): of two random entries, the less requested goes.
#[derive(Default)]
pub(super) struct Biased {
    residents: Uniform,
    history: History,
}

impl Eviction for Biased {
    fn requested(&mut self, item: Item) {
        self.history.score(item).0 += 1;
    }

    fn inserted(&mut self, slot: Slot, item: Item) {
        self.residents.inserted(slot, item);
    }

    fn removed(&mut self, slot: Slot) {
        self.residents.removed(slot);
    }

    fn victim(&mut self, _: Item, random: &mut Random) -> Option<Slot> {
        let pair = [self.residents.draw(random)?, self.residents.draw(random)?];
        pair.into_iter().min_by_key(|&(_, item)| self.history.score(item).0).map(|(slot, _)| slot)
    }
}
