//! Ethernet frames: how a packet is split into them, and what a link needs to know of one.

use etherparse::{EtherType, Ethernet2Header, Ethernet2Slice};

use super::Names;
use super::congestion::MARK_SIZE;
use super::link::LP_PACKET;
use super::{Class, Fragment, LinkHeader, Packet, PitToken, tlv};
use crate::Time;
use crate::ids::PipeId;

pub const ETHERTYPE: u16 = 0x8624;
pub const ETHERNET_HEADER: usize = Ethernet2Header::LEN;
/// NFD drops anything shorter, even on a TAP.
pub(super) const SHORTEST_PAYLOAD: usize = 46;
/// The most that the LpPacket, its numbering and its Fragment element add to the header.
const FRAGMENT_OVERHEAD: usize = 4 + 10 + 4 + 4 + 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mac(pub [u8; 6]);

impl Mac {
    /// The address of the interface that sends into `pipe`.
    pub fn of(pipe: PipeId) -> Self {
        let [a, b, c, d] = pipe.0.to_be_bytes();
        Self([0x02, 0xcc, a, b, c, d])
    }
}

impl std::fmt::Display for Mac {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0.map(|byte| format!("{byte:02x}")).join(":"))
    }
}

/// When a frame was due to be sent or to arrive, in wrapping steps of 256 ns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp(pub(super) u32);

impl Stamp {
    pub fn of(time: Time) -> Self {
        Self(time.0.div_ceil(256) as u32)
    }

    /// The latest time that has this stamp and is not after `now`.
    pub fn before(self, now: Time) -> Time {
        let age = Self::of(now).0.wrapping_sub(self.0) as i32;
        Time((now.0.div_ceil(256).saturating_sub(age.max(0) as u64) * 256).min(now.0))
    }
}

/// How a packet is split into frames. Virtual time needs no more than this.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    header: usize,
    packet: usize,
    /// Bytes of the packet in each frame but the last.
    piece: usize,
    pub count: usize,
}

impl Layout {
    #[inline]
    pub fn of(packet: &Packet, names: &impl Names, mtu: usize) -> Self {
        Self::of_sizes(header_of(packet, Time::ZERO).size(), packet.size(names), mtu)
    }

    /// The length of the packet's frame, with its Ethernet header, if it needs only one.
    #[inline(always)]
    pub fn whole_length(packet: &Packet, names: &impl Names, mtu: usize) -> Option<usize> {
        let whole = Self::whole(header_of(packet, Time::ZERO).size(), packet.size(names));
        (whole <= mtu).then_some(ETHERNET_HEADER + whole.max(SHORTEST_PAYLOAD))
    }

    #[inline(always)]
    fn whole(header: usize, packet: usize) -> usize {
        tlv::size(LP_PACKET, Fragment::value_size(header, 0, 1, packet))
    }

    #[inline]
    fn of_sizes(header: usize, packet: usize, mtu: usize) -> Self {
        if Self::whole(header, packet) <= mtu {
            return Self { header, packet, piece: packet, count: 1 };
        }
        let piece = mtu - header - FRAGMENT_OVERHEAD;
        Self { header, packet, piece, count: packet.div_ceil(piece) }
    }

    /// The length of frame `index`, with its Ethernet header.
    #[inline]
    pub fn frame_length(&self, index: usize) -> usize {
        self.length_with(self.header, index)
    }

    /// The length that `with_congestion_mark` gives the first frame of a packet without a mark.
    pub fn marked_length(&self) -> usize {
        self.length_with(self.header + MARK_SIZE, 0)
    }

    #[inline]
    fn length_with(&self, header: usize, index: usize) -> usize {
        let bytes = self.piece.min(self.packet - index * self.piece);
        let value = Fragment::value_size(header, index as u64, self.count as u64, bytes);
        ETHERNET_HEADER + tlv::size(LP_PACKET, value).max(SHORTEST_PAYLOAD)
    }
}

#[inline]
fn header_of(packet: &Packet, due: Time) -> LinkHeader {
    let trail = Some((packet.class(), Stamp::of(due)));
    LinkHeader { nack: packet.nack(), tags: *packet.tags(), trail, token: None }
}

/// Turns packets into the frames of one pipe.
#[derive(Clone, Debug)]
pub struct Framer {
    pipe: PipeId,
    mtu: usize,
    sequence: u64,
    token: Option<PitToken>,
}

impl Framer {
    pub fn new(pipe: PipeId, mtu: usize) -> Self {
        Self { pipe, mtu, sequence: 0, token: None }
    }

    /// Has the next packet carry `token`.
    pub fn echo(&mut self, token: Option<PitToken>) {
        self.token = token;
    }

    /// Appends the frames of `packet` to `out`, telling `each` the length of each.
    /// `scratch` is a buffer to reuse.
    pub fn frames(
        &mut self,
        (packet, due): (&Packet, Time),
        names: &impl Names,
        (scratch, out): (&mut Vec<u8>, &mut Vec<u8>),
        mut each: impl FnMut(usize),
    ) {
        let header = LinkHeader { token: self.token.take(), ..header_of(packet, due) };
        let layout = Layout::of_sizes(header.size(), packet.size(names), self.mtu);
        let ethernet = Ethernet2Header {
            source: Mac::of(self.pipe).0,
            destination: Mac::of(self.pipe.reverse()).0,
            ether_type: EtherType(ETHERTYPE),
        };
        scratch.clear();
        packet.encode(names, scratch);
        let count = layout.count as u64;
        for (index, bytes) in scratch.chunks(layout.piece).enumerate() {
            let end = out.len() + layout.frame_length(index);
            out.extend_from_slice(&ethernet.to_bytes());
            let sequence = Some(self.sequence);
            Fragment { header, sequence, index: index as u64, count, bytes }.encode(out);
            out.resize(end, 0);
            self.sequence = self.sequence.wrapping_add(1);
            each(layout.frame_length(index));
        }
    }
}

/// The payload of an Ethernet frame that carries NDN.
pub fn ethernet_payload(frame: &[u8]) -> Option<&[u8]> {
    let ethernet = Ethernet2Slice::from_slice_without_fcs(frame).ok()?;
    (ethernet.ether_type() == EtherType(ETHERTYPE)).then(|| ethernet.payload_slice())
}

/// What a link reads from a frame in order to schedule and count it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameHeader {
    pub class: Class,
    /// Whether the frame is the first of its packet, and the last.
    pub first: bool,
    pub last: bool,
    /// Only frames from ccnemu nodes say whether they are measured.
    pub measured: Option<bool>,
    pub stamp: Option<Stamp>,
    stamp_at: usize,
}

impl FrameHeader {
    pub fn at(frame: &[u8]) -> Self {
        let other = Self {
            class: Class::Other,
            first: true,
            last: true,
            measured: None,
            stamp: None,
            stamp_at: 0,
        };
        let Some(Ok((fragment, offset))) =
            ethernet_payload(frame).map(Fragment::decode_with_stamp_offset)
        else {
            return other;
        };
        let trail = fragment.header.trail;
        let is_interest = fragment.index == 0 && fragment.bytes.first() != Some(&(tlv::DATA as u8));
        Self {
            class: trail.map_or(if is_interest { Class::Interest } else { Class::Data }, |t| t.0),
            first: fragment.index == 0,
            last: fragment.index + 1 == fragment.count,
            measured: trail.map(|_| fragment.header.tags.measured),
            stamp: trail.map(|trail| trail.1),
            stamp_at: ETHERNET_HEADER + offset,
        }
    }

    /// Sets the stamp of the frame that this glance was taken of, if it has one.
    pub fn restamp(&self, frame: &mut [u8], due: Time) {
        if self.stamp.is_some() {
            frame[self.stamp_at..][..4].copy_from_slice(&Stamp::of(due).0.to_be_bytes());
        }
    }
}
