//! Changes of routes and faces, and what they mean for the Interests that are pending.

use std::sync::Arc;

use super::Node;
use super::outgoing::eligibility;
use crate::apps::Outcome;
use crate::scheme::Triggers;
use crate::tables::{PitEntry, Route, Target, Upstream};
use crate::wire::{Name, WireName};
use crate::world::{Destination, NextHop, Routes};
use crate::{FaceId, Time};

impl Node {
    /// Follows a change in what is down. A node that goes down loses its cache and its PIT.
    pub fn set_routes(&mut self, now: Time, routes: Arc<Routes>) {
        self.router.now = now;
        self.router.fib.set_routes(routes);
        if self.router.is_down() {
            self.router.store.clear();
            self.router.counters.drops.expired += self.router.pit.extract(|_| true).len() as u64;
            self.give_up(now, Outcome::NoRoute);
        }
        let is_up = |sent: &Upstream| self.router.fib.link_is_up(sent.face) != Some(false);
        let mut cut_off = Vec::new();
        self.router.pit.extract(|entry| {
            let lost = entry.upstream.iter().filter(|sent| !is_up(sent) && sent.nack.is_none());
            cut_off.extend(lost.map(|sent| (sent.face, entry.key.name.clone())));
            entry.upstream.retain(|sent| is_up(sent));
            // What was sent may have been lost further on, so nobody new should wait for it.
            entry.upstream.iter_mut().for_each(|sent| sent.joinable = false);
            false
        });
        self.fetch(|fetcher, router| fetcher.routes_changed(router));
        self.tell_all(|scheme, cx| scheme.routes_changed(cx));
        for (face, name) in cut_off {
            self.tell(self.rule_for(&name), Triggers::OTHERS, |scheme, cx| {
                scheme.timeout(cx, face, &name)
            });
        }
        self.new_next_hops(&WireName::default());
        self.settle();
    }

    /// Adds a route, or replaces the one of the same target and origin. False if the RIB is full.
    pub fn add_route(&mut self, now: Time, prefix: &WireName, route: Route) -> bool {
        self.router.now = now;
        if let Target::Face(face) = route.target {
            self.router.face_count = self.router.face_count.max(face.index() + 1);
        }
        let is_added = self.router.fib.add_route(prefix, route);
        self.new_next_hops(prefix);
        self.settle();
        is_added
    }

    pub fn remove_route(&mut self, prefix: &WireName, target: Target, origin: u64) {
        self.router.fib.remove_routes(prefix, |r| (r.target, r.origin) == (target, origin));
    }

    /// The RIB, in no order.
    pub fn routes(&self) -> impl Iterator<Item = (&WireName, &[Route])> {
        self.router.fib.rib().entries()
    }

    pub(crate) fn routes_of(&self, prefix: &WireName) -> &[Route] {
        self.router.fib.rib().get(prefix.bytes())
    }

    /// Whether a route to a link that is up overrules the shortest paths for `prefix`.
    pub(crate) fn is_routed_by_hand(&self, prefix: &WireName) -> bool {
        let is_up = |face: FaceId| self.router.fib.link_is_up(face) == Some(true);
        self.routes_of(prefix).iter().any(|r| matches!(r.target, Target::Face(face) if is_up(face)))
    }

    pub(crate) fn shortest_paths(&self, to: Destination) -> Vec<NextHop> {
        self.router.routes().next_hops(self.router.id, to)
    }

    /// The next hops of a prefix in the RIB, inherited ones too, best first.
    pub fn next_hops(&self, prefix: &WireName) -> Vec<NextHop> {
        self.router.fib.resolve(prefix)
    }

    /// Forwarding hints that point to `region` end at this node.
    pub fn add_region(&mut self, region: WireName) {
        self.router.fib.add_region(region);
    }

    /// Forgets an application's face. Gives the prefixes that had a route to it, in order.
    pub fn close_face(&mut self, now: Time, face: FaceId) -> Vec<WireName> {
        self.router.now = now;
        let deserted = self.router.pit.extract(|entry| {
            entry.downstream.retain(|asked| asked.face != face);
            entry.upstream.retain(|sent| sent.face != face);
            entry.downstream.is_empty()
        });
        deserted.iter().for_each(|entry| self.router.bury_nonces(entry, now));
        let leads_there = |route: &Route| route.target == Target::Face(face);
        let routed = self.routes().filter(|(_, routes)| routes.iter().any(leads_there));
        let mut prefixes: Vec<_> = routed.map(|(prefix, _)| prefix.clone()).collect();
        prefixes.sort();
        prefixes.iter().for_each(|prefix| self.router.fib.remove_routes(prefix, leads_there));
        prefixes
    }

    /// Multicast also sends what is pending under `prefix` to those who have joined since.
    fn new_next_hops(&mut self, prefix: &WireName) {
        let now = self.router.now;
        let is_affected = |entry: &&PitEntry| {
            entry.held.is_some()
                && entry.expires() > now
                && matches!(&entry.key.name, Name::Other(name) if name.starts_with(prefix))
        };
        let affected = self.router.pit.entries().filter(is_affected);
        for key in affected.map(|entry| entry.key.clone()).collect::<Vec<_>>() {
            let rule = self.rule_for(&key.name);
            if !rule.conduct.floods || rule.is_textbook {
                continue;
            }
            let Some(mut entry) = self.router.pit.remove(&key) else { continue };
            self.multicast_to_unasked(&mut entry);
            self.router.pit.insert(entry);
        }
    }

    fn multicast_to_unasked(&mut self, entry: &mut PitEntry) {
        let Some(held) = entry.held.clone() else { return };
        let route = self.router.fib.entry_for(&held);
        for asked in entry.downstream.clone() {
            let is_eligible = eligibility(self.router.links, asked.face, &held);
            let hops = self.router.fib.hops(&route).iter().copied().filter(is_eligible);
            for hop in hops.collect::<Vec<_>>() {
                if asked.expires > self.router.now && entry.upstream_on(hop.face).is_none() {
                    self.send_copy(entry, hop.face, &asked.interest(&held), hop.closer);
                }
            }
        }
    }
}
