//! In-band signalling between the schemes of different nodes.
//!
//! A message travels as Interests for `/ccnemu/control` whose parameters carry it in parts. They
//! leave no PIT entry, cross the shaped links ahead of waiting Data, and can be lost.

mod signalling;
mod transfer;

use serde::de::DeserializeOwned;

pub(crate) use signalling::{Delivery, Eavesdropper, Recipient, Signalling};

use crate::NodeId;

/// A whole message from the scheme at some node.
#[derive(Debug)]
#[non_exhaustive]
pub struct Message {
    /// The sender.
    pub from: NodeId,
    /// Tells a scheme's kinds of message apart.
    pub topic: u8,
    pub(crate) bytes: Vec<u8>,
}

impl Message {
    /// The value that was sent, which must be read as the type that it had: the bytes do not say.
    /// `None` if they cannot be one.
    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        let (value, rest) = postcard::take_from_bytes(&self.bytes).ok()?;
        rest.is_empty().then_some(value)
    }
}
