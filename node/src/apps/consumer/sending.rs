//! Sends Interests as the windows allow: retransmissions first, then the oldest request's.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::{Alarm, Fetcher, MOST_PENDING, Pending, Transfer, Want};
use crate::congestion::{Sent, Window};
use crate::forwarder::Router;
use crate::wire::{Attempt, ChunkId, Interest, Name, Packet};
use crate::{FaceId, Time};

impl Fetcher {
    pub(super) fn resume(&mut self, router: &mut Router, id: u64) {
        if let Some(transfer) = self.transfers.remove(&id) {
            self.advance(router, id, transfer);
        }
    }

    /// Sends what the request may, and keeps it for as long as there can be more to do.
    #[inline]
    pub(super) fn advance(&mut self, router: &mut Router, id: u64, mut transfer: Transfer) {
        while let Some(&chunk) = transfer.to_resend.front()
            && self.own_window_is_open(router.now, id, &mut transfer)
        {
            transfer.to_resend.pop_front();
            self.resend(router, chunk, transfer.window.as_deref_mut());
        }
        while transfer.to_resend.is_empty()
            && transfer.next < transfer.chunks
            && self.may_ask(router, id, &mut transfer)
        {
            self.ask(router, id, &mut transfer);
        }
        if transfer.next < transfer.chunks || transfer.window.is_some() {
            self.transfers.insert(id, transfer);
        }
    }

    /// Whether the next part may leave now. If not, something will resume the request.
    #[inline]
    fn may_ask(&mut self, router: &Router, id: u64, transfer: &mut Transfer) -> bool {
        let run = router.stride.run();
        if !transfer.next.is_multiple_of(run) {
            return true;
        } else if transfer.outstanding > self.settings.window.saturating_sub(run) {
            return false;
        } else if self.pending.len() >= MOST_PENDING {
            self.crowded_out.insert(id);
            return false;
        } else if transfer.next >= transfer.opening {
            return self.own_window_is_open(router.now, id, transfer);
        }
        let path = &self.paths[transfer.path];
        let is_next = path.to_resend.is_empty() && path.waiting.first().is_none_or(|&w| id <= w);
        let is_open = is_next && self.shared_window_is_open(router.now, transfer.path);
        if !is_open {
            self.paths[transfer.path].waiting.insert(id);
        }
        is_open
    }

    #[inline]
    fn own_window_is_open(&mut self, now: Time, id: u64, transfer: &mut Transfer) -> bool {
        let opens = transfer.window.as_mut().map_or(now, |window| window.opens(now));
        if now < opens && opens < Time::NEVER && opens != transfer.alarm {
            transfer.alarm = opens;
            self.alarms.push(Reverse((opens, Alarm::Transfer(id))));
        }
        opens <= now
    }

    #[inline]
    fn shared_window_is_open(&mut self, now: Time, index: usize) -> bool {
        let path = &mut self.paths[index];
        let opens = path.window.opens(now);
        if now < opens && opens < Time::NEVER && opens != path.alarm {
            path.alarm = opens;
            self.alarms.push(Reverse((opens, Alarm::Path(index))));
        }
        opens <= now
    }

    /// Gives the room that has come free to what waits for it.
    #[inline]
    pub(super) fn drain(&mut self, router: &mut Router, path: usize) {
        while self.paths[path].has_backlog() && self.shared_window_is_open(router.now, path) {
            if let Some(chunk) = self.paths[path].to_resend.pop_front() {
                self.resend(router, chunk, None);
            } else if let Some(id) = self.paths[path].waiting.pop_first() {
                self.resume(router, id);
            }
        }
        while self.pending.len() < MOST_PENDING
            && let Some(id) = self.crowded_out.pop_first()
        {
            self.resume(router, id);
        }
    }

    /// Asks for the request's next part, or joins another request that has.
    #[inline]
    fn ask(&mut self, router: &mut Router, id: u64, transfer: &mut Transfer) {
        let Transfer { object, measured, path, next: segment, excess, .. } = *transfer;
        let (chunk, now) = (ChunkId { object, segment }, router.now);
        transfer.next = segment.saturating_add(router.stride.part()).min(transfer.chunks);
        transfer.outstanding += 1;
        let want = Want { request: id, since: now };
        if transfer.next < transfer.chunks {
            self.pending.prefetch_after(chunk);
        }
        if self.pending.get(&chunk).is_some() {
            return self.join(router, chunk, want, transfer);
        }
        let mut pending = Pending {
            wanted_by: SmallVec::from_buf([want]),
            owner: transfer.window.as_ref().map(|_| id),
            path,
            is_shared: segment < transfer.opening,
            excess,
            measured,
            first_sent: now,
            sent: Sent::default(),
            is_in_flight: false,
            renewed: now,
            nudged: None,
            delivered: 0,
            timeouts: 0,
            refusals: 0,
            refusal: None,
        };
        self.express(router, chunk, &mut pending, Attempt::FIRST, transfer.window.as_deref_mut());
        self.pending.insert(chunk, pending);
    }

    /// Waits for what another request has asked for. If that seems lost, the newcomer sends an
    /// Interest as it would have alone, and the timer runs on.
    fn join(&mut self, router: &mut Router, chunk: ChunkId, want: Want, transfer: &Transfer) {
        let Some(pending) = self.pending.get_mut(&chunk) else { return };
        pending.wanted_by.push(want);
        let (path, now) = (&mut self.paths[pending.path], router.now);
        let length = router.world.catalogue.chunk_length(chunk) as u64;
        path.refund(length);
        let asked = pending.renewed.max(pending.nudged.unwrap_or_default());
        if pending.is_in_flight && pending.refusal.is_none() && path.is_overdue(now, asked, length)
        {
            pending.nudged = Some(now);
            count_retransmission(router, pending);
            return send(router, chunk, pending, Attempt::repeat(pending.first_sent));
        }
        let tally = router.counters.tally(transfer.measured);
        tally.interests += u64::from(transfer.next - chunk.segment);
        tally.aggregated += u64::from(transfer.next - chunk.segment);
    }

    /// Sends a part again, in its owner's window or else in the shared one.
    fn resend(&mut self, router: &mut Router, chunk: ChunkId, window: Option<&mut Window>) {
        if self.pending.get(&chunk).is_none_or(|pending| pending.is_in_flight) {
            return;
        }
        let Some(mut pending) = self.pending.remove(&chunk) else { return };
        count_retransmission(router, &pending);
        pending.is_shared = window.is_none();
        pending.owner = pending.owner.filter(|_| window.is_some());
        let attempt = Attempt::repeat(pending.first_sent);
        self.express(router, chunk, &mut pending, attempt, window);
        self.pending.insert(chunk, pending);
    }

    #[inline(always)]
    fn express(
        &mut self,
        router: &mut Router,
        chunk: ChunkId,
        pending: &mut Pending,
        attempt: Attempt,
        window: Option<&mut Window>,
    ) {
        send(router, chunk, pending, attempt);
        self.serial += 1;
        let (sent, path) =
            (Sent { serial: self.serial, at: router.now }, &mut self.paths[pending.path]);
        (pending.sent, pending.renewed, pending.delivered) = (sent, sent.at, path.delivered);
        (pending.is_in_flight, pending.refusal) = (true, None);
        let srtt = path.timer.estimator.smoothed().unwrap_or(path.profile.round_trip(0));
        window.into_iter().for_each(|window| window.on_sent(sent, srtt));
        if pending.is_shared {
            path.window.on_sent(sent, srtt);
        }
        if let Some(alarm) = self.alarm_for(router, chunk, pending) {
            self.alarms.push(alarm);
        }
    }
}

#[inline]
fn send(router: &mut Router, chunk: ChunkId, pending: &Pending, attempt: Attempt) {
    let mut interest = Interest::new(Name::Chunk(chunk), router.nonce());
    interest.set_lifetime(router.fetch.lifetime);
    interest.must_be_fresh = router.world.catalogue.content(chunk.object).freshness.is_some();
    (interest.tags.measured, interest.tags.attempt) = (pending.measured, attempt);
    router.inject(FaceId::CONSUMER, Packet::Interest(interest));
}

fn count_retransmission(router: &mut Router, pending: &Pending) {
    if let Some(record) = router.ledger.get(pending.wanted_by[0].request) {
        record.retransmissions += 1;
    }
}
