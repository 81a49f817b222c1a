//! The classic placement rules.

mod betweenness;
mod hash_routing;
mod probcache;
mod simple;

use super::classic::Placing;
use super::eviction::PerfectLfu;
use super::{Joint, Parameter, Registry, Role};
use betweenness::Betweenness;
use hash_routing::HashRouting;
use probcache::ProbCache;
use simple::{Always, Edge, LeaveCopyDown, Probability};

const P: &[Parameter] = &[Parameter::number("p", (0.0, 1.0), "0.5", "The chance of storing")];
const TIME_WINDOW: &[Parameter] =
    &[Parameter::number("t_tw", (1e-6, 1e6), "10", "The target time window; higher stores less")];

pub(super) fn register(registry: &mut Registry) {
    registry.placement("none", "Store nothing", &[], |_| Always(false));
    registry.placement("lce", "Leave a copy in every cache on the way", &[], |_| Always(true));
    registry.placement("lcd", "Leave a copy one cache further down", &[], |_| LeaveCopyDown);
    registry.placement("prob", "Store with a fixed probability", P, |p| Probability(p.number("p")));
    registry.placement(
        "probcache",
        "Store with a probability that grows towards the consumer",
        TIME_WINDOW,
        |p| ProbCache::new(p.number("t_tw")),
    );
    registry.scheme(
        Role::Strategy,
        ("betweenness", "Store at the most central cache on the way", &[]),
        |setup| Joint::new(Placing(Betweenness::at(setup.node, &setup.world.topology))),
    );
    registry.placement("edge", "Store only in the cache nearest the consumer", &[], |_| Edge);
    registry.scheme(
        Role::Strategy,
        ("hash-routing", "Fetch each object through the one cache that it hashes to", &[]),
        |_| Joint::new(HashRouting::default()),
    );
    let popularity = ("popularity", "Keep what has been asked for most at this node", &[][..]);
    registry
        .scheme(Role::Strategy, popularity, |_| {
            Joint::new(Placing(Always(true))).evicting(PerfectLfu::default())
        })
        .replacing(&[Role::Eviction]);
}
