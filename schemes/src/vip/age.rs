//! Age-based caching (Ming, Xu and Wang, 2012), from the outline in section 5.3 of the VIP paper.

use ccnemu_node::packet::{Data, Interest};
use ccnemu_node::scheme::{Context, Downstream, Map, Scheme, Setup, StoreChange};
use ccnemu_node::{ChunkId, FaceId, Item, ObjectId, Parameter, Span};

use super::ranking::Ranking;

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
        AgeBased {
            base: setup.parameters.span("base"),
            requests: Map::default(),
            all_requests: 0,
            expiries: Ranking::default(),
        }
    }

    /// Counts the request that `interest` begins, if it begins one.
    fn count(&mut self, interest: &Interest) -> Option<ObjectId> {
        let object = interest.name.chunk().filter(|chunk| chunk.segment == 0)?.object;
        *self.requests.entry(object).or_default() += 1;
        self.all_requests += 1;
        Some(object)
    }

    /// Starts the age of a cached object afresh.
    fn renew(&mut self, cx: &Context, object: ObjectId) {
        let mean = self.all_requests as f64 / self.requests.len() as f64;
        let popularity = self.requests.get(&object).map_or(0.0, |&count| count as f64 / mean);
        let source = cx.catalogue().destination(object);
        let hops = cx.routes().path(cx.node(), source).count();
        self.expiries.set(object, Some((cx.now() + age(self.base, popularity, hops)).0));
    }
}

impl Scheme for AgeBased {
    fn start(&mut self, cx: &mut Context) {
        cx.store().items().filter_map(Item::object).for_each(|object| self.renew(cx, object));
    }

    fn hit(&mut self, cx: &mut Context, _: FaceId, interest: &Interest) {
        if let Some(object) = self.count(interest) {
            self.renew(cx, object);
        }
    }

    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        if cx.has_cache() {
            self.count(interest);
        }
    }

    /// Those whose age ran out longest ago make room; if they are too few, nothing changes.
    fn admit(&mut self, cx: &mut Context, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        let Some(ChunkId { object, segment: 0 }) = data.name.chunk() else { return false };
        let (now, store, newcomer) = (cx.now(), cx.store_mut(), Item::Object(object));
        let mut expired = self.expiries.ascending().take_while(|&(end, _)| end <= now.0);
        let (mut free, mut victims) = (store.free(), Vec::new());
        while free < store.room_for(newcomer) && !store.contains(newcomer) {
            let Some((_, victim)) = expired.next() else { return false };
            free += store.room_for(*victims.push_mut(Item::Object(victim)));
        }
        victims.into_iter().for_each(|victim| _ = store.remove(victim));
        true
    }

    fn store_changed(&mut self, cx: &mut Context, change: StoreChange) {
        match change {
            StoreChange::Entered(Item::Object(object)) => self.renew(cx, object),
            StoreChange::Left(Item::Object(object)) => self.expiries.set(object, None),
            _ => {}
        }
    }
}
