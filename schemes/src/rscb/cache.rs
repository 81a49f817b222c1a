//! Puts a store of blocks in the place of a node's ordinary content store.

use ccnemu_node::Item;
use ccnemu_node::packet::{Component, Name, Tags};
use ccnemu_node::scheme::{Context, Count};

use super::store::{BlockStore, Blocks, Condense, Turnover};
use crate::coding::{CodedBlock, Generation, GenerationId};

/// A store of the node's capacity, which takes over the chunks that were preloaded.
pub(super) fn take_over<B: Blocks>(
    cx: &mut Context,
    size: u32,
    condense: Option<Condense<B>>,
) -> BlockStore<B> {
    let mut store = BlockStore::new(cx.store().capacity(), condense);
    for chunk in cx.store_mut().drain().iter().filter_map(Name::chunk) {
        let Some((generation, position)) = Generation::of_chunk(cx.world(), chunk, size) else {
            continue;
        };
        let block = generation.original(cx.world(), position);
        store.insert(generation.id, block, block_size(cx, &generation), cx.random());
    }
    store.turnover = Turnover::default();
    store
}

/// A block takes the room of its generation's first chunk; its coefficients are free.
pub(super) fn block_size(cx: &Context, generation: &Generation) -> u64 {
    cx.store().room_for(Item::Chunk(generation.chunk(0)))
}

/// Adds the blocks that entered and left `store` to the node's counters.
pub(super) fn count_turnover<B>(cx: &mut Context, store: &mut BlockStore<B>, cause: &Tags) {
    let Turnover { entered, left } = std::mem::take(&mut store.turnover);
    cx.count(Count::Inserted, entered, cause);
    cx.count(Count::Evicted, left, cause);
}

/// A name for each block: an original's own, or its generation's followed by its coefficients.
pub(super) fn names<B: Blocks>(cx: &Context, store: &BlockStore<B>, size: u32) -> Vec<Name> {
    let name = |(id, block): (GenerationId, &CodedBlock)| {
        let generation = Generation::new(cx.world(), id, size)?;
        Some(match block.original_index() {
            Some(position) => Name::Chunk(generation.chunk(position)),
            None => Name::Other(
                generation.name(cx.catalogue()).child(Component::GENERIC, block.coefficients()),
            ),
        })
    };
    store.blocks().filter_map(name).collect()
}
