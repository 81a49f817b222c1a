//! `rib/register` and `rib/unregister`, and the routes' expiry.

mod listing;

use std::collections::BTreeSet;

pub(super) use listing::{fib, fib_size, rib};

use super::{Manager, Output, Query, Response, faces};
use crate::forwarder::Node;
use crate::tables::{Route, Target};
use crate::wire::management::{CAPTURE, CHILD_INHERIT, ControlParameters, Status};
use crate::wire::{Name, Scope, WireName};
use crate::{FaceId, Span, Time};

/// What tells one route from another.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RouteKey {
    prefix: WireName,
    face: FaceId,
    origin: u64,
}

impl RouteKey {
    fn find(&self, node: &Node) -> Option<Route> {
        let is_it = |r: &&Route| (r.target, r.origin) == (Target::Face(self.face), self.origin);
        node.routes_of(&self.prefix).iter().find(is_it).copied()
    }

    fn parameters(&self) -> ControlParameters {
        let (face, origin) = (Some(faces::number(self.face)), Some(self.origin));
        ControlParameters { face, origin, ..ControlParameters::named(self.prefix.clone()) }
    }
}

/// The routes that expire, soonest first.
#[derive(Default)]
pub(super) struct Expiries(BTreeSet<(Time, RouteKey)>);

impl Expiries {
    pub fn forget_face(&mut self, face: FaceId) {
        self.0.retain(|(_, key)| key.face != face);
    }

    fn cancel(&mut self, node: &Node, key: &RouteKey) {
        key.find(node).into_iter().for_each(|old| _ = self.0.remove(&(old.expires, key.clone())));
    }
}

type Outcome = Result<ControlParameters, Status>;

impl Manager<'_> {
    /// Carries out a command on one route. Gives the response, unless that has to wait.
    pub(super) fn change_route(
        &mut self,
        node: &mut Node,
        query: &Query,
        change: fn(&mut Self, &mut Node, &RouteKey, &ControlParameters, Time) -> Outcome,
    ) -> Option<Response> {
        let read = query.parameters().and_then(|given| Ok((self.key(query, &given)?, given)));
        let (key, outcome) = match read {
            Ok((key, given)) => (key.clone(), change(self, node, &key, &given, query.now)),
            Err(status) => return Some(query.respond(Err(status))),
        };
        if outcome.is_err() || !self.faces.is_application(key.face) {
            return Some(query.respond(outcome));
        }
        self.announce(node, key.prefix, Some(query.respond(outcome)));
        None
    }

    fn key(&self, query: &Query, given: &ControlParameters) -> Result<RouteKey, Status> {
        let face = match given.face {
            None | Some(0) => Some(query.face),
            Some(number) => self.faces.numbered(number),
        };
        Ok(RouteKey {
            prefix: given.name.clone(),
            face: face.ok_or(Status::new(410, "there is no such face"))?,
            origin: given.origin.unwrap_or(Route::APPLICATION),
        })
    }

    pub(super) fn register(
        &mut self,
        node: &mut Node,
        key: &RouteKey,
        given: &ControlParameters,
        now: Time,
    ) -> Outcome {
        let (cost, flags) = (given.cost.unwrap_or(0), given.flags.unwrap_or(CHILD_INHERIT));
        let route = Route {
            target: Target::Face(key.face),
            origin: key.origin,
            cost,
            child_inherit: flags & CHILD_INHERIT != 0,
            capture: flags & CAPTURE != 0,
            expires: given.expiration_ms.map_or(Time::NEVER, |millis| now + Span::millis(millis)),
        };
        self.expiries.cancel(node, key);
        if !node.add_route(now, &key.prefix, route) {
            return Err(Status::new(503, "the RIB is full"));
        }
        self.expiries
            .0
            .extend((route.expires != Time::NEVER).then(|| (route.expires, key.clone())));
        let (cost, flags, expiration_ms) = (Some(cost), Some(flags), given.expiration_ms);
        Ok(ControlParameters { cost, flags, expiration_ms, ..key.parameters() })
    }

    pub(super) fn unregister(
        &mut self,
        node: &mut Node,
        key: &RouteKey,
        _: &ControlParameters,
        _: Time,
    ) -> Outcome {
        let is_shortest_path =
            || listing::shortest(node, &key.prefix).iter().any(|h| h.face == key.face);
        if key.origin == Route::ROUTING && key.find(node).is_none() && is_shortest_path() {
            return Err(Status::new(
                403,
                "that route follows the topology; add one to overrule it",
            ));
        }
        self.expiries.cancel(node, key);
        node.remove_route(&key.prefix, Target::Face(key.face), key.origin);
        Ok(key.parameters())
    }

    /// When `wake` must next be called.
    pub fn deadline(&self) -> Time {
        self.expiries.0.first().map_or(Time::NEVER, |(time, _)| *time)
    }

    /// Removes the routes that have expired.
    pub fn wake(&mut self, node: &mut Node, now: Time) {
        while self.deadline() <= now
            && let Some((_, RouteKey { prefix, face, origin })) = self.expiries.0.pop_first()
        {
            node.remove_route(&prefix, Target::Face(face), origin);
            if self.faces.is_application(face) {
                self.announce(node, prefix, None);
            }
        }
    }

    pub(super) fn announce(&mut self, node: &Node, prefix: WireName, response: Option<Response>) {
        let is_served = |route: &Route| matches!(route.target, Target::Face(to) if self.faces.is_application(to));
        let served = node.routes_of(&prefix).iter().any(is_served);
        match Name::Other(prefix.clone()).scope() {
            Scope::Localhost => self.outbox.extend(response.map(Output::Send)),
            _ => self.outbox.push(Output::Announce { prefix, served, response }),
        }
    }
}
