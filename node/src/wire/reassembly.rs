//! Puts the fragments that arrive on one face together again.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};

use super::{Fragment, LinkHeader, Malformed};

const MOST_FRAGMENTS: u64 = 20_000;
const LARGEST_PACKET: usize = 2 << 20;
/// Links keep order, so only packets that lost a fragment linger; the oldest makes way.
const MOST_PARTIAL: usize = 8;

/// A whole network-layer packet.
#[derive(Debug)]
pub struct Assembled<'a> {
    pub header: LinkHeader,
    pub bytes: Cow<'a, [u8]>,
}

#[derive(Debug, Default)]
struct Partial {
    first_sequence: u64,
    count: u64,
    size: usize,
    header: LinkHeader,
    pieces: BTreeMap<u64, Vec<u8>>,
}

#[derive(Debug, Default)]
pub struct Reassembler {
    partial: VecDeque<Partial>,
}

impl Reassembler {
    /// Takes a fragment, and gives back the packet that it completes.
    pub fn push<'a>(&mut self, fragment: Fragment<'a>) -> Result<Option<Assembled<'a>>, Malformed> {
        let Fragment { header, sequence, index, count, bytes } = fragment;
        if count == 1 {
            return Ok((!bytes.is_empty()).then_some(Assembled { header, bytes: bytes.into() }));
        }
        let sequence = sequence.ok_or(Malformed("a fragment has no sequence number"))?;
        let at = self.find_or_start(sequence.wrapping_sub(index), count);
        let partial = &mut self.partial[at];
        partial.size += bytes.len();
        if count != partial.count || count > MOST_FRAGMENTS || partial.size > LARGEST_PACKET {
            self.partial.remove(at);
            return Err(Malformed("fragments disagree or make too large a packet"));
        }
        // NFD may mark any fragment.
        let congested = partial.header.tags.congested || header.tags.congested;
        if index == 0 {
            partial.header = header;
        }
        partial.header.tags.congested = congested;
        partial.pieces.insert(index, bytes.to_vec());
        if (partial.pieces.len() as u64) < count {
            return Ok(None);
        }
        // The packet is due when its last frame is.
        let header = LinkHeader { trail: header.trail, ..partial.header };
        let pieces: Vec<_> = std::mem::take(&mut partial.pieces).into_values().collect();
        self.partial.remove(at);
        Ok(Some(Assembled { header, bytes: pieces.concat().into() }))
    }

    fn find_or_start(&mut self, first_sequence: u64, count: u64) -> usize {
        self.partial.iter().rposition(|p| p.first_sequence == first_sequence).unwrap_or_else(|| {
            if self.partial.len() == MOST_PARTIAL {
                self.partial.pop_front();
            }
            self.partial.push_back(Partial { first_sequence, count, ..Partial::default() });
            self.partial.len() - 1
        })
    }
}
