//! The requests of a run, in order of time. They depend on the seed and on names, and nothing else.

mod demand;
mod flows;
mod phases;
mod popularity;
mod ranking;
mod replay;
mod shot_noise;
mod survey;
mod synthetic;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use ccnemu_node::internal::{Ended, Request};
use ccnemu_node::scheme::Map;
use ccnemu_node::{NodeId, ObjectId, Time};

pub use demand::{RankRates, expected_demand};
pub use flows::{Flows, Volume};
pub use phases::{is_brief, loaded, phases};
pub use replay::requested_bytes;
pub use survey::Survey;

use crate::error::Result;
use crate::network::{Class, Network, Pattern, Synthetic};
use shot_noise::Shots;
use synthetic::Consumer;

/// A request before it has a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    start: Time,
    node: NodeId,
    object: ObjectId,
}

/// An arrival that is known of, with its source.
type Head = Reverse<(Arrival, usize)>;
type Stream<'a> = Box<dyn Iterator<Item = Result<Arrival>> + 'a>;

/// How the consumers of a class come by their requests.
enum Asks<'a> {
    Together(Stream<'a>),
    /// Each draws its own.
    Apart(&'a Synthetic),
}

impl<'a> Asks<'a> {
    fn of(class: &'a Class, network: &'a Network) -> Result<Self> {
        Ok(match &class.pattern {
            Pattern::Trace(replay) => {
                Self::Together(replay::stream(replay, class.content, network)?)
            }
            Pattern::Synthetic(pattern) => match pattern.shot_noise {
                Some(model) => {
                    Self::Together(Box::new(Shots::new(model, pattern, class, network).map(Ok)))
                }
                None => Self::Apart(pattern),
            },
        })
    }
}

#[expect(clippy::large_enum_variant, reason = "consumers are the many, and a box is a cache miss")]
enum Source<'a> {
    Stream(Stream<'a>),
    Consumer(Consumer<'a>),
}

/// All of a network's workloads, merged.
pub struct Requests<'a> {
    classes: &'a [Class],
    sources: Vec<Source<'a>>,
    /// For each source, the position of its class.
    owners: Vec<u16>,
    heads: BinaryHeap<Head>,
    /// The source of each open request of a closed loop.
    awaited: Map<u64, usize>,
    issued: u64,
    measured: Range<Time>,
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
            match Asks::of(class, network)? {
                Asks::Together(stream) => requests.add(Source::Stream(stream), 1)?,
                Asks::Apart(pattern) => {
                    for consumer in
                        synthetic::consumers(pattern, class, network, &mut earlier_classes)
                    {
                        requests.add(Source::Consumer(consumer), pattern.pace.at_once())?;
                    }
                }
            }
            requests.owners.resize(requests.sources.len(), position);
        }
        Ok(requests)
    }

    fn add(&mut self, source: Source<'a>, arrivals: u32) -> Result<()> {
        self.sources.push(source);
        (0..arrivals).try_for_each(|_| self.refill(self.sources.len() - 1, None))
    }

    fn refill(&mut self, source: usize, after: Option<&Ended>) -> Result<()> {
        let next = self.next_head(source, after)?;
        next.into_iter().for_each(|head| self.heads.push(head));
        Ok(())
    }

    #[inline]
    fn next_head(&mut self, source: usize, after: Option<&Ended>) -> Result<Option<Head>> {
        let next = match &mut self.sources[source] {
            Source::Stream(stream) => stream.next().transpose()?,
            Source::Consumer(consumer) => consumer.next_arrival(after),
        };
        let in_time = next.filter(|arrival| arrival.start < self.measured.end);
        Ok(in_time.map(|arrival| Reverse((arrival, source))))
    }

    /// When the next request starts; `Time::NEVER` if none is known of.
    pub fn next_start(&self) -> Time {
        self.heads.peek().map_or(Time::NEVER, |Reverse((arrival, _))| arrival.start)
    }

    /// Who will ask next, and for what, as things stand.
    pub fn upcoming(&self) -> Option<(NodeId, ObjectId)> {
        self.heads.peek().map(|Reverse((arrival, _))| (arrival.node, arrival.object))
    }

    /// The next request, if it starts by `limit`.
    pub fn pop(&mut self, limit: Time) -> Result<Option<Request>> {
        if self.next_start() > limit {
            return Ok(None);
        }
        let Some(&Reverse((Arrival { start, node, object }, source))) = self.heads.peek() else {
            return Ok(None);
        };
        let (id, measured) = (self.issued, start >= self.measured.start);
        self.issued += 1;
        let awaited = matches!(&self.sources[source], Source::Consumer(c) if c.waits());
        if awaited {
            self.awaited.insert(id, source);
        }
        let next = if awaited { None } else { self.next_head(source, None)? };
        match (next, self.heads.peek_mut()) {
            (Some(next), Some(mut top)) => *top = next,
            (_, top) => _ = top.map(PeekMut::pop),
        }
        let workload = self.owners[source];
        let missing = self.classes[usize::from(workload)].missing;
        let request = Request::new(id, node, object, start);
        Ok(Some(Request { measured, awaited, workload, missing, ..request }))
    }

    /// Hears that a request has ended, which in a closed loop brings on the next.
    pub fn ended(&mut self, ended: &Ended) -> Result<()> {
        match ended.request.awaited.then(|| self.awaited.remove(&ended.request.id)).flatten() {
            Some(source) => self.refill(source, Some(ended)),
            None => Ok(()),
        }
    }
}
