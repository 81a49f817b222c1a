//! Data sets as versions in segments. Each request makes a version, which is kept for a while.

use std::collections::VecDeque;

use super::{Query, sign};
use crate::wire::{Component, Data, WireName};

const SEGMENT_SIZE: usize = 8_000;
/// Beyond either, the oldest versions go, though never the newest.
const MOST_VERSIONS: usize = 64;
const MOST_BYTES: usize = 16 << 20;

struct Version {
    name: WireName,
    content: Vec<u8>,
}

impl Version {
    fn last_segment(&self) -> u64 {
        (self.content.len().saturating_sub(1) / SEGMENT_SIZE) as u64
    }

    fn segment(&self, number: u64) -> Data {
        let bytes = self.content.chunks(SEGMENT_SIZE).nth(number as usize).unwrap_or_default();
        sign(
            self.name.numbered(Component::SEGMENT, number),
            bytes.into(),
            Some(self.last_segment()),
        )
    }
}

#[derive(Default)]
pub(super) struct Versions {
    kept: VecDeque<Version>,
    latest: u64,
}

impl Versions {
    /// Gives the first segment.
    pub fn publish(&mut self, query: &Query, content: Vec<u8>) -> Data {
        self.latest = query.unix_ms.max(self.latest + 1);
        let version =
            Version { name: query.name.numbered(Component::VERSION, self.latest), content };
        let first = version.segment(0);
        // One that has gone out whole must not displace one that is still being read.
        if version.last_segment() > 0 {
            let bytes =
                |kept: &VecDeque<Version>| kept.iter().map(|v| v.content.len()).sum::<usize>();
            while self.kept.len() >= MOST_VERSIONS || bytes(&self.kept) > MOST_BYTES {
                self.kept.pop_front();
            }
            self.kept.push_back(version);
        }
        first
    }

    pub fn segment(&self, name: &WireName) -> Option<Data> {
        let version = self.kept.iter().find(|version| name.starts_with(&version.name))?;
        let number = name.components().last().filter(|last| last.kind == Component::SEGMENT);
        let number = number.map_or(Ok(0), |number| number.number()).ok()?;
        (number <= version.last_segment()).then(|| version.segment(number))
    }
}
