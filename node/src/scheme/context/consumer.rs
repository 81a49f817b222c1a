//! How a scheme that fetches on the consumer's behalf tells it what has become of its Interests.

use crate::FaceId;
use crate::ObjectId;
use crate::apps::{Notice, Stride};
use crate::forwarder::Router;
use crate::scheme::Set;
use crate::wire::{ChunkId, Data, Interest, NackReason, Name, Packet, Tags};

/// The node's consumer. It keeps the timers, windows and retries under every scheme, and verifies
/// every chunk. A scheme that takes its Interests, as a coded one does, reports back here.
pub struct Consumer<'a>(pub(super) &'a mut Router);

impl Consumer<'_> {
    /// Sets how it steps through an object. Call it in [`start`](crate::scheme::Scheme::start).
    pub fn set_stride(&mut self, stride: Stride) {
        match stride {
            Stride::Runs(0) | Stride::Generations(0) => self.0.fail("it sets a stride of 0 chunks"),
            _ => self.0.stride = stride,
        }
    }

    /// A block with these tags has come that helps to decode what was asked for as `chunk`, so its
    /// timer and its retries begin afresh.
    pub fn progress(&mut self, chunk: ChunkId, tags: Tags) {
        self.0.notify(Notice::Progress(chunk, tags));
    }

    /// Delivers the chunks of the generation that begins with `first`, in their order.
    pub fn decoded(&mut self, first: ChunkId, chunks: Vec<Data>) {
        self.0.notify(Notice::Decoded(first, chunks));
    }

    /// In place of its retransmission for `chunk`, so many Interests went out.
    pub fn resent(&mut self, chunk: ChunkId, interests: u32) {
        self.0.notify(Notice::Resent(chunk, interests));
    }

    /// Gives it a Nack for `chunk`.
    pub fn refuse(&mut self, chunk: ChunkId, reason: NackReason) {
        self.0.send(FaceId::CONSUMER, Packet::Nack(Interest::new(Name::Chunk(chunk), 0), reason));
    }

    /// The objects of its open requests.
    pub fn wanted(&self) -> Set<ObjectId> {
        self.0.ledger.objects()
    }
}
