//! Finds Data from outside the catalogue by a prefix or a digest, and tells namesakes apart.

use std::ops::Bound;

use super::{Found, Held, Store};
use crate::wire::{ChunkId, Component, Data, Name, Names, WireName};

/// The name of the Data that is kept under `key`.
fn plain_name(key: &WireName) -> WireName {
    key.split_digest().map_or_else(|| key.clone(), |(name, _)| WireName::from_valid(name))
}

impl Store {
    /// The first usable match in the order of full names, as in NFD.
    pub(super) fn search(
        &self,
        name: &WireName,
        can_be_prefix: bool,
        usable: impl Fn(&Held) -> bool,
    ) -> Option<Found<'_>> {
        let find = |key: &Name| self.find(key).filter(|found| usable(found.held));
        let digest_of = |found: &Found| found.data().digest(&*self.catalogue);
        if let Some((plain, digest)) = name.split_digest() {
            let first = find(&self.catalogue.name(plain).ok()?).filter(|f| digest_of(f) == digest);
            return first.or_else(|| self.namesake(name).filter(|found| usable(found.held)));
        }
        // Of the packets of exactly this name, the first to come is not in its place in the order.
        let exact = |name: &WireName| {
            let first = find(&Name::Other(name.clone()));
            if self.namesakes == 0 {
                return first;
            }
            let full = [name.bytes(), &[Component::IMPLICIT_DIGEST as u8]].concat();
            let mut further = self.keys_under(&full).filter_map(|key| self.namesake(key));
            first.into_iter().chain(further.find(|found| usable(found.held))).min_by_key(digest_of)
        };
        if !can_be_prefix {
            return exact(name);
        }
        let object = self.catalogue.object_named(name.bytes());
        object.and_then(|object| find(&Name::Chunk(ChunkId { object, segment: 0 }))).or_else(|| {
            let is_usable = |key: &&WireName| find(&Name::Other((*key).clone())).is_some();
            exact(&plain_name(self.keys_under(name.bytes()).find(is_usable)?))
        })
    }

    fn keys_under<'a>(&'a self, prefix: &'a [u8]) -> impl Iterator<Item = &'a WireName> {
        let later = self.ordered.range::<[u8], _>((Bound::Included(prefix), Bound::Unbounded));
        later.map(|(key, _)| key).take_while(move |key| key.bytes().starts_with(prefix))
    }

    fn namesake(&self, full_name: &WireName) -> Option<Found<'_>> {
        let found = self.find(&Name::Other(full_name.clone()))?;
        Some(Found { name: Name::Other(plain_name(full_name)), ..found })
    }

    /// The name to keep `data` under; `None` if that could be mistaken for another's full name,
    /// or if it is an object's metadata, which is not to take a chunk's place.
    pub(super) fn key_for(&self, data: &Data, name: &WireName) -> Option<Name> {
        let first = self.find(&data.name).map(|found| found.held.body == data.body);
        if name.split_digest().is_some() || self.catalogue.is_metadata(name) {
            return None;
        } else if first == Some(true) || first.is_none() && self.namesakes == 0 {
            return Some(data.name.clone());
        }
        let full = name.child(Component::IMPLICIT_DIGEST, &data.digest(&*self.catalogue));
        let is_further = first.is_some() || self.ordered.contains_key(&full);
        Some(if is_further { Name::Other(full) } else { data.name.clone() })
    }
}
