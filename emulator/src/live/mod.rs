//! Working with a network from outside its emulator: asking it, watching it, and moving files through it.

mod client;
mod table;
pub mod top;
pub mod transfer;

pub use client::Client;
pub use table::{to_json, to_text};
