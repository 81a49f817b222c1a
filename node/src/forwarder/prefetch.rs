//! Asks for the memory that a packet will touch, while those before it are being handled.

use super::{Node, Router};
use crate::FaceId;
use crate::prefetch::{Stage, prefetch, prefetch_start};
use crate::wire::{ChunkId, Packet};

impl Node {
    /// The tables of a node that is itself in the processor's cache.
    #[inline(always)]
    pub fn prefetch_lightly(&self, stage: Stage, packet: &Packet) {
        let Some(chunk) = packet.name().chunk() else { return };
        let Router { pit, store, .. } = &self.router;
        if stage == Stage::Indexes {
            pit.prefetch_cell(chunk);
            store.prefetch_cell(chunk);
        } else {
            pit.prefetch_entry(chunk);
            store.prefetch_victims_cell();
        }
    }

    /// The PIT and the store.
    #[inline(always)]
    pub fn prefetch_tables(&self, stage: Stage, packet: &Packet) {
        let Some(chunk) = packet.name().chunk() else { return };
        let Router { pit, store, .. } = &self.router;
        match stage {
            Stage::Indexes => {
                pit.prefetch_cell(chunk);
                store.prefetch_cell(chunk);
                store.prefetch_policy();
                self.layers.iter().for_each(|layer| prefetch_start(&*layer.scheme));
            }
            Stage::Entries => {
                pit.prefetch_entry(chunk);
                match packet {
                    Packet::Data(_) => store.prefetch_victim(),
                    _ => store.prefetch_entry(chunk),
                }
            }
            Stage::Consequences if matches!(packet, Packet::Data(_)) => {
                store.prefetch_victims_cell()
            }
            Stage::Consequences => {}
        }
    }

    /// What decides where the packet goes. At the last stage, guesses the face.
    #[inline(always)]
    pub fn prefetch_way(&self, stage: Stage, packet: &Packet) -> Option<FaceId> {
        let (Router { pit, fib, world, .. }, chunk) = (&self.router, packet.name().chunk()?);
        match (packet, stage) {
            (Packet::Interest(_), _) => {
                fib.prefetch(stage, world.catalogue.destination(chunk.object))
            }
            (_, Stage::Consequences) => pit.likely_downstream(chunk),
            _ => None,
        }
    }

    #[inline]
    pub fn prefetch_request(&self, chunk: ChunkId) {
        self.router.store.prefetch_cell(chunk);
        self.router.pit.prefetch_cell(chunk);
        prefetch(&*self.fetcher);
    }
}
