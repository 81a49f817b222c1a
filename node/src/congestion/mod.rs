//! Published algorithms for timeouts and congestion windows.

mod rtt;

pub(crate) use rtt::RttEstimator;
