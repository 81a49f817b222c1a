//! The schemes that ccnemu carries, one folder each. They use only the documented interface of
//! `ccnemu-node`, so any of them could have been written outside the project.

mod baic;
mod coding;
mod cp_dynamic;
mod nccm;
mod rscb;
mod vip;

use ccnemu_node::Registry;
#[doc(hidden)]
pub use coding::Kernel;

/// Every built-in strategy: the classic rules, and the schemes of this crate.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    nccm::register(&mut registry);
    baic::register(&mut registry);
    cp_dynamic::register(&mut registry);
    rscb::register(&mut registry);
    vip::register(&mut registry);
    registry
}
