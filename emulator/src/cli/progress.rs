//! The progress bar of a run. It shows only on a terminal.

use ccnemu_node::Time;
use indicatif::{ProgressBar, ProgressStyle};

use crate::network::Network;
use crate::number::count;
use crate::results::Recorder;

pub struct Progress {
    bar: ProgressBar,
    end: Time,
}

impl Progress {
    pub fn new(network: &Network) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let end = network.timing.end();
        Self { bar: ProgressBar::new(end.0).with_style(style), end }
    }

    pub fn show(&self, now: Time, recorder: &Recorder) {
        let (done, seconds) = (count(recorder.closed()), self.end.as_secs());
        self.bar.set_position(now.min(self.end).0);
        self.bar.set_message(match now > self.end {
            true => format!("draining: {} requests open, {done} done", count(recorder.open())),
            false => format!("{:.1} of {seconds:.1} s, {done} requests done", now.as_secs()),
        });
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
