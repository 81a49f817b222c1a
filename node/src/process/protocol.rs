//! What the emulator and a node process say to each other, outside the emulated network.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;

use bytes::{Buf, BytesMut};
use nix::errno::Errno;
use nix::sys::socket::{MsgFlags, recv, send};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Clock, Lateness};
use crate::apps::{Ended, Outcome, Request};
use crate::config::NodeConfig;
use crate::counters::NodeReport;
use crate::forwarder::{Listed, Listing, Vitals};
use crate::gauges::{Detail, Sample};
use crate::wire::WireName;
use crate::world::Outages;
use crate::{NodeId, Span, Time};

/// A node hears the `World` first, then this, and answers `Report::Ready`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Setup {
    pub config: NodeConfig,
    /// Of the rows of the time series.
    pub interval: Span,
    pub detail: Detail,
    /// False if a program of the user's does the forwarding.
    pub forwards: bool,
    /// The nodes where one does.
    pub foreign: Vec<NodeId>,
    /// Where to listen for applications.
    pub socket: Option<PathBuf>,
    /// Routed to their nodes from the start.
    pub prefixes: Vec<(NodeId, WireName)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Command {
    /// Always the first.
    Start(Clock),
    /// Sent ahead of their start.
    Requests(Vec<Request>),
    Outages(Outages),
    Route(Announcement),
    /// The number comes back with the answer.
    Ask(u64, Question),
    Ping,
    /// Asks for a `Farewell`, after ending the open requests with this outcome.
    Finish(Outcome),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Report {
    Ready,
    Ended(Vec<Ended>),
    /// The node at the end of the interval that holds this time.
    Sample(Time, Box<Sample>),
    /// Each comes back as a `Command::Route`, once the other nodes have been sent it.
    Route(Announcement),
    Answer(u64, Answer),
    Pong,
    Farewell(Box<Farewell>),
}

/// Whether applications at a node serve a prefix.
#[derive(Debug, Serialize, Deserialize)]
pub struct Announcement {
    pub node: NodeId,
    pub prefix: WireName,
    pub served: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Question {
    Vitals,
    /// The entries under a name.
    List(Listed, WireName),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Answer {
    Vitals(Box<Vitals>, Lateness),
    Listing(Listing),
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Farewell {
    pub report: NodeReport,
    pub lateness: Lateness,
    pub kernel_drops: u64,
}

/// Messages over a stream socket, each after its length. Nothing here blocks.
#[derive(Debug)]
pub struct Channel {
    socket: UnixStream,
    incoming: BytesMut,
    outgoing: BytesMut,
}

impl AsFd for Channel {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

impl Channel {
    pub fn new(socket: UnixStream) -> Self {
        Self { socket, incoming: BytesMut::new(), outgoing: BytesMut::new() }
    }

    /// A message as `queue_encoded` takes it, for sending one to many.
    pub fn encode(message: &impl Serialize) -> Vec<u8> {
        let mut bytes = postcard::to_extend(message, vec![0; 4]).expect("messages are plain data");
        let length = bytes.len() as u32 - 4;
        bytes[..4].copy_from_slice(&length.to_le_bytes());
        bytes
    }

    pub fn queue(&mut self, message: &impl Serialize) {
        self.queue_encoded(&Self::encode(message));
    }

    pub fn queue_encoded(&mut self, message: &[u8]) {
        self.outgoing.extend_from_slice(message);
    }

    /// The bytes that are queued and not yet sent.
    pub fn backlog(&self) -> usize {
        self.outgoing.len()
    }

    /// Sends as much of the queue as the socket takes.
    pub fn flush(&mut self) -> io::Result<()> {
        while !self.outgoing.is_empty() {
            match send(
                self.socket.as_raw_fd(),
                &self.outgoing,
                MsgFlags::MSG_DONTWAIT | MsgFlags::MSG_NOSIGNAL,
            ) {
                Ok(sent) if sent == self.outgoing.len() => self.outgoing = BytesMut::new(),
                Ok(sent) => self.outgoing.advance(sent),
                Err(Errno::EAGAIN) => break,
                Err(Errno::EPIPE | Errno::ECONNRESET) => {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// The next message, if all of it has come. `UnexpectedEof` means that the peer has gone.
    pub fn receive<T: DeserializeOwned>(&mut self) -> io::Result<Option<T>> {
        loop {
            let length =
                self.incoming.first_chunk().map(|length| 4 + u32::from_le_bytes(*length) as usize);
            if let Some(length) = length.filter(|&length| length <= self.incoming.len()) {
                let message = self.incoming.split_to(length);
                if self.incoming.is_empty() {
                    self.incoming = BytesMut::new();
                }
                return postcard::from_bytes(&message[4..]).map(Some).map_err(io::Error::other);
            }
            let mut piece = [0; 4096];
            match recv(self.socket.as_raw_fd(), &mut piece, MsgFlags::MSG_DONTWAIT) {
                Ok(0) | Err(Errno::ECONNRESET) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(count) => self.incoming.extend_from_slice(&piece[..count]),
                Err(Errno::EAGAIN) => return Ok(None),
                Err(error) => return Err(error.into()),
            }
        }
    }
}
