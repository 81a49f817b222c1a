//! Nearest-replica routing on advertised cache contents.

use crate::FaceId;
use crate::control::Message;
use crate::scheme::{Adverts, Context, Faces, Outgoing, Scheme};
use crate::tables::StoreChange;
use crate::wire::{Interest, Name, Via};
use crate::world::Destination;

/// An Interest is steered once, by the first node that knows of a copy nearer than the producer.
/// If the copy has gone, it goes on from there to the producer.
pub(super) struct NearestReplica(pub Adverts);

impl Scheme for NearestReplica {
    fn start(&mut self, cx: &mut Context) {
        self.0.start(cx);
    }

    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        let (Via::FREE, Name::Chunk(chunk)) = (interest.tags.via, &interest.name) else { return };
        let distance = |to| cx.routes().distance(cx.node(), to);
        let producer = distance(cx.catalogue().destination(chunk.object));
        let holders = self.0.holders(chunk.object).iter();
        let nearest = holders.filter_map(|&n| Some((distance(Destination::Node(n))?, n))).min();
        if let Some((_, holder)) = nearest.filter(|&(far, _)| producer.is_none_or(|p| far < p)) {
            interest.tags.via = Via::node(holder);
        }
    }

    fn forward(&mut self, _: &mut Context, outgoing: &Outgoing, to: &mut Faces) {
        to.extend(outgoing.hops.first().map(|hop| hop.face));
    }

    fn store_changed(&mut self, _: &mut Context, change: StoreChange) {
        self.0.store_changed(change);
    }

    fn timer(&mut self, cx: &mut Context, token: u64) {
        self.0.timer(cx, token);
    }

    fn message(&mut self, cx: &mut Context, message: &Message) {
        self.0.message(cx, message);
    }
}
