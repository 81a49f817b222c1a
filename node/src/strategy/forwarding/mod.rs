//! The forwarding rules.

mod asf;
mod nearest_replica;
pub(super) mod split;

use super::classic::Steering;
use super::{Conduct, Forwarding, Parameter, Registry, Repeats, Site};
use crate::FaceId;
use crate::scheme::Adverts;
use crate::world::NextHop;
use asf::Asf;
use nearest_replica::NearestReplica;

const PLAIN: &[Parameter] = &[Conduct::SUPPRESSION];
const ADVERTISING: &[Parameter] =
    &[Adverts::PARAMETERS[0], Adverts::PARAMETERS[1], Conduct::SUPPRESSION];

pub(super) fn register(registry: &mut Registry) {
    let per_upstream = Conduct { repeats: Repeats::PerUpstream, ..Conduct::UNICAST };
    let help = "The shortest path";
    let best = registry.forwarding_scheme("best-route", help, PLAIN, |_| Steering(BestRoute));
    best.conduct = Conduct { takes_first: true, ..Conduct::UNICAST };

    let help = "Every next hop at once";
    let multicast = registry.forwarding_scheme("multicast", help, PLAIN, |_| Steering(Multicast));
    multicast.conduct = Conduct { floods: true, ..per_upstream };

    let help = "Any next hop that is nearer the producer";
    let random = registry.forwarding_scheme("random", help, PLAIN, |_| Steering(AnyCloser));
    random.conduct = Conduct { repeats: Repeats::Unnoticed, ..Conduct::UNICAST };

    let help = "A run of each object's chunks to every next hop that is nearer the producer";
    registry.forwarding_scheme("split", help, PLAIN, |_| split::Split);

    let help = "The nearest cache that advertises the object";
    registry.forwarding_scheme("nearest-replica", help, ADVERTISING, |setup| {
        NearestReplica(Adverts::new(setup))
    });

    let help = "The next hop that has been answering fastest";
    let asf = registry.forwarding_scheme("asf", help, Asf::PARAMETERS, |s| Asf::new(s.parameters));
    asf.conduct = Conduct { probes: true, ..per_upstream };
}

struct BestRoute;

impl Forwarding for BestRoute {
    fn forward(&mut self, _: &mut Site, hops: &[NextHop], send: &mut dyn FnMut(FaceId)) {
        send(hops[0].face);
    }
}

struct Multicast;

impl Forwarding for Multicast {
    fn forward(&mut self, _: &mut Site, hops: &[NextHop], send: &mut dyn FnMut(FaceId)) {
        hops.iter().for_each(|hop| send(hop.face));
    }
}

struct AnyCloser;

impl Forwarding for AnyCloser {
    fn forward(&mut self, site: &mut Site, hops: &[NextHop], send: &mut dyn FnMut(FaceId)) {
        let mut closer = hops.iter().filter(|hop| hop.closer);
        let chosen = site.random().below(closer.clone().count().max(1));
        send(closer.nth(chosen).unwrap_or(&hops[0]).face);
    }
}
