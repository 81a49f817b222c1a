//! The few rtnetlink requests that give a namespace addresses, neighbours and routes.

use std::io;
use std::net::Ipv4Addr;
use std::os::fd::{AsRawFd, OwnedFd};

use ccnemu_node::internal::Mac;
use nix::errno::Errno;
use nix::sys::socket::{
    AddressFamily, MsgFlags, SockFlag, SockProtocol, SockType, recv, send, socket,
};

const HEADER: usize = 16;
/// Well below the socket's buffer, which one write must fit.
const BATCH: usize = 32 << 10;
const INET: u8 = libc::AF_INET as u8;
const RTNH_F_ONLINK: u32 = 4;
const SET: libc::c_int = libc::NLM_F_CREATE | libc::NLM_F_REPLACE;

#[derive(Clone, Copy)]
pub struct Gateway {
    pub interface: u32,
    pub address: Ipv4Addr,
}

/// Belongs to the namespace in which it was opened. Requests take effect by `flush`.
pub struct Netlink {
    socket: OwnedFd,
    pending: Vec<u8>,
}

impl Netlink {
    pub fn open() -> io::Result<Self> {
        let (family, protocol) = (AddressFamily::Netlink, SockProtocol::NetlinkRoute);
        Ok(Self {
            socket: socket(family, SockType::Raw, SockFlag::SOCK_CLOEXEC, protocol)?,
            pending: Vec::new(),
        })
    }

    pub fn add_address(&mut self, interface: u32, address: Ipv4Addr) -> io::Result<()> {
        let ifaddrmsg = [[INET, 32, 0, libc::RT_SCOPE_UNIVERSE], interface.to_ne_bytes()].concat();
        self.request(libc::RTM_NEWADDR, SET, &ifaddrmsg, &[(libc::IFA_LOCAL, &address.octets())])
    }

    /// A permanent entry, so that no ARP crosses the link.
    pub fn add_neighbour(&mut self, interface: u32, address: Ipv4Addr, mac: Mac) -> io::Result<()> {
        let [a, b] = libc::NUD_PERMANENT.to_ne_bytes();
        let ndmsg = [[INET, 0, 0, 0], interface.to_ne_bytes(), [a, b, 0, 0]].concat();
        let attributes = [(libc::NDA_DST, &address.octets()[..]), (libc::NDA_LLADDR, &mac.0)];
        self.request(libc::RTM_NEWNEIGH, SET, &ndmsg, &attributes)
    }

    /// Routes one address through a gateway, or with `None` marks it unreachable.
    pub fn set_route(&mut self, to: Ipv4Addr, through: Option<Gateway>) -> io::Result<()> {
        let (kind, flags) =
            through.map_or((libc::RTN_UNREACHABLE, 0), |_| (libc::RTN_UNICAST, RTNH_F_ONLINK));
        let table = [libc::RT_TABLE_MAIN, libc::RTPROT_STATIC, libc::RT_SCOPE_UNIVERSE, kind];
        let rtmsg = [[INET, 32, 0, 0], table, flags.to_ne_bytes()].concat();
        let (to, next) =
            (to.octets(), through.map(|via| (via.interface.to_ne_bytes(), via.address.octets())));
        let mut attributes = vec![(libc::RTA_DST, &to[..])];
        if let Some((out, gateway)) = &next {
            attributes.extend([(libc::RTA_OIF, &out[..]), (libc::RTA_GATEWAY, gateway)]);
        }
        self.request(libc::RTM_NEWROUTE, SET, &rtmsg, &attributes)
    }

    fn request(
        &mut self,
        kind: u16,
        flags: libc::c_int,
        body: &[u8],
        attributes: &[(u16, &[u8])],
    ) -> io::Result<()> {
        let out = &mut self.pending;
        let start = out.len();
        out.resize(start + HEADER, 0);
        out.extend_from_slice(body);
        for (kind, value) in attributes {
            out.extend([4 + value.len() as u16, *kind].into_iter().flat_map(u16::to_ne_bytes));
            out.extend_from_slice(value);
            out.resize(out.len().next_multiple_of(4), 0);
        }
        let (length, flags) = ((out.len() - start) as u32, (libc::NLM_F_REQUEST | flags) as u16);
        let header =
            [&length.to_ne_bytes()[..], &kind.to_ne_bytes(), &flags.to_ne_bytes()].concat();
        out[start..][..header.len()].copy_from_slice(&header);
        if out.len() >= BATCH { self.flush() } else { Ok(()) }
    }

    /// The kernel carries requests out as they are written, and answers only those that fail.
    pub fn flush(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        send(self.socket.as_raw_fd(), &std::mem::take(&mut self.pending), MsgFlags::empty())?;
        let mut answer = [0; HEADER + 4];
        match recv(self.socket.as_raw_fd(), &mut answer, MsgFlags::MSG_DONTWAIT) {
            Err(Errno::EAGAIN) => Ok(()),
            Err(error) => Err(error.into()),
            Ok(_) => {
                let [.., a, b, c, d] = answer;
                Err(io::Error::from_raw_os_error(-i32::from_ne_bytes([a, b, c, d])))
            }
        }
    }
}
