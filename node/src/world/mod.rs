//! What every node is told before the run starts: the topology and the catalogue.

mod catalogue;
mod centrality;
mod routes;
mod topology;

use serde::{Deserialize, Serialize};

pub use catalogue::{Catalogue, Content, File, Folder, Sizes};
pub use routes::{Destination, NextHop, Outages, Routes};
pub use topology::{
    Aqm, Capacity, Face, Link, LossBurst, PipeId, PipeSettings, QueueLimit, Topology, Vertex,
    interface_name,
};

use crate::Time;
use crate::wire::{ChunkId, Data, Payload};

/// Whether content is carried as bytes or, in virtual time, as lengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Payloads {
    Bytes,
    Lengths,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct World {
    pub seed: u64,
    /// What starts earlier is not measured.
    pub warmup: Time,
    pub payloads: Payloads,
    pub topology: Topology,
    pub catalogue: Catalogue,
}

/// Enough real bytes that a wrong decoding cannot pass by chance.
const BYTES_KEPT_OF_A_LENGTH: usize = 16;

impl Payloads {
    /// The most bytes of a chunk that coding works on.
    pub fn real_bytes(self) -> usize {
        match self {
            Self::Bytes => usize::MAX,
            Self::Lengths => BYTES_KEPT_OF_A_LENGTH,
        }
    }
}

impl World {
    /// The chunk as its producer sends it.
    #[inline]
    pub fn produce(&self, chunk: ChunkId) -> Data {
        match self.payloads {
            Payloads::Bytes => Data::real_chunk(chunk, &self.catalogue),
            Payloads::Lengths => Data::virtual_chunk(chunk, &self.catalogue),
        }
    }

    /// The content of a chunk, for coding it: every byte, or in virtual time the first few.
    pub fn original(&self, chunk: ChunkId) -> Payload {
        self.catalogue.payload(chunk, self.payloads.real_bytes())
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
