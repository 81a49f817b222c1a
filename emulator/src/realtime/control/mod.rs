//! The control socket of a running network: where it is, what is said over it, and who answers.

mod directory;
mod protocol;
pub(super) mod server;

pub use directory::{ControlSocket, SocketDirectory};
pub use protocol::{About, Captured, PipeState, Reply, Request, Status};
