//! The Pending Interest Table.

use hashbrown::HashTable;
use slab::Slab;
use smallvec::SmallVec;

use super::hash;
use crate::wire::{Component, Data, Interest, Mark, NackReason, Name, Tags, Via};
use crate::world::Catalogue;
use crate::{FaceId, Span, Time};

/// Expired entries are swept out together, no more often than this.
const SWEEP: Span = Span::millis(500);

/// Interests aggregate when all of this is equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PitKey {
    pub name: Name,
    pub via: Via,
    pub can_be_prefix: bool,
    pub must_be_fresh: bool,
}

impl PitKey {
    #[inline]
    pub fn of(interest: &Interest) -> Self {
        let &Interest { can_be_prefix, must_be_fresh, .. } = interest;
        Self { name: interest.name.clone(), via: interest.tags.via, can_be_prefix, must_be_fresh }
    }

    /// Whether Data with a name other than this one can match.
    #[inline]
    fn is_inexact(&self) -> bool {
        self.can_be_prefix || matches!(&self.name, Name::Other(n) if n.split_digest().is_some())
    }
}

/// An in-record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Downstream {
    pub face: FaceId,
    pub nonce: u32,
    pub expires: Time,
    /// As they arrived, before this node changed them.
    pub tags: Tags,
}

impl Downstream {
    pub fn mark_of(&self, owner: u8) -> Mark {
        self.tags.mark_of(owner)
    }
}

/// An out-record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Upstream {
    pub face: FaceId,
    pub nonce: u32,
    pub expires: Time,
    pub nack: Option<NackReason>,
}

#[derive(Debug)]
pub(crate) struct PitEntry {
    pub key: PitKey,
    pub downstream: SmallVec<[Downstream; 1]>,
    pub upstream: SmallVec<[Upstream; 1]>,
}

impl PitEntry {
    #[inline]
    pub fn expires(&self) -> Time {
        self.downstream.iter().map(|record| record.expires).max().unwrap_or(Time::ZERO)
    }
}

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

    #[inline]
    pub fn get(&mut self, key: &PitKey) -> Option<&mut PitEntry> {
        let at = *self.index.find(hash(&key.name), |&at| self.entries[at as usize].key == *key)?;
        Some(&mut self.entries[at as usize])
    }

    /// Adds an entry whose key is not in the table. False if the table is full.
    #[inline]
    pub fn insert(&mut self, entry: PitEntry) -> bool {
        if self.is_full() {
            return false;
        }
        self.inexact += usize::from(entry.key.is_inexact());
        self.next_sweep = self.next_sweep.min(entry.expires() + SWEEP);
        let name = hash(&entry.key.name);
        let at = self.entries.insert(entry) as u32;
        self.index.insert_unique(name, at, |&at| hash(&self.entries[at as usize].key.name));
        self.peak = self.peak.max(self.entries.len());
        true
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

    pub fn remove(&mut self, key: &PitKey) -> Option<PitEntry> {
        self.take_where(&key.name, |other| other == key)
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

    /// Removes the entries that have expired by `now`, and counts them.
    pub fn sweep(&mut self, now: Time) -> u64 {
        let (mut earliest, before) = (Time::NEVER, self.entries.len());
        self.index.retain(|&mut at| {
            let expires = self.entries[at as usize].expires();
            if expires > now {
                earliest = earliest.min(expires);
            } else {
                self.inexact -= usize::from(self.entries.remove(at as usize).key.is_inexact());
            }
            expires > now
        });
        self.next_sweep = earliest + SWEEP;
        (before - self.entries.len()) as u64
    }
}
