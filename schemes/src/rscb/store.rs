//! A content store for original and coded blocks, with algorithm 5's replacement.

use std::collections::BTreeMap;

use ccnemu_node::Random;
use ccnemu_node::scheme::Map;

use crate::coding::{CodedBlock, GenerationId};

/// Independent blocks of one generation.
pub(super) trait Blocks: Default {
    /// Their number, which is also their rank.
    fn len(&self) -> usize;
    fn blocks(&self) -> impl Iterator<Item = &CodedBlock>;
    /// Whether `block` follows from them.
    fn spans(&self, block: &CodedBlock) -> bool;
    /// Adds a block that does not follow from them.
    fn add(&mut self, block: CodedBlock);
    /// Removes the one at `position` of [`Blocks::blocks`].
    fn remove(&mut self, position: usize);
}

/// Shrinks a generation towards a number of blocks, before any is discarded at random.
pub(super) type Condense<B> = fn(&mut B, usize, &mut Random);

/// Blocks by generation, within a capacity. Room is taken from the least recently used generation.
#[derive(Debug)]
pub(super) struct BlockStore<B> {
    capacity: u64,
    used: u64,
    condense: Option<Condense<B>>,
    entries: Map<GenerationId, Entry<B>>,
    by_last_use: BTreeMap<u64, GenerationId>,
    uses: u64,
    pub(super) turnover: Turnover,
}

/// Blocks that entered and left since they were last counted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Turnover {
    pub entered: u64,
    pub left: u64,
}

#[derive(Debug)]
struct Entry<B> {
    held: B,
    block_size: u64,
    last_use: u64,
}

impl<B: Blocks> BlockStore<B> {
    /// A store of `capacity`, in the unit that block sizes will be given in.
    pub(super) fn new(capacity: u64, condense: Option<Condense<B>>) -> Self {
        Self {
            capacity,
            used: 0,
            condense,
            entries: Map::default(),
            by_last_use: BTreeMap::new(),
            uses: 0,
            turnover: Turnover::default(),
        }
    }

    pub(super) fn get(&self, generation: GenerationId) -> Option<&B> {
        self.entries.get(&generation).map(|entry| &entry.held)
    }

    /// Every block, from the least recently used generation on.
    pub(super) fn blocks(&self) -> impl Iterator<Item = (GenerationId, &CodedBlock)> {
        let blocks_of = |&id| self.entries[&id].held.blocks().map(move |block| (id, block));
        self.by_last_use.values().flat_map(blocks_of)
    }

    /// Marks a generation as just used.
    pub(super) fn touch(&mut self, generation: GenerationId) {
        let Some(entry) =
            self.entries.get_mut(&generation).filter(|entry| entry.last_use < self.uses)
        else {
            return;
        };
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
        while self.capacity - self.used < size {
            self.release(size - (self.capacity - self.used), random);
        }
        let entry = self.entries.entry(generation).or_insert_with(|| {
            self.uses += 1;
            self.by_last_use.insert(self.uses, generation);
            Entry { held: B::default(), block_size: size, last_use: self.uses }
        });
        // Decoding can show that a block which was held had become redundant.
        let before = entry.held.len() as u64;
        entry.held.add(block);
        let redundant = (before + 1).saturating_sub(entry.held.len() as u64);
        self.used = self.used + size - redundant * size;
        self.turnover.entered += 1;
        self.turnover.left += redundant;
    }

    pub(super) fn clear(&mut self) {
        self.turnover.left += self.blocks().count() as u64;
        *self = Self { turnover: self.turnover, ..Self::new(self.capacity, self.condense) };
    }

    /// Frees `needed`, or all that the least recently used generation takes if that is less.
    fn release(&mut self, needed: u64, random: &mut Random) {
        let (&last_use, generation) =
            self.by_last_use.first_key_value().expect("a full store has entries");
        let entry = self.entries.get_mut(generation).expect("every use belongs to an entry");
        let before = entry.held.len();
        let keep = before.saturating_sub(needed.div_ceil(entry.block_size) as usize);
        if let Some(condense) = self.condense.filter(|_| keep > 0) {
            condense(&mut entry.held, keep, random);
        }
        while entry.held.len() > keep {
            entry.held.remove(random.below(entry.held.len()));
        }
        let left = (before - entry.held.len()) as u64;
        self.used -= left * entry.block_size;
        self.turnover.left += left;
        if entry.held.len() == 0 {
            self.entries.remove(generation);
            self.by_last_use.remove(&last_use);
        }
    }
}

#[cfg(test)]
mod tests {
    use ccnemu_node::ObjectId;

    use super::super::chunks::{ChunkSet, numbered};
    use super::super::holding::Holding;
    use super::*;

    const CODING: Option<Condense<Holding>> = Some(Holding::code_instead_of_evicting);

    fn generation(object: u32) -> GenerationId {
        GenerationId { object: ObjectId(object), index: 0 }
    }

    /// A store after caching, in order, blocks of size 1 given as an object and coefficients.
    fn filled(
        capacity: u64,
        condense: Option<Condense<Holding>>,
        blocks: &[(u32, [u8; 4])],
    ) -> BlockStore<Holding> {
        let mut store = BlockStore::new(capacity, condense);
        let mut random = Random::stream(1, &[]);
        for (object, coefficients) in blocks {
            store.insert(generation(*object), CodedBlock::new(coefficients, &[]), 1, &mut random);
        }
        store
    }

    fn chunks_of_each_block(store: &BlockStore<Holding>, object: u32) -> Vec<ChunkSet> {
        let blocks = store.get(generation(object)).into_iter().flat_map(Holding::blocks);
        blocks.map(ChunkSet::of).collect()
    }

    const THREE_AND_A_NEWCOMER: [(u32, [u8; 4]); 4] =
        [(1, [1, 0, 0, 0]), (1, [0, 1, 0, 0]), (1, [0, 0, 1, 0]), (2, [1, 0, 0, 0])];

    #[test]
    fn originals_are_coded_into_one_block_instead_of_evicted() {
        let store = filled(3, CODING, &THREE_AND_A_NEWCOMER);
        assert_eq!((chunks_of_each_block(&store, 1), store.used), (vec![numbered(&[1, 2, 3])], 2));
    }

    #[test]
    fn plain_replacement_discards_only_what_it_must() {
        let store = filled(3, None, &THREE_AND_A_NEWCOMER);
        assert_eq!((store.get(generation(1)).unwrap().known().len(), store.used), (2, 3));
    }

    #[test]
    fn originals_within_a_coded_block_go_first() {
        let blocks = [(1, [1, 0, 0, 0]), (1, [0, 0, 0, 1]), (1, [2, 3, 4, 0]), (2, [1, 0, 0, 0])];
        let store = filled(3, CODING, &blocks);
        assert_eq!(chunks_of_each_block(&store, 1), [numbered(&[4]), numbered(&[1, 2, 3])]);
    }

    #[test]
    fn coded_blocks_are_discarded_last() {
        let store = filled(2, CODING, &[(1, [2, 3, 0, 0]), (1, [0, 0, 4, 5]), (2, [1, 0, 0, 0])]);
        assert_eq!((chunks_of_each_block(&store, 1).len(), store.used), (1, 2));
    }

    #[test]
    fn the_least_recently_used_generation_goes_whole_when_it_must() {
        let mut store = filled(2, CODING, &[(1, [1, 0, 0, 0]), (2, [1, 0, 0, 0])]);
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
        let store = filled(2, CODING, &[(1, [1, 0, 0, 0]), (2, [1, 3, 0, 0]), (2, [2, 6, 0, 0])]);
        assert!(store.get(generation(1)).is_some());
    }
}
