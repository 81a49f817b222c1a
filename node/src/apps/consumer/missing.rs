//! Requests for names that no producer answers: one Interest each, and no retry.

use std::collections::VecDeque;

use super::super::producer::missing_name;
use super::super::{Outcome, Request};
use crate::forwarder::Router;
use crate::wire::{Attempt, Interest, NackReason, Name, Packet, WireName};
use crate::{FaceId, Time};

#[derive(Debug, Default)]
pub(super) struct Missing {
    /// When each request's Interest expires, in order.
    expiries: VecDeque<(Time, u64)>,
}

impl Missing {
    pub fn start(&mut self, router: &mut Router, request: &Request) {
        let name = missing_name(router.world.catalogue.content(request.object), request.id);
        let mut interest = Interest::new(Name::Other(name), router.nonce());
        interest.set_lifetime(router.fetch.lifetime);
        (interest.tags.measured, interest.tags.attempt) = (request.measured, Attempt::FIRST);
        router.inject(FaceId::CONSUMER, Packet::Interest(interest));
        let expires = router.now + router.fetch.lifetime;
        self.expiries.extend((expires < Time::NEVER).then_some((expires, request.id)));
    }

    pub fn refused(router: &mut Router, name: &WireName, reason: NackReason) {
        let id = name.components().last().and_then(|last| last.number().ok());
        if let Some(id) = id.filter(|&id| router.ledger.get(id).is_some_and(|r| r.request.missing))
        {
            router.finish(id, Outcome::after(Some(reason)));
        }
    }

    #[inline]
    pub fn deadline(&self) -> Time {
        self.expiries.front().map_or(Time::NEVER, |&(expires, _)| expires)
    }

    pub fn wake(&mut self, router: &mut Router) {
        while let Some((_, id)) = self.expiries.pop_front_if(|(at, _)| *at <= router.now) {
            router.finish(id, Outcome::Timeout);
        }
    }
}
