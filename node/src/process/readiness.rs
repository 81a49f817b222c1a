//! Tells the runtime when a descriptor is ready.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

pub type Readiness = AsyncFd<OwnedFd>;

#[allow(unsafe_code)]
pub fn readiness(source: impl AsFd, interest: Interest) -> io::Result<Readiness> {
    let copy = source.as_fd().try_clone_to_owned()?;
    // SAFETY: the `AsyncFd` owns its copy of the descriptor, which so stays open and unchanged.
    Ok(unsafe { AsyncFd::register_with_interest(copy, interest) }?)
}
