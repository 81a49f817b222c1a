//! Working with a network from outside its emulator: finding it, asking it, entering its nodes.

mod client;
mod door;
mod hosts;
mod protocol;
mod rendezvous;
mod table;
pub mod top;
pub mod transfer;

pub use client::Client;
pub use door::{Door, process_handle};
pub use hosts::{address, host_names, hosts_file};
pub use protocol::{About, Captured, PipeState, Reply, Request, Status};
pub use rendezvous::{Post, Rendezvous};
pub use table::{to_json, to_text};
