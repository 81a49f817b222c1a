//! A file as versioned segments, named and announced as ndn-tools does it.

use crate::Span;
use crate::wire::{Component, Data, Interest, Name, Payload, WireName, tlv};
use crate::world::Catalogue;

/// The keyword component `32=metadata`, under which a consumer asks for the latest version.
pub(super) const METADATA: (u64, &[u8]) = (Component::KEYWORD, b"metadata");
/// In metadata: the segments also have names without the version. Other software ignores it.
pub(super) const UNVERSIONED: u64 = 900;
const FRESHNESS: Span = Span::secs(10);
/// Short, so that no cache hides a newer version.
const METADATA_FRESHNESS: Span = Span::millis(10);

pub struct Publication {
    metadata: WireName,
    version: u64,
    /// The prefix with its version.
    pub name: WireName,
    bytes: Vec<u8>,
    chunk_size: usize,
}

impl Publication {
    /// `chunk_size` is above zero.
    pub fn new(prefix: &WireName, version: u64, bytes: Vec<u8>, chunk_size: usize) -> Self {
        let (metadata, name) =
            (prefix.child(METADATA.0, METADATA.1), prefix.numbered(Component::VERSION, version));
        Self { metadata, version, name, bytes, chunk_size }
    }

    pub fn segments(&self) -> u64 {
        self.bytes.len().div_ceil(self.chunk_size).max(1) as u64
    }

    pub fn segment(&self, number: u64) -> Data {
        let content = self.bytes.chunks(self.chunk_size).nth(number as usize).unwrap_or_default();
        let name = self.name.numbered(Component::SEGMENT, number);
        sign(name, content.into(), FRESHNESS, self.segments() - 1)
    }

    pub fn answer(&self, interest: &Interest) -> Option<Data> {
        let Name::Other(asked) = &interest.name else { return None };
        if interest.can_be_prefix && *asked == self.metadata {
            let content = tlv::wrapped(tlv::NAME, self.name.bytes());
            return Some(metadata(asked, self.version, content));
        } else if interest.can_be_prefix && self.name.starts_with(asked) {
            return Some(self.segment(0));
        }
        let (_, number) = split_segment(asked).filter(|(name, _)| *name == self.name)?;
        (number < self.segments()).then(|| self.segment(number))
    }
}

/// The answer to an Interest for `asked`, which ends in `METADATA`.
pub(super) fn metadata(asked: &WireName, version: u64, content: Vec<u8>) -> Data {
    let name = asked.numbered(Component::VERSION, version).numbered(Component::SEGMENT, 0);
    sign(name, content, METADATA_FRESHNESS, 0)
}

fn sign(name: WireName, bytes: Vec<u8>, freshness: Span, last: u64) -> Data {
    let payload = Payload { bytes, absent: 0 };
    Data::sign(Name::Other(name), &payload, freshness, Some(last), &Catalogue::default())
}

/// A name without its final segment component, and the number in that.
pub(super) fn split_segment(name: &WireName) -> Option<(WireName, u64)> {
    let last = name.components().last().filter(|last| last.kind == Component::SEGMENT)?;
    Some((WireName::from_valid(name.prefixes().nth(1)?), last.number().ok()?))
}
