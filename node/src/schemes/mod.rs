//! The published joint schemes, one folder each.

mod cp_dynamic;
