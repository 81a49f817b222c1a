//! NDN packet format 0.3 in NDNLPv2 in Ethernet. These types only parse and emit.

mod congestion;
mod data;
#[allow(missing_docs, reason = "internal")]
mod frame;
mod interest;
#[allow(missing_docs, reason = "internal")]
mod link;
#[allow(missing_docs, reason = "internal")]
pub mod management;
mod name;
#[allow(missing_docs, reason = "internal")]
mod reassembly;
#[allow(missing_docs, reason = "internal")]
mod stream;
mod tags;
#[allow(missing_docs, reason = "internal")]
pub mod tlv;

pub use congestion::{ROOM_FOR_MARK, with_congestion_mark};
pub use data::{Body, Data, Payload};
pub use frame::{
    ETHERNET_HEADER, ETHERTYPE, FrameHeader, Framer, Layout, Mac, Stamp, ethernet_payload,
};
pub use interest::Interest;
pub use link::{Fragment, LinkHeader, PitToken};
pub use name::{ChunkId, Component, Name, Names, Scope, WireName};
pub use reassembly::{Assembled, Reassembler};
pub use stream::{Received, Stream};
pub use tags::{Attempt, Class, Mark, Served, Tags, TokenId, Via};

/// Why bytes are not a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub &'static str);

/// Why an Interest was sent back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum NackReason {
    /// A PIT is full.
    Congestion = 50,
    /// Its nonce has been seen.
    Duplicate = 100,
    /// It has nowhere to go.
    NoRoute = 150,
    /// The Nack gave none. NFD counts this as the most severe.
    Unspecified = 255,
}

/// A packet of the network layer.
#[derive(Clone, Debug, PartialEq)]
pub enum Packet {
    /// A request for Data.
    Interest(Interest),
    /// The answer to one.
    Data(Data),
    /// The refusal of one.
    Nack(Interest, NackReason),
}

impl Packet {
    /// Reads a network-layer packet that arrived under `header`.
    #[doc(hidden)]
    pub fn decode(
        bytes: &[u8],
        header: &LinkHeader,
        names: &impl Names,
    ) -> Result<Self, Malformed> {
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
    #[doc(hidden)]
    pub fn encode(&self, names: &impl Names, out: &mut Vec<u8>) {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => interest.encode(names, out),
            Self::Data(data) => data.encode(names, out),
        }
    }

    /// How many bytes `encode` appends.
    #[inline(always)]
    #[doc(hidden)]
    pub fn size(&self, names: &impl Names) -> usize {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => interest.size(names),
            Self::Data(data) => data.body.size(),
        }
    }

    /// Its name.
    pub fn name(&self) -> &Name {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => &interest.name,
            Self::Data(data) => &data.name,
        }
    }

    /// Its tags.
    #[inline]
    pub fn tags(&self) -> &Tags {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => &interest.tags,
            Self::Data(data) => &data.tags,
        }
    }

    /// Its tags, to change.
    #[inline]
    pub fn tags_mut(&mut self) -> &mut Tags {
        match self {
            Self::Interest(interest) | Self::Nack(interest, _) => &mut interest.tags,
            Self::Data(data) => &mut data.tags,
        }
    }

    #[inline]
    #[doc(hidden)]
    pub fn nack(&self) -> Option<NackReason> {
        match self {
            Self::Nack(_, reason) => Some(*reason),
            _ => None,
        }
    }

    /// What the packet's bytes count as.
    #[inline]
    #[doc(hidden)]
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
