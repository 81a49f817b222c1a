//! Tests for a scheme: drive one node with packets and times, and assert on what it sends.
//!
//! ```
//! use ccnemu_node::testing::{Sent, TestNetwork};
//! use ccnemu_node::{ChunkId, ObjectId, Registry};
//!
//! let network = TestNetwork::new(&[("client", "router"), ("router", "server")], "server");
//! let mut router = network.start("router", "lce", &Registry::default());
//! let chunk = ChunkId { object: ObjectId(7), segment: 0 };
//!
//! router.interest("client", chunk);
//! assert!(matches!(&router.sent()[..], [Sent::Interest { to, .. }] if to == "server"));
//! router.data("server", chunk);
//! assert!(matches!(&router.sent()[..], [Sent::Data { to, .. }] if to == "client"));
//! assert_eq!(router.cached(), [chunk]);
//! ```
//!
//! A call that makes no sense panics, and so does a scheme that
//! [fails](crate::scheme::Context::fail).

mod network;
mod node;

pub use network::TestNetwork;
pub use node::{Sent, TestNode};
