//! The node's traits, each implemented by calling an object in Python.

mod instance;
mod rules;
mod scheme;

pub use instance::{Instance, Unmade};
pub use rules::{PyEviction, PyForwarding, PyPlacement};
pub use scheme::PyScheme;
