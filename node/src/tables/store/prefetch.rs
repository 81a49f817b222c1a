//! Asks for the parts of the store that a packet is about to touch.

use super::Store;
use crate::prefetch::prefetch_start;
use crate::wire::{ChunkId, Name};

impl Store {
    #[inline(always)]
    fn hash_of(&self, chunk: ChunkId) -> u32 {
        self.item(&Name::Chunk(chunk)).index_hash()
    }

    #[inline(always)]
    pub(crate) fn prefetch_cell(&self, chunk: ChunkId) {
        self.residents.prefetch_cell(self.hash_of(chunk));
    }

    #[inline(always)]
    pub(crate) fn prefetch_policy(&self) {
        prefetch_start(&*self.eviction);
    }

    #[inline(always)]
    pub(crate) fn prefetch_entry(&self, chunk: ChunkId) {
        self.residents.prefetch_home(self.hash_of(chunk));
    }

    /// In a small network the next Data comes soon enough for this to last.
    #[inline(always)]
    pub(super) fn foresee_victim(&mut self) {
        self.next_victim = self.eviction.likely_victim();
        self.residents.prefetch_slot(self.next_victim.map(|slot| slot.0));
    }

    #[inline(always)]
    pub(crate) fn prefetch_victim(&self) {
        self.residents.prefetch_slot(self.eviction.likely_victim().map(|slot| slot.0));
    }

    #[inline(always)]
    pub(crate) fn prefetch_victims_cell(&self) {
        if let Some(resident) = self.next_victim.and_then(|slot| self.residents.get(slot.0)) {
            self.residents.prefetch_cell(resident.item().index_hash());
        }
    }
}
