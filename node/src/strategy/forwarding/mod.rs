//! The forwarding rules.

pub(super) mod adverts;
mod asf;
mod nearest_replica;
pub(super) mod split;

use super::classic::Steering;
use super::{Conduct, Forwarding, Joint, Parameter, Registry, Repeats, Role, Site};
use crate::FaceId;
use crate::world::NextHop;
use adverts::Adverts;
use asf::Asf;
use nearest_replica::NearestReplica;

const PLAIN: &[Parameter] = &[Conduct::SUPPRESSION];
const ADVERTISING: &[Parameter] =
    &[Adverts::PARAMETERS[0], Adverts::PARAMETERS[1], Conduct::SUPPRESSION];

pub(super) fn register(registry: &mut Registry) {
    let per_upstream = Conduct { repeats: Repeats::PerUpstream, ..Conduct::UNICAST };
    registry.forwarding("best-route", "The shortest path", PLAIN, |_| BestRoute);

    let label = ("multicast", "Every next hop at once", PLAIN);
    let multicast = registry.scheme(Role::Forwarding, label, |_| Joint::new(Steering(Multicast)));
    multicast.conducted(Conduct { floods: true, ..per_upstream });

    let label = ("random", "Any next hop that is nearer the producer", PLAIN);
    let random = registry.scheme(Role::Forwarding, label, |_| Joint::new(Steering(AnyCloser)));
    random.conducted(Conduct { repeats: Repeats::Unnoticed, ..Conduct::UNICAST });

    let help = "A run of each object's chunks to every next hop that is nearer the producer";
    registry.scheme(Role::Forwarding, ("split", help, PLAIN), |_| Joint::new(split::Split));

    let label = ("nearest-replica", "The nearest cache that advertises the object", ADVERTISING);
    registry
        .scheme(Role::Forwarding, label, |setup| Joint::new(NearestReplica(Adverts::new(setup))));

    let label = ("asf", "The next hop that has been answering fastest", Asf::PARAMETERS);
    let asf =
        registry.scheme(Role::Forwarding, label, |setup| Joint::new(Asf::new(setup.parameters)));
    asf.conducted(Conduct { probes: true, ..per_upstream });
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
