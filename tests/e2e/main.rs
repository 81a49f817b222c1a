//! End-to-end tests of the built binary.

mod baic;
mod dump;
mod expect;
mod harness;
mod icarus;
mod rscb;
