//! Nearest-replica routing on advertised cache contents.

use super::Adverts;
use crate::FaceId;
use crate::control::Message;
use crate::forwarder::Router;
use crate::strategy::{Faces, Outgoing, Scheme};
use crate::tables::StoreChange;
use crate::wire::{Interest, Name, Via};
use crate::world::Destination;

/// An Interest is steered once, by the first node that knows of a copy nearer than the producer.
/// If the copy has gone, it goes on from there to the producer.
pub(super) struct NearestReplica(pub Adverts);

impl Scheme for NearestReplica {
    fn start(&mut self, router: &mut Router) {
        self.0.start(router);
    }

    fn miss(&mut self, router: &mut Router, _: FaceId, interest: &mut Interest) {
        let (Via::FREE, Name::Chunk(chunk)) = (interest.tags.via, &interest.name) else { return };
        let distance = |to| router.routes().distance(router.id, to);
        let producer = distance(router.world.catalogue.destination(chunk.object));
        let holders = self.0.holders(chunk.object).iter();
        let nearest = holders.filter_map(|&n| Some((distance(Destination::Node(n))?, n))).min();
        if let Some((_, holder)) = nearest.filter(|&(far, _)| producer.is_none_or(|p| far < p)) {
            interest.tags.via = Via::node(holder);
        }
    }

    fn forward(&mut self, _: &mut Router, outgoing: &Outgoing, to: &mut Faces) {
        to.extend(outgoing.hops.first().map(|hop| hop.face));
    }

    fn store_changed(&mut self, _: &mut Router, change: StoreChange) {
        self.0.store_changed(change);
    }

    fn timer(&mut self, router: &mut Router, _: u64) {
        self.0.timer(router);
    }

    fn message(&mut self, router: &mut Router, message: &Message) {
        self.0.message(router, message);
    }
}
