//! Carries messages between two processes of a run.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;

use bytes::{Buf, BytesMut};
use nix::errno::Errno;
use nix::sys::socket::{MsgFlags, recv, send};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::Interest;

use super::readiness::{Readiness, readiness};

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

/// A channel that can be waited on.
pub(super) struct AsyncChannel {
    ready: Readiness,
    channel: Channel,
}

impl AsyncChannel {
    pub fn new(channel: Channel) -> io::Result<Self> {
        Ok(Self { ready: readiness(&channel, Interest::READABLE | Interest::WRITABLE)?, channel })
    }

    pub fn queue(&mut self, message: &impl Serialize) {
        self.channel.queue(message);
    }

    pub async fn receive<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        loop {
            let mut ready = self.ready.readable().await?;
            match self.channel.receive()? {
                Some(message) => return Ok(message),
                None => ready.clear_ready(),
            }
        }
    }

    pub async fn flush(&mut self) -> io::Result<()> {
        while self.channel.backlog() > 0 {
            let mut ready = self.ready.writable().await?;
            self.channel.flush()?;
            if self.channel.backlog() > 0 {
                ready.clear_ready();
            }
        }
        Ok(())
    }
}
