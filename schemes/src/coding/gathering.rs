//! The blocks of one generation that have been fetched for a consumer, and where each came from.

use ccnemu_node::packet::{Attempt, Data, Tags};
use ccnemu_node::world::World;

use super::{CodedBlock, Decoder, Generation};

pub(crate) struct Gathering {
    pub generation: Generation,
    decoder: Decoder,
    /// Of the useful blocks.
    arrivals: Vec<Tags>,
}

impl Gathering {
    pub fn new(generation: Generation) -> Self {
        let decoder = Decoder::new(generation.width, generation.length);
        Self { generation, decoder, arrivals: Vec::new() }
    }

    pub fn rank(&self) -> usize {
        self.decoder.rank()
    }

    pub fn missing(&self) -> usize {
        self.generation.width - self.rank()
    }

    /// Says whether the block raised the rank.
    pub fn insert(&mut self, block: &CodedBlock, tags: Tags) -> bool {
        let is_useful = self.decoder.insert(block);
        self.arrivals.extend(is_useful.then_some(tags));
        is_useful
    }

    /// The chunks, once none is missing, each tagged as one of the blocks was. Their wait was for
    /// the whole generation, so it is no round trip.
    pub fn decode(&self, world: &World) -> impl Iterator<Item = Data> {
        self.arrivals.iter().enumerate().filter_map(move |(position, &tags)| {
            let tags = Tags { shared: true, attempt: Attempt::FIRST, congested: false, ..tags };
            let bytes = self.decoder.original(position)?;
            Some(Data { tags, ..self.generation.decoded(world, position, bytes) })
        })
    }
}
