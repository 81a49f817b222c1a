//! `ccnemu top`

use std::io::{IsTerminal, Write, stdin, stdout};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use ccnemu_node::Span;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::termios::{LocalFlags, SetArg, Termios, tcgetattr, tcsetattr};

use super::options::{NetOption, quantity};
use super::print;
use crate::error::{Error, Result};
use crate::interrupt;
use crate::live::top::View;

const SHORTEST_INTERVAL: Span = Span::millis(100);
/// The first screen comes sooner than the rest.
const FIRST_INTERVAL: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
pub struct Top {
    #[command(flatten)]
    net: NetOption,
    /// The time between screens
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = quantity::<Span>)]
    interval: Span,
    /// Print one screen with every row, as happens when the output is no terminal
    #[arg(long)]
    once: bool,
}

impl Top {
    pub fn execute(&self) -> Result<()> {
        if self.interval < SHORTEST_INTERVAL {
            return Err(Error::input(
                "--interval is too short",
                format!("write {SHORTEST_INTERVAL} or more"),
            ));
        }
        let (client, interval) = (self.net.connect()?, Duration::from_nanos(self.interval.0));
        let mut earlier = client.status()?;
        let mut look = |height| -> Result<Vec<String>> {
            let before = std::mem::replace(&mut earlier, client.status()?);
            Ok(View {
                name: &client.name,
                topology: &client.about.topology,
                before: &before,
                after: &earlier,
            }
            .lines(height))
        };
        if self.once || !stdout().is_terminal() {
            std::thread::sleep(interval);
            return print(look(usize::MAX)?.join("\n") + "\n");
        }
        let (screen, mut pause) = (Screen::take(), interval.min(FIRST_INTERVAL));
        while screen.stays_for(std::mem::replace(&mut pause, interval)) {
            let (width, height) =
                terminal_size::terminal_size().map_or((80, 24), |(w, h)| (w.0.into(), h.0.into()));
            screen.draw(&look(height)?, width);
        }
        Ok(())
    }
}

/// The terminal's alternate screen, with keys read as they are pressed. Dropping it puts all back.
struct Screen(Option<Termios>);

fn write_now(text: &str) {
    _ = stdout().write_all(text.as_bytes()).and_then(|()| stdout().flush());
}

impl Screen {
    fn take() -> Self {
        interrupt::catch();
        let settings = tcgetattr(stdin()).ok();
        if let Some(mut keys) = settings.clone() {
            keys.local_flags.remove(LocalFlags::ICANON | LocalFlags::ECHO | LocalFlags::ISIG);
            _ = tcsetattr(stdin(), SetArg::TCSANOW, &keys);
        }
        write_now("\x1b[?1049h\x1b[?25l");
        Self(settings)
    }

    /// Waits, and says whether the user has let that time pass without quitting.
    fn stays_for(&self, pause: Duration) -> bool {
        let (input, start, mut key) = (stdin(), Instant::now(), [0]);
        while start.elapsed() < pause && !interrupt::requested() {
            let mut keyboard = Vec::from_iter(
                self.0.as_ref().map(|_| PollFd::new(input.as_fd(), PollFlags::POLLIN)),
            );
            // Ctrl-C and Ctrl-D come as keys.
            if poll(&mut keyboard, 50u8) == Ok(1)
                && (nix::unistd::read(&input, &mut key) != Ok(1) || b"qQ\x03\x04".contains(&key[0]))
            {
                return false;
            }
        }
        !interrupt::requested()
    }

    fn draw(&self, lines: &[String], width: usize) {
        let styled = |(at, line): (usize, &String)| match at {
            0 => format!("\x1b[1m{:.width$}\x1b[m", format!("{line}  (q quits)")),
            _ if lines[at - 1].is_empty() => format!("\x1b[7m{line:width$.width$}\x1b[m"),
            _ => format!("{line:.width$}"),
        };
        let lines: Vec<_> = lines.iter().enumerate().map(styled).collect();
        write_now(&format!("\x1b[H\x1b[J{}", lines.join("\n")));
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        write_now("\x1b[?25h\x1b[?1049l");
        self.0.iter().for_each(|settings| _ = tcsetattr(stdin(), SetArg::TCSANOW, settings));
    }
}
