//! `ccnemu capture`

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ccnemu_node::Span;
use ccnemu_node::internal::Channel;
use nix::poll::{PollFd, PollFlags, poll};

use super::options::{NetOption, quantity};
use super::say;
use crate::capture::PcapWriter;
use crate::error::{Doing, Error, Result};
use crate::interrupt;
use crate::number::count;
use crate::realtime::control::{Captured, Request};

/// After Ctrl-C, frames that the emulator still holds get this long to come.
const LAST_FRAMES: Duration = Duration::from_millis(250);
const GLANCE_MS: u8 = 50;

#[derive(clap::Args)]
pub struct Capture {
    #[command(flatten)]
    net: NetOption,
    /// The node at whose end of the link to capture
    a: String,
    /// Its neighbour
    b: String,
    /// The pcapng file, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    write: PathBuf,
    /// Stop after this many frames
    #[arg(short, long, value_name = "N")]
    count: Option<u64>,
    /// Stop after this time, as in 10s
    #[arg(long, value_name = "TIME", value_parser = quantity::<Span>)]
    duration: Option<Span>,
}

impl Capture {
    pub fn execute(&self) -> Result<()> {
        let client = self.net.connect()?;
        let (end, out) = (client.pipe(&self.a, &self.b)?, self.open()?);
        let frames =
            client.ask(&Request::Capture(end), |_, socket| Some(Channel::new(socket?.into())))?;
        interrupt::catch();
        say(format_args!("capturing at `{}` on its link to `{}`", self.a, self.b));
        let limit = self.duration.map_or(Duration::MAX, |span| Duration::from_nanos(span.0));
        let mut relay = Relay { out, start: Instant::now(), limit, written: 0, missed: 0 };
        let writer = PcapWriter::new(Vec::new(), end, &client.about.topology);
        match writer.and_then(|writer| relay.run(frames, writer, self.count)) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                say("note: the network ended before its last frames were read");
            }
            copied => copied.doing(format_args!("write {}", self.write.display()))?,
        }
        say(format_args!("{} frames captured", count(relay.written)));
        if relay.missed > 0 {
            let missed = count(relay.missed);
            say(format_args!("note: {missed} more were left out, as the reader was too slow"));
        }
        Ok(())
    }

    fn open(&self) -> Result<File> {
        match self.write == Path::new("-") {
            true if io::stdout().is_terminal() => Err(Error::input(
                "a capture is not for a terminal",
                "pipe it into `ccnemu dump -`, `tshark -r -` or `wireshark -k -i -`",
            )),
            true => io::stdout()
                .as_fd()
                .try_clone_to_owned()
                .map(File::from)
                .doing("open standard output"),
            false => {
                File::create(&self.write).doing(format_args!("create {}", self.write.display()))
            }
        }
    }
}

/// Takes frames from the emulator to the output, and never blocks for long.
struct Relay {
    out: File,
    start: Instant,
    limit: Duration,
    written: u64,
    missed: u64,
}

impl Relay {
    fn is_over(&mut self) -> bool {
        if interrupt::requested() {
            self.limit = self.limit.min(self.start.elapsed() + LAST_FRAMES);
        }
        self.start.elapsed() >= self.limit
    }

    /// Each frame is written at once, so that a reader sees it as it happens.
    fn run(
        &mut self,
        mut frames: Channel,
        mut writer: PcapWriter<Vec<u8>>,
        most: Option<u64>,
    ) -> io::Result<()> {
        loop {
            self.write(&std::mem::take(writer.output()))?;
            if Some(self.written) == most || self.is_over() {
                return Ok(());
            }
            match frames.receive()? {
                Some(Some(Captured { time, direction, frame, missed })) => {
                    writer.write(time, direction, &frame)?;
                    (self.written, self.missed) = (self.written + 1, missed);
                }
                Some(None) => return Ok(()),
                None => self.await_frames(&frames)?,
            }
        }
    }

    fn await_frames(&self, frames: &Channel) -> io::Result<()> {
        let reader = PollFd::new(self.out.as_fd(), PollFlags::empty());
        let mut watched = [PollFd::new(frames.as_fd(), PollFlags::POLLIN), reader];
        let has_reader_gone =
            poll(&mut watched, GLANCE_MS).is_ok() && watched[1].any() == Some(true);
        if has_reader_gone { Err(ErrorKind::BrokenPipe.into()) } else { Ok(()) }
    }

    /// A pipe with any room takes `PIPE_BUF` bytes without blocking.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        for piece in bytes.chunks(libc::PIPE_BUF) {
            while poll(&mut [PollFd::new(self.out.as_fd(), PollFlags::POLLOUT)], GLANCE_MS) != Ok(1)
            {
                if self.is_over() {
                    return Err(ErrorKind::BrokenPipe.into());
                }
            }
            self.out.write_all(piece)?;
        }
        Ok(())
    }
}
