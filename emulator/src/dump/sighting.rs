//! One NDN packet as a capture saw it on one hop.

use std::fmt;
use std::sync::Arc;

use ccnemu_node::internal::{
    Catalogue, ETHERTYPE, Fragment, Mac, Malformed, NackReason, Packet, Reassembler, Tags, Via,
    WireName,
};
use ccnemu_node::{Map, Served, Time};
use etherparse::Ethernet2Slice;
use pcap_file::DataLink;

use crate::capture::Direction;

/// Senders whose fragments are being put together; a capture of more starts afresh.
const MOST_SENDERS: usize = 10_000;

pub(super) struct Frame<'a> {
    pub time: Time,
    pub link: DataLink,
    /// The capturing node and its neighbour, and which way the frame went, if the file says.
    pub hop: Option<(&'a [Arc<str>; 2], Direction)>,
    pub bytes: &'a [u8],
}

/// Frames that gave no packet.
#[derive(Clone, Copy, Debug, Default)]
pub struct Skipped {
    pub foreign: u64,
    pub malformed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Interest { nonce: u32, can_be_prefix: bool },
    Data { length: usize },
    Nack { nonce: u32, reason: NackReason },
}

#[derive(Clone, Debug)]
pub struct Sighting {
    /// Of the packet's last frame.
    pub time: Time,
    /// Nodes' names, or else Ethernet addresses.
    pub from: Arc<str>,
    pub to: Arc<str>,
    pub name: WireName,
    /// At which end of the hop it was seen, if the capture says.
    pub(super) end: Option<Direction>,
    pub(super) kind: Kind,
    /// `None` from other software.
    pub(super) tags: Option<Tags>,
    /// Whether it bears a congestion mark, which other software may set too.
    pub(super) congested: bool,
}

pub(super) struct Observer<'a> {
    senders: Map<Mac, Reassembler>,
    no_catalogue: Catalogue,
    skipped: &'a mut Skipped,
}

/// The source, the destination if it is known, and the payload of a frame that carries NDN.
fn unwrap(link: DataLink, bytes: &[u8]) -> Option<(Mac, Option<Mac>, &[u8])> {
    // `tcpdump -i any` writes a header of its own: where its type and source are, and its length.
    let (type_at, source_at, length) = match link {
        DataLink::LINUX_SLL => (14, 6, 16),
        DataLink::LINUX_SLL2 => (0, 12, 20),
        DataLink::ETHERNET => {
            let frame = Ethernet2Slice::from_slice_without_fcs(bytes).ok()?;
            let (source, destination) = (Mac(frame.source()), Some(Mac(frame.destination())));
            let is_ndn = frame.ether_type().0 == ETHERTYPE;
            return is_ndn.then_some((source, destination, frame.payload_slice()));
        }
        _ => return None,
    };
    let (header, payload) = bytes.split_at_checked(length)?;
    let source = Mac(*header[source_at..].first_chunk()?);
    header[type_at..].starts_with(&ETHERTYPE.to_be_bytes()).then_some((source, None, payload))
}

impl<'a> Observer<'a> {
    pub fn new(skipped: &'a mut Skipped) -> Self {
        Self { senders: Map::default(), no_catalogue: Catalogue::default(), skipped }
    }

    /// The packet that `frame` completes.
    pub fn see(&mut self, frame: Frame) -> Option<Sighting> {
        let Some((source, destination, payload)) = unwrap(frame.link, frame.bytes) else {
            self.skipped.foreign += 1;
            return None;
        };
        let assembled = self.assemble(source, payload);
        let (packet, tags) = assembled.inspect_err(|_| self.skipped.malformed += 1).ok()??;
        let address = |mac: Mac| mac.to_string().into();
        let (from, to) = match frame.hop {
            Some(([here, there], Direction::Sent)) => (here.clone(), there.clone()),
            Some(([here, there], Direction::Received)) => (there.clone(), here.clone()),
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
        let end = frame.hop.map(|(_, direction)| direction);
        Some(Sighting { time, from, to, name, end, kind, tags, congested: packet.tags().congested })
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

impl Sighting {
    pub fn is_arrival(&self) -> bool {
        self.end == Some(Direction::Received)
    }

    pub(super) fn is_reply(&self) -> bool {
        !matches!(self.kind, Kind::Interest { .. })
    }

    pub(super) fn hop(&self) -> String {
        format!("{} > {}", self.from, self.to)
    }

    /// What the packet is, without where and when.
    pub(super) fn packet(&self) -> String {
        let (word, mut details) = match self.kind {
            Kind::Interest { nonce, .. } => ("Interest", vec![format!("nonce {nonce:08x}")]),
            Kind::Data { length } => ("Data", vec![format!("{length} bytes")]),
            Kind::Nack { reason, .. } => ("Nack", vec![format!("{reason:?}")]),
        };
        let tags = self.tags.unwrap_or_default();
        let remarks = [
            (tags.served == Served::Cache, "from a cache"),
            (tags.shared, "aggregated"),
            (tags.via.target().is_some(), "on a detour"),
            (tags.via == Via::DIRECT, "after a detour"),
            (tags.control, "control"),
            (self.congested, "congestion mark"),
        ];
        details.extend(remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1.into()));
        format!("{word:<8} {}  {}", self.name, details.join(", "))
    }
}

impl fmt::Display for Sighting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (seconds, micros) = (self.time.0 / 1_000_000_000, self.time.0 / 1_000 % 1_000_000);
        write!(f, "{seconds:>4}.{micros:06}  {:<20} {}", self.hop(), self.packet())
    }
}
