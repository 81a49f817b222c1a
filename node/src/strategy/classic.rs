//! Runs a simple placement or forwarding rule as a scheme.

use super::{Forwarding, Placement, Reply, Site};
use crate::FaceId;
use crate::scheme::{Context, Faces, Outgoing, Scheme, Triggers};
use crate::tables::Downstream;
use crate::wire::{Data, Interest};

#[doc(hidden)]
pub struct Placing<P>(pub P);

impl<P: Placement> Scheme for Placing<P> {
    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        if cx.has_cache() {
            let mut mark = cx.mark(&interest.tags);
            self.0.missed(&mut Site(cx), interest.name.chunk(), &mut mark);
            cx.set_mark(&mut interest.tags, mark);
        }
    }

    fn admit(
        &mut self,
        cx: &mut Context,
        from: FaceId,
        data: &mut Data,
        asked: &Downstream,
    ) -> bool {
        let mut above = cx.mark(&data.tags);
        let reply = Reply {
            chunk: data.name.chunk(),
            served: data.tags.served,
            hops: data.tags.hops,
            from: cx.neighbour(from),
            below: cx.mark(&asked.tags),
            above: &mut above,
        };
        let admitted = self.0.admit(&mut Site(cx), reply);
        cx.set_mark(&mut data.tags, above);
        admitted
    }

    fn triggers(&self) -> Triggers {
        if self.0.ignores_misses() { Triggers::ADMIT } else { Triggers::PLACEMENT }
    }
}

#[doc(hidden)]
pub struct Steering<F>(pub F);

impl<F: Forwarding> Scheme for Steering<F> {
    fn forward(&mut self, cx: &mut Context, &Outgoing { hops, .. }: &Outgoing, to: &mut Faces) {
        if !hops.is_empty() {
            self.0.forward(&mut Site(cx), hops, &mut |face| {
                to.extend(hops.iter().any(|hop| hop.face == face).then_some(face));
            });
        }
    }

    fn triggers(&self) -> Triggers {
        Triggers::FORWARD
    }
}
