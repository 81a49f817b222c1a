//! Additive increase and multiplicative decrease (RFC 5681), with the constants of ndncatchunks.

use super::{CongestionControl, MINIMUM_WINDOW};
use crate::Time;

#[derive(Debug)]
pub(super) struct Aimd {
    cwnd: f64,
    ssthresh: f64,
}

impl Aimd {
    pub fn new(cwnd: f64) -> Self {
        Self { cwnd, ssthresh: f64::INFINITY }
    }
}

impl CongestionControl for Aimd {
    fn window(&self) -> f64 {
        self.cwnd
    }

    fn in_slow_start(&self) -> bool {
        self.cwnd < self.ssthresh
    }

    fn on_data(&mut self, _: Time, weight: f64) {
        self.cwnd += if self.in_slow_start() { weight } else { weight / self.cwnd.floor() };
    }

    fn on_congestion(&mut self, _: Time, least: f64) {
        self.ssthresh = (self.cwnd / 2.0).max(least);
        self.cwnd = self.ssthresh;
    }

    fn restart(&mut self) {
        self.cwnd = MINIMUM_WINDOW;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_doubles_then_halves_then_gains_one_a_window() {
        let mut aimd = Aimd::new(8.0);
        let round = |aimd: &mut Aimd| {
            (0..aimd.window() as usize).for_each(|_| aimd.on_data(Time::ZERO, 1.0));
            aimd.window()
        };
        assert_eq!(round(&mut aimd), 16.0);
        aimd.on_congestion(Time::ZERO, 2.0);
        assert_eq!((aimd.window(), round(&mut aimd)), (8.0, 9.0));
        (0..5).for_each(|_| aimd.on_congestion(Time::ZERO, 2.0));
        assert_eq!(aimd.window(), 2.0);
    }
}
