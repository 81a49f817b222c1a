//! The producer of the catalogue's objects.

use crate::forwarder::Router;
use crate::wire::{ChunkId, Data, Interest, Name};

/// The Data that answers `interest`, if this node produces it.
#[inline]
pub(crate) fn produce(router: &Router, interest: &Interest) -> Option<Data> {
    let chunk = match &interest.name {
        Name::Chunk(chunk) => *chunk,
        Name::Other(name) if interest.can_be_prefix => {
            ChunkId { object: router.world.catalogue.object_named(name.bytes())?, segment: 0 }
        }
        Name::Other(_) => return None,
    };
    router.produces(chunk.object).then(|| router.world.produce(chunk))
}
