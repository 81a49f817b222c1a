//! The incoming Interest pipeline, as far as the PIT: scope, loops, the producer and the cache.

use super::layers::Rule;
use super::{Node, discard};
use crate::FaceId;
use crate::apps::{is_ignored, produce};
use crate::scheme::{Flow, Triggers};
use crate::tables::Downstream;
use crate::wire::{Data, Interest, NackReason, Name, Packet, Scope, Served, Tags, Via};
use crate::world::Destination;

/// The face on which a packet itself goes on, once the pipeline is done with it. Copies of it have
/// been sent already.
pub(super) type Onward = Option<FaceId>;

impl Node {
    pub(super) fn dispatch(&mut self, from: FaceId, mut packet: Box<Packet>) {
        let onward = match &mut *packet {
            Packet::Interest(interest) => self.incoming_interest(from, interest),
            Packet::Data(data) => self.incoming_data(from, data),
            Packet::Nack(interest, reason) => {
                self.incoming_nack(from, interest, *reason);
                None
            }
        };
        if let Some(face) = onward {
            self.router.send(face, packet);
        }
    }

    /// Whether a packet must not come in at all. It counts as dropped then.
    #[inline(always)]
    pub(super) fn turns_away(&mut self, from: FaceId, name: &Name, via: Via) -> bool {
        if name.scope() == Scope::Localhost && self.router.is_link(from) {
            discard!(self, scope, name);
        } else if via.target().is_some_and(|end| !self.router.exists(end)) {
            // Schemes look the end of a detour up by its number.
            discard!(self, malformed, name);
        } else {
            return false;
        }
        true
    }

    #[inline(always)]
    fn incoming_interest(&mut self, from: FaceId, interest: &mut Interest) -> Onward {
        if self.turns_away(from, &interest.name, interest.tags.via) {
            return None;
        }
        if !self.has_hops_left(interest) {
            discard!(self, hop_limit, &interest.name);
            return None;
        }
        if interest.is_message() {
            self.incoming_message(from, interest);
            return None;
        }
        if interest.lacks_nonce {
            (interest.nonce, interest.lacks_nonce) = (self.router.nonce(), false);
        }
        self.router.tally(interest).interests += 1;
        if interest.tags.attempt.is_repeat() {
            self.router.answer_times.on_retransmission(self.router.now);
        }
        let rule = self.rule_for(&interest.name);
        if self.is_dead(interest) {
            return self.interest_loop(rule, from, interest);
        }
        if interest.has_hint() && self.router.has_reached_region(interest) {
            interest.remove_hint();
        }
        if rule.has(Triggers::OTHERS) && self.is_taken(rule, from, interest) {
            return None;
        }
        if let Some(data) = produce(&self.router, interest) {
            return self.serve(rule, from, interest, data, Served::Producer);
        }
        if is_ignored(&self.router, interest) {
            return None;
        }
        if self.router.has_cache() {
            if let Some(data) = self.router.store.lookup(interest, self.router.now) {
                self.tell(rule, Triggers::OTHERS, |scheme, cx| scheme.hit(cx, from, interest));
                return self.serve(rule, from, interest, data, Served::Cache);
            }
            self.router.tally(interest).cache_misses += u64::from(!interest.tags.prefetch);
        }
        self.content_store_miss(rule, from, interest)
    }

    #[inline(never)]
    fn incoming_message(&mut self, from: FaceId, interest: &Interest) {
        if let Some((to, message)) = self.router.incoming_message(from, interest.clone()) {
            self.deliver(to, &message);
        }
    }

    /// Lets the schemes see an Interest first.
    fn is_taken(&mut self, rule: Rule, from: FaceId, interest: &mut Interest) -> bool {
        let tags = interest.tags;
        let flow = self.offer(rule, |scheme, cx| {
            let flow = scheme.interest(cx, from, interest);
            if interest.tags.via != tags.via && matches!(flow, Flow::Continue) {
                cx.router().check_detour(tags.via, interest.tags.via);
            }
            flow
        });
        match flow {
            Flow::Continue => interest.tags.restore(Tags { via: interest.tags.via, ..tags }),
            Flow::Taken => {}
            Flow::Deferred => self.router.counters.tally(tags.measured).interests -= 1,
        }
        flow != Flow::Continue
    }

    #[inline]
    fn serve(
        &mut self,
        rule: Rule,
        to: FaceId,
        interest: &Interest,
        mut data: Data,
        by: Served,
    ) -> Onward {
        self.router.make_answer(interest, &mut data, by);
        if rule.has(Triggers::OTHERS) {
            let tags = data.tags;
            self.tell(rule, Triggers::OTHERS, |scheme, cx| {
                scheme.serve(cx, to, interest, &mut data)
            });
            data.tags.restore(tags);
        }
        self.router.send(to, Packet::Data(data));
        None
    }

    #[inline]
    fn has_hops_left(&self, interest: &mut Interest) -> bool {
        if let Some(limit) = &mut interest.hop_limit {
            let Some(left) = limit.checked_sub(1) else { return false };
            *limit = left;
        }
        interest.tags.hops < self.router.most_hops
    }

    #[inline]
    pub(super) fn is_dead(&self, Interest { name, tags, nonce, .. }: &Interest) -> bool {
        self.router.dead_nonces.contains(name, tags.via, *nonce, self.router.now)
    }

    #[cold]
    pub(super) fn interest_loop(&mut self, rule: Rule, from: FaceId, looped: &Interest) -> Onward {
        discard!(self, duplicate_nonce, &looped.name);
        if rule.sends_nacks() {
            self.router.send(from, Packet::Nack(looped.clone(), NackReason::Duplicate));
        }
        None
    }

    #[inline(always)]
    fn content_store_miss(&mut self, rule: Rule, from: FaceId, interest: &mut Interest) -> Onward {
        if rule.conduct.floods && self.was_flooded(from, interest) {
            return self.interest_loop(rule, from, interest);
        }
        let (nonce, tags) = (interest.nonce, interest.tags);
        let expires = self.router.now + interest.lifetime();
        self.tell(rule, Triggers::MISS, |scheme, cx| {
            scheme.miss(cx, from, interest);
            if interest.tags.via != tags.via {
                cx.router().check_detour(tags.via, interest.tags.via);
            }
        });
        if rule.has(Triggers::OTHERS) {
            let via = if rule.is_catalogue { interest.tags.via } else { tags.via };
            interest.tags.restore(Tags { via, ..tags });
        }
        interest.tags.missed |= self.router.has_cache();
        if let Some(target) = interest.tags.via.target()
            && (!self.router.exists(target)
                || self.router.fib.towards(Destination::Node(target)).is_empty())
        {
            // The detour ends here, or cannot be made.
            interest.tags.via = Via::DIRECT;
        }
        let asked = Downstream { face: from, nonce, expires, tags, joined: false };
        self.pending_interest(rule, &asked, interest)
    }

    /// Whether a link brings a further copy of a multicast Interest. The Dead Nonce List alone
    /// would let one in after Data has answered the first, where no cache keeps that Data.
    fn was_flooded(&mut self, from: FaceId, Interest { name, tags, nonce, .. }: &Interest) -> bool {
        let is_link = self.router.neighbour(from).is_some();
        let (flooded, now) = (&mut self.router.flooded, self.router.now);
        let is_copy = is_link && flooded.contains(name, tags.via, *nonce, now);
        if !is_copy {
            flooded.insert(name, tags.via, *nonce, now);
        }
        is_copy
    }
}
