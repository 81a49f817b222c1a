//! The figures of the measured requests: of all, of each named workload and of each consumer.

use ccnemu_node::Span;
use ccnemu_node::internal::{Ended, Outcome};
use serde_json::{Map, Value as Json, json};

use super::delays::{Delays, Step, quantile};
use super::ratio;
use super::tables::Sheet;
use super::totals::{Extremes, Totals};
use crate::network::Network;

/// With more consumers than this, their percentiles are coarser, which saves time and memory.
const FEW_CONSUMERS: usize = 16;
const FAILURES: [Outcome; 5] =
    [Outcome::Timeout, Outcome::NoRoute, Outcome::PitFull, Outcome::Refused, Outcome::Abandoned];

/// Failed requests by outcome.
#[derive(Clone, Copy, Default)]
pub struct Failures([u64; FAILURES.len()]);

impl Failures {
    fn add(&mut self, outcome: Outcome) {
        if let Some(at) = FAILURES.iter().position(|&failure| failure == outcome) {
            self.0[at] += 1;
        }
    }

    pub fn each(self) -> impl Iterator<Item = (Outcome, u64)> {
        FAILURES.into_iter().zip(self.0)
    }

    pub fn total(self) -> u64 {
        self.0.iter().sum()
    }
}

#[derive(Clone)]
pub struct Group {
    pub totals: Totals,
    delays: Delays,
    failures: Failures,
    /// The failures of requests for names that exist.
    pub unintended: Failures,
}

impl Group {
    fn new(delays: Delays) -> Self {
        let none = Failures::default();
        Self { totals: Totals::default(), delays, failures: none, unintended: none }
    }

    #[inline]
    fn add(&mut self, ended: &Ended, totals: &Totals) {
        self.totals.add(totals);
        if ended.outcome == Outcome::Completed {
            return;
        }
        self.failures.add(ended.outcome);
        if !ended.request.missing {
            self.unintended.add(ended.outcome);
        }
    }

    pub fn failed_ratio(&self) -> Option<f64> {
        let failed = self.unintended.total();
        ratio(failed as f64, failed + self.totals.completed)
    }

    fn steps(&self) -> Vec<Step> {
        let Some(Extremes { least, most }) = self.totals.extremes else { return Vec::new() };
        let within = |step: Step| Step { delay: step.delay.clamp(least, most), ..step };
        self.delays.cumulative().into_iter().map(within).collect()
    }

    pub fn figures(&self) -> Json {
        let (totals, steps) = (&self.totals, self.steps());
        let at = |share| quantile(&steps, share).map(Span::as_millis);
        let (least, most) = totals.extremes.map(|delays| (delays.least, delays.most)).unzip();
        let failure = |(outcome, count): (Outcome, u64)| {
            (outcome.word().replace('-', "_"), Json::from(count))
        };
        json!({
            "requests": {
                "issued": totals.issued(),
                "completed": totals.completed,
                "failed": totals.failed,
                "unfinished": totals.unfinished,
            },
            "failures": self.failures.each().map(failure).collect::<Map<_, _>>(),
            "failed_ratio": self.failed_ratio(),
            "request_hit_ratio": totals.request_hit_ratio(),
            "byte_hit_ratio": totals.byte_hit_ratio(),
            "delay_ms": {
                "mean": totals.delay_ms(),
                "min": least.map(Span::as_millis),
                "p50": at(0.5),
                "p90": at(0.9),
                "p99": at(0.99),
                "max": most.map(Span::as_millis),
            },
            "hops": {"mean": totals.mean_hops(), "reduction": totals.hop_reduction()},
            "chunks": totals.chunks,
            "content_bytes": totals.bytes,
            "retransmissions": totals.retransmissions,
        })
    }

    /// `delays.csv`: the cumulative distribution, with a row for each thousandth at most.
    pub fn distribution(&self) -> String {
        let (mut sheet, mut written) = (Sheet::default(), -1.0);
        for Step { delay, share } in self.steps() {
            if (share * 1e3).floor() > written {
                written = (share * 1e3).floor();
                sheet.push(json!({"delay_ms": delay.as_millis(), "share": share}));
            }
        }
        sheet.finish("delay_ms,share")
    }
}

pub struct Groups<'a> {
    network: &'a Network,
    pub all: Group,
    /// By position; only named workloads have one.
    workloads: Vec<Option<Group>>,
    /// By `NodeId`; only nodes that a workload uses have one.
    consumers: Vec<Option<Box<Group>>>,
}

impl<'a> Groups<'a> {
    pub fn new(network: &'a Network) -> Self {
        let nodes = network.workloads.iter().flat_map(|class| &class.consumers);
        let nodes: ccnemu_node::scheme::Set<_> = nodes.copied().collect();
        let fine = Group::new(Delays::fine());
        let blank =
            if nodes.len() <= FEW_CONSUMERS { fine.clone() } else { Group::new(Delays::coarse()) };
        let consumer = |node| nodes.contains(&node).then(|| Box::new(blank.clone()));
        let named = network.workloads.iter().map(|class| class.name.is_some());
        Self {
            network,
            workloads: named.map(|is_named| is_named.then(|| fine.clone())).collect(),
            consumers: network.topology.nodes().map(consumer).collect(),
            all: fine,
        }
    }

    #[inline]
    pub fn add(&mut self, ended: &Ended, totals: &Totals) {
        self.for_each_of(ended, |group| group.add(ended, totals));
    }

    #[inline]
    pub fn add_delay(&mut self, ended: &Ended) {
        if ended.outcome == Outcome::Completed {
            self.for_each_of(ended, |group| group.delays.record(ended.end - ended.request.start));
        }
    }

    #[inline(always)]
    fn for_each_of(&mut self, Ended { request, .. }: &Ended, mut visit: impl FnMut(&mut Group)) {
        visit(&mut self.all);
        self.workloads[usize::from(request.workload)].as_mut().map(&mut visit);
        self.consumers[request.node.index()].as_deref_mut().map(visit);
    }

    /// In order of name.
    pub fn workloads(&self) -> Vec<(&str, &Group)> {
        let all = self.network.workloads.iter().zip(&self.workloads);
        let mut named: Vec<_> =
            all.filter_map(|(class, group)| class.name.as_deref().zip(group.as_ref())).collect();
        named.sort_by_key(|&(name, _)| name);
        named
    }

    pub fn consumers(&self) -> Vec<(&str, &Group)> {
        let topology = &self.network.topology;
        let all = topology.nodes().zip(&self.consumers);
        all.filter_map(|(node, group)| Some((topology.name(node), group.as_deref()?))).collect()
    }
}
