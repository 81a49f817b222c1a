//! What the topology says of the best path to a producer.

use crate::world::{Destination, QueueLimit, Routes};
use crate::{Bandwidth, NodeId, Span};

/// About what names, signatures and link headers add to a chunk.
const OVERHEAD: u64 = 128;

#[derive(Clone, Copy, Debug)]
pub(super) struct Profile {
    /// The propagation delay there and back, and how far jitter can spread it.
    delay: Span,
    pub jitter: Span,
    /// The delay of the slowest path that a forwarding rule may take instead.
    pub slowest: Span,
    /// Of the Data's links together.
    nanos_per_byte: f64,
    bottleneck: Bandwidth,
    /// Data that has crossed this many links has crossed the bottleneck.
    pub bottleneck_hops: u16,
    /// The least of the queues in which a burst can pile up.
    queue_frames: u64,
    queue_bytes: u64,
    mtu: u64,
}

impl Profile {
    pub fn new(routes: &Routes, from: NodeId, to: Destination) -> Self {
        let topology = &routes.world().topology;
        let mut profile = Self {
            delay: Span::ZERO,
            jitter: Span::ZERO,
            slowest: routes.slowest_round_trip(from, to),
            nanos_per_byte: 0.0,
            bottleneck: Bandwidth(u64::MAX),
            bottleneck_hops: 0,
            queue_frames: u64::MAX,
            queue_bytes: u64::MAX,
            mtu: u64::MAX,
        };
        let path: Vec<_> = routes.path(from, to).collect();
        for (before, face) in path.iter().enumerate().rev() {
            let (up, down) = (topology.settings(face.pipe), topology.settings(face.pipe.reverse()));
            profile.delay += up.delay + down.delay;
            profile.jitter += (up.jitter + down.jitter) * 2;
            profile.nanos_per_byte += 8e9 / down.bandwidth.0 as f64;
            // Data piles up only where a link is slower than all before it.
            if down.bandwidth.0 < profile.bottleneck.0 {
                profile.bottleneck = down.bandwidth;
                profile.bottleneck_hops = (before + 1).try_into().unwrap_or(u16::MAX);
                profile.mtu = profile.mtu.min(down.mtu.into());
                match down.queue {
                    QueueLimit::Packets(n) => profile.queue_frames = profile.queue_frames.min(n),
                    QueueLimit::Bytes(size) => {
                        profile.queue_bytes = profile.queue_bytes.min(size.0)
                    }
                    QueueLimit::Unlimited => {}
                }
            }
        }
        profile
    }

    #[inline]
    pub fn serialisation(&self, bytes: u64) -> Span {
        Span((bytes as f64 * self.nanos_per_byte) as u64)
    }

    /// For a chunk of this length, on idle links.
    #[inline]
    pub fn round_trip(&self, length: u64) -> Span {
        self.delay + self.serialisation(length + OVERHEAD)
    }

    /// How long a chunk keeps the bottleneck busy.
    #[inline]
    pub fn service_time(&self, length: u64) -> Span {
        self.bottleneck.time_for(length + OVERHEAD)
    }

    /// How many chunks can be asked for at once without a drop.
    #[inline]
    pub fn holds(&self, length: u64) -> u64 {
        let frames = (length + OVERHEAD).div_ceil(self.mtu);
        let by_frames = self.queue_frames.saturating_add(1) / frames;
        by_frames.min(self.queue_bytes / (length + OVERHEAD) + 1).max(1)
    }
}
