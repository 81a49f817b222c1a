//! Policies that count requests.

use std::collections::BTreeMap;

use super::grown;
use crate::strategy::Eviction;
use crate::tables::{Item, Slot};
use crate::{Map, Random};

/// A count, then a serial number that breaks ties. The lowest goes first.
type Score = (u64, u64);

/// Residents in order of score.
#[derive(Default)]
struct Ranking {
    order: BTreeMap<Score, Slot>,
    scores: Vec<Score>,
}

impl Ranking {
    fn insert(&mut self, slot: Slot, score: Score) {
        *grown(&mut self.scores, slot) = score;
        self.order.insert(score, slot);
    }

    fn remove(&mut self, slot: Slot) -> Score {
        let score = self.scores[slot.index()];
        self.order.remove(&score);
        score
    }

    fn lowest(&self) -> Option<(Score, Slot)> {
        self.order.first_key_value().map(|(score, slot)| (*score, *slot))
    }
}

/// Counts live only while an entry is cached, and the newcomer always enters.
#[derive(Default)]
pub(super) struct Lfu {
    ranking: Ranking,
    insertions: u64,
}

impl Eviction for Lfu {
    fn hit(&mut self, slot: Slot) {
        let (count, serial) = self.ranking.remove(slot);
        self.ranking.insert(slot, (count + 1, serial));
    }

    fn inserted(&mut self, slot: Slot, _: Item) {
        self.insertions += 1;
        self.ranking.insert(slot, (1, self.insertions));
    }

    fn removed(&mut self, slot: Slot) {
        self.ranking.remove(slot);
    }

    fn victim(&mut self, _: Item, _: &mut Random) -> Option<Slot> {
        self.ranking.lowest().map(|(_, slot)| slot)
    }
}

/// Names from outside the catalogue have no natural bound, so their counts restart past this.
const MOST_FOREIGN: usize = 1 << 18;

/// How often each item has been asked for, cached or not.
#[derive(Default)]
pub(super) struct History {
    catalogued: Map<Item, Score>,
    foreign: Map<Item, Score>,
    seen: u64,
}

impl History {
    pub fn score(&mut self, item: Item) -> &mut Score {
        if self.foreign.len() >= MOST_FOREIGN {
            self.foreign.clear();
        }
        let table = if item.object().is_some() { &mut self.catalogued } else { &mut self.foreign };
        table.entry(item).or_insert_with(|| {
            self.seen += 1;
            (0, self.seen)
        })
    }
}

/// Every request counts for ever, and the newcomer competes with the residents.
#[derive(Default)]
pub(crate) struct PerfectLfu {
    history: History,
    ranking: Ranking,
    items: Vec<Option<Item>>,
}

impl Eviction for PerfectLfu {
    fn requested(&mut self, item: Item) {
        self.history.score(item).0 += 1;
    }

    fn inserted(&mut self, slot: Slot, item: Item) {
        *grown(&mut self.items, slot) = Some(item);
        self.ranking.insert(slot, *self.history.score(item));
    }

    fn removed(&mut self, slot: Slot) {
        self.ranking.remove(slot);
    }

    fn victim(&mut self, newcomer: Item, _: &mut Random) -> Option<Slot> {
        // Counts only rise, so the ranking is brought up to date lazily, at its low end.
        loop {
            let (ranked, slot) = self.ranking.lowest()?;
            let score = *self.history.score(self.items[slot.index()]?);
            if score == ranked {
                return (score < *self.history.score(newcomer)).then_some(slot);
            }
            self.ranking.remove(slot);
            self.ranking.insert(slot, score);
        }
    }
}
