//! What every node is told before the run starts: the topology and the catalogue.

mod catalogue;
mod centrality;
mod names;
mod routes;
mod topology;

use serde::{Deserialize, Serialize};

pub use catalogue::{Catalogue, Content};
#[doc(hidden)]
pub use catalogue::{File, Folder, Sizes};
pub use routes::{Destination, NextHop, Outages, Routes};
#[doc(hidden)]
pub use topology::{Aqm, LossBurst, QueueLimit, interface_name};
pub use topology::{Capacity, Face, Link, PipeSettings, Topology, Vertex};

pub use crate::ids::PipeId;
use crate::wire::{ChunkId, Data, Name, Names, Payload};
use crate::{Span, Time};

/// Whether content is carried as bytes or, in virtual time, as lengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub enum Payloads {
    Bytes,
    Lengths,
}

/// What every node is told before the run starts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct World {
    /// The scenario's seed.
    pub seed: u64,
    /// What starts earlier is not measured.
    pub warmup: Time,
    #[doc(hidden)]
    pub payloads: Payloads,
    /// The nodes and links.
    pub topology: Topology,
    /// The objects.
    pub catalogue: Catalogue,
}

/// Enough real bytes that a wrong decoding cannot pass by chance.
const BYTES_KEPT_OF_A_LENGTH: usize = 16;

impl World {
    /// The most bytes of a chunk that are real, and that coding works on. In virtual time the rest
    /// is only a length.
    pub fn real_bytes(&self) -> usize {
        match self.payloads {
            Payloads::Bytes => usize::MAX,
            Payloads::Lengths => BYTES_KEPT_OF_A_LENGTH,
        }
    }

    /// Data of a scheme's own making, signed with DigestSha256.
    pub fn sign(&self, name: Name, payload: &Payload, freshness: Span) -> Data {
        Data::sign(name, payload, freshness, None, &self.catalogue)
    }

    /// The chunk as its producer sends it. Only a producer of the object may know this.
    #[inline]
    pub fn produce(&self, chunk: ChunkId) -> Data {
        match self.payloads {
            Payloads::Bytes => self.catalogue.real_chunk(chunk),
            Payloads::Lengths => self.catalogue.virtual_chunk(chunk),
        }
    }

    /// The content of a chunk, for coding it: every byte, or in virtual time the first few.
    pub fn original(&self, chunk: ChunkId) -> Payload {
        self.catalogue.payload(chunk, self.real_bytes())
    }

    /// Whether `data` is the chunk, signed and right in every byte that it carries.
    #[inline]
    pub fn verify(&self, chunk: ChunkId, data: &Data) -> bool {
        let content = data.body.content();
        data.body.length() == self.catalogue.chunk_length(chunk)
            && data.body.is_intact()
            && (content.is_empty() || content == self.catalogue.payload(chunk, content.len()).bytes)
    }
}

pub(crate) mod examples;
