//! The Pending Interest Table.

use hashbrown::HashTable;
use slab::Slab;

use super::{PitEntry, PitKey, hash};
use crate::wire::{Component, Data, Name, Names};
use crate::world::Catalogue;
use crate::{FaceId, Span, Time};

#[derive(Debug)]
pub(crate) struct Pit {
    entries: Slab<PitEntry>,
    /// Hashed by name alone, so that Data finds every variant with one probe.
    index: HashTable<u32>,
    limit: usize,
    inexact: usize,
    next_sweep: Time,
    pub peak: usize,
}

impl Pit {
    pub fn new(limit: usize) -> Self {
        let (entries, index) = (Slab::new(), HashTable::new());
        Self { entries, index, limit, inexact: 0, next_sweep: Time::NEVER, peak: 0 }
    }

    pub fn entries(&self) -> impl Iterator<Item = &PitEntry> {
        self.entries.iter().map(|(_, entry)| entry)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&mut self, key: &PitKey) -> Option<&mut PitEntry> {
        let at = *self.index.find(hash(&key.name), |&at| self.entries[at as usize].key == *key)?;
        Some(&mut self.entries[at as usize])
    }

    /// Adds an entry whose key is not in the table. A new one must first ask `is_full`.
    #[inline]
    pub fn insert(&mut self, entry: PitEntry) {
        self.inexact += usize::from(entry.key.is_inexact());
        self.next_sweep = self.next_sweep.min(entry.deadline() + self.sweep_delay());
        let name = hash(&entry.key.name);
        let at = self.entries.insert(entry) as u32;
        self.index.insert_unique(name, at, |&at| hash(&self.entries[at as usize].key.name));
        self.peak = self.peak.max(self.entries.len());
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.entries.len() >= self.limit
    }

    #[inline]
    fn take_where(&mut self, name: &Name, fits: impl Fn(&PitKey) -> bool) -> Option<PitEntry> {
        let matches = |&at: &u32| {
            let key = &self.entries[at as usize].key;
            key.name == *name && fits(key)
        };
        let (at, _) = self.index.find_entry(hash(name), matches).ok()?.remove();
        let entry = self.entries.remove(at as usize);
        self.inexact -= usize::from(entry.key.is_inexact());
        Some(entry)
    }

    #[inline]
    pub fn remove(&mut self, key: &PitKey) -> Option<PitEntry> {
        self.take_where(&key.name, |other| other == key)
    }

    /// Takes `face` off an entry, and says whether it was there. Nobody can join what was sent.
    pub fn withdraw(&mut self, key: &PitKey, face: FaceId) -> bool {
        let Some(entry) = self.get(key) else { return false };
        let Some(at) = entry.downstream.iter().position(|asked| asked.face == face) else {
            return false;
        };
        entry.downstream.remove(at);
        entry.upstream.clear();
        if entry.downstream.is_empty() {
            self.remove(key);
        }
        true
    }

    /// Removes one of the entries that `data` satisfies.
    #[inline]
    pub fn take_match(&mut self, data: &Data, names: &Catalogue) -> Option<PitEntry> {
        let via = data.tags.via;
        let exact = self.take_where(&data.name, |key| key.via == via);
        if exact.is_some() || self.inexact == 0 {
            return exact;
        }
        let name = names.wire_name(&data.name);
        let by_prefix = name.prefixes().skip(1).find_map(|prefix| {
            self.take_where(&names.name(prefix).ok()?, |key| key.can_be_prefix && key.via == via)
        });
        by_prefix.or_else(|| {
            let full = name.child(Component::IMPLICIT_DIGEST, &data.digest(names));
            self.take_where(&Name::Other(full), |key| key.via == via)
        })
    }

    #[inline]
    pub fn deadline(&self) -> Time {
        self.next_sweep
    }

    /// A sweep visits every entry, so the larger the table is, the longer it is put off.
    #[inline]
    fn sweep_delay(&self) -> Span {
        Span::micros((5 * self.index.capacity() as u64).clamp(1_000, 500_000))
    }

    /// Removes the entries whose deadline has come.
    pub fn sweep(&mut self, now: Time) -> Vec<PitEntry> {
        self.extract(|entry| entry.deadline() <= now)
    }

    /// Removes the entries that `chosen` picks. It may change the records of any.
    pub fn extract(&mut self, mut chosen: impl FnMut(&mut PitEntry) -> bool) -> Vec<PitEntry> {
        let (mut earliest, mut taken) = (Time::NEVER, Vec::new());
        self.index.retain(|&mut at| {
            let entry = &mut self.entries[at as usize];
            let is_chosen = chosen(entry);
            if is_chosen {
                self.inexact -= usize::from(entry.key.is_inexact());
                taken.push(self.entries.remove(at as usize));
            } else {
                earliest = earliest.min(entry.deadline());
            }
            !is_chosen
        });
        if self.index.capacity() > 8 * self.index.len().max(128) {
            self.index.shrink_to_fit(|&at| hash(&self.entries[at as usize].key.name));
        }
        self.next_sweep = earliest + self.sweep_delay();
        taken
    }
}
