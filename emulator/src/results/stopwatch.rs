//! `host.json`: what the run cost, and on what. It alone differs between equal virtual-time runs.

use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde_json::{Value as Json, json};

pub struct Stopwatch {
    created: Instant,
    started: Option<Instant>,
    stopped: Option<Instant>,
    torn_down: Option<Instant>,
}

/// The processor time of this process and of the children that it has waited for.
fn cpu_seconds() -> f64 {
    let usages = [UsageWho::RUSAGE_SELF, UsageWho::RUSAGE_CHILDREN].into_iter().flat_map(getrusage);
    usages
        .map(|usage| (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
        .sum()
}

impl Stopwatch {
    pub fn new() -> Self {
        Self { created: Instant::now(), started: None, stopped: None, torn_down: None }
    }

    /// The network is up, and emulated time starts.
    pub fn started(&mut self) {
        self.started = Some(Instant::now());
    }

    /// Emulated time ends.
    pub fn stopped(&mut self) {
        self.stopped = Some(Instant::now());
    }

    /// The network is gone.
    pub fn torn_down(&mut self) {
        self.torn_down = Some(Instant::now());
    }

    pub(super) fn report(&self) -> Json {
        let between = |from: Option<Instant>, to: Option<Instant>| {
            from.zip(to).map_or(0.0, |(from, to)| (to - from).as_secs_f64())
        };
        let peak = |who| getrusage(who).map(|usage| usage.max_rss() * 1024).ok();
        let kernel = std::fs::read_to_string("/proc/sys/kernel/osrelease").ok();
        json!({
            "version": env!("CARGO_PKG_VERSION"),
            "kernel": kernel.as_deref().map(str::trim),
            "cores": std::thread::available_parallelism().ok(),
            "wall_s": self.created.elapsed().as_secs_f64(),
            "setup_s": between(Some(self.created), self.started),
            "run_s": between(self.started, self.stopped),
            "teardown_s": between(self.stopped, self.torn_down),
            "cpu_s": cpu_seconds(),
            "peak_memory_bytes": peak(UsageWho::RUSAGE_SELF),
        })
    }
}
