//! The schemes that ccnemu carries. They use only the documented interface of
//! `ccnemu-node`, so any of them could have been written outside the project.

mod baic;
mod coding;
mod cooperative;
mod cp_dynamic;
mod gpr;
mod nccm;
mod rscb;
mod two_lru;
mod vip;

use ccnemu_node::Registry;
#[doc(hidden)]
pub use coding::Kernel;

/// Every built-in strategy: the classic rules, and the schemes of this crate.
pub fn registry() -> Registry {
    let mut registry = Registry::default();
    two_lru::register(&mut registry);
    gpr::register(&mut registry);
    nccm::register(&mut registry);
    baic::register(&mut registry);
    cp_dynamic::register(&mut registry);
    rscb::register(&mut registry);
    vip::register(&mut registry);
    cooperative::register(&mut registry);
    registry
}
