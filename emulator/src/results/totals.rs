//! Sums over requests.

use ccnemu_node::Span;
use ccnemu_node::internal::{Ended, Outcome};

use super::baseline::Baseline;
use super::ratio;

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub completed: u64,
    pub failed: u64,
    pub unfinished: u64,
    /// Completed from caches alone.
    pub hits: u64,
    pub chunks: u64,
    from_cache: u64,
    /// Of content.
    pub bytes: u64,
    pub hit_bytes: u64,
    pub retransmissions: u64,
    pub corrupt: u64,
    pub baseline_cost: f64,
    /// Of the delay.
    pub extremes: Option<Extremes>,
    /// In nanoseconds.
    pub delay: u128,
    pub chunk_delay: u128,
    hops: u64,
    baseline_hops: u64,
}

impl Totals {
    pub fn of(ended: &Ended, baseline: Baseline) -> Self {
        let (chunks, completed) = (u64::from(ended.chunks), ended.outcome == Outcome::Completed);
        let (delay, unfinished) =
            (ended.end - ended.request.start, ended.outcome == Outcome::Unfinished);
        Self {
            completed: completed.into(),
            failed: (!completed && !unfinished).into(),
            unfinished: unfinished.into(),
            hits: (completed && ended.chunks > 0 && ended.hit_chunks >= ended.chunks).into(),
            chunks,
            from_cache: ended.from_cache.into(),
            bytes: ended.bytes,
            hit_bytes: ended.hit_bytes,
            retransmissions: ended.retransmissions.into(),
            corrupt: ended.corrupt.into(),
            baseline_cost: baseline.cost * chunks as f64,
            extremes: completed.then_some(Extremes { least: delay, most: delay }),
            delay: if completed { delay.0.into() } else { 0 },
            chunk_delay: ended.chunk_delay.0.into(),
            hops: ended.hops,
            baseline_hops: baseline.hops * chunks,
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.completed += other.completed;
        self.failed += other.failed;
        self.unfinished += other.unfinished;
        self.hits += other.hits;
        self.chunks += other.chunks;
        self.from_cache += other.from_cache;
        self.bytes += other.bytes;
        self.hit_bytes += other.hit_bytes;
        self.retransmissions += other.retransmissions;
        self.corrupt += other.corrupt;
        self.baseline_cost += other.baseline_cost;
        if let Some(Extremes { least, most }) = other.extremes {
            let own = self.extremes.get_or_insert(Extremes { least, most });
            *own = Extremes { least: own.least.min(least), most: own.most.max(most) };
        }
        self.delay += other.delay;
        self.chunk_delay += other.chunk_delay;
        self.hops += other.hops;
        self.baseline_hops += other.baseline_hops;
    }

    pub fn issued(&self) -> u64 {
        self.completed + self.failed + self.unfinished
    }

    pub fn request_hit_ratio(&self) -> Option<f64> {
        ratio(self.hits as f64, self.completed)
    }

    pub fn byte_hit_ratio(&self) -> Option<f64> {
        ratio(self.hit_bytes as f64, self.bytes)
    }

    /// Of the delivered chunks, the share that caches supplied.
    pub fn cached_share(&self) -> Option<f64> {
        ratio(self.from_cache as f64, self.chunks)
    }

    pub fn delay_ms(&self) -> Option<f64> {
        ratio(self.delay as f64, self.completed).map(|nanos| nanos / 1e6)
    }

    pub fn chunk_delay_ms(&self) -> Option<f64> {
        ratio(self.chunk_delay as f64, self.chunks).map(|nanos| nanos / 1e6)
    }

    pub fn mean_hops(&self) -> Option<f64> {
        ratio(self.hops as f64, self.chunks)
    }

    pub fn hop_reduction(&self) -> Option<f64> {
        ratio(self.baseline_hops as f64 - self.hops as f64, self.baseline_hops)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Extremes {
    pub least: Span,
    pub most: Span,
}
