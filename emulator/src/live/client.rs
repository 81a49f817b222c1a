//! A command's connection to a network that is up.

use std::fs::File;
use std::io::{self, ErrorKind, IoSliceMut, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use ccnemu_node::NodeId;
use ccnemu_node::internal::{Channel, PipeId};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, getsockopt, recvmsg, sockopt};

use crate::error::{Doing, Error, Place, Result, unknown};
use crate::realtime::NamespaceEntry;
use crate::realtime::control::{About, Reply, Request, SocketDirectory, Status};

const TIMEOUT: Duration = Duration::from_secs(60);

pub struct Client {
    pub name: String,
    pub about: About,
    socket: UnixStream,
}

impl Client {
    /// Connects to the network called `name`, or else to the only one that is up.
    pub fn connect(name: Option<&str>) -> Result<Self> {
        let directory = SocketDirectory::open()?;
        let name = name.filter(|name| !name.is_empty());
        if let Some(name) = name
            && let Some(socket) = directory.connect(name)?
        {
            return Self::handshake(name, socket, Some(TIMEOUT));
        }
        let names = directory.names()?;
        let listed = names.join(", ");
        match (name, &names[..]) {
            (None, [only]) => Self::connect(Some(only)),
            (None, []) => {
                Err(Error::input("no network is up", "start one with `ccnemu up SCENARIO`"))
            }
            (None, _) => {
                Err(Error::input("several networks are up", format!("name one of them: {listed}")))
            }
            (Some(name), _) => {
                let remedy = if names.is_empty() {
                    "none is; start one with `ccnemu up`".into()
                } else {
                    format!("these are: {listed}")
                };
                Err(Error::input(format!("no network called `{name}` is up"), remedy))
            }
        }
    }

    /// Waits for the network to answer, which it does once it has started.
    pub fn handshake(name: &str, socket: UnixStream, timeout: Option<Duration>) -> Result<Self> {
        socket.set_read_timeout(timeout).doing("set a timeout")?;
        match exchange(&socket, name, &Request::About)? {
            (Reply::About { version, about }, _) if version == env!("CARGO_PKG_VERSION") => {
                socket.set_read_timeout(Some(TIMEOUT)).doing("set a timeout")?;
                Ok(Self { name: name.into(), about: *about, socket })
            }
            _ => Err(misunderstood(name)),
        }
    }

    /// The process whose end is the network's, unless this one is inside the network.
    pub fn process(&self) -> Option<i32> {
        process_of(&self.socket)
    }

    pub fn node(&self, name: &str) -> Result<NodeId> {
        let topology = &self.about.topology;
        let names = topology.nodes().map(|node| topology.name(node));
        topology.find(name).ok_or_else(|| unknown(&Place::named(&self.name), "node", name, names))
    }

    pub fn pipe(&self, from: &str, to: &str) -> Result<PipeId> {
        let (topology, node) = (&self.about.topology, self.node(from)?);
        topology.pipe_between(node, self.node(to)?).ok_or_else(|| {
            let neighbours: Vec<_> =
                topology.faces(node).iter().map(|face| topology.name(face.neighbour)).collect();
            Error::input(
                format!("`{from}` and `{to}` are not linked"),
                format!("the neighbours of `{from}` are [{}]", neighbours.join(", ")),
            )
        })
    }

    /// Sends a request, and gives what `pick` finds in the reply and the descriptor sent with it.
    pub fn ask<T>(
        &self,
        request: &Request,
        pick: impl FnOnce(Reply, Option<OwnedFd>) -> Option<T>,
    ) -> Result<T> {
        let (reply, descriptor) = exchange(&self.socket, &self.name, request)?;
        pick(reply, descriptor).ok_or_else(|| misunderstood(&self.name))
    }

    pub fn order(&self, request: &Request) -> Result<()> {
        self.ask(request, |reply, _| matches!(reply, Reply::Done).then_some(()))
    }

    pub fn status(&self) -> Result<Status> {
        self.ask(&Request::Status, |reply, _| {
            if let Reply::Status(status) = reply { Some(status) } else { None }
        })
    }

    /// The way into a node, and the handle on its process that `NamespaceEntry` needs.
    pub fn entry(&self, node: &str) -> Result<(NamespaceEntry, File)> {
        self.ask(&Request::Enter(self.node(node)?), |reply, handle| match reply {
            Reply::Entry(entry) => Some((entry, handle?.into())),
            _ => None,
        })
    }
}

fn process_of(socket: &UnixStream) -> Option<i32> {
    getsockopt(socket, sockopt::PeerCredentials).ok().map(|peer| peer.pid()).filter(|&pid| pid > 0)
}

fn misunderstood(name: &str) -> Error {
    let cause = format!("the network `{name}` was started by another version of ccnemu");
    Error::running(cause, "use that version, or end the network with `kill` and start it again")
}

fn exchange(
    mut socket: &UnixStream,
    name: &str,
    request: &Request,
) -> Result<(Reply, Option<OwnedFd>)> {
    let (bytes, descriptor) = socket
        .write_all(&Channel::encode(request))
        .and_then(|()| receive(socket))
        .map_err(|error| {
            if error.kind() != ErrorKind::WouldBlock {
                return Error::running(format!("the network `{name}` has gone down"), "");
            }
            let remedy = process_of(socket)
                .map(|pid| format!("its process, {pid}, may be stopped or overloaded"));
            Error::running(
                format!("the network `{name}` does not answer"),
                remedy.unwrap_or_default(),
            )
        })?;
    match postcard::from_bytes(&bytes).map_err(|_| misunderstood(name))? {
        Reply::Failed { cause, remedy } => Err(Error::running(cause, remedy)),
        Reply::Refused { cause, remedy } => Err(Error::input(cause, remedy)),
        reply => Ok((reply, descriptor)),
    }
}

/// One message as `Channel` frames it. A descriptor comes with its first byte.
#[allow(unsafe_code)]
fn receive(mut socket: &UnixStream) -> io::Result<(Vec<u8>, Option<OwnedFd>)> {
    let (mut length, mut space) = ([0; 4], nix::cmsg_space!(RawFd));
    let mut buffers = [IoSliceMut::new(&mut length)];
    let (received, control) = loop {
        match recvmsg::<()>(
            socket.as_raw_fd(),
            &mut buffers,
            Some(&mut space),
            MsgFlags::MSG_CMSG_CLOEXEC,
        ) {
            Err(nix::Error::EINTR) => {}
            received => {
                break received.and_then(|message| Ok((message.bytes, message.cmsgs()?.next())))?;
            }
        }
    };
    let descriptor = match control {
        Some(ControlMessageOwned::ScmRights(sent)) => {
            // SAFETY: the kernel has just made this descriptor, and nothing else knows of it.
            sent.first().map(|&fd| unsafe { OwnedFd::from_raw_fd(fd) })
        }
        _ => None,
    };
    socket.read_exact(&mut length[received..])?;
    let mut bytes = vec![0; u32::from_le_bytes(length) as usize];
    socket.read_exact(&mut bytes).map(|()| (bytes, descriptor))
}
