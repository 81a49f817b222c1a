//! End-to-end tests of the built binary.

mod harness;
mod icarus;
