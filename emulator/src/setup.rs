//! Says what is going on when getting ready for a run takes long.

use std::io::Write;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::Fault;
use crate::interrupt;

const FIRST_REPORT: Duration = Duration::from_secs(3);
const BETWEEN_REPORTS: Duration = Duration::from_secs(5);
/// How long work may go on after Ctrl-C, in case it is nearly done.
const GRACE: Duration = Duration::from_millis(500);

static STATE: Mutex<Option<String>> = Mutex::new(None);

/// A piece of work that knows how far it has come.
pub struct Step(());

impl Step {
    pub fn begin() -> Self {
        Self(())
    }

    pub fn report(&self, state: String) {
        *STATE.lock().unwrap_or_else(PoisonError::into_inner) = Some(state);
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        *STATE.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

/// Does `work`, which completes "still ...", with a line on standard error every few seconds.
/// There are no results to lose yet, so Ctrl-C ends the program even if it is being caught.
pub fn watched<T>(what: &str, work: impl FnOnce() -> T) -> T {
    let (is_working, done) = channel::<()>();
    let say = |line: String| _ = writeln!(std::io::stderr(), "{line}");
    let watch = move || {
        let (start, mut due, mut was_interrupted) = (Instant::now(), FIRST_REPORT, false);
        while done.recv_timeout(GRACE) == Err(RecvTimeoutError::Timeout) {
            if was_interrupted {
                say(format!("error: interrupted while {what}"));
                std::process::exit(Fault::Running as i32);
            }
            was_interrupted = interrupt::requested();
            if start.elapsed() >= due {
                let state = STATE.lock().unwrap_or_else(PoisonError::into_inner).clone();
                let state = state.map_or(String::new(), |state| format!(": {state}"));
                say(format!("still {what} after {} s{state}", start.elapsed().as_secs()));
                due = start.elapsed() + BETWEEN_REPORTS;
            }
        }
    };
    std::thread::scope(|scope| {
        // The work matters more than the reports, so it goes on if no thread can be had.
        let watcher = std::thread::Builder::new().spawn_scoped(scope, watch);
        let outcome = work();
        drop(is_working);
        // Joined, since a process with threads cannot enter a user namespace.
        _ = watcher.map(|watcher| watcher.join());
        outcome
    })
}
