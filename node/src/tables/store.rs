//! The Content Store. It owns the Data; an eviction policy only names victims.

mod admission;
mod prefetch;
mod search;
mod victims;

use std::cell::Cell;
use std::collections::{BTreeMap, VecDeque};
use std::num::NonZeroU64;

use super::{Indexed, chunk_hash, wire_hash};
use crate::config::Granularity;
use crate::strategy::{Eviction, StorePolicy};
use crate::wire::{Body, ChunkId, Data, Interest, Name, Stream, Tags, WireName};
use crate::world::{Capacity, Catalogue, Content};
use crate::{ObjectId, Random, Time};

/// What a store admits and evicts as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Item {
    /// A chunk of the catalogue.
    Chunk(ChunkId),
    /// A whole object, in a store that keeps objects together.
    Object(ObjectId),
    /// Data from outside the catalogue, known by a hash of its name.
    Other(u64),
}

impl Item {
    /// The object of the catalogue that the item is, or is part of.
    pub fn object(self) -> Option<ObjectId> {
        match self {
            Self::Chunk(ChunkId { object, .. }) | Self::Object(object) => Some(object),
            Self::Other(_) => None,
        }
    }

    #[inline(always)]
    fn index_hash(self) -> u32 {
        match self {
            Self::Chunk(chunk) => chunk_hash(chunk),
            Self::Object(object) => chunk_hash(ChunkId { object, segment: 0 }),
            Self::Other(hash) => hash as u32,
        }
    }
}

/// The place of a resident item. Slots are small numbers that are used again, so they can index a
/// vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub(crate) u32);

impl Slot {
    /// The slot as a position in a table.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A change in what a cache holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoreChange {
    /// The item is now here.
    Entered(Item),
    /// The item has gone.
    Left(Item),
}

/// Chunks that entered and left a store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Turnover {
    pub entered: u64,
    pub left: u64,
}

#[derive(Debug)]
struct Held {
    body: Body,
    fresh_until: Time,
    /// When it came, if it came from a producer rather than from another cache.
    produced: Option<NonZeroU64>,
    /// Whether it has answered a measured request.
    reused: Cell<bool>,
}

#[derive(Debug)]
enum Resident {
    /// A further Data of a name that is already here is kept under its full name, with its digest.
    Packet(Name, Held),
    /// Room is taken for all chunks from the start; they fill it as they pass. By segment.
    Object(ObjectId, Vec<Option<Held>>),
}

impl Resident {
    #[inline(always)]
    fn is(&self, item: Item) -> bool {
        match (self, item) {
            (Self::Packet(Name::Chunk(own), _), Item::Chunk(chunk)) => *own == chunk,
            (Self::Object(own, _), Item::Object(object)) => *own == object,
            (Self::Packet(Name::Other(own), _), Item::Other(hash)) => wire_hash(own) == hash,
            _ => false,
        }
    }

    #[inline(always)]
    fn item(&self) -> Item {
        match self {
            Self::Packet(name, _) => item_of(name, Granularity::Chunk),
            Self::Object(object, _) => Item::Object(*object),
        }
    }
}

#[inline(always)]
fn item_of(name: &Name, granularity: Granularity) -> Item {
    match (name, granularity) {
        (Name::Chunk(chunk), Granularity::Chunk) => Item::Chunk(*chunk),
        (Name::Chunk(chunk), Granularity::Object) => Item::Object(chunk.object),
        (Name::Other(name), _) => Item::Other(wire_hash(name)),
    }
}

struct Found<'a> {
    slot: Slot,
    held: &'a Held,
    name: Name,
}

impl Found<'_> {
    fn data(&self) -> Data {
        Data { name: self.name.clone(), body: self.held.body.clone(), tags: Tags::default() }
    }
}

/// What the capacity is counted in.
#[derive(Clone, Copy, Debug)]
enum Unit {
    Byte,
    Chunk,
    Item,
}

/// A node's Content Store. Its room is counted in the unit in which the scenario gave its size:
/// bytes, chunks or objects. In a store of single chunks, a size in objects becomes bytes.
pub struct Store {
    residents: Indexed<Resident>,
    /// The names outside the catalogue, in order, for CanBePrefix.
    ordered: BTreeMap<WireName, Slot>,
    /// How many of them are full names.
    namesakes: usize,
    eviction: Box<dyn Eviction>,
    random: Random,
    catalogue: Box<Catalogue>,
    granularity: Granularity,
    unit: Unit,
    capacity: u64,
    used: u64,
    /// A guess, for prefetching.
    next_victim: Option<Slot>,
    /// Since the router last counted it.
    pub(crate) turnover: Turnover,
    /// Copies that have answered a measured request.
    pub(crate) reused: u64,
    /// Kept only while a scheme wants them.
    pub(crate) changes: Option<VecDeque<StoreChange>>,
}

impl Store {
    pub(crate) fn new(
        capacity: Capacity,
        StorePolicy { eviction, granularity }: StorePolicy,
        random: Random,
        catalogue: Catalogue,
    ) -> Self {
        let (unit, capacity) = match capacity {
            Capacity::Chunks(count) => (Unit::Chunk, count),
            Capacity::Objects(n) if granularity == Granularity::Object => (Unit::Item, n),
            Capacity::Objects(n) if catalogue.objects() == 0 => (Unit::Item, n),
            _ => (Unit::Byte, capacity.bytes(&catalogue).0),
        };
        Self {
            residents: Indexed::default(),
            ordered: BTreeMap::new(),
            namesakes: 0,
            eviction,
            random,
            catalogue: catalogue.into(),
            next_victim: None,
            granularity,
            unit,
            capacity,
            used: 0,
            turnover: Turnover::default(),
            reused: 0,
            changes: None,
        }
    }

    /// All the room that there is, in the store's own unit. Divide it by [`room_for`](Self::room_for)
    /// an item to learn how many like it fit.
    #[inline]
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// The room that is not taken.
    #[inline]
    pub fn free(&self) -> u64 {
        self.capacity - self.used
    }

    /// The item that Data of this name belongs to.
    #[inline]
    pub fn item(&self, name: &Name) -> Item {
        item_of(name, self.granularity)
    }

    /// The room that a chunk or an object of the catalogue takes. Other Data is given as 1.
    #[inline(always)]
    pub fn room_for(&self, item: Item) -> u64 {
        match (self.unit, item) {
            (Unit::Byte, Item::Chunk(chunk)) => self.catalogue.chunk_length(chunk).max(1) as u64,
            (Unit::Byte, Item::Object(object)) => self.catalogue.size(object).0.max(1),
            (Unit::Chunk, Item::Object(object)) => self.catalogue.chunks(object).into(),
            _ => 1,
        }
    }

    #[inline(always)]
    fn room_of(&self, name: &Name, body: &Body) -> u64 {
        match (self.unit, name) {
            (Unit::Byte, &Name::Chunk(chunk)) => self.room_for(Item::Chunk(chunk)),
            (Unit::Byte, Name::Other(_)) => body.size() as u64,
            _ => 1,
        }
    }

    #[inline(always)]
    fn slot(&self, item: Item) -> Option<Slot> {
        self.residents.find(item.index_hash(), |resident| resident.is(item)).map(Slot)
    }

    /// Whether `item` is here. Of a whole object, some chunks may still be on their way.
    pub fn contains(&self, item: Item) -> bool {
        self.slot(item).is_some()
    }

    /// Everything that is here, in an order that is the same in every run.
    pub fn items(&self) -> impl Iterator<Item = Item> {
        self.residents.iter().map(Resident::item)
    }

    /// The name of every packet held.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.residents.iter().flat_map(|resident| {
            let (packet, object) = match resident {
                Resident::Packet(name, _) => (Some(name.clone()), None),
                Resident::Object(object, chunks) => (None, Some((*object, chunks))),
            };
            packet.into_iter().chain(object.into_iter().flat_map(|(object, chunks)| {
                let present = (0..).zip(chunks).filter(|(_, held)| held.is_some());
                present.map(move |(segment, _)| Name::Chunk(ChunkId { object, segment }))
            }))
        })
    }

    #[inline(always)]
    fn find(&self, name: &Name) -> Option<Found<'_>> {
        let slot = self.slot(self.item(name))?;
        let held = match &self.residents[slot.0] {
            Resident::Packet(own, held) => (own == name).then_some(held),
            Resident::Object(_, chunks) => chunks.get(name.chunk()?.segment as usize)?.as_ref(),
        };
        Some(Found { slot, held: held?, name: name.clone() })
    }

    /// The Data of exactly this name, without counting as a use of it.
    pub fn peek(&self, name: &Name) -> Option<Data> {
        self.find(name).map(|found| found.data())
    }

    /// The Data that answers `interest`. The eviction policy hears of the request and the hit.
    #[inline(always)]
    pub(crate) fn lookup(&mut self, interest: &Interest, now: Time) -> Option<Data> {
        let item = self.item(&interest.name);
        // A whole object is asked for once, by its first chunk.
        let counts =
            !matches!((item, &interest.name), (Item::Object(_), Name::Chunk(c)) if c.segment > 0);
        if counts {
            self.eviction.requested(item);
        }
        let usable = |held: &Held| !interest.must_be_fresh || held.fresh_until > now;
        let Found { slot, held, name } = match &interest.name {
            Name::Chunk(_) => self.find(&interest.name).filter(|found| usable(found.held)),
            Name::Other(name) => self.search(name, interest.can_be_prefix, usable),
        }?;
        let mut data = Data { name, body: held.body.clone(), tags: Tags::default() };
        let first_left = interest.tags.attempt.first_left(now);
        data.tags.missed = first_left.zip(held.produced).is_some_and(|(t, at)| t.0 <= at.get());
        self.reused += u64::from(
            interest.tags.measured && !interest.tags.prefetch && !held.reused.replace(true),
        );
        if counts {
            self.eviction.hit(slot);
        }
        Some(data)
    }

    /// Evicts `item`, and says whether it was here.
    pub fn remove(&mut self, item: Item) -> bool {
        self.slot(item).map(|slot| self.evict(slot)).is_some()
    }

    /// Evicts up to `most` items under `prefix`, in the order of their names, and counts their
    /// packets. A whole object goes if any of its chunks is under the prefix.
    pub(crate) fn erase(&mut self, prefix: &WireName, most: usize) -> usize {
        let names = self.names().map(|name| (self.catalogue.wire_name(&name), self.item(&name)));
        let mut doomed: Vec<_> = names.filter(|(name, _)| name.starts_with(prefix)).collect();
        doomed.sort_unstable();
        let before = self.turnover.left;
        doomed.into_iter().take(most).for_each(|(_, item)| _ = self.remove(item));
        (self.turnover.left - before) as usize
    }

    /// The capacity in packets as large as the catalogue's largest chunks, or else as NFD's.
    pub(crate) fn capacity_in_packets(&self) -> u64 {
        let chunk_of = |c: &Content| c.sizes.largest().0.clamp(1, c.chunk_size.into());
        let contents = || self.catalogue.contents().iter();
        match self.unit {
            Unit::Byte => {
                self.capacity
                    / contents().map(chunk_of).max().unwrap_or(Stream::LARGEST_PACKET as u64)
            }
            Unit::Item => {
                let chunks = contents().map(|c| c.sizes.largest().0.div_ceil(chunk_of(c))).max();
                self.capacity.saturating_mul(chunks.unwrap_or(1).max(1))
            }
            Unit::Chunk => self.capacity,
        }
    }

    /// Empties the store for a scheme that keeps one of its own, and names what was in it. That
    /// does not count as evicting.
    pub fn drain(&mut self) -> Vec<Name> {
        let (names, turnover) = (self.names().collect(), self.turnover);
        self.clear();
        self.turnover = turnover;
        names
    }

    /// Evicts everything.
    pub fn clear(&mut self) {
        self.items().collect::<Vec<_>>().into_iter().for_each(|item| _ = self.remove(item));
    }
}

#[cfg(test)]
mod tests;
