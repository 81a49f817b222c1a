//! The pipelines for Data and Nacks, and for PIT entries that get neither.

use super::incoming::Onward;
use super::layers::Rule;
use super::{Node, discard};
use crate::FaceId;
use crate::scheme::{Flow, Triggers};
use crate::tables::{DeadNonces, Downstream, PitEntry, PitKey};
use crate::wire::{Data, Interest, NackReason, Packet, Tags, TokenId, Via};

/// Where Data is to go, and what its tags are to say there.
#[derive(Clone, Copy)]
struct Delivery {
    face: FaceId,
    via: Via,
    measured: bool,
    token: Option<TokenId>,
    is_shared: bool,
}

impl Delivery {
    #[inline]
    fn label(self, tags: &mut Tags) {
        (tags.via, tags.measured, tags.token) = (self.via, self.measured, self.token);
        tags.shared |= self.is_shared;
    }
}

impl Node {
    #[inline(always)]
    pub(super) fn incoming_data(&mut self, from: FaceId, data: &mut Data) -> Onward {
        if self.turns_away(from, &data.name, data.tags.via) {
            return None;
        }
        let rule = self.rule_for(&data.name);
        if rule.has(Triggers::OTHERS) {
            let tags = data.tags;
            if self.offer(rule, |scheme, cx| scheme.data(cx, from, data)) != Flow::Continue {
                return None;
            }
            data.tags.restore(tags);
        }
        let (now, mut is_solicited) = (self.router.now, false);
        // The latest waits, since the last of all needs no copy.
        let (mut latest, mut served) = (None::<Delivery>, Vec::new());
        while let Some(entry) = self.router.pit.take_match(data, &self.router.world.catalogue) {
            if entry.expires() <= now {
                served.extend(latest.take().inspect(|&to| self.send_data(to, data)));
                self.expire(entry);
                continue;
            }
            self.router.satisfied += 1;
            // Data that goes stale sooner than a nonce is forgotten cannot be relied on to stop a loop.
            if !rule.is_textbook
                && entry.key.must_be_fresh
                && data.body.freshness() < DeadNonces::LIFETIME
            {
                self.router.bury_nonces(&entry, now);
            }
            let downstream = entry.downstream.as_slice();
            // If several Interests went on, nobody can tell whose this answers.
            let is_ambiguous =
                downstream.len() > 1 && downstream.iter().filter(|asked| !asked.joined).count() > 1;
            if self.router.answer_times.is_kept(now) && rule.is_textbook && !is_ambiguous {
                self.time_answer(&entry, &data.tags);
            }
            for asked in downstream.iter().filter(|asked| asked.expires > now) {
                if !std::mem::replace(&mut is_solicited, true) && self.router.has_cache() {
                    self.place(rule, from, data, asked);
                }
                let (face, Tags { via, measured, token, .. }) = (asked.face, asked.tags);
                // Only a detour can have left by the face that it came on.
                let is_echo = face == from && entry.key.via == Via::FREE;
                let is_same = |other: &Delivery| (other.face, other.via) == (face, via);
                if is_echo || latest.iter().chain(&served).any(is_same) {
                    continue;
                }
                if let Some(earlier) = latest {
                    self.send_data(earlier, data);
                    served.push(earlier);
                }
                let is_shared = is_ambiguous || asked.joined || !served.is_empty();
                latest = Some(Delivery { face, via, measured, token, is_shared });
            }
        }
        if !is_solicited {
            discard!(self, unsolicited, &data.name);
        }
        latest.inspect(|last| last.label(&mut data.tags)).map(|last| last.face)
    }

    fn time_answer(&mut self, entry: &PitEntry, tags: &Tags) {
        let is_round_trip = !tags.shared && !tags.attempt.is_repeat();
        if let Some(first) = entry.upstream.first().filter(|_| is_round_trip) {
            let route = self.router.fib.entry_of(&entry.key);
            self.router.answer_times.sample(route, self.router.now - first.sent);
        }
    }

    #[inline(always)]
    fn place(&mut self, rule: Rule, from: FaceId, data: &mut Data, asked: &Downstream) {
        let (mut wanted, tags) = (false, rule.has(Triggers::OTHERS).then_some(data.tags));
        self.tell(rule, Triggers::ADMIT, |scheme, cx| {
            wanted |= scheme.admit(cx, from, data, asked)
        });
        if let Some(tags) = tags {
            data.tags.restore(tags);
        }
        self.router.store.offer(data, wanted, self.router.now);
        self.router.count_turnover(asked.tags.measured);
    }

    #[inline(never)]
    fn send_data(&mut self, to: Delivery, data: &Data) {
        let mut copy = data.clone();
        to.label(&mut copy.tags);
        self.router.send(to.face, Packet::Data(copy));
    }

    pub(super) fn incoming_nack(&mut self, from: FaceId, interest: &Interest, reason: NackReason) {
        if self.turns_away(from, &interest.name, interest.tags.via) {
            return;
        }
        let (rule, key, now) =
            (self.rule_for(&interest.name), PitKey::of(interest), self.router.now);
        if self.offer(rule, |scheme, cx| scheme.nack(cx, from, interest, reason)) != Flow::Continue
        {
            return;
        }
        let entry = self.router.pit.get(&key).filter(|entry| entry.expires() > now);
        match entry.and_then(|entry| entry.upstream_on(from)) {
            Some(sent) if sent.nonce == interest.nonce => sent.nack = Some(reason),
            _ => return,
        }
        let mut entry = self.router.pit.remove(&key);
        // Another's nonce has looped, which says nothing of those who joined.
        if reason == NackReason::Duplicate {
            let is_stranded = |entry: &mut PitEntry| entry.joinable(now).next().is_none();
            entry = entry.take_if(is_stranded).and_then(|e| self.forward_joiner(e)).or(entry);
        }
        let Some(mut entry) = entry else { return };
        if rule.sends_nacks() {
            self.process_nack(rule, &mut entry, interest);
        }
        self.keep_if_pending(rule, entry);
    }

    /// Once every upstream has refused, the mildest reason goes downstream.
    fn process_nack(&mut self, rule: Rule, entry: &mut PitEntry, interest: &Interest) {
        let Some(mildest) = entry.upstream.iter().filter_map(|sent| sent.nack).min() else {
            return;
        };
        let now = self.router.now;
        let silent = entry.upstream.iter().filter(|sent| sent.nack.is_none());
        let mut silent = silent.filter(|sent| !rule.is_textbook || sent.expires > now);
        match (silent.next().map(|sent| sent.face), silent.next()) {
            (None, _) => {
                if entry.key.via.target().is_some() {
                    self.refused_detour(rule, entry, interest);
                }
                self.reject(entry, interest, mildest);
            }
            // It may be waiting for this node just as this node waits for it.
            (Some(last), None) if !rule.is_textbook => {
                self.nack_one(entry, last, interest, mildest)
            }
            _ => {}
        }
    }

    /// The Interests that this node sent on the detour leave `entry` and go to the producer.
    fn refused_detour(&mut self, rule: Rule, entry: &mut PitEntry, refused: &Interest) {
        let steered_here = |asked: &Downstream| asked.tags.via != refused.tags.via;
        let (steered, passing) = entry.downstream.drain(..).partition(steered_here);
        entry.downstream = passing;
        for asked in
            steered.into_iter().filter(|asked| asked.expires > self.router.now).collect::<Vec<_>>()
        {
            let mut interest = asked.interest(refused);
            (interest.tags.via, interest.tags.missed) = (Via::DIRECT, true);
            let asked = Downstream { joined: false, ..asked };
            if let Some(face) = self.pending_interest(rule, &asked, &mut interest) {
                self.router.send(face, Packet::Interest(interest));
            }
        }
    }

    pub(super) fn reject(&mut self, entry: &PitEntry, interest: &Interest, reason: NackReason) {
        entry.downstream.iter().for_each(|asked| self.outgoing_nack(asked, interest, reason));
    }

    /// Refuses the downstream on `face`, if there is one, and forgets it.
    pub(super) fn nack_one(
        &mut self,
        entry: &mut PitEntry,
        face: FaceId,
        interest: &Interest,
        reason: NackReason,
    ) {
        for asked in entry.downstream.iter().filter(|asked| asked.face == face) {
            self.outgoing_nack(asked, interest, reason);
        }
        entry.downstream.retain(|asked| asked.face != face);
    }

    pub(super) fn outgoing_nack(&mut self, asked: &Downstream, like: &Interest, why: NackReason) {
        self.router.send(asked.face, Packet::Nack(asked.interest(like), why));
    }

    /// Puts a refused entry back in the PIT, unless nothing more can come of it.
    pub(super) fn keep_if_pending(&mut self, rule: Rule, entry: PitEntry) {
        if entry.is_pending(self.router.now) && !entry.downstream.is_empty() {
            self.router.pit.insert(entry);
        } else if !rule.is_textbook {
            self.router.bury_nonces(&entry, self.router.now);
        }
    }

    /// Ends a PIT entry that no Data answered in time.
    pub(super) fn expire(&mut self, entry: PitEntry) {
        self.router.counters.drops.expired += 1;
        self.router.bury_nonces(&entry, entry.expires());
        let (rule, name) = (self.rule_for(&entry.key.name), &entry.key.name);
        for silent in entry.upstream.iter().filter(|sent| sent.nack.is_none()) {
            self.tell(rule, Triggers::OTHERS, |scheme, cx| scheme.timeout(cx, silent.face, name));
        }
    }

    /// Ends the entries that have expired. Whoever outlives the Interest that they joined goes on.
    pub(super) fn sweep_pit(&mut self) {
        for entry in self.router.pit.sweep(self.router.now) {
            if entry.expires() <= self.router.now {
                self.expire(entry);
            } else if let Some(mut entry) = self.forward_joiner(entry) {
                entry.held = None;
                self.router.pit.insert(entry);
            }
        }
    }
}
