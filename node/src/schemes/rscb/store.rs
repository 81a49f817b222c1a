//! The content store for original and coded blocks, with algorithm 5's replacement.

use std::collections::BTreeMap;

use super::holding::{Held, Holding};
use crate::coding::{CodedBlock, GenerationId};
use crate::{Map, Random};

/// How room is made within the least recently used generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Replacement {
    /// Algorithm 5: code its originals into one block before discarding any information.
    Code,
    /// Discard blocks at random.
    Discard,
}

/// Blocks by generation, within a capacity.
#[derive(Debug)]
pub(super) struct BlockStore {
    capacity: u64,
    used: u64,
    replacement: Replacement,
    entries: Map<GenerationId, Entry>,
    by_last_use: BTreeMap<u64, GenerationId>,
    uses: u64,
}

#[derive(Debug)]
struct Entry {
    holding: Holding,
    block_size: u64,
    last_use: u64,
}

impl BlockStore {
    /// A store of `capacity`, in the unit that block sizes will be given in.
    pub(super) fn new(capacity: u64, replacement: Replacement) -> Self {
        Self {
            capacity,
            used: 0,
            replacement,
            entries: Map::default(),
            by_last_use: BTreeMap::new(),
            uses: 0,
        }
    }

    pub(super) fn get(&self, generation: GenerationId) -> Option<&Holding> {
        self.entries.get(&generation).map(|entry| &entry.holding)
    }

    pub(super) fn blocks(&self) -> impl Iterator<Item = &CodedBlock> {
        self.entries.values().flat_map(|entry| entry.holding.blocks()).map(|held| &held.block)
    }

    /// Marks a generation as just used.
    pub(super) fn touch(&mut self, generation: GenerationId) {
        let Some(entry) = self.entries.get_mut(&generation) else { return };
        self.uses += 1;
        self.by_last_use.remove(&std::mem::replace(&mut entry.last_use, self.uses));
        self.by_last_use.insert(self.uses, generation);
    }

    /// Caches a block of `size`, unless it follows from those held or can never fit.
    pub(super) fn insert(
        &mut self,
        generation: GenerationId,
        block: CodedBlock,
        size: u64,
        random: &mut Random,
    ) {
        if size > self.capacity || self.get(generation).is_some_and(|held| held.spans(&block)) {
            return;
        }
        self.touch(generation);
        while self.used + size > self.capacity {
            self.release(self.used + size - self.capacity, random);
        }
        let new = || Entry { holding: Holding::default(), block_size: size, last_use: 0 };
        if self
            .entries
            .entry(generation)
            .or_insert_with(new)
            .holding
            .insert(Held { block, hops: 0 })
        {
            self.used += size;
        }
        self.touch(generation);
    }

    /// Frees `needed`, or all that the least recently used generation takes if that is less.
    fn release(&mut self, needed: u64, random: &mut Random) {
        let (&last_use, generation) =
            self.by_last_use.first_key_value().expect("a full store has entries");
        let entry = self.entries.get_mut(generation).expect("every use belongs to an entry");
        let before = entry.holding.len();
        let keep = before.saturating_sub(needed.div_ceil(entry.block_size) as usize);
        if keep > 0 && self.replacement == Replacement::Code {
            code_instead_of_evicting(&mut entry.holding, keep, random);
        }
        while entry.holding.len() > keep {
            entry.holding.remove(random.below(entry.holding.len()));
        }
        self.used -= (before - entry.holding.len()) as u64 * entry.block_size;
        if entry.holding.len() == 0 {
            self.entries.remove(generation);
            self.by_last_use.remove(&last_use);
        }
    }
}

/// Algorithm 5, lines 9 to 12: shrinks `holding` towards `keep` blocks without forgetting a chunk.
fn code_instead_of_evicting(holding: &mut Holding, keep: usize, random: &mut Random) {
    holding.take_originals(holding.coded_chunks());
    if holding.len() > keep {
        let originals = holding.take_originals(holding.known());
        let blocks = originals.iter().map(|held| &held.block);
        let merged = match originals.as_slice() {
            [only] => Some(only.block.clone()),
            _ => CodedBlock::mix(blocks, random),
        };
        merged.map(|block| holding.insert(Held { block, hops: 0 }));
    }
}

#[cfg(test)]
mod tests {
    use super::super::chunks::{ChunkSet, numbered};
    use super::*;
    use crate::ObjectId;

    fn generation(object: u32) -> GenerationId {
        GenerationId { object: ObjectId(object), index: 0 }
    }

    /// A store after caching, in order, blocks of size 1 given as an object and coefficients.
    fn filled(capacity: u64, replacement: Replacement, blocks: &[(u32, [u8; 4])]) -> BlockStore {
        let mut store = BlockStore::new(capacity, replacement);
        let mut random = Random::stream(1, &[]);
        for (object, coefficients) in blocks {
            store.insert(generation(*object), CodedBlock::new(coefficients, &[]), 1, &mut random);
        }
        store
    }

    fn chunks_of_each_block(store: &BlockStore, object: u32) -> Vec<ChunkSet> {
        let blocks = store.get(generation(object)).into_iter().flat_map(Holding::blocks);
        blocks.map(|held| ChunkSet::of(&held.block)).collect()
    }

    const THREE_AND_A_NEWCOMER: [(u32, [u8; 4]); 4] =
        [(1, [1, 0, 0, 0]), (1, [0, 1, 0, 0]), (1, [0, 0, 1, 0]), (2, [1, 0, 0, 0])];

    #[test]
    fn originals_are_coded_into_one_block_instead_of_evicted() {
        let store = filled(3, Replacement::Code, &THREE_AND_A_NEWCOMER);
        assert_eq!((chunks_of_each_block(&store, 1), store.used), (vec![numbered(&[1, 2, 3])], 2));
    }

    #[test]
    fn plain_replacement_discards_only_what_it_must() {
        let store = filled(3, Replacement::Discard, &THREE_AND_A_NEWCOMER);
        assert_eq!((store.get(generation(1)).unwrap().known().len(), store.used), (2, 3));
    }

    #[test]
    fn originals_within_a_coded_block_go_first() {
        let blocks = [(1, [1, 0, 0, 0]), (1, [0, 0, 0, 1]), (1, [2, 3, 4, 0]), (2, [1, 0, 0, 0])];
        let store = filled(3, Replacement::Code, &blocks);
        assert_eq!(chunks_of_each_block(&store, 1), [numbered(&[4]), numbered(&[1, 2, 3])]);
    }

    #[test]
    fn coded_blocks_are_discarded_last() {
        let store = filled(
            2,
            Replacement::Code,
            &[(1, [2, 3, 0, 0]), (1, [0, 0, 4, 5]), (2, [1, 0, 0, 0])],
        );
        assert_eq!((chunks_of_each_block(&store, 1).len(), store.used), (1, 2));
    }

    #[test]
    fn the_least_recently_used_generation_goes_whole_when_it_must() {
        let mut store = filled(2, Replacement::Code, &[(1, [1, 0, 0, 0]), (2, [1, 0, 0, 0])]);
        store.touch(generation(1));
        store.insert(
            generation(3),
            CodedBlock::original(4, 0, &[]),
            1,
            &mut Random::stream(1, &[]),
        );
        assert_eq!(
            [1, 2, 3].map(|object| store.get(generation(object)).is_some()),
            [true, false, true]
        );
    }

    #[test]
    fn a_dependent_block_evicts_nothing() {
        let store = filled(
            2,
            Replacement::Code,
            &[(1, [1, 0, 0, 0]), (2, [1, 3, 0, 0]), (2, [2, 6, 0, 0])],
        );
        assert!(store.get(generation(1)).is_some());
    }
}
