//! The classic placement rules.

mod betweenness;
mod hash_routing;
mod probcache;
mod simple;

use super::classic::Placing;
use super::eviction::PerfectLfu;
use super::{Parameter, Registry};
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
    registry.scheme("betweenness", "Store at the most central cache on the way", &[], |setup| {
        Placing(Betweenness::at(setup.node, &setup.world.topology))
    });
    registry.placement("edge", "Store only in the cache nearest the consumer", &[], |_| Edge);
    let help = "Fetch each object through the one cache that it hashes to";
    registry.scheme("hash-routing", help, &[], |_| HashRouting::default());
    let help = "Keep what has been asked for most at this node";
    let popularity = registry.scheme("popularity", help, &[], |_| Placing(Always(true)));
    popularity.evicts_with(|| Box::new(PerfectLfu::default()));
}
