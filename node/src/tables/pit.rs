//! The Pending Interest Table.

use smallvec::SmallVec;

use super::indexed::Position;
use super::{Downstream, Indexed, PitEntry, PitKey, Upstream, chunk_hash, name_hash};
use crate::wire::{ChunkId, Component, Data, Name, Names};
use crate::world::Catalogue;
use crate::{FaceId, Span, Time};

#[derive(Debug)]
pub(crate) struct Pit {
    /// Hashed by name alone, so that Data finds every variant with one probe.
    entries: Indexed<PitEntry>,
    limit: usize,
    inexact: usize,
    next_sweep: Time,
    pub peak: usize,
}

impl Pit {
    pub fn new(limit: usize) -> Self {
        Self { entries: Indexed::default(), limit, inexact: 0, next_sweep: Time::NEVER, peak: 0 }
    }

    pub fn entries(&self) -> impl Iterator<Item = &PitEntry> {
        self.entries.iter()
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&mut self, key: &PitKey) -> Option<&mut PitEntry> {
        let slot = self.entries.find(name_hash(&key.name), |entry| entry.key == *key)?;
        Some(&mut self.entries[slot])
    }

    /// Adds an entry whose key is not in the table. A new one must first ask `is_full`.
    #[inline]
    pub fn insert(&mut self, entry: PitEntry) {
        self.inexact += usize::from(entry.key.is_inexact());
        self.next_sweep = self.next_sweep.min(entry.deadline() + self.sweep_delay());
        self.entries.insert(name_hash(&entry.key.name), entry);
        self.peak = self.peak.max(self.entries.len());
    }

    /// Adds the entry of an Interest that has gone on by one face.
    #[inline(always)]
    pub fn insert_new(&mut self, key: PitKey, asked: &Downstream, sent: Upstream) {
        self.inexact += usize::from(key.is_inexact());
        self.next_sweep = self.next_sweep.min(asked.expires + self.sweep_delay());
        self.entries.insert_with(name_hash(&key.name), || PitEntry {
            upstream: SmallVec::from_buf([sent]),
            ..PitEntry::new(key, *asked)
        });
        self.peak = self.peak.max(self.entries.len());
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.entries.len() >= self.limit
    }

    #[inline(always)]
    fn position(&self, name: &Name, fits: impl Fn(&PitKey) -> bool) -> Option<Position> {
        let matches = |PitEntry { key, .. }: &PitEntry| key.name == *name && fits(key);
        self.entries.position_of(name_hash(name), matches)
    }

    #[inline(always)]
    fn take(&mut self, at: Position) -> PitEntry {
        self.inexact -= usize::from(self.entries.at(at).key.is_inexact());
        self.entries.remove_at(at)
    }

    #[inline(always)]
    pub fn remove(&mut self, key: &PitKey) -> Option<PitEntry> {
        let at = self.position(&key.name, |other| other == key)?;
        Some(self.take(at))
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
    #[inline(always)]
    pub fn take_match(&mut self, data: &Data, names: &Catalogue) -> Option<PitEntry> {
        let via = data.tags.via;
        let at = match self.position(&data.name, |key| key.via == via) {
            None if self.inexact > 0 => self.inexact_match(data, names),
            exact => exact,
        }?;
        Some(self.take(at))
    }

    #[inline(never)]
    fn inexact_match(&self, data: &Data, names: &Catalogue) -> Option<Position> {
        let (name, via) = (names.wire_name(&data.name), data.tags.via);
        let by_prefix = name.prefixes().skip(1).find_map(|prefix| {
            self.position(&names.name(prefix).ok()?, |key| key.can_be_prefix && key.via == via)
        });
        by_prefix.or_else(|| {
            let full = name.child(Component::IMPLICIT_DIGEST, &data.digest(names));
            self.position(&Name::Other(full), |key| key.via == via)
        })
    }

    #[inline]
    pub fn deadline(&self) -> Time {
        self.next_sweep
    }

    /// A sweep visits every entry, so the more there are, the longer it is put off.
    #[inline]
    fn sweep_delay(&self) -> Span {
        Span::micros((5 * self.entries.len() as u64).clamp(1_000, 500_000))
    }

    /// Removes the entries whose deadline has come, and gives them in that order.
    pub fn sweep(&mut self, now: Time) -> Vec<PitEntry> {
        let mut due = self.extract(|entry| entry.deadline() <= now);
        due.sort_by_key(PitEntry::deadline);
        due
    }

    /// Removes the entries that `chosen` picks. It may change the records of any.
    pub fn extract(&mut self, mut chosen: impl FnMut(&mut PitEntry) -> bool) -> Vec<PitEntry> {
        let (mut earliest, mut taken) = (Time::NEVER, Vec::new());
        for slot in self.entries.slots() {
            let entry = &mut self.entries[slot];
            if chosen(entry) {
                self.inexact -= usize::from(entry.key.is_inexact());
                let hash = name_hash(&entry.key.name);
                taken.push(self.entries.remove(hash, slot));
            } else {
                earliest = earliest.min(entry.deadline());
            }
        }
        self.entries.shrink();
        self.next_sweep = earliest + self.sweep_delay();
        taken
    }

    #[inline(always)]
    pub fn prefetch_cell(&self, chunk: ChunkId) {
        self.entries.prefetch_cell(chunk_hash(chunk));
    }

    /// Asks for the chunk's entry, or for the place of a new one.
    #[inline(always)]
    pub fn prefetch_entry(&self, chunk: ChunkId) {
        self.entries.prefetch_home(chunk_hash(chunk));
    }

    /// Probably the face that first asked for the chunk.
    #[inline]
    pub fn likely_downstream(&self, chunk: ChunkId) -> Option<FaceId> {
        let entry = self.entries.get(self.entries.likely_slot(chunk_hash(chunk))?)?;
        entry.downstream.first().map(|asked| asked.face)
    }
}
