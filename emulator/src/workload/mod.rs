//! The requests of a run, in order of time. They depend on the seed and on names, and nothing else.

mod demand;
mod flows;
mod numbering;
mod phases;
mod popularity;
mod ranking;
mod replay;
mod synthetic;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use ccnemu_node::internal::{Catalogue, Ended, Request};
use ccnemu_node::{Map, NodeId, ObjectId, Span, Time};

pub use demand::expected_demand;
pub use flows::{Flows, Volume};
pub use numbering::Numbering;
pub use phases::{is_brief, loaded, phases};
pub use popularity::Popularity;
pub use ranking::{Ranking, Shift};
pub use replay::Replay;
pub use synthetic::{Pace, Synthetic};

use crate::error::Result;
use crate::network::Network;
use synthetic::Consumer;

/// One item under `workload`.
#[derive(Clone, Debug)]
pub struct Class {
    /// Under which the results give its figures.
    pub name: Option<String>,
    /// Whether it asks for names that no producer answers.
    pub missing: bool,
    /// A position in the catalogue.
    pub content: usize,
    /// Every node at which it makes requests, sorted.
    pub consumers: Vec<NodeId>,
    pub pattern: Pattern,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Synthetic(Synthetic),
    Trace(Replay),
}

impl Pattern {
    pub fn synthetic(&self) -> Option<&Synthetic> {
        match self {
            Self::Synthetic(pattern) => Some(pattern),
            Self::Trace(_) => None,
        }
    }

    pub fn is_closed_loop(&self) -> bool {
        self.synthetic().is_some_and(|pattern| pattern.pace.rate().is_none())
    }
}

impl Class {
    /// When it is expected to make requests, if the run lasts that long.
    pub fn active(&self) -> Range<Time> {
        match &self.pattern {
            Pattern::Trace(replay) => replay.first_start..replay.last_start,
            Pattern::Synthetic(own) => {
                let limit = own.requests.zip(own.pace.rate().filter(|rate| rate.0 > 0.0));
                let lasts = limit.map(|(most, rate)| Span::from_secs(most as f64 / rate.0));
                own.start..own.stop.min(own.start + lasts.unwrap_or(Span::FOREVER))
            }
        }
    }

    /// It asks for no object of its content with a higher number.
    pub fn reach(&self, catalogue: &Catalogue) -> u32 {
        match self.pattern.synthetic().map(|own| own.ranking) {
            _ if self.missing => 0,
            Some(ranking) if !ranking.per_consumer && ranking.shift.is_none() => {
                ranking.ranks(self.content, catalogue)
            }
            _ => catalogue.contents()[self.content].objects,
        }
    }

    /// `None` if it goes on for as long as the run does.
    pub fn last_start(&self) -> Option<Time> {
        match &self.pattern {
            Pattern::Synthetic(_) => None,
            Pattern::Trace(replay) => Some(replay.last_start),
        }
    }
}

/// A request before it has a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Wish {
    start: Time,
    node: NodeId,
    object: ObjectId,
}

type Stream<'a> = Box<dyn Iterator<Item = Result<Wish>> + 'a>;

enum Source<'a> {
    Trace(Stream<'a>),
    Consumer(Consumer<'a>),
}

/// All of a network's workloads, merged.
pub struct Requests<'a> {
    classes: &'a [Class],
    sources: Vec<Source<'a>>,
    /// For each source, the position of its class.
    owners: Vec<u16>,
    /// The wishes that are known of, each with its source.
    heads: BinaryHeap<Reverse<(Wish, usize)>>,
    /// The source of each open request of a closed loop.
    awaited: Map<u64, usize>,
    issued: u64,
    measured: (Time, Time),
}

impl<'a> Requests<'a> {
    pub fn new(network: &'a Network) -> Result<Self> {
        let mut requests = Self {
            classes: &network.workloads,
            sources: Vec::new(),
            owners: Vec::new(),
            heads: BinaryHeap::new(),
            awaited: Map::default(),
            issued: 0,
            measured: network.timing.measured(),
        };
        let mut earlier_classes = Map::default();
        for (class, position) in network.workloads.iter().zip(0..=u16::MAX) {
            match &class.pattern {
                Pattern::Trace(replay) => {
                    requests.add(Source::Trace(replay.stream(class.content, network)?), 1)?;
                }
                Pattern::Synthetic(pattern) => {
                    for consumer in pattern.consumers(class, network, &mut earlier_classes) {
                        requests.add(Source::Consumer(consumer), pattern.pace.at_once())?;
                    }
                }
            }
            requests.owners.resize(requests.sources.len(), position);
        }
        Ok(requests)
    }

    fn add(&mut self, source: Source<'a>, wishes: u32) -> Result<()> {
        self.sources.push(source);
        (0..wishes).try_for_each(|_| self.refill(self.sources.len() - 1, None))
    }

    fn refill(&mut self, source: usize, after: Option<&Ended>) -> Result<()> {
        let next = match &mut self.sources[source] {
            Source::Trace(stream) => stream.next().transpose()?,
            Source::Consumer(consumer) => consumer.wish(after),
        };
        let in_time = next.filter(|wish| wish.start < self.measured.1);
        self.heads.extend(in_time.map(|wish| Reverse((wish, source))));
        Ok(())
    }

    /// When the next request starts; `Time::NEVER` if none is known of.
    pub fn next_start(&self) -> Time {
        self.heads.peek().map_or(Time::NEVER, |Reverse((wish, _))| wish.start)
    }

    /// The next request, if it starts by `limit`.
    pub fn pop(&mut self, limit: Time) -> Result<Option<Request>> {
        if self.next_start() > limit {
            return Ok(None);
        }
        let Some(Reverse((Wish { start, node, object }, source))) = self.heads.pop() else {
            return Ok(None);
        };
        let (id, measured) = (self.issued, start >= self.measured.0);
        self.issued += 1;
        let awaited = matches!(&self.sources[source], Source::Consumer(c) if c.waits());
        if awaited {
            self.awaited.insert(id, source);
        } else {
            self.refill(source, None)?;
        }
        let workload = self.owners[source];
        let missing = self.classes[usize::from(workload)].missing;
        let request = Request::new(id, node, object, start);
        Ok(Some(Request { measured, awaited, workload, missing, ..request }))
    }

    /// Hears that a request has ended, which in a closed loop brings on the next.
    pub fn ended(&mut self, ended: &Ended) -> Result<()> {
        match self.awaited.remove(&ended.request.id) {
            Some(source) => self.refill(source, Some(ended)),
            None => Ok(()),
        }
    }
}
