//! The triggers through which anything more than a simple rule takes part in forwarding.

use std::any::Any;

use smallvec::SmallVec;

use super::Outgoing;
use crate::FaceId;
use crate::apps::Request;
use crate::control::Message;
use crate::counters::Findings;
use crate::forwarder::Router;
use crate::tables::{Downstream, StoreChange};
use crate::wire::{Data, Interest, NackReason, Name, Packet};

/// Whether the standard pipeline goes on with something that a scheme has seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Continue,
    /// The scheme has dealt with it, and has done the counting.
    Taken,
}

pub(crate) type Faces = SmallVec<[FaceId; 4]>;
pub(crate) type JobResult = Box<dyn Any + Send>;

/// A packet meets two schemes: the node's strategy, then the forwarding rule of its name. Each
/// trigger goes to both in that order, until one takes the packet or chooses faces.
#[expect(unused_variables, reason = "the defaults do nothing")]
pub(crate) trait Scheme {
    /// The run begins; the cache is already preloaded.
    fn start(&mut self, router: &mut Router) {}

    /// The consumer wants an object, and is about to ask for its chunks.
    fn request(&mut self, router: &mut Router, request: &Request) {}

    /// Data or a Nack has come for an Interest that the strategy injected on the consumer's face.
    fn reply(&mut self, router: &mut Router, packet: &Packet) {}

    /// An Interest arrived; nothing has looked at it yet.
    fn interest(&mut self, router: &mut Router, from: FaceId, interest: &mut Interest) -> Flow {
        Flow::Continue
    }

    /// The cache answers the Interest.
    fn hit(&mut self, router: &mut Router, from: FaceId, interest: &Interest) {}

    /// Neither producer nor cache answers, and the PIT comes next: the place to set mark and `via`.
    /// Called at nodes without a cache too.
    fn miss(&mut self, router: &mut Router, from: FaceId, interest: &mut Interest) {}

    /// The Interest must go on. No faces from either scheme means that there is no route.
    fn forward(&mut self, router: &mut Router, outgoing: &Outgoing, to: &mut Faces) {}

    /// Data arrived; the PIT has not been consulted.
    fn data(&mut self, router: &mut Router, from: FaceId, data: &mut Data) -> Flow {
        Flow::Continue
    }

    /// Whether to cache Data that `asked` was first to ask for. Only nodes with a cache ask.
    fn admit(
        &mut self,
        router: &mut Router,
        from: FaceId,
        data: &mut Data,
        asked: &Downstream,
    ) -> bool {
        false
    }

    fn nack(
        &mut self,
        router: &mut Router,
        from: FaceId,
        interest: &Interest,
        why: NackReason,
    ) -> Flow {
        Flow::Continue
    }

    /// Called only after `Store::watch`.
    fn store_changed(&mut self, router: &mut Router, change: StoreChange) {}

    /// A link or node went down or came up.
    fn routes_changed(&mut self, router: &mut Router) {}

    /// A timer from `Router::set_timer` is due.
    fn timer(&mut self, router: &mut Router, token: u64) {}

    /// The same scheme at some node sent this.
    fn message(&mut self, router: &mut Router, message: &Message) {}

    /// A job from `Router::start_job` has finished.
    fn job(&mut self, router: &mut Router, result: JobResult) {}

    /// The names of what the scheme caches in a store of its own, each the size of a chunk.
    fn cached(&self, router: &Router) -> Vec<Name> {
        Vec::new()
    }

    /// Adds the scheme's own results when the run ends.
    fn findings(&self, router: &Router, findings: &mut Findings) {}
}
