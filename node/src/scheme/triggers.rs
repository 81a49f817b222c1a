//! The triggers through which a scheme takes part in forwarding.

use std::any::Any;

use smallvec::SmallVec;

use super::{Context, Downstream, Findings, Message, StoreChange};
use crate::tables::FibEntry;
use crate::wire::{Data, Interest, NackReason, Name, Packet};
use crate::world::NextHop;
use crate::{FaceId, ObjectId};

/// Whether the forwarder goes on with a packet that a scheme has seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// It goes on.
    Continue,
    /// The scheme has dealt with it, and has [counted](Context::count) what became of it.
    Taken,
    /// As `Taken`, but an Interest does not count as received: the scheme will
    /// [resume](Context::resume) it, or another stands for it.
    Deferred,
}

/// An Interest that must go on.
pub struct Outgoing<'a> {
    /// The face that it came on.
    pub from: FaceId,
    /// The Interest itself.
    pub interest: &'a Interest,
    /// Where the routes let it go, best first; for a repeat, only where it has been tried least.
    /// Empty if there is no route.
    pub hops: &'a [NextHop],
    /// Whether an earlier Interest of this name is still unanswered.
    pub is_repeat: bool,
    pub(crate) route: &'a FibEntry,
}

/// The faces that a scheme has chosen for an Interest.
#[derive(Debug, Default)]
pub struct Faces(pub(crate) SmallVec<[FaceId; 4]>);

impl Faces {
    /// Adds a face, unless it has been chosen already.
    #[inline]
    pub fn push(&mut self, face: FaceId) {
        if !self.0.contains(&face) {
            self.0.push(face);
        }
    }
}

impl Extend<FaceId> for Faces {
    #[inline]
    fn extend<I: IntoIterator<Item = FaceId>>(&mut self, faces: I) {
        faces.into_iter().for_each(|face| self.push(face));
    }
}

/// What a job returned. Get it back with `downcast`.
pub type JobResult = Box<dyn Any + Send>;

/// One node's part in a scheme. Every trigger has a default that does nothing, so a scheme with
/// none caches nothing and follows the forwarding rule.
///
/// An Interest meets `interest` first. At its producer `serve` follows, and at a cache that has the
/// Data `hit` and `serve`. Otherwise `miss` does, and `forward` unless it joins a pending Interest.
/// Data meets `data`, then `admit`.
///
/// Triggers come for each *chunk*; to count requests for objects, count the chunks whose `segment`
/// is 0. Names from outside the catalogue come too.
///
/// A packet meets two schemes: the node's strategy, then the forwarding rule of its name. Each
/// trigger goes to both in that order, until one takes the packet or chooses faces.
#[expect(unused_variables, reason = "the defaults do nothing")]
pub trait Scheme {
    /// The run begins; the cache is already preloaded.
    fn start(&mut self, cx: &mut Context) {}

    /// The node's consumer wants `object`, and is about to ask for its chunks. Only the strategy
    /// hears of it.
    fn request(&mut self, cx: &mut Context, object: ObjectId) {}

    /// An Interest arrived, and neither the cache nor the PIT has seen it.
    fn interest(&mut self, cx: &mut Context, from: FaceId, interest: &mut Interest) -> Flow {
        Flow::Continue
    }

    /// The cache answers the Interest.
    fn hit(&mut self, cx: &mut Context, from: FaceId, interest: &Interest) {}

    /// This node's cache or producer is about to send `data` in answer; `data.tags.served` says
    /// which. This is the place to set the Data's mark, for the caches on its way.
    fn serve(&mut self, cx: &mut Context, from: FaceId, interest: &Interest, data: &mut Data) {}

    /// Neither producer nor cache answers, and the PIT comes next. This is the place to set the
    /// Interest's mark and its [`Via`](crate::packet::Via). Nodes without a cache get it too.
    fn miss(&mut self, cx: &mut Context, from: FaceId, interest: &mut Interest) {}

    /// The Interest must go on: choose its faces, from `outgoing.hops` or among the node's links.
    /// A strategy that chooses none leaves it to the forwarding rule, which also has the first say
    /// on a repeat. If neither chooses any, there is no route.
    ///
    /// A node that the Interest has passed takes it for a loop. To turn back, steer it in `miss`.
    fn forward(&mut self, cx: &mut Context, outgoing: &Outgoing, to: &mut Faces) {}

    /// Data arrived, and the PIT has not seen it. Changes to its mark travel on.
    fn data(&mut self, cx: &mut Context, from: FaceId, data: &mut Data) -> Flow {
        Flow::Continue
    }

    /// Whether to cache Data that `asked` was first to ask for. A full cache then asks its eviction
    /// policy for room. Only nodes with a cache get this. Changes to the Data's mark travel on.
    /// In a cache of whole objects it comes for every chunk, but only the first one's answer counts;
    /// [`Store::make_room`](super::Store::make_room) allows for that.
    fn admit(
        &mut self,
        cx: &mut Context,
        from: FaceId,
        data: &mut Data,
        asked: &Downstream,
    ) -> bool {
        false
    }

    /// A Nack arrived, and the PIT has not seen it.
    fn nack(
        &mut self,
        cx: &mut Context,
        from: FaceId,
        interest: &Interest,
        reason: NackReason,
    ) -> Flow {
        Flow::Continue
    }

    /// The Interest for `name` that went out on `face` has had neither Data nor a Nack. This comes
    /// up to half a second after its lifetime ran out, or as soon as that link goes down.
    fn timeout(&mut self, cx: &mut Context, face: FaceId, name: &Name) {}

    /// Data or a Nack has come for an Interest from [`Context::express`].
    fn reply(&mut self, cx: &mut Context, packet: &Packet) {}

    /// An item entered or left the cache, for whatever reason. Preloaded ones are not announced.
    fn store_changed(&mut self, cx: &mut Context, change: StoreChange) {}

    /// A link or a node went down or came up. If [this node is down](Context::is_down), it has lost
    /// its cache and its PIT, and the scheme should forget what a reboot would. Timers still ring.
    /// `store_changed` follows, for each item that was lost.
    fn routes_changed(&mut self, cx: &mut Context) {}

    /// A timer from [`Context::set_timer`] is due.
    fn timer(&mut self, cx: &mut Context, token: u64) {}

    /// The scheme at some node sent this.
    fn message(&mut self, cx: &mut Context, message: &Message) {}

    /// A job from [`Context::start_job`] has finished.
    fn job(&mut self, cx: &mut Context, result: JobResult) {}

    /// The names of what the scheme caches in a store of its own, each the size of a chunk.
    fn cached(&self, cx: &Context) -> Vec<Name> {
        Vec::new()
    }

    /// Adds the scheme's own metrics, tables and notes to the results when the run ends.
    fn findings(&self, cx: &Context, findings: &mut Findings) {}

    #[doc(hidden)]
    fn triggers(&self) -> Triggers {
        Triggers::ALL
    }
}

/// Which of the triggers that come with every packet a scheme has. The forwarder skips the others.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Triggers(u8);

impl Triggers {
    pub(crate) const ALL: Self = Self(u8::MAX);
    pub(crate) const MISS: Self = Self(1);
    pub(crate) const ADMIT: Self = Self(2);
    pub(crate) const PLACEMENT: Self = Self(Self::MISS.0 | Self::ADMIT.0);
    pub(crate) const FORWARD: Self = Self(4);
    /// A scheme without these must change nothing of a packet but its mark, since nothing is put back.
    pub(crate) const OTHERS: Self = Self(8);

    #[inline]
    pub(crate) fn has(self, some: Self) -> bool {
        self.0 & some.0 != 0
    }
}

impl<S: Scheme + 'static> From<S> for Box<dyn Scheme> {
    fn from(scheme: S) -> Self {
        Box::new(scheme)
    }
}
