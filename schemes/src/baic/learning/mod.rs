//! The classifiers of BAIC, which know nothing of networks.

mod s4vm;
mod safe;
mod svm;

pub(super) use s4vm::{Search, separators};
pub(super) use safe::safe_labels;
pub(super) use svm::{Kernel, Models, TrainingSet};
