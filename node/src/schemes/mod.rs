//! The published joint schemes, one folder each.
