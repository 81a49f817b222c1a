//! ccnemu: a packet-level emulator for content-centric networks.

mod error;
mod input;
mod topology;
mod trace;
