//! ccnemu: a packet-level emulator for content-centric networks.

mod error;
mod experiment;
mod input;
mod report;
mod topology;
mod trace;
