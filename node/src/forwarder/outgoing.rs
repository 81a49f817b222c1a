//! From the PIT onwards: whether an Interest waits, is suppressed or goes on, and by which faces.

use smallvec::SmallVec;

use super::incoming::Onward;
use super::layers::{Rule, STRATEGY};
use super::{Node, Router, discard};
use crate::scheme::{Faces, Outgoing, Triggers};
use crate::strategy::Repeats;
use crate::tables::{Downstream, FibEntry, PitEntry, PitKey, Upstream};
use crate::wire::{Attempt, Interest, NackReason, Packet, Scope, Tags, Via};
use crate::world::NextHop;
use crate::{FaceId, Span, Time};

type Hops = SmallVec<[NextHop; 8]>;

impl Node {
    #[inline(always)]
    pub(super) fn pending_interest(
        &mut self,
        rule: Rule,
        asked: &Downstream,
        interest: &mut Interest,
    ) -> Onward {
        let key = PitKey::of(interest);
        match self.router.pit.remove(&key) {
            Some(entry) if entry.expires() > self.router.now => {
                return self.join(rule, entry, *asked, interest);
            }
            Some(entry) => {
                self.expire(entry);
                if self.is_dead(interest) {
                    return self.interest_loop(rule, asked.face, &asked.interest(interest));
                }
            }
            None => {}
        }
        self.router.admitted += 1;
        if self.router.pit.is_full() {
            discard!(self, pit_full, &interest.name);
            self.outgoing_nack(asked, interest, NackReason::Congestion);
            return None;
        }
        match self.foregone_face(rule, asked.face, interest) {
            Some(face) => {
                let sent = Upstream::new(face, interest, self.router.now, true);
                self.router.pit.insert_new(key, asked, sent);
                Some(face)
            }
            None => self.forward(rule, PitEntry::new(key, *asked), asked, interest, false),
        }
    }

    /// Where a new Interest goes, if no scheme has to be asked.
    #[inline(always)]
    fn foregone_face(&mut self, rule: Rule, from: FaceId, interest: &Interest) -> Option<FaceId> {
        let is_steered = rule.triggers[0].has(Triggers::FORWARD);
        if is_steered || !rule.conduct.takes_first || interest.hop_limit == Some(0) {
            return None;
        }
        let Router { fib, links, .. } = &mut self.router;
        let (route, is_eligible) = (fib.entry_for(interest), eligibility(*links, from, interest));
        // Should the best be barred, the rule is asked.
        fib.hops(&route).first().filter(|hop| is_eligible(hop)).map(|hop| hop.face)
    }

    /// Adds an in-record to an entry. To NFD every further Interest is a repeat; in the textbook
    /// PIT only a retransmission is, and any other waits for the Interest that is on its way.
    fn join(
        &mut self,
        rule: Rule,
        mut entry: PitEntry,
        mut asked: Downstream,
        interest: &mut Interest,
    ) -> Onward {
        let now = self.router.now;
        if entry.has_looped(&asked) {
            self.router.pit.insert(entry);
            return self.interest_loop(rule, asked.face, &asked.interest(interest));
        }
        let is_renewal = entry.downstream_like(&asked).is_some_and(|old| old.expires > now);
        let is_repeat = match asked.tags.attempt {
            _ if !rule.is_textbook => true,
            Attempt::UNKNOWN => is_renewal,
            attempt => attempt.is_repeat(),
        };
        asked.joined = !is_repeat && self.can_wait_for(&entry, &asked);
        match entry.downstream_like(&asked) {
            Some(old) => *old = asked,
            None => entry.downstream.push(asked),
        }
        if asked.joined {
            self.router.tally(interest).aggregated += 1;
            entry.held = Some(interest.clone().into());
            self.router.pit.insert(entry);
            return None;
        }
        let is_told_apart = rule.is_catalogue || rule.conduct.repeats != Repeats::Unnoticed;
        let is_repeat = is_repeat && is_told_apart && entry.is_pending(now);
        let last_sent = entry.upstream.iter().map(|sent| sent.sent).max().unwrap_or(now);
        if is_repeat
            && rule.conduct.repeats != Repeats::PerUpstream
            && !entry
                .suppression
                .admits(now - last_sent, self.layers[usize::from(rule.layer)].backoff)
        {
            self.count_suppressed(is_renewal, interest);
            self.router.pit.insert(entry);
            return None;
        }
        self.forward(rule, entry, &asked, interest, is_repeat)
    }

    /// Whether an answer is on its way to `entry`, from elsewhere than where it is awaited.
    fn can_wait_for(&self, entry: &PitEntry, asked: &Downstream) -> bool {
        let Router { now, answer_times, fib, .. } = &self.router;
        let longest = match answer_times.is_kept(*now) {
            true => answer_times.longest(&fib.entry_of(&entry.key)),
            false => Span::FOREVER,
        };
        let may_turn_back = asked.tags.via != entry.key.via;
        let mut timely = entry.joinable(*now).filter(|out| *now - out.sent <= longest);
        timely.any(|out| out.face != asked.face || may_turn_back)
    }

    /// Another's Interest that is held back has been aggregated; a sender's own has been dropped.
    fn count_suppressed(&mut self, is_renewal: bool, interest: &Interest) {
        match is_renewal {
            true => discard!(self, suppressed, &interest.name),
            false => self.router.tally(interest).aggregated += 1,
        }
    }

    /// Sends on the Interest of one who joined, if there is one; or else gives `entry` back.
    pub(super) fn forward_joiner(&mut self, mut entry: PitEntry) -> Option<PitEntry> {
        let now = self.router.now;
        let Some((joiner, held)) = entry.take_joiner(now).zip(entry.held.as_deref()) else {
            return Some(entry);
        };
        let mut interest = held.clone();
        interest.nonce = joiner.nonce;
        interest.tags = Tags { via: entry.key.via, missed: held.tags.missed, ..joiner.tags };
        if joiner.expires != Time::NEVER {
            interest.set_lifetime(joiner.expires - now);
        }
        let rule = self.rule_for(&interest.name);
        if let Some(face) = self.forward(rule, entry, &joiner, &mut interest, false) {
            self.router.send(face, Packet::Interest(interest));
        }
        None
    }

    /// Has the rules choose faces, sends the Interest on them, and puts `entry` in the PIT.
    fn forward(
        &mut self,
        rule: Rule,
        mut entry: PitEntry,
        asked: &Downstream,
        interest: &mut Interest,
        is_repeat: bool,
    ) -> Onward {
        let route = self.router.fib.entry_for(interest);
        let hops = self.offered_hops(rule, &route, &mut entry, asked.face, interest, is_repeat);
        let outgoing =
            Outgoing { from: asked.face, interest, route: &route, hops: &hops, is_repeat };
        let Faces(mut faces) = self.choose_faces(rule, &outgoing);
        if rule.conduct.floods && !rule.is_textbook {
            entry.held = Some(interest.clone().into());
        }
        if faces.is_empty() {
            self.no_route(rule, entry, asked, interest, is_repeat);
            return None;
        }
        if rule.conduct.repeats == Repeats::PerUpstream
            && (is_repeat || (rule.conduct.floods && !rule.is_textbook))
        {
            let (now, backoff) = (self.router.now, self.layers[usize::from(rule.layer)].backoff);
            let admits = |sent: &mut Upstream| sent.suppression.admits(now - sent.sent, backoff);
            faces.retain(|face| entry.upstream_on(*face).is_none_or(admits));
            if faces.is_empty() {
                self.count_suppressed(entry.downstream.len() == 1, interest);
            }
        }
        let leads_on =
            |face| !rule.conduct.floods || hops.iter().any(|h| h.face == face && h.closer);
        if rule.conduct.floods && rule.is_textbook && !is_repeat {
            // The answer to an earlier Interest may be coming that way, which a Nack would undo.
            let now = self.router.now;
            let is_awaited = |sent: &mut Upstream| sent.is_pending(now);
            faces.retain(|face| {
                leads_on(*face) || !entry.upstream_on(*face).is_some_and(is_awaited)
            });
        }
        let mut onward = None;
        if let Some((&last, others)) = faces.split_last() {
            for &face in others {
                self.send_copy(&mut entry, face, interest, leads_on(face));
                if rule.conduct.probes {
                    interest.nonce = self.router.nonce();
                }
            }
            onward = self.outgoing_interest(&mut entry, last, interest, leads_on(last));
        }
        self.router.pit.insert(entry);
        onward
    }

    /// What the rule may choose from, best first.
    #[inline]
    fn offered_hops(
        &mut self,
        rule: Rule,
        route: &FibEntry,
        entry: &mut PitEntry,
        from: FaceId,
        interest: &Interest,
        is_repeat: bool,
    ) -> Hops {
        let Router { fib, links, now, .. } = &mut self.router;
        let is_eligible = eligibility(*links, from, interest);
        let mut narrowed = |all: &[NextHop]| {
            let mut hops = Hops::new();
            all.iter().filter(|hop| is_eligible(hop)).for_each(|&hop| hops.push(hop));
            if is_repeat && !rule.conduct.floods {
                keep_least_tried(&mut hops, entry, *now);
            }
            hops
        };
        let mut hops = narrowed(fib.hops(route));
        if rule.conduct.probes {
            let (mut last_resorts, usual) = (fib.last_resorts(route), fib.hops(route));
            last_resorts.retain(|hop| usual.iter().all(|known| known.face != hop.face));
            hops.extend(narrowed(&last_resorts));
        }
        hops
    }

    /// The strategy steers the catalogue's Interests. A repeat is the forwarding rule's, since the
    /// strategy's way has just failed.
    #[inline]
    fn choose_faces(&mut self, rule: Rule, outgoing: &Outgoing) -> Faces {
        let layers: &[u8] = match outgoing.is_repeat {
            _ if !rule.is_catalogue => &[rule.layer],
            false => &[STRATEGY, rule.layer],
            true => &[rule.layer, STRATEGY],
        };
        let mut faces = Faces::default();
        for &layer in layers {
            if faces.0.is_empty() && self.layers[usize::from(layer)].triggers.has(Triggers::FORWARD)
            {
                self.tell_one(layer, |scheme, cx| scheme.forward(cx, outgoing, &mut faces));
            }
        }
        let links = self.router.links;
        let is_offered = |face: &FaceId| outgoing.hops.iter().any(|hop| hop.face == *face);
        if let Some(&face) = faces.0.iter().find(|face| face.index() >= links && !is_offered(face))
        {
            self.router.fail(format_args!("it forwards an Interest on {face:?}, which is no link"));
            faces.0.clear();
        }
        faces
    }

    fn no_route(
        &mut self,
        rule: Rule,
        mut entry: PitEntry,
        asked: &Downstream,
        interest: &Interest,
        is_repeat: bool,
    ) {
        if !rule.sends_nacks() || (is_repeat && !rule.is_textbook) {
            return self.router.pit.insert(entry);
        }
        discard!(self, no_route, &interest.name);
        if rule.is_textbook && !entry.is_pending(self.router.now) {
            return self.reject(&entry, interest, NackReason::NoRoute);
        }
        self.nack_one(&mut entry, asked.face, interest, NackReason::NoRoute);
        self.keep_if_pending(rule, entry);
    }

    pub(super) fn send_copy(
        &mut self,
        entry: &mut PitEntry,
        face: FaceId,
        interest: &Interest,
        joinable: bool,
    ) {
        if let Some(face) = self.outgoing_interest(entry, face, interest, joinable) {
            self.router.send(face, Packet::Interest(interest.clone()));
        }
    }

    /// Writes the out-record.
    #[inline]
    fn outgoing_interest(
        &mut self,
        entry: &mut PitEntry,
        face: FaceId,
        interest: &Interest,
        joinable: bool,
    ) -> Onward {
        if interest.hop_limit == Some(0) && self.router.is_link(face) {
            discard!(self, hop_limit, &interest.name);
            return None;
        }
        let record = Upstream::new(face, interest, self.router.now, joinable);
        match entry.upstream_on(face) {
            Some(old) => *old = Upstream { suppression: old.suppression, ..record },
            None => entry.upstream.push(record),
        }
        Some(face)
    }
}

/// Tells the hops within the Interest's scope, at a node with so many `links`. Only a detour may
/// turn back the way it came.
#[inline(always)]
pub(super) fn eligibility(
    links: usize,
    from: FaceId,
    interest: &Interest,
) -> impl Fn(&NextHop) -> bool + use<> {
    let is_link = move |face: FaceId| face.index() < links;
    let is_detour = interest.tags.via != Via::FREE;
    let stays_here = match interest.name.scope() {
        Scope::Localhost => true,
        Scope::Localhop => is_link(from),
        Scope::Global => false,
    };
    move |hop| match hop.face == from {
        true => is_detour && hop.closer && is_link(from),
        false => !stays_here || !is_link(hop.face),
    }
}

/// Leaves the hops that have not been tried, or else the one that was tried longest ago.
fn keep_least_tried(hops: &mut Hops, entry: &mut PitEntry, now: Time) {
    let mut tried = |hop: &NextHop| {
        entry.upstream_on(hop.face).filter(|sent| sent.expires > now).map(|sent| sent.sent)
    };
    match hops.iter().copied().min_by_key(&mut tried) {
        Some(oldest) if tried(&oldest).is_some() => *hops = Hops::from_slice(&[oldest]),
        _ => hops.retain(|hop| tried(hop).is_none()),
    }
}
