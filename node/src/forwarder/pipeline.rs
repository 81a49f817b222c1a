//! The forwarding pipelines, a function to a stage.

use tracing::debug;

use super::Node;
use crate::FaceId;
use crate::apps::produce;
use crate::strategy::{Faces, Flow};
use crate::tables::{Downstream, PitEntry, PitKey, Upstream};
use crate::wire::{Data, Interest, NackReason, Packet, Served, Tags, Via};
use crate::world::Destination;

/// Counts and logs a drop.
macro_rules! discard {
    ($node:expr, $reason:ident, $name:expr) => {{
        let router = &mut $node.router;
        router.counters.drops.$reason += 1;
        debug!(
            node = router.world.topology.name(router.id),
            name = %router.world.catalogue.wire_name($name),
            concat!("dropped: ", stringify!($reason))
        );
    }};
}

impl Node {
    #[inline]
    pub(super) fn dispatch(&mut self, from: FaceId, packet: Packet) {
        match packet {
            Packet::Interest(interest) => self.incoming_interest(from, interest),
            Packet::Data(data) => self.incoming_data(from, data),
            Packet::Nack(interest, reason) => self.incoming_nack(from, interest, reason),
        }
    }

    fn incoming_interest(&mut self, from: FaceId, mut interest: Interest) {
        if !self.has_hops_left(from, &mut interest) {
            return discard!(self, hop_limit, &interest.name);
        }
        if interest.is_message() {
            let delivery = self.router.incoming_message(from, interest);
            return delivery.into_iter().for_each(|delivery| self.deliver(delivery));
        }
        if std::mem::take(&mut interest.lacks_nonce) {
            interest.nonce = self.router.nonce();
        }
        self.router.tally(&interest).interests += 1;
        if self.offer(|scheme, router| scheme.interest(router, from, &mut interest)) == Flow::Taken
        {
            return;
        }
        if let Some(data) = produce(&self.router, &interest) {
            return self.router.answer(from, &interest, data, Served::Producer);
        }
        if self.router.has_cache() {
            if let Some(data) = self.router.store.lookup(&interest, self.router.now) {
                self.tell(|scheme, router| scheme.hit(router, from, &interest));
                return self.router.answer(from, &interest, data, Served::Cache);
            }
            self.router.tally(&interest).cache_misses += 1;
        }
        self.content_store_miss(from, interest);
    }

    #[inline]
    fn has_hops_left(&self, from: FaceId, interest: &mut Interest) -> bool {
        if let Some(limit) = &mut interest.hop_limit
            && self.router.neighbour(from).is_some()
        {
            let Some(left) = limit.checked_sub(1) else { return false };
            *limit = left;
        }
        // Three legs without a loop are the longest that a journey can be.
        usize::from(interest.tags.hops) < (3 * self.router.world.topology.node_count()).min(0xffff)
    }

    #[inline]
    fn content_store_miss(&mut self, from: FaceId, mut interest: Interest) {
        let expires = self.router.now + interest.lifetime();
        let record = Downstream { face: from, nonce: interest.nonce, expires, tags: interest.tags };
        self.tell(|scheme, router| scheme.miss(router, from, &mut interest));
        interest.tags.missed |= self.router.has_cache();
        if let Some(target) = interest.tags.via.target() {
            let exists = target.index() < self.router.world.topology.node_count();
            if !exists || self.router.fib.towards(Destination::Node(target)).is_empty() {
                // The detour ends here, or cannot be made.
                interest.tags.via = Via::DIRECT;
            }
        }
        self.pending_interest(record, interest);
    }

    /// Joins the Interest to one that is on its way, or sends it on.
    #[inline]
    fn pending_interest(&mut self, record: Downstream, interest: Interest) {
        let (key, now, from) = (PitKey::of(&interest), self.router.now, record.face);
        let Some(entry) = self.router.pit.get(&key) else {
            let downstream = smallvec::SmallVec::from_buf([record]);
            let entry = PitEntry { key, downstream, upstream: Default::default() };
            return self.outgoing_interest(&record, interest, entry);
        };
        entry.downstream.retain(|earlier| earlier.expires > now);
        if entry.downstream.iter().any(|e| e.nonce == record.nonce && e.face != from) {
            discard!(self, duplicate_nonce, &interest.name);
            return self.outgoing_nack(&record, interest, NackReason::Duplicate);
        }
        let is_same = |e: &&mut Downstream| e.face == from && e.tags.via == record.tags.via;
        let is_retransmission =
            entry.downstream.iter_mut().find(is_same).map(|e| *e = record).is_some();
        if !is_retransmission {
            entry.downstream.push(record);
            if entry.upstream.iter().any(|sent| sent.expires > now && sent.nack.is_none()) {
                return self.router.tally(&interest).aggregated += 1;
            }
        }
        if let Some(entry) = self.router.pit.remove(&key) {
            self.outgoing_interest(&record, interest, entry);
        }
    }

    /// Sends the Interest on, and puts `entry` in the PIT.
    #[inline]
    fn outgoing_interest(&mut self, asked: &Downstream, interest: Interest, mut entry: PitEntry) {
        if self.router.pit.is_full() {
            discard!(self, pit_full, &interest.name);
            return self.outgoing_nack(asked, interest, NackReason::Congestion);
        }
        let mut faces = Faces::new();
        self.offer(|scheme, router| {
            scheme.forward(router, asked.face, &interest, &mut faces);
            if faces.is_empty() { Flow::Continue } else { Flow::Taken }
        });
        if interest.hop_limit == Some(0) && !faces.is_empty() {
            faces.retain(|face| self.router.neighbour(*face).is_none());
            if faces.is_empty() {
                return discard!(self, hop_limit, &interest.name);
            }
        }
        let Some((&last, others)) = faces.split_last() else {
            discard!(self, no_route, &interest.name);
            return self.reject(entry, &interest, NackReason::NoRoute);
        };
        for &face in &faces {
            entry.upstream.retain(|earlier| earlier.face != face);
            let (nonce, expires) = (interest.nonce, asked.expires);
            entry.upstream.push(Upstream { face, nonce, expires, nack: None });
        }
        self.router.pit.insert(entry);
        others.iter().for_each(|&face| self.router.send(face, Packet::Interest(interest.clone())));
        self.router.send(last, Packet::Interest(interest));
    }

    fn incoming_data(&mut self, from: FaceId, mut data: Data) {
        if self.offer(|scheme, router| scheme.data(router, from, &mut data)) == Flow::Taken {
            return;
        }
        let (now, arrived) = (self.router.now, data.tags);
        let mut first = true;
        while let Some(entry) = self.router.pit.take_match(&data, &self.router.world.catalogue) {
            if entry.expires() <= now {
                self.router.counters.drops.expired += 1;
            }
            for asked in entry.downstream.iter().filter(|asked| asked.expires > now) {
                if first && self.router.has_cache() {
                    self.place(from, &mut data, asked);
                }
                let Tags { via, measured, .. } = asked.tags;
                let tags = Tags { via, measured, shared: arrived.shared || !first, ..data.tags };
                self.router.send(asked.face, Packet::Data(Data { tags, ..data.clone() }));
                first = false;
            }
        }
        if first {
            discard!(self, unsolicited, &data.name);
        }
    }

    #[inline]
    fn place(&mut self, from: FaceId, data: &mut Data, asked: &Downstream) {
        let mut wanted = false;
        self.tell(|scheme, router| wanted |= scheme.admit(router, from, data, asked));
        self.router.store.offer(data, wanted, self.router.now);
        self.router.count_turnover(asked.tags.measured);
    }

    fn incoming_nack(&mut self, from: FaceId, interest: Interest, reason: NackReason) {
        if self.offer(|scheme, router| scheme.nack(router, from, &interest, reason)) == Flow::Taken
        {
            return;
        }
        let key = PitKey::of(&interest);
        let Some(entry) = self.router.pit.get(&key) else { return };
        for sent in
            entry.upstream.iter_mut().filter(|s| (s.face, s.nonce) == (from, interest.nonce))
        {
            sent.nack = Some(reason);
        }
        // Once every upstream has refused, the mildest reason goes downstream; `None` sorts first.
        if let Some(mildest) = entry.upstream.iter().map(|sent| sent.nack).min().flatten()
            && let Some(mut entry) = self.router.pit.remove(&key)
        {
            if key.via.target().is_some() {
                self.refused_detour(&mut entry, &interest);
            }
            self.reject(entry, &interest, mildest);
        }
    }

    /// The Interests that this node sent on the detour leave `entry` and go to the producer.
    fn refused_detour(&mut self, entry: &mut PitEntry, refused: &Interest) {
        let steered_here = |asked: &Downstream| asked.tags.via != refused.tags.via;
        let (steered, passing) = entry.downstream.drain(..).partition(steered_here);
        entry.downstream = passing;
        for asked in steered {
            let mut interest = refused.clone();
            interest.nonce = asked.nonce;
            interest.tags = Tags { via: Via::DIRECT, missed: true, ..asked.tags };
            self.pending_interest(asked, interest);
        }
    }

    fn reject(&mut self, entry: PitEntry, interest: &Interest, reason: NackReason) {
        entry
            .downstream
            .iter()
            .for_each(|asked| self.outgoing_nack(asked, interest.clone(), reason));
    }

    fn outgoing_nack(&mut self, asked: &Downstream, mut interest: Interest, reason: NackReason) {
        (interest.nonce, interest.tags) = (asked.nonce, asked.tags);
        self.router.send(asked.face, Packet::Nack(interest, reason));
    }
}
