//! The records of NFD's data sets. Their type numbers from 128 up mean something else in each.

use super::{COST, EXPIRATION_PERIOD, FACE_ID, FLAGS, ORIGIN, Writer};
use crate::wire::tlv::Reader;
use crate::wire::{Malformed, Packet, WireName};

const URI: u64 = 114;
const RECORD: u64 = 128;
const INNER_RECORD: u64 = 129;
const LOCAL_URI: u64 = 129;
const CHANNEL_STATUS: u64 = 130;
const URI_SCHEME: u64 = 131;
const FACE_SCOPE: u64 = 132;
const FACE_PERSISTENCY: u64 = 133;
const LINK_TYPE: u64 = 134;
const CS_ENTRIES: u64 = 135;
const MTU: u64 = 137;
const IN_BYTES: u64 = 148;
const OUT_BYTES: u64 = 149;
const FACE_FILTER: u64 = 150;
const FACE_EVENT: u64 = 192;
const FACE_EVENT_KIND: u64 = 193;

const ON_DEMAND: u64 = 1;
const PERMANENT: u64 = 2;
const POINT_TO_POINT: u64 = 0;

/// What has passed in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PacketCounters {
    pub interests: u64,
    pub data: u64,
    pub nacks: u64,
    pub bytes: u64,
}

impl PacketCounters {
    pub fn count(&mut self, packet: &Packet, bytes: usize) {
        *match packet {
            Packet::Interest(_) => &mut self.interests,
            Packet::Data(_) => &mut self.data,
            Packet::Nack(..) => &mut self.nacks,
        } += 1;
        self.bytes += bytes as u64;
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FaceCounters {
    pub received: PacketCounters,
    pub sent: PacketCounters,
}

impl FaceCounters {
    fn write(&self, fields: Writer) -> Writer {
        fields
            .number(144, self.received.interests)
            .number(145, self.received.data)
            .number(151, self.received.nacks)
            .number(146, self.sent.interests)
            .number(147, self.sent.data)
            .number(152, self.sent.nacks)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FaceStatus {
    pub id: u64,
    pub remote_uri: String,
    pub local_uri: String,
    /// An application's face is local and on demand; a link's is neither.
    pub is_local: bool,
    pub mtu: u64,
    pub counters: FaceCounters,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaceEvent {
    Created = 1,
    Destroyed = 2,
    Up = 3,
    Down = 4,
}

impl FaceStatus {
    fn persistency(&self) -> u64 {
        if self.is_local { ON_DEMAND } else { PERMANENT }
    }

    fn write_traits(&self, fields: Writer) -> Writer {
        fields
            .number(FACE_ID, self.id)
            .bytes(URI, &self.remote_uri)
            .bytes(LOCAL_URI, &self.local_uri)
            .number(FACE_SCOPE, u64::from(self.is_local))
            .number(FACE_PERSISTENCY, self.persistency())
            .number(LINK_TYPE, POINT_TO_POINT)
    }

    pub fn encode(&self) -> Vec<u8> {
        let fields = self.write_traits(Writer::default()).number(MTU, self.mtu);
        self.counters
            .write(fields)
            .number(IN_BYTES, self.counters.received.bytes)
            .number(OUT_BYTES, self.counters.sent.bytes)
            .number(FLAGS, 0)
            .wrapped(RECORD)
    }

    pub fn notification(&self, event: FaceEvent) -> Vec<u8> {
        let fields = Writer::default().number(FACE_EVENT_KIND, event as u64);
        self.write_traits(fields).number(FLAGS, 0).wrapped(FACE_EVENT)
    }
}

/// The conditions of `faces/query`.
pub struct FaceFilter<'a>(Reader<'a>);

impl<'a> FaceFilter<'a> {
    pub fn decode(bytes: &'a [u8]) -> Result<Self, Malformed> {
        Ok(Self(Reader::new(Reader::new(bytes).expect(FACE_FILTER)?.value)))
    }

    pub fn admits(&self, face: &FaceStatus) -> Result<bool, Malformed> {
        self.0.clone().try_fold(true, |so_far, condition| {
            let condition = condition?;
            let has_scheme =
                |uri: &String| uri.split(':').next().map(str::as_bytes) == Some(condition.value);
            Ok(so_far
                & match condition.kind {
                    FACE_ID => condition.number()? == face.id,
                    URI_SCHEME => has_scheme(&face.remote_uri) || has_scheme(&face.local_uri),
                    URI => condition.value == face.remote_uri.as_bytes(),
                    LOCAL_URI => condition.value == face.local_uri.as_bytes(),
                    FACE_SCOPE => condition.number()? == u64::from(face.is_local),
                    FACE_PERSISTENCY => condition.number()? == face.persistency(),
                    LINK_TYPE => condition.number()? == POINT_TO_POINT,
                    _ => return Err(Malformed("the filter has an unknown condition")),
                })
        })
    }
}

pub fn channel_status(local_uri: &str) -> Vec<u8> {
    Writer::default().bytes(LOCAL_URI, local_uri).wrapped(CHANNEL_STATUS)
}

/// A route of the RIB. The FIB shows only its face and cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RouteRecord {
    pub face: u64,
    pub origin: u64,
    pub cost: u64,
    pub flags: u64,
    pub expiration_ms: Option<u64>,
}

pub fn fib_entry(prefix: &WireName, routes: &[RouteRecord]) -> Vec<u8> {
    let add = |entry: Writer, route: &RouteRecord| {
        let fields = Writer::default().number(FACE_ID, route.face).number(COST, route.cost);
        entry.bytes(INNER_RECORD, fields.0)
    };
    routes.iter().fold(Writer::default().name(prefix), add).wrapped(RECORD)
}

pub fn rib_entry(prefix: &WireName, routes: &[RouteRecord]) -> Vec<u8> {
    let add = |entry: Writer, route: &RouteRecord| {
        let fields = Writer::default()
            .number(FACE_ID, route.face)
            .number(ORIGIN, route.origin)
            .number(COST, route.cost)
            .number(FLAGS, route.flags)
            .number(EXPIRATION_PERIOD, route.expiration_ms);
        entry.bytes(INNER_RECORD, fields.0)
    };
    routes.iter().fold(Writer::default().name(prefix), add).wrapped(RECORD)
}

pub fn strategy_choice(prefix: &WireName, strategy: &WireName) -> Vec<u8> {
    Writer::default().name(prefix).strategy(strategy).wrapped(RECORD)
}

pub struct CsInfo {
    pub capacity: u64,
    pub entries: u64,
    pub hits: u64,
    pub misses: u64,
}

impl CsInfo {
    pub fn encode(&self) -> Vec<u8> {
        const ADMITS_AND_SERVES: u64 = 3;
        Writer::default()
            .number(super::CAPACITY, self.capacity)
            .number(FLAGS, ADMITS_AND_SERVES)
            .number(CS_ENTRIES, self.entries)
            .number(129, self.hits)
            .number(130, self.misses)
            .wrapped(RECORD)
    }
}

pub struct GeneralStatus {
    pub version: &'static str,
    pub start_unix_ms: u64,
    pub now_unix_ms: u64,
    pub fib_entries: u64,
    pub pit_entries: u64,
    pub cs_entries: u64,
    pub counters: FaceCounters,
    pub satisfied: u64,
    pub unsatisfied: u64,
}

impl GeneralStatus {
    pub fn encode(&self) -> Vec<u8> {
        // A node has no name tree and no table of measurements.
        let (name_tree_entries, measurements) = (0, 0);
        let fields = Writer::default()
            .bytes(128, self.version)
            .number(129, self.start_unix_ms)
            .number(130, self.now_unix_ms)
            .number(131, name_tree_entries)
            .number(132, self.fib_entries)
            .number(133, self.pit_entries)
            .number(134, measurements)
            .number(CS_ENTRIES, self.cs_entries);
        self.counters.write(fields).number(153, self.satisfied).number(154, self.unsatisfied).0
    }
}
