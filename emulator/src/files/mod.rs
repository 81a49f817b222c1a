//! Reads what users and other tools have saved: text, request traces and graphs.

pub mod input;
pub mod topology;
pub mod trace;
