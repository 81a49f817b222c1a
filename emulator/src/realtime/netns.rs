//! Takes a thread into a network namespace, and configures the interfaces there.

#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};

use nix::errno::Errno;
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::socket::{AddressFamily, SockFlag, SockType, socket};

use super::sandbox::no_namespaces;
use crate::error::{Doing, Result};

/// Keeps the calling thread in another network namespace until dropped. Processes that the thread
/// starts live there.
pub struct NetnsGuard {
    original: File,
    /// Interfaces are configured through any socket of their namespace.
    socket: OwnedFd,
}

impl Drop for NetnsGuard {
    fn drop(&mut self) {
        _ = setns(&self.original, CloneFlags::CLONE_NEWNET);
    }
}

impl NetnsGuard {
    pub fn create() -> Result<Self> {
        let leave =
            || unshare(CloneFlags::CLONE_NEWNET).map_err(|error| no_namespaces(error.into()));
        let netns = Self::switch(leave)?;
        match fs::write("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1") {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            silenced => silenced.doing("keep IPv6 autoconfiguration off the links")?,
        }
        Ok(netns)
    }

    /// Enters the namespace of the process that `handle` stands for.
    pub fn enter(handle: &File) -> Result<Self> {
        Self::switch(|| setns(handle, CloneFlags::CLONE_NEWNET).doing("enter a node"))
    }

    fn switch(leave: impl FnOnce() -> Result<()>) -> Result<Self> {
        let original =
            File::open("/proc/thread-self/ns/net").doing("open the network namespace")?;
        leave()?;
        let socket = socket(AddressFamily::Unix, SockType::Datagram, SockFlag::SOCK_CLOEXEC, None);
        Ok(Self { original, socket: socket.doing("open a socket")? })
    }

    pub fn bring_up(&self, name: &str) -> io::Result<()> {
        let flags = libc::IFF_UP | libc::IFF_BROADCAST | libc::IFF_MULTICAST;
        self.configure(name, libc::SIOCSIFFLAGS, |request| request.ifr_ifru.ifru_flags = flags as _)
    }

    pub fn configure(
        &self,
        name: &str,
        code: libc::c_ulong,
        fill: impl FnOnce(&mut libc::ifreq),
    ) -> io::Result<()> {
        // SAFETY: `ifreq` is a C structure of integers and pointers, for which zero is valid.
        let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
        request
            .ifr_name
            .iter_mut()
            .zip(name.bytes().take(15))
            .for_each(|(slot, byte)| *slot = byte as _);
        fill(&mut request);
        // SAFETY: every request used here reads one `ifreq` and follows no pointer in it.
        Errno::result(unsafe { libc::ioctl(self.socket.as_raw_fd(), code as _, &request) })?;
        Ok(())
    }
}
