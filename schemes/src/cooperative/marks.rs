//! What rides on the first chunk of a request, in the eight bytes of a mark.

use ccnemu_node::{Mark, NodeId};

/// A node's number plus one fits this many bits, and 0 stands for none.
const NODE_BITS: u32 = 24;

/// On an Interest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Enquiry {
    /// The node that steered it.
    pub origin: NodeId,
    /// Of one cache on its way, chosen at random.
    pub quote: Option<Quote>,
}

/// What a unit of room is worth to a cache.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Quote {
    pub node: NodeId,
    pub price: f32,
}

/// On Data: a cache on its way should keep a copy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Offer {
    pub to: NodeId,
    /// The requests that show it.
    pub count: u8,
    /// The requests a second that the copy would serve, and what it would save each of their chunks.
    pub rate: f32,
    pub saving: f32,
}

/// To a bfloat16, which is good to 0.4%.
fn shorten(number: f32) -> u64 {
    (u64::from(number.to_bits()) + 0x8000) >> 16
}

fn lengthen(bits: u64) -> f32 {
    f32::from_bits((bits as u32) << 16)
}

fn node_in(bits: u64, nodes: usize) -> Option<NodeId> {
    let number = (bits & ((1 << NODE_BITS) - 1)).checked_sub(1)?;
    (number < nodes as u64).then_some(NodeId(number as u32))
}

fn to_mark(bits: u64) -> Mark {
    [bits as u32, (bits >> 32) as u32]
}

fn to_bits([low, high]: Mark) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

impl Enquiry {
    pub fn read(mark: Mark, nodes: usize) -> Option<Self> {
        let bits = to_bits(mark);
        let quote = |node| Quote { node, price: lengthen(bits >> 48) };
        Some(Self {
            origin: node_in(bits, nodes)?,
            quote: node_in(bits >> NODE_BITS, nodes).map(quote),
        })
    }

    pub fn mark(self) -> Mark {
        let quote =
            |Quote { node, price }| u64::from(node.0 + 1) << NODE_BITS | shorten(price) << 48;
        to_mark(u64::from(self.origin.0 + 1) | self.quote.map_or(0, quote))
    }
}

impl Offer {
    pub fn read(mark: Mark, nodes: usize) -> Option<Self> {
        let bits = to_bits(mark);
        let (rate, saving) = (lengthen(bits >> 32), lengthen(bits >> 48));
        let offer =
            Self { to: node_in(bits, nodes)?, count: (bits >> NODE_BITS) as u8, rate, saving };
        (offer.count > 0 && rate > 0.0 && saving > 0.0).then_some(offer)
    }

    pub fn mark(self) -> Mark {
        let head = u64::from(self.to.0 + 1) | u64::from(self.count) << NODE_BITS;
        to_mark(head | shorten(self.rate) << 32 | shorten(self.saving) << 48)
    }
}
