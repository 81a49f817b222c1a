//! What a scheme can see of its node, and do to it.

mod consumer;
mod counting;
mod links;
mod packets;

use std::any::Any;
use std::fmt::Display;
use std::sync::Arc;

use ref_cast::{RefCastCustom, ref_cast_custom};
use serde::Serialize;

pub use consumer::Consumer;
pub use counting::{Count, DropReason};

use super::Store;
use crate::control::Delivery;
use crate::forwarder::Router;
use crate::world::{Catalogue, Topology, World};
use crate::{NodeId, ObjectId, Random, Span, Time};

/// The node that a scheme runs on. It shows only what a router could know: its own state, the
/// static topology and catalogue, and what is down.
///
/// A call that makes no sense, such as a message to a node that does not exist,
/// [fails](Self::fail) the run.
#[derive(RefCastCustom)]
#[repr(transparent)]
pub struct Context(Router);

impl Context {
    #[ref_cast_custom]
    pub(crate) fn of(router: &Router) -> &Self;

    #[ref_cast_custom]
    pub(crate) fn of_mut(router: &mut Router) -> &mut Self;

    #[inline]
    pub(crate) fn router(&mut self) -> &mut Router {
        &mut self.0
    }
}

/// # The node
impl Context {
    /// This node.
    #[inline]
    pub fn node(&self) -> NodeId {
        self.0.id
    }

    /// The emulated time.
    #[inline]
    pub fn now(&self) -> Time {
        self.0.now
    }

    /// The node's own reproducible random stream.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        &mut self.0.random
    }

    /// What every node is told before the run. Clone it for a job.
    #[inline]
    pub fn world(&self) -> &Arc<World> {
        &self.0.world
    }

    /// The nodes and links as the scenario gave them. Events do not change it.
    #[inline]
    pub fn topology(&self) -> &Topology {
        &self.0.world.topology
    }

    /// The objects that exist.
    #[inline]
    pub fn catalogue(&self) -> &Catalogue {
        &self.0.world.catalogue
    }

    /// Whether this node has failed.
    #[inline]
    pub fn is_down(&self) -> bool {
        self.0.is_down()
    }

    /// Whether this node is a producer of `object`.
    #[inline]
    pub fn produces(&self, object: ObjectId) -> bool {
        self.0.produces(object)
    }

    /// Whether this node's cache has any room at all.
    #[inline]
    pub fn has_cache(&self) -> bool {
        self.0.has_cache()
    }

    /// The cache.
    #[inline]
    pub fn store(&self) -> &Store {
        &self.0.store
    }

    /// The cache, to take things out of. They enter only by [`admit`](super::Scheme::admit).
    #[inline]
    pub fn store_mut(&mut self) -> &mut Store {
        // Changes lead to `store_changed`, which could make more for ever.
        self.0.allows_step();
        &mut self.0.store
    }

    /// The node's consumer, for a scheme that fetches on its behalf.
    pub fn consumer(&mut self) -> Consumer<'_> {
        Consumer(&mut self.0)
    }

    /// Stops the run with an error that names this node and `cause`. The results so far are kept.
    /// A panic does the same.
    pub fn fail(&mut self, cause: impl Display) {
        self.0.fail(cause);
    }
}

/// # Timers and jobs
impl Context {
    /// Has [`timer`](super::Scheme::timer) called with `token` at `at`, or at once if that has
    /// passed. A timer rings once and cannot be cancelled, so ignore stale ones. The highest 256
    /// tokens belong to [`Rounds`](super::Rounds) and [`Adverts`](super::Adverts).
    pub fn set_timer(&mut self, at: Time, token: u64) {
        self.0.set_timer(at, token);
    }

    /// Runs `work` off the forwarding path. [`job`](super::Scheme::job) gets its result after
    /// `takes`, or in real time later if the work needs longer.
    pub fn start_job<T: Any + Send>(
        &mut self,
        takes: Span,
        work: impl FnOnce() -> T + Send + 'static,
    ) {
        self.0.start_job(takes, work);
    }
}

/// # Messages
///
/// A message is any value that serde can write. It crosses the links as Interests, ahead of
/// waiting Data; it takes time, can be lost, and counts as control bytes.
/// [`message`](super::Scheme::message) gets it whole or not at all. Of the messages from one node
/// on one `topic`, one that is overtaken by a newer one is dropped. Topics from 240 up belong to
/// [`Rounds`](super::Rounds) and [`Adverts`](super::Adverts).
impl Context {
    /// Sends a message to any node, this one included, once, along the shortest path.
    pub fn send_message(&mut self, to: NodeId, topic: u8, message: &impl Serialize) {
        self.send_on_own_topic(Delivery::Routed, to, topic, message);
    }

    /// Sends a message to a neighbour, once, over the link between the two whatever the routes are.
    pub fn send_to_neighbour(&mut self, to: NodeId, topic: u8, message: &impl Serialize) {
        self.send_on_own_topic(Delivery::Direct, to, topic, message);
    }

    /// Sends a message to any node, repeating what is lost for some seconds. It replaces a message
    /// to that node on that topic which is still on its way, so send the whole state each time,
    /// not events.
    pub fn send_reliably(&mut self, to: NodeId, topic: u8, message: &impl Serialize) {
        self.send_on_own_topic(Delivery::Reliable, to, topic, message);
    }

    fn send_on_own_topic(&mut self, how: Delivery, to: NodeId, topic: u8, value: &impl Serialize) {
        match topic {
            240.. => {
                self.fail(format_args!("it uses topic {topic}; those from 240 up are reserved"))
            }
            _ => self.0.send_message(how, to, topic, value),
        }
    }
}
