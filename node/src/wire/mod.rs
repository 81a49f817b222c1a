//! NDN packet format 0.3 in NDNLPv2 in Ethernet. These types only parse and emit.

mod congestion;
mod data;
mod frame;
mod interest;
mod link;
pub mod management;
mod name;
mod reassembly;
mod stream;
mod tags;
pub mod tlv;

pub use congestion::{ROOM_FOR_MARK, with_congestion_mark};
pub use data::{Body, Data, Payload};
pub use frame::{ETHERNET_HEADER, ETHERTYPE, Framer, Glance, Layout, Mac, Stamp, ethernet_payload};
pub use interest::Interest;
pub use link::{Fragment, LinkHeader, PitToken};
pub use name::{ChunkId, Component, Name, Scope, WireName};
pub use reassembly::{Assembled, Reassembler};
pub use stream::{Received, Stream};
pub use tags::{Attempt, Class, Mark, Served, Tags, TokenId, Via};

use crate::world::Catalogue;

/// Why bytes are not a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub &'static str);

/// Why an Interest was sent back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NackReason {
    Congestion = 50,
    Duplicate = 100,
    NoRoute = 150,
    /// The Nack gave none. NFD counts this as the most severe.
    Unspecified = 255,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Packet {
    Interest(Interest),
    Data(Data),
    Nack(Interest, NackReason),
}

impl Packet {
    /// Reads a network-layer packet that arrived under `header`.
    pub fn decode(bytes: &[u8], header: &LinkHeader, names: &Catalogue) -> Result<Self, Malformed> {
        let tags = header.tags;
        match (tlv::Reader::new(bytes).element()?.kind, header.nack) {
            (tlv::INTEREST, None) => Interest::decode(bytes, tags, names).map(Self::Interest),
            (tlv::INTEREST, Some(why)) => {
                Ok(Self::Nack(Interest::decode(bytes, tags, names)?, why))
            }
            (tlv::DATA, None) => Data::decode(bytes, tags, names).map(Self::Data),
            _ => Err(Malformed("neither an Interest, a Data nor a Nack")),
        }
    }

    /// Appends the network-layer packet, which for a Nack is its Interest.
    pub fn encode(&self, names: &Catalogue, out: &mut Vec<u8>) {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => interest.encode(names, out),
            Self::Data(data) => data.encode(names, out),
        }
    }

    /// How many bytes `encode` appends.
    #[inline]
    pub fn size(&self, names: &Catalogue) -> usize {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => interest.size(names),
            Self::Data(data) => data.body.size(),
        }
    }

    pub fn name(&self) -> &Name {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => &interest.name,
            Self::Data(data) => &data.name,
        }
    }

    #[inline]
    pub fn tags(&self) -> &Tags {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => &interest.tags,
            Self::Data(data) => &data.tags,
        }
    }

    #[inline]
    pub fn tags_mut(&mut self) -> &mut Tags {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => &mut interest.tags,
            Self::Data(data) => &mut data.tags,
        }
    }

    #[inline]
    pub fn nack(&self) -> Option<NackReason> {
        match self {
            Self::Nack(_, reason) => Some(*reason),
            _ => None,
        }
    }

    /// What the packet's bytes count as.
    #[inline]
    pub fn class(&self) -> Class {
        match self {
            _ if self.tags().control => Class::Control,
            Self::Data(_) => Class::Data,
            _ => Class::Interest,
        }
    }
}

#[cfg(test)]
mod tests;
