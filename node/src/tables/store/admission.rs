//! How Data enters a store, and how room is made for it.

use std::num::NonZeroU64;

use super::{Held, Item, Resident, Slot, Store, StoreChange};
use crate::config::Granularity;
use crate::wire::{ChunkId, Data, Name};
use crate::{ObjectId, Time};

/// The table of a larger object's chunks grows as they come.
const CHUNKS_FORESEEN: u32 = 1 << 10;

impl Held {
    #[inline(always)]
    fn new(data: &Data, now: Time) -> Self {
        let fresh_until = now + data.body.freshness();
        let produced = NonZeroU64::new(now.0).filter(|_| !data.tags.is_hit());
        Self { body: data.body.clone(), fresh_until, produced, reused: false.into() }
    }

    fn renew(&mut self, data: &Data, now: Time) {
        *self = Self { reused: self.reused.clone(), ..Self::new(data, now) };
    }
}

impl Store {
    /// Keeps `data` if it is `wanted`, or if it belongs to an item that is already here.
    /// A whole object can enter only with its first chunk.
    #[inline(always)]
    pub(crate) fn offer(&mut self, data: &Data, wanted: bool, now: Time) {
        if data.tags.no_cache || !wanted && self.granularity == Granularity::Chunk {
            return;
        }
        match (&data.name, self.granularity) {
            (&Name::Chunk(chunk), Granularity::Chunk) => {
                self.offer_packet(Name::Chunk(chunk), data, wanted, now)
            }
            (&Name::Chunk(chunk), Granularity::Object) => self.offer_part(chunk, data, wanted, now),
            (Name::Other(_), _) => self.offer_other(data, wanted, now),
        }
    }

    #[inline(never)]
    fn offer_other(&mut self, data: &Data, wanted: bool, now: Time) {
        if let Name::Other(name) = &data.name
            && let Some(key) = self.key_for(data, name)
        {
            self.offer_packet(key, data, wanted, now);
        }
    }

    #[inline(always)]
    fn offer_packet(&mut self, key: Name, data: &Data, wanted: bool, now: Time) {
        let item = super::item_of(&key, Granularity::Chunk);
        match self.slot(item) {
            Some(slot) => match &mut self.residents[slot.0] {
                Resident::Packet(_, old) if old.body.size() == data.body.size() => {
                    return old.renew(data, now);
                }
                _ => _ = self.remove(item),
            },
            None if wanted => {}
            None => return,
        }
        let room = self.room_of(&key, &data.body);
        if !self.clear_room(item, room) {
            return;
        }
        let other = if let Name::Other(name) = &key { Some(name.clone()) } else { None };
        let slot = self.admit(item, room, || Resident::Packet(key, Held::new(data, now)));
        self.turnover.entered += 1;
        if let Some(name) = other {
            self.namesakes += usize::from(name.split_digest().is_some());
            self.ordered.insert(name, slot);
        }
    }

    fn offer_part(&mut self, chunk: ChunkId, data: &Data, wanted: bool, now: Time) {
        let may_enter = wanted && chunk.segment == 0;
        let slot = self.slot(Item::Object(chunk.object));
        let slot = slot.or_else(|| may_enter.then(|| self.admit_object(chunk.object))?);
        let Some(Resident::Object(_, chunks)) = slot.map(|slot| &mut self.residents[slot.0]) else {
            return;
        };
        let at = chunk.segment as usize;
        if chunks.is_empty() {
            chunks.reserve_exact(self.catalogue.chunks(chunk.object).min(CHUNKS_FORESEEN) as usize);
        }
        chunks.resize_with(chunks.len().max(at + 1), || None);
        match &mut chunks[at] {
            Some(old) => old.renew(data, now),
            place => {
                *place = Some(Held::new(data, now));
                self.turnover.entered += 1;
            }
        }
    }

    /// In a store of whole objects, takes room for one, evicting as needed, and says whether it is
    /// now here. Its chunks fill the room as they pass.
    pub fn reserve(&mut self, object: ObjectId) -> bool {
        self.granularity == Granularity::Object
            && object.0 < self.catalogue.objects()
            && (self.contains(Item::Object(object)) || self.admit_object(object).is_some())
    }

    fn admit_object(&mut self, object: ObjectId) -> Option<Slot> {
        let (item, room) = (Item::Object(object), self.room_for(Item::Object(object)));
        self.clear_room(item, room)
            .then(|| self.admit(item, room, || Resident::Object(object, Vec::new())))
    }

    /// Evicts what the policy names until `item` fits. False if it is turned away.
    #[inline(always)]
    fn clear_room(&mut self, item: Item, room: u64) -> bool {
        if room > self.capacity || !self.eviction.admits(item, room, self.capacity) {
            return false;
        }
        while self.free() < room {
            match self.eviction.victim(item, &mut self.random) {
                Some(slot) if self.residents.get(slot.0).is_some() => self.evict(slot),
                _ => return false,
            }
        }
        true
    }

    #[inline(always)]
    fn admit(&mut self, item: Item, room: u64, make: impl FnOnce() -> Resident) -> Slot {
        let slot = Slot(self.residents.insert_with(item.index_hash(), make));
        self.used += room;
        self.eviction.inserted(slot, item);
        self.note(StoreChange::Entered(item));
        if self.free() < room {
            self.foresee_victim();
        }
        slot
    }

    #[inline]
    pub(super) fn evict(&mut self, slot: Slot) {
        let resident = &self.residents[slot.0];
        let item = resident.item();
        match resident {
            Resident::Object(_, chunks) => {
                self.used -= self.room_for(item);
                self.turnover.left += chunks.iter().flatten().count() as u64;
            }
            Resident::Packet(name, held) => {
                self.used -= self.room_of(name, &held.body);
                self.turnover.left += 1;
                if let Name::Other(name) = name {
                    self.namesakes -= usize::from(name.split_digest().is_some());
                    self.ordered.remove(name);
                }
            }
        }
        self.residents.remove(item.index_hash(), slot.0);
        self.eviction.removed(slot);
        self.note(StoreChange::Left(item));
    }

    #[inline(always)]
    fn note(&mut self, change: StoreChange) {
        if let Some(changes) = &mut self.changes {
            changes.push_back(change);
        }
    }
}
