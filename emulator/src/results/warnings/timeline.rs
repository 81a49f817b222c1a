//! The measured time under load in equal bins, whatever the scenario's `interval`, for finding trends.

use std::ops::Range;

use ccnemu_node::internal::{Ended, Outcome};
use ccnemu_node::scheme::Map;
use ccnemu_node::{Span, Time};

use crate::network::Network;
use crate::results::totals::Totals;
use crate::workload::loaded;

const BINS: usize = 200;

#[derive(Clone, Copy, Default)]
pub struct Bin {
    /// Of the requests that started in it.
    pub requests: Totals,
    /// The open-loop requests that started in it, and that ended in it.
    pub arrivals: u64,
    pub departures: u64,
    /// Those of its requests that failed for want of a route, whatever the load.
    pub unrouted: u64,
    /// Those that the network gave up on. Abandoned ones were still part of the backlog.
    pub shed: u64,
}

/// It leaves out requests for `missing` names.
pub struct Timeline {
    start: Time,
    width: Span,
    bins: Vec<Bin>,
    /// Open-loop requests that were open when the first bin began.
    carried: u64,
    /// When the first measured request failed with each outcome, by its word.
    first_failures: Map<&'static str, Time>,
}

impl Timeline {
    pub fn new(network: &Network) -> Self {
        let Range { start, end } = loaded(network);
        let width = Span(((end - start).0 / BINS as u64).max(1));
        Self {
            start,
            width,
            bins: vec![Bin::default(); BINS],
            carried: 0,
            first_failures: Map::default(),
        }
    }

    #[inline]
    fn bin(&mut self, time: Time) -> Option<&mut Bin> {
        self.bins.get_mut((time.0.checked_sub(self.start.0)? / self.width.0) as usize)
    }

    #[inline]
    pub fn add(&mut self, Ended { request, end, outcome, .. }: &Ended, totals: &Totals) {
        if request.missing {
            return;
        }
        let open_loop = u64::from(!request.awaited);
        if let Some(bin) = self.bin(request.start) {
            bin.requests.add(totals);
            bin.arrivals += open_loop;
            bin.unrouted += u64::from(*outcome == Outcome::NoRoute);
            bin.shed += u64::from(matches!(
                outcome,
                Outcome::Timeout | Outcome::PitFull | Outcome::Refused
            ));
        }
        if let Some(bin) = self.bin(*end) {
            bin.departures += open_loop;
        }
        self.carried +=
            if request.start < self.start && *end >= self.start { open_loop } else { 0 };
        if request.measured && totals.failed > 0 {
            let first = self.first_failures.entry(outcome.word()).or_insert(*end);
            *first = (*first).min(*end);
        }
    }

    pub fn first_failure(&self, outcome: Outcome) -> Option<Time> {
        self.first_failures.get(outcome.word()).copied()
    }

    /// Forgets the bins that a run which stopped at `end` did not complete.
    pub fn cut(&mut self, end: Time) {
        self.bins.truncate(((end - self.start).0 / self.width.0) as usize);
    }

    pub fn bins(&self) -> &[Bin] {
        &self.bins
    }

    /// When bin number `bin` starts.
    pub fn time(&self, bin: usize) -> Time {
        self.start + self.width * bin as u64
    }

    /// The bins that lie wholly in `span`.
    pub fn within(&self, span: &Range<Time>) -> Range<usize> {
        let last = (((span.end - self.start).0 / self.width.0) as usize).min(self.bins.len());
        ((span.start - self.start).0.div_ceil(self.width.0) as usize).min(last)..last
    }

    /// How many open-loop requests were open at the end of each bin.
    pub fn backlog(&self) -> Vec<f64> {
        let mut open = self.carried as f64;
        let after = |bin: &Bin| {
            open += bin.arrivals as f64 - bin.departures as f64;
            open
        };
        self.bins.iter().map(after).collect()
    }
}

/// The requests that started in `bins`.
pub fn requests(bins: &[Bin]) -> Totals {
    let mut all = Totals::default();
    bins.iter().for_each(|bin| all.add(&bin.requests));
    all
}
