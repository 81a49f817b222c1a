//! Takes the Data for a part: verifies it, learns from its round trip, and credits its requests.

use super::super::{Outcome, Receipt, is_missing};
use super::missing::Missing;
use super::{Fetcher, Notice, Pending, Want};
use crate::Span;
use crate::forwarder::Router;
use crate::prefetch::prefetch;
use crate::wire::{Attempt, ChunkId, Data, Name, Packet, Tags};

impl Fetcher {
    #[inline]
    pub fn receive(&mut self, router: &mut Router, notice: Notice) {
        match notice {
            Notice::Packet(packet) => self.packet(router, &packet),
            Notice::ForScheme(_) => {}
            Notice::Progress(chunk, tags) => self.progress(router, chunk, &tags),
            Notice::Decoded(chunk, chunks) => self.data(router, chunk, &chunks),
            Notice::Resent(chunk, interests) => {
                let request = self.pending.get(&chunk).map(|pending| pending.wanted_by[0].request);
                if let Some(record) = request.and_then(|id| router.ledger.get(id)) {
                    record.retransmissions = (record.retransmissions + interests).saturating_sub(1);
                }
            }
        }
    }

    #[inline]
    fn packet(&mut self, router: &mut Router, packet: &Packet) {
        match (packet, packet.name()) {
            (Packet::Data(data), &Name::Chunk(chunk)) => {
                self.data(router, chunk, std::slice::from_ref(data))
            }
            (&Packet::Nack(_, reason), &Name::Chunk(chunk)) => self.refused(router, chunk, reason),
            (&Packet::Nack(_, reason), name @ Name::Other(wire))
                if is_missing(name, &router.world.catalogue) =>
            {
                Missing::refused(router, wire, reason)
            }
            _ => {}
        }
    }

    #[inline]
    fn data(&mut self, router: &mut Router, first: ChunkId, chunks: &[Data]) {
        let Some(mut pending) = self.pending.remove(&first) else { return };
        prefetch(&self.paths[pending.path]);
        if first.segment > 0 {
            self.pending.prefetch_after(first);
        }
        let is_corrupt = |(segment, data): &(u32, &Data)| {
            !router.world.verify(ChunkId { segment: *segment, ..first }, data)
        };
        let corrupt = (first.segment..).zip(chunks).filter(is_corrupt).count() as u32;
        let (0, Some(last)) = (corrupt, chunks.last()) else {
            let record = router.ledger.get(pending.wanted_by[0].request);
            record.into_iter().for_each(|record| record.corrupt += corrupt);
            return self.pending.insert(first, pending);
        };
        self.answered(router, &pending, &last.tags, last.body.length() as u64);
        if pending.wanted_by.len() > 1 {
            pending.wanted_by.sort_unstable_by_key(|want| want.request);
        }
        for &want in &pending.wanted_by {
            self.credit(router, want, &pending, chunks);
        }
        self.drain(router, pending.path);
    }

    #[inline]
    fn credit(&mut self, router: &mut Router, want: Want, pending: &Pending, chunks: &[Data]) {
        let (id, is_first_attempt) =
            (want.request, pending.sent.at == pending.first_sent && pending.nudged.is_none());
        let mut received = None;
        for data in chunks {
            // What does not echo the attempt cannot say whether an earlier one filled its cache.
            let is_sure = is_first_attempt || data.tags.attempt != Attempt::UNKNOWN;
            let receipt = Receipt {
                asked: want.since,
                last_asked: pending.sent.at.max(pending.nudged.unwrap_or_default()).max(want.since),
                tags: &data.tags,
                length: data.body.length() as u64,
                is_hit: is_sure && data.tags.is_hit(),
            };
            let record = router.ledger.received(router.now, id, &receipt);
            received = record.map(|record| (record.chunks, record.request.object));
        }
        let Some((count, object)) = received else { return };
        if count == router.world.catalogue.chunks(object) {
            if !self.transfers.is_empty() {
                self.transfers.remove(&id);
            }
            router.finish(id, Outcome::Completed);
        } else if let Some(mut transfer) = self.transfers.remove(&id) {
            transfer.outstanding -= 1;
            self.advance(router, id, transfer);
        }
    }

    fn progress(&mut self, router: &mut Router, chunk: ChunkId, tags: &Tags) {
        let Some(mut pending) = self.pending.remove(&chunk) else { return };
        // Each block has an Interest of its own, which may have left after this part's.
        let tags = Tags { attempt: Attempt::UNKNOWN, ..*tags };
        let length = router.world.catalogue.chunk_length(chunk) as u64;
        self.learn(router, &pending, &tags, length);
        (pending.renewed, pending.refusal) = (router.now, None);
        (pending.timeouts, pending.refusals) = (0, 0);
        self.pending.insert(chunk, pending);
    }

    /// The round trip that an answer shows, if any. Data that says which attempt it answers lifts
    /// Karn's rule; a wait for Data that somebody else asked for is no round trip.
    #[inline]
    fn round_trip(router: &Router, pending: &Pending, tags: &Tags) -> Option<Span> {
        match tags.attempt {
            _ if tags.shared || tags.hops == 0 => None,
            Attempt::FIRST => Some(router.now - pending.first_sent),
            Attempt::UNKNOWN
                if pending.timeouts + pending.refusals == 0 && pending.nudged.is_none() =>
            {
                Some(router.now - pending.renewed)
            }
            _ => None,
        }
    }

    /// Feeds the timers, and shrinks the windows if the answer tells of congestion.
    #[inline]
    fn learn(&mut self, router: &Router, pending: &Pending, tags: &Tags, length: u64) -> bool {
        let (now, path) = (router.now, &mut self.paths[pending.path]);
        let rtt = Self::round_trip(router, pending, tags).filter(|_| self.settings.retries > 0);
        if let Some(rtt) = rtt {
            path.sample(now, rtt, tags, length);
            self.any_path.sample(now, rtt);
        }
        if tags.hops > 0 {
            path.timer.on_answer(now, pending.sent);
        }
        // A longer queue would outlast the PIT entries that wait for it.
        let is_bloated = rtt > Some(self.settings.lifetime / 4) && path.has_standing_queue(now);
        let is_congested = tags.congested || is_bloated;
        let will_bloat = !path.window.is_bound()
            && path.demand_backlog(now) > self.settings.lifetime / 4
            && path.has_standing_queue(now);
        if is_congested {
            self.own_window(pending).map(|own| own.on_congestion(pending.sent));
        }
        if is_congested || will_bloat {
            self.shrink_shared_window(now, pending);
        }
        is_congested
    }

    #[inline]
    fn answered(&mut self, router: &Router, pending: &Pending, tags: &Tags, length: u64) {
        self.paths[pending.path].on_answer(router.now, tags, length, pending.delivered);
        let is_congested = self.learn(router, pending, tags, length);
        if !pending.is_in_flight {
            return;
        }
        self.leave_windows(pending);
        let (now, path) = (router.now, &mut self.paths[pending.path]);
        if is_congested || (pending.owner.is_none() && !path.window.is_bound()) {
            return;
        }
        let srtt = path.timer.estimator.smoothed().unwrap_or_default();
        let rtt = srtt.max(path.profile.round_trip(length)).max(Span::micros(1));
        let queue = path.queue(tags, length);
        // A window grows only while it is what holds Interests back (RFC 7661).
        if pending.is_shared && path.has_backlog() {
            path.window.on_data(now, rtt, queue);
        }
        let limit = f64::from(self.settings.window);
        if let Some(own) = self.own_window(pending).filter(|own| own.size() < limit) {
            own.on_data(now, rtt, queue);
        }
    }
}
