//! The standard consumer: fetches each object chunk by chunk, and verifies every one.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, VecDeque};

use smallvec::SmallVec;

use super::{Outcome, Pacing, Request};
use crate::config::FetchSettings;
use crate::forwarder::Router;
use crate::wire::{ChunkId, Data, Interest, NackReason, Name, Packet};
use crate::world::Destination;
use crate::{FaceId, Map, ObjectId, Set, Span, Time};

/// A request that has chunks still to ask for.
#[derive(Debug)]
struct Transfer {
    object: ObjectId,
    measured: bool,
    next: u32,
    chunks: u32,
    outstanding: u32,
}

/// A chunk that has been asked for.
#[derive(Debug)]
struct Pending {
    /// The requests that want it, each with the time at which it first did.
    wanted_by: SmallVec<[(u64, Time); 1]>,
    measured: bool,
    retries: u32,
    /// When its Interest left; `None` while it waits for room to be sent again.
    sent: Option<Time>,
}

#[derive(Debug)]
struct Timer {
    chunk: ChunkId,
    sent: Time,
    /// The timeout when it was sent; a longer one measured since then overrules it.
    timeout: Span,
}

/// Timers with this many retries or more have the same timeout.
const BACKOFF_LEVELS: usize = 5;

pub(crate) struct Fetcher {
    settings: FetchSettings,
    pacing: Pacing,
    transfers: Map<u64, Transfer>,
    /// Requests that wait for room in the congestion window, oldest first.
    waiting: BTreeSet<u64>,
    pending: Map<ChunkId, Pending>,
    to_resend: VecDeque<ChunkId>,
    outstanding: usize,
    /// In order of sending, by the number of retries.
    timers: [VecDeque<Timer>; BACKOFF_LEVELS],
    deadline: Time,
    destinations: Set<Destination>,
}

impl Fetcher {
    pub fn new(settings: FetchSettings) -> Self {
        let (transfers, waiting, pending, to_resend, timers, destinations) = Default::default();
        let (pacing, outstanding, deadline) = (Pacing::new(settings), 0, Time::NEVER);
        Self {
            settings,
            pacing,
            transfers,
            waiting,
            pending,
            to_resend,
            outstanding,
            timers,
            deadline,
            destinations,
        }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.settings);
    }

    #[inline]
    pub fn deadline(&self) -> Time {
        self.deadline
    }

    pub fn start(&mut self, router: &mut Router, request: &Request) {
        let &Request { id, object, measured, .. } = request;
        let destination = router.world.catalogue.destination(object);
        if self.destinations.insert(destination) {
            self.pacing.expect(router.routes().round_trip(router.id, destination));
        }
        let chunks = router.world.catalogue.chunks(object);
        let mut transfer = Transfer { object, measured, next: 0, chunks, outstanding: 0 };
        self.advance(router, id, &mut transfer);
        if transfer.next < chunks {
            self.transfers.insert(id, transfer);
        }
    }

    /// Asks for as many of the request's chunks as both windows allow.
    fn advance(&mut self, router: &mut Router, id: u64, transfer: &mut Transfer) {
        let run = router.fetch_together;
        while transfer.next < transfer.chunks {
            let begins_run = transfer.next.is_multiple_of(run);
            if begins_run && transfer.outstanding > self.settings.window.saturating_sub(run) {
                return;
            }
            if begins_run && !self.pacing.allows(self.outstanding) {
                self.waiting.insert(id);
                return;
            }
            let Transfer { object, measured, next: segment, .. } = *transfer;
            let chunk = ChunkId { object, segment };
            (transfer.next, transfer.outstanding) = (segment + 1, transfer.outstanding + 1);
            match self.pending.entry(chunk) {
                Entry::Occupied(mut pending) => {
                    pending.get_mut().wanted_by.push((id, router.now));
                    let tally = router.counters.tally(measured);
                    (tally.interests, tally.aggregated) =
                        (tally.interests + 1, tally.aggregated + 1);
                }
                Entry::Vacant(vacant) => {
                    let wanted_by = SmallVec::from_buf([(id, router.now)]);
                    vacant.insert(Pending {
                        wanted_by,
                        measured,
                        retries: 0,
                        sent: Some(router.now),
                    });
                    self.express(router, chunk, measured, 0);
                }
            }
        }
    }

    #[inline]
    fn timeout(&self, retries: u32) -> Span {
        // A single attempt is given its whole lifetime.
        if self.settings.retries == 0 {
            self.settings.lifetime
        } else {
            self.pacing.timeout(retries)
        }
    }

    #[inline]
    fn express(&mut self, router: &mut Router, chunk: ChunkId, measured: bool, retries: u32) {
        let mut interest = Interest::new(Name::Chunk(chunk), router.nonce());
        interest.set_lifetime(self.settings.lifetime);
        interest.must_be_fresh = router.world.catalogue.content(chunk.object).freshness.is_some();
        interest.tags.measured = measured;
        router.inject(FaceId::CONSUMER, Packet::Interest(interest));
        self.outstanding += 1;
        let (sent, timeout) = (router.now, self.timeout(retries));
        if timeout != Span::FOREVER {
            let level = (retries as usize).min(BACKOFF_LEVELS - 1);
            self.timers[level].push_back(Timer { chunk, sent, timeout });
            self.deadline = self.deadline.min(sent + timeout);
        }
    }

    /// Fills the congestion window: first with retransmissions, then with the oldest requests.
    fn fill_window(&mut self, router: &mut Router) {
        while self.pacing.allows(self.outstanding) {
            if let Some(chunk) = self.to_resend.pop_front() {
                self.resend(router, chunk);
            } else if let Some(id) = self.waiting.pop_first() {
                self.resume(router, id);
            } else {
                return;
            }
        }
    }

    fn resume(&mut self, router: &mut Router, id: u64) {
        let Some(mut transfer) = self.transfers.remove(&id) else { return };
        self.advance(router, id, &mut transfer);
        if transfer.next < transfer.chunks {
            self.transfers.insert(id, transfer);
        }
    }

    fn resend(&mut self, router: &mut Router, chunk: ChunkId) {
        let Some(pending) = self.pending.get_mut(&chunk).filter(|p| p.sent.is_none()) else {
            return;
        };
        let Some(record) = router.ledger.get(pending.wanted_by[0].0) else { return };
        record.retransmissions += 1;
        (pending.sent, pending.retries) = (Some(router.now), pending.retries + 1);
        let (measured, retries) = (pending.measured, pending.retries);
        self.express(router, chunk, measured, retries);
    }

    #[inline]
    pub fn receive(&mut self, router: &mut Router, packet: Packet) {
        match (packet.name().chunk(), packet) {
            (Some(chunk), Packet::Data(data)) => self.data(router, chunk, &data),
            (Some(chunk), Packet::Nack(_, NackReason::NoRoute)) => {
                self.fail(router, chunk, Outcome::NoRoute);
            }
            // Other refusals may pass, so the timer asks again.
            _ => {}
        }
        self.fill_window(router);
    }

    #[inline]
    fn data(&mut self, router: &mut Router, chunk: ChunkId, data: &Data) {
        let Entry::Occupied(pending) = self.pending.entry(chunk) else { return };
        if !router.world.verify(chunk, data) {
            let record = router.ledger.get(pending.get().wanted_by[0].0);
            return record.into_iter().for_each(|record| record.corrupt += 1);
        }
        let (pending, catalogue) = (pending.remove(), &router.world.catalogue);
        if let Some(sent) = pending.sent {
            if pending.retries == 0 && data.tags.hops > 0 && self.settings.retries > 0 {
                let size = u64::from(data.body.size().ilog2());
                let producer = u64::from(catalogue.producers(chunk.object)[0].0);
                let path = producer << 32 | u64::from(data.tags.hops) << 8 | size;
                let path = (!data.tags.shared).then_some(path);
                self.pacing.sample((sent, router.now), path, self.outstanding);
            } else if pending.retries > 0 {
                self.pacing.answered(router.now, self.outstanding);
            }
            self.outstanding -= 1;
        }
        let chunks = catalogue.chunks(chunk.object);
        for &(id, asked) in &pending.wanted_by {
            if let Some(record) = router.ledger.get(id) {
                let length = data.body.length() as u64;
                let is_hit = data.tags.served == crate::Served::Cache && pending.retries == 0;
                record.bytes += length;
                record.hit_bytes += if is_hit { length } else { 0 };
                record.hit_chunks += u32::from(is_hit);
                record.last_attempt = router.now - pending.sent.unwrap_or(asked).max(asked);
            }
            let record = router.ledger.received(router.now, id, asked, &data.tags);
            if record.is_some_and(|record| record.chunks == chunks) {
                router.finish(id, Outcome::Completed);
            } else if let Some(transfer) = self.transfers.get_mut(&id) {
                transfer.outstanding -= 1;
                self.waiting.insert(id);
            }
        }
    }

    /// Gives up on a chunk, and so on the requests that want it.
    fn fail(&mut self, router: &mut Router, chunk: ChunkId, outcome: Outcome) {
        let Some(pending) = self.pending.remove(&chunk) else { return };
        self.outstanding -= usize::from(pending.sent.is_some());
        for &(id, _) in &pending.wanted_by {
            let asked = self.transfers.remove(&id).map(|transfer| transfer.next);
            if router.ledger.get(id).is_some() {
                let asked = asked.unwrap_or_else(|| router.world.catalogue.chunks(chunk.object));
                (0..asked).for_each(|segment| self.withdraw(id, ChunkId { segment, ..chunk }));
                router.finish(id, outcome);
            }
        }
    }

    fn withdraw(&mut self, id: u64, chunk: ChunkId) {
        let Entry::Occupied(mut pending) = self.pending.entry(chunk) else { return };
        pending.get_mut().wanted_by.retain(|(other, _)| *other != id);
        if pending.get().wanted_by.is_empty() {
            self.outstanding -= usize::from(pending.remove().sent.is_some());
        }
    }

    pub fn wake(&mut self, router: &mut Router) {
        if self.deadline > router.now {
            return;
        }
        self.deadline = Time::NEVER;
        for level in 0..BACKOFF_LEVELS {
            // Read once, so that one expiry's backoff does not postpone those sent with it.
            let current = self.timeout(level as u32);
            while let Some(&Timer { chunk, sent, timeout }) = self.timers[level].front() {
                if self.pending.get(&chunk).is_some_and(|pending| pending.sent == Some(sent)) {
                    let due = sent + timeout.max(current);
                    if due > router.now {
                        self.deadline = self.deadline.min(due);
                        break;
                    }
                    self.timed_out(router, chunk, sent);
                }
                self.timers[level].pop_front();
            }
        }
        self.fill_window(router);
    }

    fn timed_out(&mut self, router: &mut Router, chunk: ChunkId, sent: Time) {
        let Some(pending) = self.pending.get_mut(&chunk) else { return };
        if pending.retries >= self.settings.retries {
            return self.fail(router, chunk, Outcome::Timeout);
        }
        self.pacing.timed_out((sent, router.now), self.outstanding);
        pending.sent = None;
        self.outstanding -= 1;
        self.to_resend.push_back(chunk);
    }
}
