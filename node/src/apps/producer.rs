//! The producer of the catalogue's objects.
//!
//! A chunk is `/prefix/7/seg=0`. ndn-tools insist on a version, so each object also has metadata
//! that names one, and the same content under `/prefix/7/v=1`.

use super::publication::{METADATA, UNVERSIONED, metadata};
use crate::ObjectId;
use crate::forwarder::Router;
use crate::wire::{ChunkId, Component, Data, Interest, Name, WireName, tlv};
use crate::world::{Catalogue, Content, World};

/// The objects never change.
const VERSION: u64 = 1;
const MISSING: (u64, &[u8]) = (Component::KEYWORD, b"missing");

/// The Data that answers `interest`, if this node produces it.
#[inline]
pub(crate) fn produce(router: &Router, interest: &Interest) -> Option<Data> {
    let world = &router.world;
    match &interest.name {
        Name::Chunk(chunk) => router.produces(chunk.object).then(|| world.produce(*chunk)),
        Name::Other(_) if !router.is_producer => None,
        Name::Other(name) => {
            let object = world.catalogue.object_of(&interest.name)?;
            router
                .produces(object)
                .then(|| matching(world, object, name, interest.can_be_prefix))?
        }
    }
}

/// The first of the object's packets that `asked` matches.
fn matching(world: &World, object: ObjectId, asked: &WireName, is_prefix: bool) -> Option<Data> {
    let names = &world.catalogue;
    if let Some((name, digest)) = asked.split_digest() {
        let data = matching(world, object, &WireName::from_valid(name), false)?;
        return (data.digest(names) == digest).then_some(data);
    }
    let last = asked.components().last().filter(|last| last.kind == Component::SEGMENT);
    let segment = last.map_or(Ok(0), |last| last.number()).ok()?.try_into().ok();
    let chunk = ChunkId { object, segment: segment.filter(|&at| at < names.chunks(object))? };
    let matches = |name: &WireName| name == asked || is_prefix && name.starts_with(asked);
    if matches(&names.wire_name(&Name::Chunk(chunk))) {
        return Some(world.produce(chunk));
    }
    let prefix = names.object_name(object);
    let versioned = prefix.numbered(Component::VERSION, VERSION);
    let alias = versioned.numbered(Component::SEGMENT, chunk.segment.into());
    if matches(&alias) {
        let (freshness, last) = (names.content(object).freshness(), names.chunks(object) - 1);
        let payload = world.original(chunk);
        return Some(Data::sign(Name::Other(alias), &payload, freshness, Some(last.into()), names));
    }
    let under = Some(prefix.child(METADATA.0, METADATA.1)).filter(|it| asked.starts_with(it))?;
    let content = [tlv::wrapped(tlv::NAME, versioned.bytes()), tlv::wrapped(UNVERSIONED, &[])];
    let data = metadata(&under, VERSION, content.concat());
    matches(&names.wire_name(&data.name)).then_some(data)
}

/// Whether this node is a producer that `interest` was meant to reach and get no answer from.
#[inline]
pub(crate) fn is_ignored(router: &Router, interest: &Interest) -> bool {
    let Name::Other(name) = &interest.name else { return false };
    let catalogue = &router.world.catalogue;
    missing_under(name, catalogue).is_some_and(|content| content.producers.contains(&router.id))
}

/// Whether `name` is one that a workload of `missing` names asks for.
pub(crate) fn is_missing(name: &Name, catalogue: &Catalogue) -> bool {
    matches!(name, Name::Other(name) if missing_under(name, catalogue).is_some())
}

/// `/prefix/32=missing/seq=<serial>`, which is routed like the content's objects and is none.
pub(super) fn missing_name(content: &Content, serial: u64) -> WireName {
    content.prefix.child(MISSING.0, MISSING.1).numbered(Component::SEQUENCE, serial)
}

fn missing_under<'a>(name: &WireName, catalogue: &'a Catalogue) -> Option<&'a Content> {
    let mut prefixes = name.prefixes().skip(1);
    let (keyword, prefix) = (prefixes.next()?, prefixes.next()?);
    let is_missing = keyword[prefix.len()..] == tlv::wrapped(MISSING.0, MISSING.1);
    Some(&catalogue.contents()[catalogue.find(prefix).filter(|_| is_missing)?])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::examples;

    /// The name and content of the answer for `/video/7`, which has three chunks.
    fn answer(uri: &str, is_prefix: bool) -> Option<(String, Vec<u8>)> {
        let world = examples::world(1, &[]);
        let data = matching(&world, ObjectId(6), &uri.parse().unwrap(), is_prefix)?;
        Some((world.catalogue.wire_name(&data.name).to_string(), data.body.content().to_vec()))
    }

    fn chunk(segment: u32) -> Data {
        examples::world(1, &[]).produce(ChunkId { object: ObjectId(6), segment })
    }

    #[test]
    fn a_chunk_is_found_by_its_own_digest_alone() {
        let digest = chunk(2).digest(&examples::world(1, &[]).catalogue);
        let digest = digest.map(|byte| format!("{byte:02x}")).concat();
        let found = |at| answer(&format!("/video/7/seg={at}/sha256digest={digest}"), false);
        assert_eq!(found(2), Some(("/video/7/seg=2".into(), chunk(2).body.content().into())));
        assert_eq!([found(1), found(3)], [None, None]);
    }

    #[test]
    fn metadata_names_a_version_with_the_same_content() {
        let (name, content) = answer("/video/7/32=metadata", true).unwrap();
        assert_eq!(name, "/video/7/32=metadata/v=1/seg=0");
        assert!(content.starts_with(b"\x07\x0d\x08\x05video\x08\x017\x36\x01\x01"));
        assert_eq!(answer("/video/7/v=1/seg=1", false).unwrap().1, chunk(1).body.content());
        assert_eq!(answer("/video/7/v=1", true).unwrap().0, "/video/7/v=1/seg=0");
        assert_eq!(answer("/video/7", true).unwrap().0, "/video/7/seg=0");
    }

    #[test]
    fn other_names_under_an_object_have_no_answer() {
        for rest in ["", "/v=1", "/32=metadata", "/v=2/seg=0", "/v=1/seg=3", "/x/seg=0"] {
            assert_eq!(answer(&format!("/video/7{rest}"), false), None, "{rest}");
        }
    }
}
