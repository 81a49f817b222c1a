//! End-to-end tests of the built binary.

mod baic;
mod harness;
mod icarus;
