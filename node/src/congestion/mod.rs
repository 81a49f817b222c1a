//! Published algorithms for timeouts and congestion windows.

mod aimd;
mod cubic;
mod rtt;
mod window;

pub(crate) use rtt::{MIN_RTO, RttEstimator};
pub(crate) use window::{Queue, Sent, Window};

use crate::Time;
use crate::config::Congestion;

/// No window shrinks below this many Interests, unless a queue shows that they are too many.
const MINIMUM_WINDOW: f64 = 2.0;

/// How a window grows and shrinks. It begins in slow start.
trait CongestionControl: std::fmt::Debug {
    /// In Interests.
    fn window(&self) -> f64;

    fn in_slow_start(&self) -> bool;

    /// Data has come while the window was what held the sender back. It counts as `weight` of one.
    fn on_data(&mut self, now: Time, weight: f64);

    /// A loss or a mark, at most one for each window of Interests.
    fn on_congestion(&mut self, now: Time, least: f64);

    /// Falls to the least window, and slow-starts from there.
    fn restart(&mut self);
}

fn control(algorithm: Congestion, initial: f64) -> Option<Box<dyn CongestionControl>> {
    match algorithm {
        Congestion::Cubic => Some(Box::new(cubic::Cubic::new(initial))),
        Congestion::Aimd => Some(Box::new(aimd::Aimd::new(initial))),
        Congestion::None => None,
    }
}
