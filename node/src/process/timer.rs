//! A timer that is exact to the nanosecond. tokio's own tick in milliseconds, which is too coarse.

use std::io;

use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use tokio::io::Interest;

use super::Clock;
use super::readiness::{Readiness, readiness};
use crate::Time;

pub struct Timer {
    ready: Readiness,
    timer: TimerFd,
    armed: Time,
}

impl Timer {
    pub fn new() -> io::Result<Self> {
        let timer = TimerFd::new(
            ClockId::CLOCK_MONOTONIC,
            TimerFlags::TFD_NONBLOCK | TimerFlags::TFD_CLOEXEC,
        )?;
        let ready = readiness(&timer, Interest::READABLE)?;
        Ok(Self { ready, timer, armed: Time::NEVER })
    }

    /// Waits until `time`, or an earlier time that it was asked for before.
    pub async fn wait_until(&mut self, time: Time, clock: &Clock) -> io::Result<()> {
        if time < self.armed {
            let expiry = Expiration::OneShot(clock.instant(time).into());
            self.timer.set(expiry, TimerSetTimeFlags::TFD_TIMER_ABSTIME)?;
            self.armed = time;
        }
        self.ready.readable().await?.clear_ready();
        self.armed = Time::NEVER;
        Ok(())
    }
}
