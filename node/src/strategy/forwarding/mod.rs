//! The forwarding rules.

pub(super) mod adverts;
mod nearest_replica;
pub(super) mod split;

use super::{Forwarding, Joint, Registry, Role, Site};
use crate::FaceId;
use crate::world::NextHop;
use adverts::Adverts;
use nearest_replica::NearestReplica;

pub(super) fn register(registry: &mut Registry) {
    registry.forwarding("best-route", "The shortest path", &[], |_| BestRoute);
    registry.forwarding("multicast", "Every next hop at once", &[], |_| Multicast);
    registry.forwarding("random", "Any next hop that is nearer the producer", &[], |_| AnyCloser);
    registry.scheme(
        Role::Forwarding,
        (
            "split",
            "A run of each object's chunks to every next hop that is nearer the producer",
            &[],
        ),
        |_| Joint::new(split::Split),
    );
    registry.scheme(
        Role::Forwarding,
        ("nearest-replica", "The nearest cache that advertises the object", Adverts::PARAMETERS),
        |setup| Joint::new(NearestReplica(Adverts::new(setup))),
    );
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
