//! The Interests for coded chunks. Each is named by its generation and one further component.

use serde::{Deserialize, Serialize};

use crate::NodeId;
use crate::coding::Generation;
use crate::forwarder::Router;
use crate::wire::{Component, Interest, Name, Packet, Tags, Via};
use crate::world::World;

/// Tells the network codes of a generation apart, so that routers with different plans notice.
pub(super) type CodeId = [u8; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Ask {
    /// To a neighbour: a slot of the link between us.
    Slot { code: CodeId, number: u16 },
    /// To a server: a chunk for `router` to cache, with this Vandermonde vector or a random one.
    Fill { router: NodeId, index: u16, point: Option<u8> },
    /// To a server: a random chunk, for one that the plan failed to give the consumer at `router`.
    Repair { router: NodeId, serial: u32 },
}

impl Ask {
    /// What `name` asks for, when objects are cut every `size` chunks.
    pub fn read(world: &World, name: &Name, size: u32) -> Option<(Generation, Self)> {
        let Name::Other(wire) = name else { return None };
        let generation = Generation::named(world, name, size)?;
        let last = wire.components().last().filter(|last| last.kind == Component::GENERIC)?;
        Some((generation, postcard::from_bytes(last.value).ok()?))
    }

    pub fn name(self, world: &World, generation: &Generation) -> Name {
        let bytes = postcard::to_stdvec(&self).expect("plain data of known length");
        Name::Other(generation.name(&world.catalogue).child(Component::GENERIC, &bytes))
    }

    /// The Interest, on behalf of one that came with `cause`.
    pub fn interest(self, router: &mut Router, generation: &Generation, cause: &Tags) -> Interest {
        let mut interest = Interest::new(self.name(&router.world, generation), router.nonce());
        interest.set_lifetime(router.fetch.lifetime);
        let (measured, missed) = (cause.measured, cause.missed || router.has_cache());
        interest.tags = Tags { measured, missed, via: Via::DIRECT, ..Tags::default() };
        interest
    }

    /// Sends the Interest towards the nearest server. False if there is no way to one.
    pub fn send_to_server(
        self,
        router: &mut Router,
        generation: &Generation,
        cause: &Tags,
    ) -> bool {
        let server = router.world.catalogue.destination(generation.id.object);
        let Some(&hop) = router.fib.towards(server).first() else { return false };
        let interest = self.interest(router, generation, cause);
        router.send(hop.face, Packet::Interest(interest));
        true
    }
}
