//! Turns captured frames into NDN packets.

use std::sync::Arc;

use ccnemu_node::Time;
use ccnemu_node::internal::{
    Catalogue, ETHERTYPE, Fragment, Mac, Malformed, Packet, Reassembler, Tags,
};
use ccnemu_node::scheme::Map;
use etherparse::Ethernet2Slice;
use pcap_file::DataLink;

use super::packet::{CapturedPacket, Kind};
use crate::capture::Direction;

/// Senders whose fragments are being put together; a capture of more starts afresh.
const MOST_SENDERS: usize = 10_000;

pub(super) struct Frame<'a> {
    pub time: Time,
    pub link: DataLink,
    /// If the file says.
    pub hop: Option<Hop<'a>>,
    pub bytes: &'a [u8],
}

#[derive(Clone, Copy)]
pub(super) struct Hop<'a> {
    /// The capturing node and its neighbour.
    pub ends: &'a [Arc<str>; 2],
    pub direction: Direction,
}

/// Frames that gave no packet.
#[derive(Clone, Copy, Debug, Default)]
pub struct Skipped {
    pub foreign: u64,
    pub malformed: u64,
}

pub(super) struct Decoder<'a> {
    senders: Map<Mac, Reassembler>,
    no_catalogue: Catalogue,
    skipped: &'a mut Skipped,
}

struct NdnFrame<'a> {
    source: Mac,
    /// Not every link type has it.
    destination: Option<Mac>,
    payload: &'a [u8],
}

/// `None` unless the frame carries NDN.
fn decapsulate(link: DataLink, bytes: &[u8]) -> Option<NdnFrame<'_>> {
    // `tcpdump -i any` writes a header of its own: where its type and source are, and its length.
    let (type_at, source_at, length) = match link {
        DataLink::LINUX_SLL => (14, 6, 16),
        DataLink::LINUX_SLL2 => (0, 12, 20),
        DataLink::ETHERNET => {
            let frame = Ethernet2Slice::from_slice_without_fcs(bytes).ok()?;
            let (source, destination) = (Mac(frame.source()), Some(Mac(frame.destination())));
            let is_ndn = frame.ether_type().0 == ETHERTYPE;
            return is_ndn.then_some(NdnFrame {
                source,
                destination,
                payload: frame.payload_slice(),
            });
        }
        _ => return None,
    };
    let (header, payload) = bytes.split_at_checked(length)?;
    let source = Mac(*header[source_at..].first_chunk()?);
    header[type_at..].starts_with(&ETHERTYPE.to_be_bytes()).then_some(NdnFrame {
        source,
        destination: None,
        payload,
    })
}

impl<'a> Decoder<'a> {
    pub fn new(skipped: &'a mut Skipped) -> Self {
        Self { senders: Map::default(), no_catalogue: Catalogue::default(), skipped }
    }

    /// The packet that `frame` completes.
    pub fn decode(&mut self, frame: Frame) -> Option<CapturedPacket> {
        let Some(NdnFrame { source, destination, payload }) = decapsulate(frame.link, frame.bytes)
        else {
            self.skipped.foreign += 1;
            return None;
        };
        let assembled = self.assemble(source, payload);
        let (packet, tags) = assembled.inspect_err(|_| self.skipped.malformed += 1).ok()??;
        let address = |mac: Mac| mac.to_string().into();
        let (from, to) = match frame.hop {
            Some(Hop { ends: [here, there], direction: Direction::Sent }) => {
                (here.clone(), there.clone())
            }
            Some(Hop { ends: [here, there], direction: Direction::Received }) => {
                (there.clone(), here.clone())
            }
            None => (address(source), destination.map_or("?".into(), address)),
        };
        let kind = match &packet {
            Packet::Interest(i) => {
                Kind::Interest { nonce: i.nonce, can_be_prefix: i.can_be_prefix }
            }
            Packet::Data(data) => Kind::Data { length: data.body.length() },
            Packet::Nack(interest, reason) => Kind::Nack { nonce: interest.nonce, reason: *reason },
        };
        let (time, name) = (frame.time, self.no_catalogue.wire_name(packet.name()));
        let end = frame.hop.map(|hop| hop.direction);
        Some(CapturedPacket {
            time,
            from,
            to,
            name,
            end,
            kind,
            tags,
            congested: packet.tags().congested,
        })
    }

    fn assemble(
        &mut self,
        source: Mac,
        payload: &[u8],
    ) -> Result<Option<(Packet, Option<Tags>)>, Malformed> {
        if self.senders.len() > MOST_SENDERS {
            self.senders.clear();
        }
        let pieces = self.senders.entry(source).or_default();
        let Some(whole) = pieces.push(Fragment::decode(payload)?)? else { return Ok(None) };
        let packet = Packet::decode(&whole.bytes, &whole.header, &self.no_catalogue)?;
        Ok(Some((packet, whole.header.trail.map(|_| whole.header.tags))))
    }
}
