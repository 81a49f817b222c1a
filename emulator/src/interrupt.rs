//! Notices Ctrl-C and its kin, so that a run can stop and still write its results.

use std::sync::atomic::{AtomicBool, Ordering};

use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

pub const SIGNALS: [Signal; 3] = [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP];

static REQUESTED: AtomicBool = AtomicBool::new(false);

extern "C" fn note(_: libc::c_int) {
    REQUESTED.store(true, Ordering::Relaxed);
}

/// From now on those signals only set a flag. One that `nohup` has had ignored stays ignored.
#[allow(unsafe_code)]
pub fn catch() {
    let action = SigAction::new(SigHandler::Handler(note), SaFlags::SA_RESTART, SigSet::empty());
    for signal in SIGNALS {
        // SAFETY: the handler only stores to an atomic, and the action put back was in force before.
        unsafe {
            if let Ok(before) = sigaction(signal, &action)
                && signal == Signal::SIGHUP
                && matches!(before.handler(), SigHandler::SigIgn)
            {
                _ = sigaction(signal, &before);
            }
        }
    }
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
