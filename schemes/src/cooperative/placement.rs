//! A node's decisions on copies: which to offer to the caches on a path, and which to keep itself.

use std::sync::Arc;

use ccnemu_node::packet::Via;
use ccnemu_node::scheme::{Context, Map, Setup};
use ccnemu_node::world::Destination;
use ccnemu_node::{Item, NodeId, ObjectId, Time};

use super::cache::{Cache, Resident, Standing};
use super::costs::Costs;
use super::demand::{Demand, Proposal, fits, room};
use super::history::History;
use super::marks::{Enquiry, Offer, Quote};
use super::signalling::Signalling;

/// A history of more requests changes slowly, and is weighed for only this share of further ones.
const SETTLED: usize = 12;
const WEIGHED: f64 = 0.3;
/// The chance that a quote also brings the value of one object up to date.
const REVALUED: f64 = 0.4;
/// A new copy begins with no more of the requests that another node saw.
const MOST_INHERITED: u8 = 24;
/// A producer keeps the histories of at most so many objects.
const MOST_HISTORIES: usize = 1 << 16;

pub(super) struct Placement {
    pub signalling: Signalling,
    /// Whether an object has passed that could never fit.
    pub met_too_large: bool,
    cache: Cache,
    /// What this node last quoted for a unit of its room, and what others have.
    price: f32,
    prices: Map<NodeId, f32>,
    /// Of the objects that this node produces, and since when it has counted those that have none.
    histories: Map<ObjectId, History>,
    counted_since: Time,
}

impl Placement {
    pub fn new(setup: &Setup, costs: Arc<Costs>) -> Self {
        Self {
            signalling: Signalling::new(setup.node, costs),
            met_too_large: false,
            cache: Cache::new(),
            price: 0.0,
            prices: Map::default(),
            histories: Map::default(),
            counted_since: Time::ZERO,
        }
    }

    pub fn preloaded(&mut self, cx: &mut Context, object: ObjectId) {
        self.insert(cx, object, None, 0.0);
        self.set_standing(cx, object, Standing::Advertised);
    }

    /// Tells of every copy afresh, along the new routes.
    pub fn reroute(&mut self, cx: &mut Context, costs: Arc<Costs>) {
        self.signalling.restart(costs);
        if cx.is_down() {
            (self.cache, self.price, self.counted_since) = (Cache::new(), 0.0, cx.now());
            self.prices.clear();
            self.histories.clear();
        }
        for object in self.cache.advertised() {
            self.signalling.learn(cx, object, cx.node(), true);
        }
    }

    /// The value that an offer must show for a unit of this cache's room.
    pub fn quote(&mut self, cx: &mut Context) -> Quote {
        if cx.random().chance(REVALUED)
            && let Some(object) = self.cache.next_in_turn()
        {
            self.revalue(cx, object);
        }
        self.price = self.cache.price(cx.now(), cx.store().capacity()) / self.cache.trust();
        Quote { node: cx.node(), price: self.price }
    }

    /// Notes a request that this node answers, and weighs a copy at each cache on its path.
    pub fn served(
        &mut self,
        cx: &mut Context,
        object: ObjectId,
        Enquiry { origin, quote }: Enquiry,
        via: Via,
    ) -> Option<Proposal> {
        let (now, here, standing) = (cx.now(), cx.node(), self.cache.standing(object));
        self.prices.extend(quote.map(|quote| (quote.node, quote.price)));
        self.cache.hit(now, object);
        self.limit_histories(now);
        let (history, inherited) = match self.cache.get(object) {
            Some(resident) => (&mut resident.history, resident.inherited),
            None => (self.histories.entry(object).or_insert(History::new(self.counted_since)), 0.0),
        };
        history.record(now, origin);
        let is_skipped =
            history.len() < 2 || history.len() > SETTLED && !cx.random().chance(WEIGHED);
        if is_skipped || standing == Some(Standing::Leaving) {
            return None;
        }
        history.forget_before_change(now);

        let demand = Demand::new(cx, &self.signalling, object, history, inherited);
        let own_price = self.price * room(cx, here, object);
        let freed = (standing == Some(Standing::Advertised)).then_some(own_price);
        let to = via.target().map_or_else(|| cx.catalogue().destination(object), Destination::Node);
        let path = self.signalling.costs.to(to).path(origin);
        let came_this_way = path.clone().any(|node| node == here);
        let quote =
            |node| Some(Quote { node, price: self.prices.get(&node)? * room(cx, node, object) });
        let quotes = path
            .take_while(|&node| came_this_way && node != here)
            .filter(|&node| fits(cx, node, object))
            .filter_map(quote);
        let proposal = Proposal::best(quotes.filter_map(|quote| demand.propose(quote, freed)));
        let is_proven = standing == Some(Standing::Unproven) && demand.sure_value() > own_price;
        if let Some(proposal) = &proposal {
            history.remove(|at| demand.is_drawn_to(proposal.offer.to, at));
        }
        let (rate, value) = (history.rate(now), demand.value());
        drop(demand);

        self.cache.set_value(object, rate, value);
        match &proposal {
            Some(Proposal { is_move: true, .. }) => {
                self.set_standing(cx, object, Standing::Leaving)
            }
            Some(_) => self.revalue(cx, object),
            None if is_proven => self.set_standing(cx, object, Standing::Advertised),
            None => {}
        }
        proposal
    }

    /// Keeps the half of a full table that is asked for most.
    fn limit_histories(&mut self, now: Time) {
        if self.histories.len() >= MOST_HISTORIES {
            let mut all: Vec<_> = self.histories.drain().collect();
            all.select_nth_unstable_by(MOST_HISTORIES / 2, |(_, a), (_, b)| {
                b.rate(now).total_cmp(&a.rate(now))
            });
            self.histories.extend(all.into_iter().take(MOST_HISTORIES / 2));
            // An object that comes back is taken to have been away for about half of that time.
            self.counted_since += (now - self.counted_since) / 2;
        }
    }

    /// Whether an object enters as its first chunk passes, over a link that costs `cost`.
    pub fn admit(
        &mut self,
        cx: &mut Context,
        object: ObjectId,
        offer: Option<Offer>,
        cost: f32,
    ) -> bool {
        let (now, item, store) = (cx.now(), Item::Object(object), cx.store());
        let (room, chunks) = (store.room_for(item), cx.catalogue().chunks(object) as f32);
        self.met_too_large |= room > store.capacity();
        if room > store.capacity() || store.contains(item) {
            return false;
        }
        self.cache.passed(now, object);
        let offered = offer.map_or(0.0, |offer| offer.rate * offer.saving * chunks);
        let value = (offered * self.cache.trust()).max(self.cache.value_of_passing(cost * chunks));
        let lacking = room.saturating_sub(store.free());
        let is_hopeless = offer.is_none() && value <= self.price * self.cache.trust() * room as f32;
        if lacking > 0 && is_hopeless {
            return false;
        }
        let Some(victims) = self.cache.victims(now, lacking, value) else { return false };
        for victim in victims {
            cx.store_mut().remove(Item::Object(victim));
            self.left(cx, victim);
        }
        if !cx.store_mut().reserve(object) {
            return false;
        }
        self.insert(cx, object, offer, cost * chunks);
        // What only fills free room is the first to go, and is not worth the news.
        if offer.is_some() || lacking > 0 && self.signalling.has_slack() {
            self.set_standing(cx, object, Standing::Advertised);
            self.revalue(cx, object);
        }
        true
    }

    fn insert(&mut self, cx: &mut Context, object: ObjectId, offer: Option<Offer>, cost: f32) {
        self.left(cx, object);
        let (now, room) = (cx.now(), cx.store().room_for(Item::Object(object)));
        let history = offer.map_or(History::new(now), |Offer { count, rate, .. }| {
            History::inherited(now, count.min(MOST_INHERITED).into(), rate)
        });
        let inherited = offer.map_or(0.0, |offer| offer.saving);
        self.cache.insert(now, Resident { object, history, inherited, room }, cost);
    }

    pub fn left(&mut self, cx: &mut Context, object: ObjectId) {
        if self.cache.remove(cx.now(), object) == Some(Standing::Advertised) {
            self.signalling.learn(cx, object, cx.node(), false);
        }
    }

    fn set_standing(&mut self, cx: &mut Context, object: ObjectId, standing: Standing) {
        let is_told = |standing| standing == Standing::Advertised;
        if self
            .cache
            .set_standing(object, standing)
            .is_some_and(|was| is_told(was) != is_told(standing))
        {
            self.signalling.learn(cx, object, cx.node(), is_told(standing));
        }
    }

    fn revalue(&mut self, cx: &Context, object: ObjectId) {
        let Some(Resident { history, inherited, .. }) = self.cache.get(object) else { return };
        history.forget_before_change(cx.now());
        let value = Demand::new(cx, &self.signalling, object, history, *inherited).value();
        let rate = history.rate(cx.now());
        self.cache.set_value(object, rate, value);
    }
}
