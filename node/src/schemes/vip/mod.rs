//! VIP: joint backpressure forwarding and caching (Yeh, Ho, Cui, Burd, Liu and Leong, ICN 2014),
//! and the two baselines that only its evaluation uses.

mod age;
mod caching;
mod exchange;
mod forwarding;
mod node;
mod plane;
mod potential;
mod ranking;
mod settings;
mod ways;
mod window;

use crate::config::Granularity;
use crate::strategy::{Joint, Registry, Role};

pub(super) fn register(registry: &mut Registry) {
    let help = "Keep popular objects, and those far from their source, for longer";
    registry
        .scheme(Role::Strategy, ("age", help, age::PARAMETERS), |setup| {
            Joint::new(age::AgeBased::new(setup)).keeping(Granularity::Object)
        })
        .replacing(&[Role::Eviction]);
    let help = "Forward and cache by backpressure on virtual Interest packets";
    registry
        .scheme(Role::Strategy, ("vip", help, settings::PARAMETERS), |setup| {
            Joint::new(node::Vip::new(setup)).keeping(Granularity::Object)
        })
        .everywhere()
        .replacing(&[Role::Eviction, Role::Forwarding]);
    let help = "Down a potential that the producer and advertised copies set up";
    registry.scheme(Role::Forwarding, ("potential", help, potential::PARAMETERS), |setup| {
        Joint::new(potential::PotentialBased::new(setup))
    });
}
