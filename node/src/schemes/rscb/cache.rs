//! Puts a store of blocks in the place of a node's ordinary content store.

use super::store::{BlockStore, Blocks, Condense};
use crate::coding::{CodedBlock, Generation, GenerationId};
use crate::forwarder::Router;
use crate::tables::Item;
use crate::wire::{Component, Name};

/// A store of the node's capacity, which takes over the chunks that were preloaded.
pub(super) fn take_over<B: Blocks>(
    router: &mut Router,
    size: u32,
    condense: Option<Condense<B>>,
) -> BlockStore<B> {
    let mut store = BlockStore::new(router.store.capacity(), condense);
    let preloaded: Vec<_> = router.store.names().filter_map(|name| name.chunk()).collect();
    for chunk in preloaded {
        let Some((generation, position)) = Generation::of_chunk(&router.world, chunk, size) else {
            continue;
        };
        let block = generation.original(&router.world, position);
        store.insert(generation.id, block, block_size(router, &generation), &mut router.random);
    }
    router.store.clear();
    (router.store.turnover, store.turnover) = Default::default();
    store
}

/// A block takes the room of its generation's first chunk; its coefficients are free.
pub(super) fn block_size(router: &Router, generation: &Generation) -> u64 {
    router.store.room_for(Item::Chunk(generation.chunk(0)))
}

/// Adds the blocks that entered and left `store` to the node's counters.
pub(super) fn count_turnover<B>(router: &mut Router, store: &mut BlockStore<B>, measured: bool) {
    let (entered, left) = std::mem::take(&mut store.turnover);
    let tally = router.counters.tally(measured);
    tally.insertions += entered;
    tally.evictions += left;
}

/// A name for each block: an original's own, or its generation's followed by its coefficients.
pub(super) fn names<B: Blocks>(router: &Router, store: &BlockStore<B>, size: u32) -> Vec<Name> {
    let name = |(id, block): (GenerationId, &CodedBlock)| {
        let generation = Generation::new(&router.world, id, size)?;
        Some(match block.original_index() {
            Some(position) => Name::Chunk(generation.chunk(position)),
            None => Name::Other(
                generation
                    .name(&router.world.catalogue)
                    .child(Component::GENERIC, block.coefficients()),
            ),
        })
    };
    store.blocks().filter_map(name).collect()
}
