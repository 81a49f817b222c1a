//! The consumer's requests, from their start to their one outcome.

use serde::{Deserialize, Serialize};

use crate::config::FetchSettings;
use crate::wire::{NackReason, Served, Tags};
use crate::{Map, NodeId, ObjectId, Set, Span, Time};

/// Past this many open requests a consumer refuses new ones.
const MOST_OPEN: usize = 200_000;
/// A consumer that has had nothing for this long gives up, whatever its timers say.
const LEAST_PATIENCE: Span = Span::secs(60);

/// A consumer's wish for one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Request {
    /// Rises with the start time, from 0, across the whole run.
    pub id: u64,
    pub node: NodeId,
    pub object: ObjectId,
    pub start: Time,
    pub measured: bool,
    /// Whether the workload waits for its end before it makes another.
    pub awaited: bool,
    /// The position of the workload that made it.
    pub workload: u16,
    /// Whether it asks for a name under the object's prefix that no producer answers.
    pub missing: bool,
}

impl Request {
    /// A measured request of the first workload.
    pub fn new(id: u64, node: NodeId, object: ObjectId, start: Time) -> Self {
        Self {
            id,
            node,
            object,
            start,
            measured: true,
            awaited: false,
            workload: 0,
            missing: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome {
    Completed,
    Timeout,
    NoRoute,
    Refused,
    /// Still open when the time allowed for draining ran out.
    Abandoned,
    /// Still open when the run was cut short: neither completed nor failed.
    Unfinished,
    /// Its last Interest was turned away by a full PIT.
    PitFull,
}

impl Outcome {
    /// Of a request whose last Interest got this Nack, or no answer.
    pub(super) fn after(refusal: Option<NackReason>) -> Self {
        match refusal {
            Some(NackReason::Congestion) => Self::PitFull,
            Some(NackReason::NoRoute | NackReason::Unspecified) => Self::NoRoute,
            Some(NackReason::Duplicate) | None => Self::Timeout,
        }
    }

    pub fn word(self) -> &'static str {
        ["completed", "timeout", "no-route", "refused", "abandoned", "unfinished", "pit-full"]
            [self as usize]
    }
}

/// What became of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ended {
    pub request: Request,
    pub outcome: Outcome,
    pub end: Time,
    /// Chunks received; those of them that a cache supplied; the links that they crossed.
    pub chunks: u32,
    pub from_cache: u32,
    pub hops: u64,
    /// The sum over the chunks of the time from the first Interest to the Data.
    pub chunk_delay: Span,
    /// The content received, and the part of it that caches held before the consumer first asked.
    pub bytes: u64,
    pub hit_bytes: u64,
    /// The chunks that make up `hit_bytes`.
    pub hit_chunks: u32,
    /// From the Interest that fetched the last chunk to its Data.
    pub last_attempt: Span,
    pub retransmissions: u32,
    /// Chunks that failed verification.
    pub corrupt: u32,
}

impl Ended {
    /// A request to which nothing has happened.
    pub fn unfinished(request: Request) -> Self {
        Self {
            request,
            outcome: Outcome::Unfinished,
            end: request.start,
            chunks: 0,
            from_cache: 0,
            hops: 0,
            chunk_delay: Span::ZERO,
            bytes: 0,
            hit_bytes: 0,
            hit_chunks: 0,
            last_attempt: Span::ZERO,
            retransmissions: 0,
            corrupt: 0,
        }
    }
}

/// A useful chunk that has come for a request.
pub(super) struct Receipt<'a> {
    /// When the request first wanted it, and when its last Interest left.
    pub asked: Time,
    pub last_asked: Time,
    pub tags: &'a Tags,
    pub length: u64,
    pub is_hit: bool,
}

#[derive(Debug)]
pub(crate) struct Ledger {
    open: Map<u64, Ended>,
    patience: Span,
    last_progress: Time,
}

impl Ledger {
    pub fn new(FetchSettings { lifetime, retries, .. }: FetchSettings) -> Self {
        let timers = if lifetime == Span::FOREVER {
            Span::ZERO
        } else {
            lifetime * (u64::from(retries) + 2)
        };
        Self {
            open: Map::default(),
            patience: timers.max(LEAST_PATIENCE),
            last_progress: Time::ZERO,
        }
    }

    /// Enters a request, and says whether there is room to work on it.
    pub fn open(&mut self, now: Time, request: Request) -> bool {
        if self.open.is_empty() {
            self.last_progress = now;
        }
        self.open.insert(request.id, Ended::unfinished(request));
        self.open.len() <= MOST_OPEN
    }

    /// The record of a request that is still open.
    #[inline]
    pub fn get(&mut self, id: u64) -> Option<&mut Ended> {
        self.open.get_mut(&id)
    }

    /// The objects that open requests want.
    pub fn objects(&self) -> Set<ObjectId> {
        self.open.values().map(|record| record.request.object).collect()
    }

    #[inline]
    pub(super) fn received(&mut self, now: Time, id: u64, receipt: &Receipt) -> Option<&Ended> {
        let &Receipt { asked, last_asked, tags, length, is_hit } = receipt;
        let record = self.open.get_mut(&id)?;
        self.last_progress = now;
        record.chunks += 1;
        record.from_cache += u32::from(tags.served == Served::Cache);
        record.hops += u64::from(tags.hops);
        record.chunk_delay += now - asked;
        record.last_attempt = now - last_asked;
        record.bytes += length;
        record.hit_bytes += if is_hit { length } else { 0 };
        record.hit_chunks += u32::from(is_hit);
        // Behind unlimited queues a long silence is no sign of loss, and giving up would leave the
        // slowest requests out of the delay.
        self.patience = self.patience.max((now - asked) * 4);
        Some(record)
    }

    pub fn close(&mut self, now: Time, id: u64, outcome: Outcome) -> Option<Ended> {
        let record = self.open.remove(&id)?;
        if outcome != Outcome::Refused {
            self.last_progress = now;
        }
        Some(Ended { outcome, end: now, ..record })
    }

    pub fn ids(&self) -> Vec<u64> {
        let mut ids: Vec<_> = self.open.keys().copied().collect();
        ids.sort_unstable();
        ids
    }

    /// When to give up on all open requests.
    #[inline]
    pub fn deadline(&self) -> Time {
        if self.open.is_empty() { Time::NEVER } else { self.last_progress + self.patience }
    }
}
