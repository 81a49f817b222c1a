//! In-band signalling between the schemes of different nodes.
//!
//! A message travels as Interests for `/ccnemu/control` whose parameters carry it in parts. They
//! leave no PIT entry, cross the shaped links ahead of waiting Data, and can be lost.

mod post;
mod rounds;
mod transfer;

use serde::de::DeserializeOwned;

pub(crate) use post::{Delivery, Post};
pub(crate) use rounds::{Rounds, Step};

use crate::NodeId;

/// A whole message. Its bytes come from the wire, so what they hold must be checked.
#[derive(Debug)]
pub(crate) struct Message {
    /// A node that exists.
    pub from: NodeId,
    /// Tells a scheme's kinds of message apart. 254 and 255 belong to `Rounds`.
    pub topic: u8,
    pub bytes: Vec<u8>,
}

impl Message {
    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        postcard::from_bytes(&self.bytes).ok()
    }
}
