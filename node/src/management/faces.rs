//! The faces as management shows them, with their counters.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::wire::management::{FaceCounters, FaceEvent, FaceFilter, FaceStatus};
use crate::wire::{Mac, Malformed, Packet, Stream};
use crate::world::{Routes, Topology, interface_name};
use crate::{FaceId, NodeId};

/// NFD keeps the numbers below this for itself.
const FIRST_NUMBER: u64 = 256;

/// The number by which applications know a face.
pub(super) fn number(face: FaceId) -> u64 {
    u64::from(face.0) + FIRST_NUMBER
}

pub(crate) struct FaceTable {
    node: NodeId,
    faces: BTreeMap<FaceId, FaceStatus>,
    down: BTreeSet<FaceId>,
    /// The URI of the applications' socket.
    pub(super) channel: String,
    /// Of all faces, also those that have closed.
    pub(super) total: FaceCounters,
}

impl FaceTable {
    pub(super) fn new(node: NodeId, topology: &Topology, socket: Option<&Path>) -> Self {
        let links = (0..).map(FaceId).zip(topology.faces(node)).map(|(face, link)| {
            let status = FaceStatus {
                id: number(face),
                remote_uri: format!("ether://[{}]", Mac::of(link.pipe.reverse())),
                local_uri: format!("dev://{}", interface_name(face)),
                is_local: false,
                mtu: topology.settings(link.pipe).mtu.into(),
                counters: FaceCounters::default(),
            };
            (face, status)
        });
        Self {
            node,
            faces: links.collect(),
            down: BTreeSet::new(),
            channel: format!("unix://{}", socket.unwrap_or(Path::new("")).display()),
            total: FaceCounters::default(),
        }
    }

    /// Adds the face of an application.
    pub(super) fn add(&mut self, face: FaceId) -> &FaceStatus {
        self.faces.entry(face).or_insert(FaceStatus {
            id: number(face),
            remote_uri: format!("fd://{}", face.0),
            local_uri: self.channel.clone(),
            is_local: true,
            mtu: Stream::LARGEST_PACKET as u64,
            counters: FaceCounters::default(),
        })
    }

    pub(super) fn remove(&mut self, face: FaceId) -> Option<FaceStatus> {
        self.faces.remove(&face)
    }

    pub(super) fn numbered(&self, number: u64) -> Option<FaceId> {
        let face = FaceId(number.checked_sub(FIRST_NUMBER)?.try_into().ok()?);
        self.faces.contains_key(&face).then_some(face)
    }

    pub(super) fn is_application(&self, face: FaceId) -> bool {
        self.faces.get(&face).is_some_and(|status| status.is_local)
    }

    #[inline]
    pub fn count_received(&mut self, face: FaceId, packet: &Packet, bytes: usize) {
        if let Some(status) = self.faces.get_mut(&face) {
            status.counters.received.count(packet, bytes);
            self.total.received.count(packet, bytes);
        }
    }

    #[inline]
    pub fn count_sent(&mut self, face: FaceId, packet: &Packet, bytes: usize) {
        if let Some(status) = self.faces.get_mut(&face) {
            status.counters.sent.count(packet, bytes);
            self.total.sent.count(packet, bytes);
        }
    }

    /// A notification for each link that has gone down or come up.
    pub(super) fn follow(&mut self, routes: &Routes) -> Vec<Vec<u8>> {
        let links = (0..).map(FaceId).zip(routes.world().topology.faces(self.node));
        let changes = links.filter_map(|(face, link)| {
            let event = match routes.is_up(link.pipe) {
                true => self.down.remove(&face).then_some(FaceEvent::Up),
                false => self.down.insert(face).then_some(FaceEvent::Down),
            };
            Some(self.faces[&face].notification(event?))
        });
        changes.collect()
    }

    pub(super) fn list(&self) -> Vec<u8> {
        self.faces.values().flat_map(FaceStatus::encode).collect()
    }

    pub(super) fn query(&self, filter: &[u8]) -> Result<Vec<u8>, Malformed> {
        let (filter, mut content) = (FaceFilter::decode(filter)?, Vec::new());
        for status in self.faces.values() {
            if filter.admits(status)? {
                content.extend(status.encode());
            }
        }
        Ok(content)
    }
}
