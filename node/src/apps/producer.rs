//! The producer of the catalogue's objects.

use crate::forwarder::Router;
use crate::wire::{ChunkId, Data, Interest, Name, WireName, tlv};
use crate::world::{Catalogue, Content};

const MISSING: (u64, &[u8]) = (32, b"missing");
const SEQUENCE_NUMBER: u64 = 58;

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

/// Whether this node is a producer that `interest` was meant to reach and get no answer from.
#[inline]
pub(crate) fn is_ignored(router: &Router, interest: &Interest) -> bool {
    let Name::Other(name) = &interest.name else { return false };
    let catalogue = &router.world.catalogue;
    missing_under(name, catalogue).is_some_and(|content| content.producers.contains(&router.id))
}

/// `/prefix/32=missing/seq=<serial>`, which is routed like the content's objects and is none.
pub(super) fn missing_name(content: &Content, serial: u64) -> WireName {
    content.prefix.child(MISSING.0, MISSING.1).numbered(SEQUENCE_NUMBER, serial)
}

fn missing_under<'a>(name: &WireName, catalogue: &'a Catalogue) -> Option<&'a Content> {
    let mut prefixes = name.prefixes().skip(1);
    let (keyword, prefix) = (prefixes.next()?, prefixes.next()?);
    let is_missing = keyword[prefix.len()..] == tlv::wrapped(MISSING.0, MISSING.1);
    Some(&catalogue.contents()[catalogue.find(prefix).filter(|_| is_missing)?])
}
