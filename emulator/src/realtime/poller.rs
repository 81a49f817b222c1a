//! Waits for descriptors, with a timeout that is exact to the nanosecond.

#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use nix::sys::time::TimeSpec;

pub struct Poller {
    epoll: Epoll,
    events: Vec<EpollEvent>,
    /// False before Linux 5.11, and under some container filters.
    has_pwait2: bool,
}

impl Poller {
    pub fn new() -> io::Result<Self> {
        let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
        Ok(Self { epoll, events: vec![EpollEvent::empty(); 64], has_pwait2: true })
    }

    /// `token` is reported for as long as `source` can be read. Closing it ends the watch.
    pub fn watch(&self, source: impl AsFd, token: u64) -> io::Result<()> {
        Ok(self.epoll.add(source, EpollEvent::new(EpollFlags::EPOLLIN, token))?)
    }

    /// `token` is reported each time that `source` becomes readable or writable.
    pub fn watch_changes(&self, source: impl AsFd, token: u64) -> io::Result<()> {
        let flags = EpollFlags::EPOLLIN | EpollFlags::EPOLLOUT | EpollFlags::EPOLLET;
        Ok(self.epoll.add(source, EpollEvent::new(flags, token))?)
    }

    /// The tokens that are ready; none if the time ran out or a signal came.
    pub fn wait(&mut self, timeout: Duration) -> io::Result<impl Iterator<Item = u64>> {
        let count = match self.fill(timeout.into()) {
            Err(Errno::EINTR) => 0,
            count => count?,
        };
        Ok(self.events[..count].iter().map(EpollEvent::data))
    }

    fn fill(&mut self, timeout: TimeSpec) -> nix::Result<usize> {
        if self.has_pwait2 {
            let (epoll, timeout): (_, &libc::timespec) =
                (self.epoll.0.as_raw_fd(), timeout.as_ref());
            let (events, room) = (self.events.as_mut_ptr(), self.events.len());
            // SAFETY: `EpollEvent` is a transparent `epoll_event`, there is room for that many, and
            // the timeout outlives the call.
            match Errno::result(unsafe {
                libc::syscall(libc::SYS_epoll_pwait2, epoll, events, room, timeout, 0usize, 0usize)
            }) {
                Err(Errno::ENOSYS | Errno::EPERM) => self.has_pwait2 = false,
                count => return count.map(|count| count as usize),
            }
        }
        ppoll(&mut [PollFd::new(self.epoll.0.as_fd(), PollFlags::POLLIN)], Some(timeout), None)?;
        self.epoll.wait(&mut self.events, EpollTimeout::ZERO)
    }
}
