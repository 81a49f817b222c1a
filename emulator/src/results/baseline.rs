//! What requests would have cost without caches.

use std::sync::Arc;

use ccnemu_node::NodeId;
use ccnemu_node::internal::{Destination, Payloads, Request, Routes};
use ccnemu_node::scheme::Map;

use crate::network::Network;

/// The hops and the cost of one chunk from its producer, on the best route with nothing down.
#[derive(Clone, Copy, Default)]
pub struct Baseline {
    pub hops: u64,
    pub cost: f64,
}

pub struct Baselines {
    routes: Arc<Routes>,
    known: Map<(NodeId, Destination), Baseline>,
}

impl Baselines {
    pub fn new(network: &Network) -> Self {
        Self { routes: network.routes(Payloads::Lengths), known: Map::default() }
    }

    pub fn of(&mut self, request: &Request) -> Baseline {
        let world = self.routes.world();
        let to = world.catalogue.destination(request.object);
        *self.known.entry((request.node, to)).or_insert_with(|| {
            self.routes.path(request.node, to).fold(Baseline::default(), |sum, face| Baseline {
                hops: sum.hops + 1,
                cost: sum.cost + world.topology.settings(face.pipe.reverse()).cost,
            })
        })
    }
}
