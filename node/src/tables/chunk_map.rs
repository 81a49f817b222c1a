//! A map from chunks, for when there may be millions and they come in runs.

use std::ops::Index;

use super::{Indexed, chunk_hash};
use crate::wire::ChunkId;

pub(crate) struct ChunkMap<T>(Indexed<(ChunkId, T)>);

impl<T> Default for ChunkMap<T> {
    fn default() -> Self {
        Self(Indexed::default())
    }
}

impl<T> ChunkMap<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn slot(&self, chunk: &ChunkId) -> Option<u32> {
        self.0.find(chunk_hash(*chunk), |(own, _)| own == chunk)
    }

    #[inline]
    pub fn get(&self, chunk: &ChunkId) -> Option<&T> {
        self.slot(chunk).map(|slot| &self.0[slot].1)
    }

    #[inline]
    pub fn get_mut(&mut self, chunk: &ChunkId) -> Option<&mut T> {
        self.slot(chunk).map(|slot| &mut self.0[slot].1)
    }

    /// The chunk must not be in the map.
    #[inline(always)]
    pub fn insert(&mut self, chunk: ChunkId, value: T) {
        self.0.insert_with(chunk_hash(chunk), || (chunk, value));
    }

    #[inline(always)]
    pub fn remove(&mut self, chunk: &ChunkId) -> Option<T> {
        self.0.take(chunk_hash(*chunk), |(own, _)| own == chunk).map(|(_, value)| value)
    }

    /// Asks for the cell of a later run of the object, and for the entry of the next chunk.
    #[inline]
    pub fn prefetch_after(&self, chunk: ChunkId) {
        let later = |by| chunk_hash(ChunkId { segment: chunk.segment.wrapping_add(by), ..chunk });
        self.0.prefetch_cell(later(8));
        self.0.prefetch_slot(self.0.likely_slot(later(1)));
    }
}

impl<T> Index<&ChunkId> for ChunkMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, chunk: &ChunkId) -> &T {
        self.get(chunk).expect("the chunk is in the map")
    }
}
