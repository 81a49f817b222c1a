//! The NDNLPv2 packet: link-layer fields round a fragment of a network-layer packet.

use super::tlv::{self, Element, Reader};
use super::{Attempt, Class, Malformed, NackReason, Served, Stamp, Tags, Via};

pub(super) const LP_PACKET: u64 = 100;
pub(super) const FRAGMENT: u64 = 80;
const SEQUENCE: u64 = 81;
const FRAG_INDEX: u64 = 82;
const FRAG_COUNT: u64 = 83;
const PIT_TOKEN: u64 = 98;
const NACK: u64 = 800;
const NACK_REASON: u64 = 801;
const CACHE_POLICY: u64 = 820;
const CACHE_POLICY_TYPE: u64 = 821;
const NO_CACHE: u64 = 1;
pub(super) const CONGESTION_MARK: u64 = 832;
// Types in 800..=959 that 4 divides may be ignored, so other forwarders accept these.
const TRAIL: u64 = 900;
const MARK: u64 = 904;
const VIA: u64 = 908;
const REPEAT: u64 = 912;

const TRAIL_LENGTH: usize = 7;
const MARK_LENGTH: usize = 9;

/// Bytes that a downstream puts on an Interest, to get them back on the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PitToken {
    length: u8,
    bytes: [u8; 32],
}

impl PitToken {
    pub fn new(value: &[u8]) -> Result<Self, Malformed> {
        let mut bytes = [0; 32];
        let room = bytes.get_mut(..value.len()).filter(|room| !room.is_empty());
        room.ok_or(Malformed("a PIT token is not 1 to 32 bytes long"))?.copy_from_slice(value);
        Ok(Self { length: value.len() as u8, bytes })
    }

    fn value(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }
}

/// The fields that describe the network-layer packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LinkHeader {
    pub token: Option<PitToken>,
    pub nack: Option<NackReason>,
    pub tags: Tags,
    /// The class and time stamp of a frame from a ccnemu node; `None` from other software.
    pub trail: Option<(Class, Stamp)>,
}

/// One LpPacket, or a bare network-layer packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fragment<'a> {
    pub header: LinkHeader,
    pub sequence: Option<u64>,
    pub index: u64,
    pub count: u64,
    /// Empty in an idle packet.
    pub bytes: &'a [u8],
}

impl LinkHeader {
    #[inline]
    pub(super) fn size(&self) -> usize {
        self.token.map_or(0, |token| 2 + token.value().len())
            + self.nack.map_or(0, |_| 9)
            + if self.tags.congested { 5 } else { 0 }
            + self.trail.map_or(0, |_| 4 + TRAIL_LENGTH)
            + if self.tags.mark_owner == 0 { 0 } else { 4 + MARK_LENGTH }
            + if self.tags.via == Via::FREE { 0 } else { 8 }
            + if self.tags.attempt.is_repeat() { 8 } else { 0 }
    }

    fn put(&self, out: &mut Vec<u8>) {
        let tags = &self.tags;
        if let Some(token) = &self.token {
            tlv::put(out, PIT_TOKEN, token.value());
        }
        if let Some(reason) = self.nack {
            // NFD writes 0 for no reason, and python-ndn would take a Nack without one for an Interest.
            let number = if reason == NackReason::Unspecified { 0 } else { reason as u64 };
            tlv::put_header(out, NACK, 5);
            tlv::put_number(out, NACK_REASON, number);
        }
        if tags.congested {
            tlv::put_number(out, CONGESTION_MARK, 1);
        }
        if let Some((class, stamp)) = self.trail {
            let flags = [
                tags.measured,
                tags.missed,
                tags.shared,
                tags.served == Served::Cache,
                tags.prefetch,
            ];
            tlv::put_header(out, TRAIL, TRAIL_LENGTH);
            let base = class as u8 | u8::from(tags.attempt == Attempt::FIRST) << 7;
            out.push((2..).zip(flags).fold(base, |all, (bit, on)| all | u8::from(on) << bit));
            out.extend_from_slice(&tags.hops.to_be_bytes());
            out.extend_from_slice(&stamp.0.to_be_bytes());
        }
        if tags.mark_owner != 0 {
            tlv::put_header(out, MARK, MARK_LENGTH);
            out.push(tags.mark_owner);
            out.extend(tags.mark.iter().flat_map(|value| value.to_be_bytes()));
        }
        if tags.via != Via::FREE {
            tlv::put(out, VIA, &tags.via.0.to_be_bytes());
        }
        if tags.attempt.is_repeat() {
            tlv::put(out, REPEAT, &tags.attempt.0.to_be_bytes());
        }
    }

    fn read(&mut self, field: Element) -> Result<(), Malformed> {
        let tags = &mut self.tags;
        match (field.kind, field.value) {
            (NACK, value) => self.nack = Some(nack_reason(value)?),
            (TRAIL, &[flags, high, low, a, b, c, d]) => {
                let class = [Class::Interest, Class::Data, Class::Control, Class::Other];
                let class = class[usize::from(flags & 3)];
                let flag = |bit: u8| flags >> bit & 1 == 1;
                (tags.measured, tags.missed, tags.shared) = (flag(2), flag(3), flag(4));
                tags.served = if flag(5) { Served::Cache } else { Served::Producer };
                tags.prefetch = flag(6);
                tags.control = class == Class::Control;
                tags.attempt = if flag(7) { Attempt::FIRST } else { Attempt::UNKNOWN };
                tags.hops = u16::from_be_bytes([high, low]);
                self.trail = Some((class, Stamp(u32::from_be_bytes([a, b, c, d]))));
            }
            (MARK, &[owner, a, b, c, d, e, f, g, h]) => {
                tags.mark_owner = owner;
                tags.mark = [[a, b, c, d], [e, f, g, h]].map(u32::from_be_bytes);
            }
            (VIA, &[a, b, c, d]) => tags.via = Via(u32::from_be_bytes([a, b, c, d])),
            (REPEAT, &[a, b, c, d]) => {
                tags.attempt = Attempt(u32::from_be_bytes([a | 0x80, b, c, d]));
            }
            (CONGESTION_MARK, _) => tags.congested = field.number()? > 0,
            (PIT_TOKEN, value) => self.token = Some(PitToken::new(value)?),
            (CACHE_POLICY, value) => {
                tags.no_cache = Reader::new(value).expect(CACHE_POLICY_TYPE)?.number()? == NO_CACHE;
            }
            (kind @ 800..=959, _) if kind % 4 == 0 => {}
            _ => return Err(Malformed("an unknown link-layer field")),
        }
        Ok(())
    }
}

fn nack_reason(value: &[u8]) -> Result<NackReason, Malformed> {
    let reason = Reader::new(value).next().transpose()?.filter(|field| field.kind == NACK_REASON);
    Ok(match reason.map(|field| field.number()).transpose()? {
        Some(50) => NackReason::Congestion,
        Some(100) => NackReason::Duplicate,
        Some(150) => NackReason::NoRoute,
        _ => NackReason::Unspecified,
    })
}

impl<'a> Fragment<'a> {
    /// A packet that needs no splitting.
    pub fn whole(header: LinkHeader, bytes: &'a [u8]) -> Self {
        Self { header, sequence: None, index: 0, count: 1, bytes }
    }

    /// Reads the first element of `bytes`; what follows it is padding.
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Malformed> {
        Self::decode_with_stamp_offset(bytes).map(|(fragment, _)| fragment)
    }

    pub(super) fn decode_with_stamp_offset(bytes: &'a [u8]) -> Result<(Self, usize), Malformed> {
        let outer = Reader::new(bytes).element()?;
        if outer.kind != LP_PACKET {
            return Ok((Self::whole(LinkHeader::default(), outer.whole), 0));
        }
        let (mut fragment, mut stamp_at) = (Self::whole(LinkHeader::default(), &[]), 0);
        let mut fields = Reader::new(outer.value);
        while let Some(field) = fields.next().transpose()? {
            match field.kind {
                FRAGMENT => fragment.bytes = field.value,
                SEQUENCE => fragment.sequence = Some(field.number()?),
                FRAG_INDEX => fragment.index = field.number()?,
                FRAG_COUNT => fragment.count = field.number()?,
                _ => fragment.header.read(field)?,
            }
            if field.kind == TRAIL && field.value.len() == TRAIL_LENGTH {
                stamp_at = outer.whole.len() - fields.rest().len() - 4;
            }
        }
        if fragment.index >= fragment.count {
            return Err(Malformed("a fragment's index is beyond its count"));
        }
        Ok((fragment, stamp_at))
    }

    /// The size of the value of the LpPacket for fragment `index` of `count`.
    #[inline]
    pub(super) fn value_size(header: usize, index: u64, count: u64, bytes: usize) -> usize {
        let numbering = match count {
            1 => 0,
            _ => 10 + 2 + tlv::number_size(index) + 2 + tlv::number_size(count),
        };
        numbering + header + tlv::size(FRAGMENT, bytes)
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        let size = Self::value_size(self.header.size(), self.index, self.count, self.bytes.len());
        tlv::put_header(out, LP_PACKET, size);
        if self.count > 1 {
            tlv::put(out, SEQUENCE, &self.sequence.unwrap_or(0).to_be_bytes());
            tlv::put_number(out, FRAG_INDEX, self.index);
            tlv::put_number(out, FRAG_COUNT, self.count);
        }
        self.header.put(out);
        tlv::put(out, FRAGMENT, self.bytes);
    }
}
