//! Network namespaces and the TAP devices in them.

#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd};

use ccnemu_node::internal::Mac;
use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::socket::{AddressFamily, SockFlag, SockType, socket};
use tun_tap::{Iface, Mode};

use super::sandbox::no_namespaces;
use crate::error::{Doing, Result};

/// The calling thread's stay in another network namespace. Processes that it starts live there.
pub struct Visit {
    home: File,
    /// Interfaces are configured through any socket of their namespace.
    socket: OwnedFd,
}

impl Drop for Visit {
    fn drop(&mut self) {
        _ = setns(&self.home, CloneFlags::CLONE_NEWNET);
    }
}

pub struct TapSettings {
    pub name: String,
    pub mac: Mac,
    pub mtu: u32,
    /// Frames that may wait for the emulator to read them.
    pub backlog: u32,
}

impl Visit {
    pub fn new_namespace() -> Result<Self> {
        let leave =
            || unshare(CloneFlags::CLONE_NEWNET).map_err(|error| no_namespaces(error.into()));
        let visit = Self::after(leave)?;
        match fs::write("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1") {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            silenced => silenced.doing("keep IPv6 autoconfiguration off the links")?,
        }
        Ok(visit)
    }

    /// A stay in the namespace of the process that `handle` stands for.
    pub fn to(handle: &File) -> Result<Self> {
        Self::after(|| setns(handle, CloneFlags::CLONE_NEWNET).doing("enter a node"))
    }

    fn after(leave: impl FnOnce() -> Result<()>) -> Result<Self> {
        let home = File::open("/proc/thread-self/ns/net").doing("open the network namespace")?;
        leave()?;
        let socket = socket(AddressFamily::Unix, SockType::Datagram, SockFlag::SOCK_CLOEXEC, None);
        Ok(Self { home, socket: socket.doing("open a socket")? })
    }

    /// Makes a device here and brings it up. The file is the far end of its cable.
    pub fn add_tap(&self, settings: &TapSettings) -> Result<File> {
        self.try_add_tap(settings).doing("create a TAP device")
    }

    fn try_add_tap(
        &self,
        TapSettings { name, mac, mtu, backlog }: &TapSettings,
    ) -> io::Result<File> {
        let device = Iface::without_packet_info(name, Mode::Tap)?;
        // Closing an ordinary TAP waits 18 ms for its removal. A persistent one goes with its
        // namespace instead, which the kernel clears away in one batch.
        // SAFETY: the request takes an integer, and `device` gives up its descriptor to the file.
        let tap = unsafe {
            Errno::result(libc::ioctl(
                device.as_raw_fd(),
                libc::TUNSETPERSIST,
                1 as libc::c_ulong,
            ))?;
            File::from_raw_fd(device.into_raw_fd())
        };
        fcntl(&tap, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        let mut address = libc::sockaddr { sa_family: libc::ARPHRD_ETHER, sa_data: [0; 14] };
        address.sa_data[..6].copy_from_slice(&mac.0.map(|byte| byte as _));
        self.configure(name, libc::SIOCSIFHWADDR, |request| {
            request.ifr_ifru.ifru_hwaddr = address
        })?;
        self.configure(name, libc::SIOCSIFMTU, |request| request.ifr_ifru.ifru_mtu = *mtu as _)?;
        // Only real root may change this; others keep the usual 1,000.
        _ = self.configure(name, libc::SIOCSIFTXQLEN, |request| {
            request.ifr_ifru.ifru_metric = *backlog as _
        });
        self.bring_up(name)?;
        Ok(tap)
    }

    pub fn bring_up(&self, name: &str) -> io::Result<()> {
        let flags = libc::IFF_UP | libc::IFF_BROADCAST | libc::IFF_MULTICAST;
        self.configure(name, libc::SIOCSIFFLAGS, |request| request.ifr_ifru.ifru_flags = flags as _)
    }

    fn configure(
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
