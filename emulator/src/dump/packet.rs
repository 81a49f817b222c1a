//! One NDN packet as a capture saw it on one hop.

use std::fmt;
use std::sync::Arc;

use ccnemu_node::internal::{NackReason, Tags, Via, WireName};
use ccnemu_node::{Served, Time};

use crate::capture::Direction;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Interest { nonce: u32, can_be_prefix: bool },
    Data { length: usize },
    Nack { nonce: u32, reason: NackReason },
}

#[derive(Clone, Debug)]
pub struct CapturedPacket {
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

impl CapturedPacket {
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
        details
            .extend(remarks.into_iter().filter(|&(holds, _)| holds).map(|(_, text)| text.into()));
        format!("{word:<8} {}  {}", self.name, details.join(", "))
    }
}

impl fmt::Display for CapturedPacket {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (seconds, micros) = (self.time.0 / 1_000_000_000, self.time.0 / 1_000 % 1_000_000);
        write!(f, "{seconds:>4}.{micros:06}  {:<20} {}", self.hop(), self.packet())
    }
}
