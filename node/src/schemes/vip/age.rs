//! Age-based caching (Ming, Xu and Wang, 2012), from the outline in section 5.3 of the VIP paper.

use super::ranking::Ranking;
use crate::forwarder::Router;
use crate::strategy::{Parameter, Scheme, Setup};
use crate::tables::{Downstream, Item, StoreChange};
use crate::wire::{ChunkId, Data, Interest};
use crate::{FaceId, Map, ObjectId, Span};

pub(super) const PARAMETERS: &[Parameter] = &[Parameter::span(
    "base",
    Span::ZERO,
    "10s",
    "The age of an object of average popularity, one hop from its source",
)];

/// How long a copy is safe from eviction: longer for popular objects, and far from the source.
fn age(base: Span, popularity: f64, hops: usize) -> Span {
    Span::from_secs(base.as_secs() * popularity * hops as f64)
}

pub(super) struct AgeBased {
    base: Span,
    requests: Map<ObjectId, u64>,
    all_requests: u64,
    /// The cached objects, by when their age runs out.
    expiries: Ranking,
}

impl AgeBased {
    pub fn new(setup: &Setup) -> AgeBased {
        let (requests, all_requests, expiries) = Default::default();
        AgeBased { base: setup.parameters.span("base"), requests, all_requests, expiries }
    }

    /// Counts the request that `interest` begins, if it begins one.
    fn count(&mut self, interest: &Interest) -> Option<ObjectId> {
        let object = interest.name.chunk().filter(|chunk| chunk.segment == 0)?.object;
        *self.requests.entry(object).or_default() += 1;
        self.all_requests += 1;
        Some(object)
    }

    /// Starts the age of a cached object afresh.
    fn renew(&mut self, router: &Router, object: ObjectId) {
        let mean = self.all_requests as f64 / self.requests.len() as f64;
        let popularity = self.requests.get(&object).map_or(0.0, |&count| count as f64 / mean);
        let source = router.world.catalogue.destination(object);
        let hops = router.routes().path(router.id, source).count();
        self.expiries.set(object, Some((router.now + age(self.base, popularity, hops)).0));
    }
}

impl Scheme for AgeBased {
    fn start(&mut self, router: &mut Router) {
        router.store.watch();
        router.store.items().filter_map(Item::object).for_each(|object| self.renew(router, object));
    }

    fn hit(&mut self, router: &mut Router, _: FaceId, interest: &Interest) {
        if let Some(object) = self.count(interest) {
            self.renew(router, object);
        }
    }

    fn miss(&mut self, router: &mut Router, _: FaceId, interest: &mut Interest) {
        if router.has_cache() {
            self.count(interest);
        }
    }

    /// Those whose age ran out longest ago make room; if they are too few, nothing changes.
    fn admit(&mut self, router: &mut Router, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        let Some(ChunkId { object, segment: 0 }) = data.name.chunk() else { return false };
        let (store, newcomer) = (&mut router.store, Item::Object(object));
        let mut expired = self.expiries.ascending().take_while(|&(end, _)| end <= router.now.0);
        let (mut free, mut victims) = (store.free(), Vec::new());
        while free < store.room_for(newcomer) && !store.contains(newcomer) {
            let Some((_, victim)) = expired.next() else { return false };
            free += store.room_for(*victims.push_mut(Item::Object(victim)));
        }
        victims.into_iter().for_each(|victim| _ = store.remove(victim));
        true
    }

    fn store_changed(&mut self, router: &mut Router, change: StoreChange) {
        match change {
            StoreChange::Entered(Item::Object(object)) => self.renew(router, object),
            StoreChange::Left(Item::Object(object)) => self.expiries.set(object, None),
            _ => {}
        }
    }
}
