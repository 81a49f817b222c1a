//! The Interests for coded chunks. Each is named by its generation and one further component.

use ccnemu_node::NodeId;
use ccnemu_node::packet::{Component, Interest, Name, Packet, Tags, Via};
use ccnemu_node::scheme::Context;
use ccnemu_node::world::World;
use serde::{Deserialize, Serialize};

use crate::coding::Generation;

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
    pub fn interest(self, cx: &mut Context, generation: &Generation, cause: &Tags) -> Interest {
        let mut interest = cx.new_interest(self.name(cx.world(), generation));
        let (measured, missed) = (cause.measured, cause.missed || cx.has_cache());
        interest.tags = Tags { measured, missed, via: Via::DIRECT, ..Tags::default() };
        interest
    }

    /// Sends the Interest towards the nearest server. False if there is no way to one.
    pub fn send_to_server(self, cx: &mut Context, generation: &Generation, cause: &Tags) -> bool {
        let server = cx.catalogue().destination(generation.id.object);
        let Some(&hop) = cx.next_hops(server).first() else { return false };
        let interest = self.interest(cx, generation, cause);
        cx.send(hop.face, Packet::Interest(interest));
        true
    }
}
