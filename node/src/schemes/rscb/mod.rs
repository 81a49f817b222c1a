//! RSCB, request-specific coded blocks, and its coded baselines.
//!
//! Liu, Cai, Zhao, Yu, Ruan and Lu, "Efficient Coded-Block Delivery and Caching in
//! Information-Centric Networking", 2020.

mod chunks;
mod holding;
mod interest;
mod respond;
mod router;
mod store;
