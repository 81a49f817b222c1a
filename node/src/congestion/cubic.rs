//! CUBIC (RFC 9438), with the constants of ndncatchunks.

use super::{CongestionControl, MINIMUM_WINDOW};
use crate::Time;

const C: f64 = 0.4;
const BETA: f64 = 0.7;
const ALPHA: f64 = 3.0 * (1.0 - BETA) / (1.0 + BETA);

#[derive(Debug)]
pub(super) struct Cubic {
    cwnd: f64,
    ssthresh: f64,
    /// The window to return to, when the last decrease was, and how long it takes to regain.
    w_max: f64,
    epoch: Time,
    k: f64,
    /// What Reno's window would be.
    w_est: f64,
}

impl Cubic {
    pub fn new(cwnd: f64) -> Self {
        Self { cwnd, ssthresh: f64::INFINITY, w_max: 0.0, epoch: Time::ZERO, k: 0.0, w_est: 0.0 }
    }
}

impl CongestionControl for Cubic {
    fn window(&self) -> f64 {
        self.cwnd
    }

    fn in_slow_start(&self) -> bool {
        self.cwnd < self.ssthresh
    }

    fn on_data(&mut self, now: Time, weight: f64) {
        if self.in_slow_start() {
            self.cwnd += weight;
            return;
        }
        let t = (now - self.epoch).as_secs();
        let (w_cubic, acked) = (C * (t - self.k).powi(3) + self.w_max, 1.0 / self.cwnd);
        self.w_est += ALPHA * weight * acked;
        let target = w_cubic.clamp(self.cwnd, 1.5 * self.cwnd);
        self.cwnd = (self.cwnd + (target - self.cwnd) * acked).max(self.w_est);
    }

    fn on_congestion(&mut self, now: Time, least: f64) {
        // Fast convergence: a flow that is losing ground gives up more of it.
        let is_shrinking = self.cwnd < self.w_max;
        self.w_max = if is_shrinking { self.cwnd * (1.0 + BETA) / 2.0 } else { self.cwnd };
        self.epoch = now;
        self.k = ((self.w_max - self.cwnd * BETA) / C).cbrt();
        self.ssthresh = (self.cwnd * BETA).max(least);
        (self.cwnd, self.w_est) = (self.ssthresh, self.ssthresh);
    }

    fn restart(&mut self) {
        self.cwnd = MINIMUM_WINDOW;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Span;

    /// The window this long after a decrease from 1,000, with a round trip of `millis`.
    fn window_after(seconds: f64, millis: u64) -> f64 {
        let (mut cubic, mut now, rtt) = (Cubic::new(1000.0), Time::ZERO, Span::millis(millis));
        cubic.on_congestion(now, 2.0);
        while now.as_secs() < seconds {
            now += Span::from_secs(rtt.as_secs() / cubic.window());
            cubic.on_data(now, 1.0);
        }
        cubic.window()
    }

    #[test]
    fn it_returns_to_the_old_window_after_k_seconds_and_then_probes() {
        // K is the cube root of 1000 × 0.3 / 0.4, which is 9.09 s.
        assert_eq!(window_after(0.0, 100), 700.0);
        assert!((window_after(9.09, 100) - 1000.0).abs() < 1.0);
        assert!((window_after(14.09, 100) - 1050.0).abs() < 5.0);
    }

    #[test]
    fn on_a_short_path_it_keeps_up_with_reno() {
        // 1,000 round trips, each adding 3 × 0.3 / 1.7.
        assert!((window_after(2.0, 2) - (700.0 + 529.4)).abs() < 2.0);
    }
}
