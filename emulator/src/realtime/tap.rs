//! The TAP devices at the ends of links.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd};

use ccnemu_node::internal::Mac;
use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use tun_tap::{Iface, Mode};

use super::netns::NetnsGuard;
use crate::error::{Doing, Result};

pub struct TapSettings {
    pub name: String,
    pub mac: Mac,
    pub mtu: u32,
    /// Frames that may wait for the emulator to read them.
    pub backlog: u32,
}

/// Makes a device in `netns` and brings it up. The file reads what the device sends, and writes
/// what it receives.
pub fn create(netns: &NetnsGuard, settings: &TapSettings) -> Result<File> {
    try_create(netns, settings).doing("create a TAP device")
}

fn try_create(
    netns: &NetnsGuard,
    TapSettings { name, mac, mtu, backlog }: &TapSettings,
) -> io::Result<File> {
    let device = Iface::without_packet_info(name, Mode::Tap)?;
    // Closing an ordinary TAP waits 18 ms for its removal. A persistent one goes with its
    // namespace instead, which the kernel clears away in one batch.
    // SAFETY: the request takes an integer, and `device` gives up its descriptor to the file.
    let tap = unsafe {
        Errno::result(libc::ioctl(device.as_raw_fd(), libc::TUNSETPERSIST, 1 as libc::c_ulong))?;
        File::from_raw_fd(device.into_raw_fd())
    };
    fcntl(&tap, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
    let mut address = libc::sockaddr { sa_family: libc::ARPHRD_ETHER, sa_data: [0; 14] };
    address.sa_data[..6].copy_from_slice(&mac.0.map(|byte| byte as _));
    netns.configure(name, libc::SIOCSIFHWADDR, |request| request.ifr_ifru.ifru_hwaddr = address)?;
    netns.configure(name, libc::SIOCSIFMTU, |request| request.ifr_ifru.ifru_mtu = *mtu as _)?;
    // Only real root may change this; others keep the usual 1,000.
    _ = netns.configure(name, libc::SIOCSIFTXQLEN, |request| {
        request.ifr_ifru.ifru_metric = *backlog as _
    });
    netns.bring_up(name)?;
    Ok(tap)
}
