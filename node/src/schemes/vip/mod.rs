//! VIP: joint backpressure forwarding and caching (Yeh, Ho, Cui, Burd, Liu and Leong, ICN 2014).

mod caching;
mod exchange;
mod plane;
mod ranking;
mod window;
