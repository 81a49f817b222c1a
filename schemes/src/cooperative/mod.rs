//! `cooperative`: the caches share out the objects by what each copy saves, with no controller.
//!
//! Each node knows the nearest copies of every object from its `directory`, which `signalling`
//! keeps up to date, and steers to the nearest. So whoever has a copy sees all the demand for it,
//! and keeps a `history` of that. From it `demand` gives what the copy saves, and where on a
//! request's path another would save more than its room is worth there. The `cache` evicts what
//! saves least, and learns from `persistence` and `recency` how far the past foretells the future.

mod cache;
mod costs;
mod demand;
mod directory;
mod exchange;
mod history;
mod marks;
mod persistence;
mod placement;
mod recency;
mod scheme;
mod signalling;

use ccnemu_node::Registry;
use ccnemu_node::scheme::Setup;

pub(super) fn register(registry: &mut Registry) {
    let help = "Keep each copy by what it saves beside the others, and steer to the nearest";
    let costs = costs::SharedCosts::default();
    let build = move |setup: &Setup| scheme::Cooperative::new(setup, costs.clone());
    let cooperative = registry.scheme("cooperative", help, &[], build);
    cooperative.everywhere().whole_objects().replaces_eviction().replaces_forwarding();
}

#[cfg(test)]
mod tests;
