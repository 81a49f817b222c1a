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
use crate::capture::Recording;
use crate::error::{Doing, Error, Result};
use crate::interrupt;
use crate::live::{Captured, Request};
use crate::results::count;

/// After Ctrl-C, frames that the emulator still holds get this long to come.
const LAST_FRAMES: Duration = Duration::from_millis(250);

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

#[derive(Default)]
struct Tally {
    written: u64,
    missed: u64,
}

impl Capture {
    pub fn execute(&self) -> Result<()> {
        let client = self.net.connect()?;
        let (end, out) = (client.pipe(&self.a, &self.b)?, self.open()?);
        let frames =
            client.ask(&Request::Capture(end), |_, socket| Some(Channel::new(socket?.into())))?;
        interrupt::catch();
        say(format_args!("capturing at `{}` on its link to `{}`", self.a, self.b));
        let mut tally = Tally::default();
        let recording = Recording::new(Vec::new(), end, &client.about.topology);
        match recording.and_then(|recording| self.copy(frames, recording, out, &mut tally)) {
            // The network has gone down, or the reader has gone away.
            Err(error)
                if matches!(error.kind(), ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe) => {}
            copied => copied.doing(format_args!("write {}", self.write.display()))?,
        }
        say(format_args!("{} frames captured", count(tally.written)));
        if tally.missed > 0 {
            say(format_args!(
                "note: {} more were left out, because the reader was too slow",
                count(tally.missed)
            ));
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

    /// Each frame is written whole and at once, so that a reader sees it as it happens.
    fn copy(
        &self,
        mut frames: Channel,
        mut recording: Recording<Vec<u8>>,
        mut out: File,
        tally: &mut Tally,
    ) -> io::Result<()> {
        let (start, mut limit) = (
            Instant::now(),
            self.duration.map_or(Duration::MAX, |span| Duration::from_nanos(span.0)),
        );
        loop {
            out.write_all(&std::mem::take(recording.output()))?;
            if interrupt::requested() {
                limit = limit.min(start.elapsed() + LAST_FRAMES);
            }
            if Some(tally.written) == self.count || start.elapsed() >= limit {
                return Ok(());
            }
            if let Some(Captured { time, direction, frame, missed }) = frames.receive()? {
                recording.write(time, direction, &frame)?;
                *tally = Tally { written: tally.written + 1, missed };
                continue;
            }
            let mut watched = [
                PollFd::new(frames.as_fd(), PollFlags::POLLIN),
                PollFd::new(out.as_fd(), PollFlags::empty()),
            ];
            if poll(&mut watched, 50u8).is_ok() && watched[1].any() == Some(true) {
                return Err(ErrorKind::BrokenPipe.into());
            }
        }
    }
}
