//! The published joint schemes, one folder each.

mod baic;
mod cp_dynamic;
mod nccm;
mod rscb;
mod vip;

use crate::strategy::Registry;

pub(crate) fn register(registry: &mut Registry) {
    nccm::register(registry);
    baic::register(registry);
    cp_dynamic::register(registry);
    rscb::register(registry);
    vip::register(registry);
}
