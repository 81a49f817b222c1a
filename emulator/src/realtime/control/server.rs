//! The emulator's end of the control socket: takes requests and sends replies, never blocking.

use std::collections::BTreeMap;
use std::io::{self, IoSlice, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ccnemu_node::internal::Channel;
use nix::sys::socket::{ControlMessage, MsgFlags, sendmsg};

use super::{Captured, ControlSocket, Reply, Request};
use crate::realtime::links::mirror::{MirrorReader, MirroredFrame};
use crate::realtime::poller::Poller;

/// The poller's token for the listener. Lower ones are nodes', and higher ones callers'.
pub const LISTENER_TOKEN: u64 = 1 << 32;
/// How long captures get to hand over their last frames.
const LAST_FRAMES: Duration = Duration::from_millis(300);

pub struct ControlServer<'a> {
    control: &'a mut ControlSocket,
    callers: BTreeMap<u64, Channel>,
    last_caller: u64,
    captures: Vec<JoinHandle<io::Result<()>>>,
}

impl<'a> ControlServer<'a> {
    pub fn open(control: &'a mut ControlSocket, poller: &Poller) -> io::Result<Self> {
        poller.watch_changes(&control.listener, LISTENER_TOKEN)?;
        Ok(Self {
            control,
            callers: BTreeMap::new(),
            last_caller: LISTENER_TOKEN,
            captures: Vec::new(),
        })
    }

    /// Deals with the poller's `token`, and gives the requests that have come under it.
    pub fn receive(&mut self, token: u64, poller: &Poller) -> Vec<Request> {
        while token == LISTENER_TOKEN
            && let Ok((socket, _)) = self.control.listener.accept()
        {
            self.last_caller += 1;
            if poller.watch_changes(&socket, self.last_caller).is_ok() {
                self.callers.insert(self.last_caller, Channel::new(socket));
            }
        }
        let mut requests = Vec::new();
        self.with(token, |channel| {
            while let Some(request) = channel.receive()? {
                requests.push(request);
            }
            channel.flush()
        });
        requests
    }

    /// A caller with whom anything goes wrong is hung up on.
    fn with(&mut self, caller: u64, step: impl FnOnce(&mut Channel) -> io::Result<()>) {
        if self.callers.get_mut(&caller).is_some_and(|channel| step(channel).is_err()) {
            self.callers.remove(&caller);
        }
    }

    pub fn reply(&mut self, caller: u64, reply: &Reply) {
        self.with(caller, |channel| {
            channel.queue(reply);
            channel.flush()
        });
    }

    /// Replies with a copy of `descriptor`.
    pub fn hand_over(&mut self, caller: u64, reply: &Reply, descriptor: BorrowedFd) {
        let (bytes, rights) = (Channel::encode(reply), [descriptor.as_raw_fd()]);
        self.with(caller, |channel| {
            let (socket, flags) =
                (channel.as_fd().as_raw_fd(), MsgFlags::MSG_DONTWAIT | MsgFlags::MSG_NOSIGNAL);
            let sent = sendmsg::<()>(
                socket,
                &[IoSlice::new(&bytes)],
                &[ControlMessage::ScmRights(&rights)],
                flags,
                None,
            )?;
            channel.queue_encoded(&bytes[sent..]);
            channel.flush()
        });
    }

    /// Gives the caller a socket of its own for the frames, fed by a thread that may block on it.
    pub fn stream(&mut self, caller: u64, mut reader: MirrorReader) -> io::Result<()> {
        let (mut ours, theirs) = UnixStream::pair()?;
        let feed = move || {
            while let Some(MirroredFrame { time, direction, frame, .. }) = reader.next() {
                let captured =
                    Captured { time, direction, frame: frame.into(), missed: reader.missed() };
                ours.write_all(&Channel::encode(&Some(captured)))?;
            }
            ours.write_all(&Channel::encode(&None::<Captured>))
        };
        self.captures.retain(|thread| !thread.is_finished());
        self.captures.push(std::thread::Builder::new().name("capture".into()).spawn(feed)?);
        self.hand_over(caller, &Reply::Done, theirs.as_fd());
        Ok(())
    }

    /// Keeps the caller waiting until the results are written.
    pub fn defer(&mut self, caller: u64) {
        let socket =
            self.callers.get(&caller).and_then(|channel| channel.as_fd().try_clone_to_owned().ok());
        self.control.awaiting_down.extend(socket.map(UnixStream::from));
    }
}

impl Drop for ControlServer<'_> {
    fn drop(&mut self) {
        let deadline = Instant::now() + LAST_FRAMES;
        while !self.captures.iter().all(JoinHandle::is_finished) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
