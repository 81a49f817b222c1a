//! Runs a simple placement or forwarding rule as a scheme.

use super::{Faces, Forwarding, Outgoing, Placement, Reply, Scheme, Site};
use crate::FaceId;
use crate::forwarder::Router;
use crate::tables::Downstream;
use crate::wire::{Data, Interest};

pub(super) struct Placing<P>(pub P);

impl<P: Placement> Scheme for Placing<P> {
    fn miss(&mut self, router: &mut Router, _: FaceId, interest: &mut Interest) {
        if router.has_cache() {
            let mut mark = interest.tags.mark_of(router.mark_owner);
            self.0.missed(&mut Site(router), interest.name.chunk(), &mut mark);
            interest.tags.set_mark(router.mark_owner, mark);
        }
    }

    fn admit(
        &mut self,
        router: &mut Router,
        from: FaceId,
        data: &mut Data,
        asked: &Downstream,
    ) -> bool {
        let mut above = data.tags.mark_of(router.mark_owner);
        let reply = Reply {
            chunk: data.name.chunk(),
            served: data.tags.served,
            hops: data.tags.hops,
            from: router.neighbour(from),
            below: asked.mark_of(router.mark_owner),
            above: &mut above,
        };
        let admitted = self.0.admit(&mut Site(router), reply);
        data.tags.set_mark(router.mark_owner, above);
        admitted
    }
}

pub(super) struct Steering<F>(pub F);

impl<F: Forwarding> Scheme for Steering<F> {
    fn forward(&mut self, router: &mut Router, &Outgoing { hops, .. }: &Outgoing, to: &mut Faces) {
        if !hops.is_empty() {
            self.0.forward(&mut Site(router), hops, &mut |face| {
                let is_allowed = hops.iter().any(|hop| hop.face == face) && !to.contains(&face);
                to.extend(is_allowed.then_some(face));
            });
        }
    }
}
