//! What two neighbours tell each other every slot: changes only, repeated until acknowledged.
//!
//! Each change takes the next version number and replaces the object's earlier one. An entry
//! holds state, never an increment, so a repeat does no harm and a loss only delays.

use std::collections::BTreeMap;

use ccnemu_node::ObjectId;
use ccnemu_node::scheme::Map;
use serde::{Deserialize, Serialize};

/// Few enough that an update usually fits one frame, so that a loss costs only that one.
const ENTRIES_PER_UPDATE: usize = 80;
/// The usual bytes of an entry, and of the packet round the entries.
pub(super) const ENTRY_SIZE: u64 = 10;
const FRAMING: u64 = 150;

/// One object's state as the sender has it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    object: ObjectId,
    /// The sender's counter.
    count: u64,
    /// All VIPs it ever sent over this link.
    sent: u64,
}

/// The changes with versions in `after + 1 ..= through`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Update {
    acknowledged: u64,
    after: u64,
    through: u64,
    entries: Vec<Entry>,
}

impl Update {
    /// About how many bytes it takes on a link.
    pub fn size(&self) -> u64 {
        FRAMING + ENTRY_SIZE * self.entries.len() as u64
    }
}

/// What an update said about one object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct News {
    pub object: ObjectId,
    /// The neighbour's counter.
    pub count: u64,
    /// VIPs from the neighbour that were not yet counted here.
    pub vips: u64,
}

/// One end of the exchange over one link.
#[derive(Default)]
pub(super) struct Exchange {
    version: u64,
    /// Each object's latest version and entry.
    told: Map<ObjectId, (u64, Entry)>,
    unacknowledged: BTreeMap<u64, ObjectId>,
    heard_through: u64,
    received: Map<ObjectId, u64>,
    owes_acknowledgement: bool,
}

impl Exchange {
    /// Notes that the counter of `object` is `count` and that `vips` more went to the neighbour.
    pub fn record(&mut self, object: ObjectId, count: u64, vips: u64) {
        if vips == 0 && count == self.told.get(&object).map_or(0, |(_, entry)| entry.count) {
            return;
        }
        let (version, entry) =
            self.told.entry(object).or_insert((0, Entry { object, count: 0, sent: 0 }));
        self.unacknowledged.remove(version);
        self.version += 1;
        *version = self.version;
        *entry = Entry { object, count, sent: entry.sent.saturating_add(vips) };
        self.unacknowledged.insert(self.version, object);
    }

    /// Whether there is nothing to say.
    pub fn is_quiet(&self) -> bool {
        self.unacknowledged.is_empty() && !self.owes_acknowledgement
    }

    /// This slot's messages: the oldest unacknowledged changes, `limit` at most.
    pub fn updates(&mut self, limit: usize) -> Vec<Update> {
        let acknowledged = self.heard_through;
        let changes: Vec<_> = self.unacknowledged.iter().take(limit).collect();
        let mut updates: Vec<Update> = Vec::new();
        for part in changes.chunks(ENTRIES_PER_UPDATE) {
            updates.push(Update {
                acknowledged,
                after: updates.last().map_or(0, |previous| previous.through),
                through: *part[part.len() - 1].0,
                entries: part.iter().map(|(_, object)| self.told[*object].1).collect(),
            });
        }
        if std::mem::take(&mut self.owes_acknowledgement) && updates.is_empty() {
            updates.push(Update { acknowledged, after: 0, through: 0, entries: Vec::new() });
        }
        updates
    }

    /// Reads a neighbour's message, ignoring objects that are not `known`.
    pub fn receive(&mut self, update: Update, known: impl Fn(ObjectId) -> bool) -> Vec<News> {
        if update.acknowledged <= self.version {
            self.unacknowledged = self.unacknowledged.split_off(&(update.acknowledged + 1));
        }
        self.owes_acknowledgement |= !update.entries.is_empty();
        // One that follows a lost message, or was overtaken, comes again or is out of date.
        if !(update.after..update.through).contains(&self.heard_through) {
            return Vec::new();
        }
        self.heard_through = update.through;
        let entries = update.entries.into_iter().filter(|entry| known(entry.object));
        entries.map(|entry| self.read(entry)).collect()
    }

    fn read(&mut self, Entry { object, count, sent }: Entry) -> News {
        let mut vips = 0;
        if sent > 0 {
            let received = self.received.entry(object).or_default();
            vips = sent.saturating_sub(*received);
            *received += vips;
        }
        News { object, count, vips }
    }
}

#[cfg(test)]
mod tests {
    use ccnemu_node::Random;
    use proptest::prelude::*;

    use super::*;

    fn deliver(from: &mut Exchange, to: &mut Exchange, limit: usize) -> Vec<News> {
        from.updates(limit).into_iter().flat_map(|update| to.receive(update, |_| true)).collect()
    }

    #[test]
    fn an_acknowledged_change_is_not_sent_again() {
        let (mut a, mut b) = (Exchange::default(), Exchange::default());
        a.record(ObjectId(7), 4, 1);
        assert_eq!(deliver(&mut a, &mut b, 9), [News { object: ObjectId(7), count: 4, vips: 1 }]);
        assert_eq!(deliver(&mut b, &mut a, 9), []);
        a.record(ObjectId(7), 4, 0);
        assert!(a.is_quiet() && b.is_quiet());
        assert_eq!(a.updates(9), []);
    }

    #[test]
    fn a_slot_carries_no_more_changes_than_its_limit() {
        let (mut a, mut b) = (Exchange::default(), Exchange::default());
        (0..400).for_each(|object| a.record(ObjectId(object), 1, 0));
        assert_eq!(deliver(&mut a, &mut b, 250).len(), 250);
        deliver(&mut b, &mut a, 250);
        assert_eq!(deliver(&mut a, &mut b, 250).len(), 150);
    }

    #[test]
    fn unknown_objects_and_impossible_acknowledgements_are_ignored() {
        let mut a = Exchange::default();
        a.record(ObjectId(1), 1, 0);
        let entries = vec![Entry { object: ObjectId(99), count: 1, sent: u64::MAX }];
        let update = Update { acknowledged: u64::MAX, after: 0, through: 1, entries };
        assert_eq!(a.receive(update, |object| object.0 < 10), []);
        assert!(a.received.is_empty());
        assert_eq!(a.updates(9)[0].entries.len(), 1);
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(32))]
        #[test]
        fn loss_and_reordering_neither_lose_nor_repeat_a_vip(seed: u64) {
            let mut random = Random::stream(seed, &["exchange"]);
            let mut ends = [Exchange::default(), Exchange::default()];
            let (mut truth, mut heard) = (vec![(0, 0); 300], vec![(0, 0); 300]);
            let mut in_flight: Vec<(usize, Update)> = Vec::new();
            for slot in 0..120 {
                for _ in 0..if slot < 30 { 90 } else { 0 } {
                    let object = random.below(300);
                    let (count, vips) = (random.bits() % 5, random.bits() % 3);
                    truth[object] = (count, truth[object].1 + vips);
                    ends[0].record(ObjectId(object as u32), count, vips);
                }
                for (from, end) in ends.iter_mut().enumerate() {
                    in_flight.extend(end.updates(250).into_iter().map(|update| (1 - from, update)));
                }
                for (to, update) in std::mem::take(&mut in_flight) {
                    match random.below(4) {
                        0 => {}
                        1 => in_flight.push((to, update)),
                        _ => for news in ends[to].receive(update, |_| true) {
                            let state = &mut heard[news.object.index()];
                            *state = (news.count, state.1 + news.vips);
                        },
                    }
                }
            }
            prop_assert_eq!(heard, truth);
            prop_assert!(ends[0].is_quiet());
        }
    }
}
