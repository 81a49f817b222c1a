//! What ccnemu's nodes tell each other about a packet, in link-layer fields that others ignore.

use crate::NodeId;

/// Two numbers that a placement rule passes along a path. They start as zeros.
pub type Mark = [u32; 2];

/// What answered an Interest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Served {
    /// The object's producer.
    #[default]
    Producer,
    /// A cache on the way.
    Cache,
}

/// What a frame's bytes count as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Interest = 0,
    Data = 1,
    Control = 2,
    /// Not NDN: IP, for example.
    Other = 3,
}

/// The leg of its journey that an Interest is on.
///
/// It only ever moves from free, to a node, to direct. Each leg has its own PIT entries, so a
/// detour may retrace its steps without looping or waiting for itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Via(pub(super) u32);

impl Via {
    /// Towards the producer, and open to being steered.
    pub const FREE: Via = Via(u32::MAX);
    /// Towards the producer, after a detour.
    pub const DIRECT: Via = Via(u32::MAX - 1);

    /// Towards the cache of `node`.
    pub fn node(node: NodeId) -> Self {
        Self(node.0)
    }

    #[inline]
    pub fn target(self) -> Option<NodeId> {
        (self.0 < Self::DIRECT.0).then_some(NodeId(self.0))
    }
}

impl Default for Via {
    fn default() -> Self {
        Self::FREE
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tags {
    pub mark: Mark,
    /// Which rule wrote `mark`, so that neighbours with other rules do not misread it; 0 for none.
    pub mark_owner: u8,
    pub via: Via,
    /// Links crossed so far.
    pub hops: u16,
    /// Whether the packet serves a request that started after the warm-up.
    pub measured: bool,
    /// Whether the packet is a scheme's signalling.
    pub control: bool,
    /// On an Interest: a cache has already missed it.
    pub missed: bool,
    /// On Data: it was fetched for another, earlier Interest.
    pub shared: bool,
    /// Whether a queue on the way has marked it: NDNLPv2's CongestionMark.
    pub congested: bool,
    /// On Data: what answered.
    pub served: Served,
}

impl Tags {
    /// The tags of the Data that answers an Interest with these.
    #[inline]
    pub fn reply(&self, served: Served) -> Self {
        Self { via: self.via, measured: self.measured, served, ..Self::default() }
    }

    /// The mark, if `owner` wrote it.
    #[inline]
    pub fn mark_of(&self, owner: u8) -> Mark {
        if self.mark_owner == owner { self.mark } else { Mark::default() }
    }

    #[inline]
    pub fn set_mark(&mut self, owner: u8, mark: Mark) {
        if mark != self.mark_of(owner) {
            (self.mark_owner, self.mark) = (owner, mark);
        }
    }
}
