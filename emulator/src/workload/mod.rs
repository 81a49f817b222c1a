//! The requests of a run, in order of time. They depend on the seed and on names, and nothing else.

mod popularity;
mod replay;
mod synthetic;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use ccnemu_node::internal::{Demand, Ended, Request};
use ccnemu_node::{Map, NodeId, ObjectId, Rate, Time};

pub use popularity::Popularity;
pub use replay::Replay;
pub use synthetic::Arrivals;

use crate::error::Result;
use crate::network::Network;

/// One item under `workload`.
#[derive(Clone, Debug)]
pub struct Class {
    /// A position in the catalogue.
    pub content: usize,
    /// Every node at which it makes requests, sorted.
    pub consumers: Vec<NodeId>,
    pub pattern: Pattern,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Synthetic { rate: Rate, arrivals: Arrivals, popularity: Popularity },
    Trace(Replay),
}

impl Class {
    /// `None` if it goes on for as long as the run does.
    pub fn last_start(&self) -> Option<Time> {
        match &self.pattern {
            Pattern::Synthetic { .. } => None,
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

/// All of a network's workloads, merged.
pub struct Requests<'a> {
    streams: Vec<Stream<'a>>,
    /// The next wish of each stream that has one.
    heads: BinaryHeap<Reverse<(Wish, usize)>>,
    issued: u64,
    measured: (Time, Time),
}

impl<'a> Requests<'a> {
    pub fn new(network: &'a Network) -> Result<Self> {
        let (mut streams, mut seen) = (Vec::new(), Map::default());
        for class in &network.workloads {
            match &class.pattern {
                Pattern::Trace(replay) => streams.push(replay.stream(
                    class.content,
                    &network.topology,
                    &network.catalogue,
                )?),
                Pattern::Synthetic { rate, arrivals, popularity } => {
                    let table =
                        popularity.table(network.catalogue.contents()[class.content].objects);
                    for &node in &class.consumers {
                        // Classes that share a prefix and a consumer must not share their draws.
                        let twin =
                            seen.entry((class.content, node)).and_modify(|n| *n += 1).or_insert(0);
                        let who = (class.content, node, *twin);
                        streams.push(synthetic::stream(
                            network,
                            who,
                            (*rate, *arrivals),
                            table.clone(),
                        ));
                    }
                }
            }
        }
        let measured = network.timing.measured();
        let mut requests = Self { streams, heads: BinaryHeap::new(), issued: 0, measured };
        (0..requests.streams.len()).try_for_each(|stream| requests.refill(stream))?;
        Ok(requests)
    }

    fn refill(&mut self, stream: usize) -> Result<()> {
        let next = self.streams[stream].next().transpose()?;
        self.heads.extend(
            next.filter(|wish| wish.start < self.measured.1).map(|wish| Reverse((wish, stream))),
        );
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
        let Some(Reverse((Wish { start, node, object }, stream))) = self.heads.pop() else {
            return Ok(None);
        };
        self.refill(stream)?;
        self.issued += 1;
        let measured = start >= self.measured.0;
        Ok(Some(Request { id: self.issued - 1, node, object, start, measured, awaited: false }))
    }

    /// Hears that a request has ended.
    pub fn ended(&mut self, _ended: &Ended) -> Result<()> {
        Ok(())
    }
}

/// The mean rate at which each consumer asks for each object.
pub fn expected_demand(network: &Network) -> Result<Vec<Demand>> {
    let mut rates: BTreeMap<(NodeId, ObjectId), f64> = BTreeMap::new();
    let catalogue = &network.catalogue;
    for class in &network.workloads {
        match &class.pattern {
            Pattern::Synthetic { rate, popularity, .. } => {
                let shares = popularity.shares(catalogue.contents()[class.content].objects);
                let objects = (1..).map_while(|number| catalogue.object(class.content, number));
                for (object, share) in objects.zip(shares) {
                    for &node in &class.consumers {
                        *rates.entry((node, object)).or_default() += rate.0 * share;
                    }
                }
            }
            Pattern::Trace(replay) => {
                for wish in replay.stream(class.content, &network.topology, catalogue)? {
                    let Wish { start, node, object } = wish?;
                    if start < network.timing.measured().1 {
                        *rates.entry((node, object)).or_default() +=
                            1.0 / network.timing.length.as_secs().max(1e-3);
                    }
                }
            }
        }
    }
    let demand = |((node, object), rate)| Demand { node, object, rate: Rate(rate) };
    Ok(rates.into_iter().filter(|(_, rate)| *rate > 0.0).map(demand).collect())
}
