//! Generations, the runs of an object's chunks that are coded together, and their packets.

use ccnemu_node::packet::{Component, Data, Name, Payload, WireName};
use ccnemu_node::world::{Catalogue, World};
use ccnemu_node::{ChunkId, ObjectId};
use serde::{Deserialize, Serialize};

use super::block::CodedBlock;

/// One generation of one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct GenerationId {
    pub(crate) object: ObjectId,
    pub(crate) index: u32,
}

/// A generation that exists, and the shape of its blocks. An object's last may be narrower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Generation {
    pub(crate) id: GenerationId,
    /// The number of its chunks.
    pub(crate) width: usize,
    /// The real bytes in a block's payload. A shorter last chunk is padded with zeros.
    pub(crate) length: usize,
    /// The further bytes that exist only as a length, in virtual time.
    absent: usize,
    first_segment: u32,
}

impl Generation {
    /// How many generations of `size` chunks the object has.
    pub(crate) fn count(catalogue: &Catalogue, object: ObjectId, size: u32) -> u32 {
        catalogue.chunks(object).div_ceil(size)
    }

    /// Generation `id` when objects are cut every `size` chunks; `None` past the object's end.
    pub(crate) fn new(world: &World, id: GenerationId, size: u32) -> Option<Self> {
        let first_segment = id.index.checked_mul(size)?;
        let left =
            world.catalogue.chunks(id.object).checked_sub(first_segment).filter(|&n| n > 0)?;
        let whole =
            world.catalogue.chunk_length(ChunkId { object: id.object, segment: first_segment });
        let length = whole.min(world.real_bytes());
        Some(Self {
            id,
            width: left.min(size) as usize,
            length,
            absent: whole - length,
            first_segment,
        })
    }

    /// The generation of a chunk of the catalogue, and the chunk's position in it.
    pub(crate) fn of_chunk(world: &World, chunk: ChunkId, size: u32) -> Option<(Self, usize)> {
        let id = GenerationId { object: chunk.object, index: chunk.segment / size };
        Some((Self::new(world, id, size)?, (chunk.segment % size) as usize))
    }

    /// `/prefix/<object>/seq=<index>`.
    pub(crate) fn name(&self, catalogue: &Catalogue) -> WireName {
        catalogue.object_name(self.id.object).numbered(Component::SEQUENCE, self.id.index.into())
    }

    /// The generation that `name` is, or lies under.
    pub(crate) fn named(world: &World, name: &Name, size: u32) -> Option<Self> {
        let Name::Other(name) = name else { return None };
        let mut before = 0;
        name.components().find_map(|component| {
            let object = &name.bytes()[..before];
            before += component.whole.len();
            let index =
                (component.kind == Component::SEQUENCE).then(|| component.number().ok())??;
            let object = world.catalogue.object_named(object)?;
            Self::new(world, GenerationId { object, index: index.try_into().ok()? }, size)
        })
    }

    pub(crate) fn chunk(&self, position: usize) -> ChunkId {
        ChunkId { object: self.id.object, segment: self.first_segment + position as u32 }
    }

    /// The chunk at `position` as a block. Only a producer of the object may know this.
    pub(crate) fn original(&self, world: &World, position: usize) -> CodedBlock {
        let mut bytes = world.original(self.chunk(position)).bytes;
        bytes.resize(self.length, 0);
        CodedBlock::original(self.width, position, &bytes)
    }

    /// Signed Data whose content is the block's coefficients, then its payload.
    pub(crate) fn pack(&self, world: &World, name: Name, block: &CodedBlock) -> Data {
        self.sign(world, name, &Payload { bytes: block.row().to_vec(), absent: self.absent })
    }

    /// The block in Data made by [`Generation::pack`]; `None` if damaged or of another shape.
    pub(crate) fn unpack(&self, data: &Data) -> Option<CodedBlock> {
        let row = data.body.content();
        (row.len() == self.width + self.length && data.body.is_intact())
            .then(|| CodedBlock::from_row(self.width, row))
    }

    /// The chunk at `position` from its decoded `payload`, ready for `World::verify`.
    pub(crate) fn decoded(&self, world: &World, position: usize, payload: &[u8]) -> Data {
        let chunk = self.chunk(position);
        let whole = world.catalogue.chunk_length(chunk);
        let bytes = payload[..whole.min(payload.len())].to_vec();
        self.sign(world, Name::Chunk(chunk), &Payload { absent: whole - bytes.len(), bytes })
    }

    fn sign(&self, world: &World, name: Name, payload: &Payload) -> Data {
        let freshness = world.catalogue.content(self.id.object).freshness();
        world.sign(name, payload, freshness)
    }
}

#[cfg(test)]
mod tests {
    use ccnemu_node::testing::TestNetwork;
    use ccnemu_node::{ByteSize, Random};

    use super::*;
    use crate::coding::Decoder;

    /// Objects of 2,500 bytes in chunks of 1,000.
    fn network() -> TestNetwork {
        TestNetwork::numbered(1, &[]).with_objects(10, ByteSize(2_500))
    }

    fn id(index: u32) -> GenerationId {
        GenerationId { object: ObjectId(6), index }
    }

    #[test]
    fn the_last_generation_has_what_is_left() {
        let world = network().world();
        let shape = |index| Generation::new(&world, id(index), 2).map(|g| (g.width, g.length));
        assert_eq!([0, 1, 2, u32::MAX].map(shape), [Some((2, 1_000)), Some((1, 500)), None, None]);
    }

    #[test]
    fn a_generation_is_found_by_any_name_under_its_own() {
        let world = network().world();
        let named = |uri: &str| Generation::named(&world, &Name::Other(uri.parse().unwrap()), 2);
        assert_eq!(named("/video/7/seq=1/more").unwrap().id, id(1));
        assert_eq!(
            named("/video/7/seq=1").unwrap().name(&world.catalogue).to_string(),
            "/video/7/seq=1"
        );
        assert_eq!([named("/video/7/seq=2"), named("/video/seq=0"), named("/video/7")], [None; 3]);
    }

    #[test]
    fn coded_packets_decode_to_chunks_that_verify_in_both_engines() {
        for world in [network().world(), network().with_lengths().world()] {
            let generation = Generation::new(&world, id(0), 3).unwrap();
            let originals = [0, 1, 2].map(|position| generation.original(&world, position));
            let mut decoder = Decoder::new(3, generation.length);
            let mut random = Random::stream(1, &[]);
            while !decoder.is_complete() {
                let name = Name::Other(generation.name(&world.catalogue));
                let data = generation.pack(
                    &world,
                    name,
                    &CodedBlock::mix(&originals, &mut random).unwrap(),
                );
                assert_eq!(data.body.length(), 3 + 1_000);
                decoder.insert(&generation.unpack(&data).unwrap());
            }
            let verifies = |position, from| {
                let data = generation.decoded(&world, position, decoder.original(from).unwrap());
                world.verify(generation.chunk(position), &data)
            };
            assert!((0..3).all(|position| verifies(position, position)) && !verifies(0, 1));
        }
    }
}
