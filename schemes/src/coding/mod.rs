//! Random linear network coding over GF(2^8), one generation of equally long blocks at a time.

mod block;
mod decoder;
mod field;
mod gathering;
mod generation;
mod kernel;

pub(crate) use block::CodedBlock;
pub(crate) use decoder::Decoder;
pub(crate) use field::vandermonde;
pub(crate) use gathering::Gathering;
pub(crate) use generation::{Generation, GenerationId};
pub use kernel::Kernel;
