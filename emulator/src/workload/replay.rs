//! Requests replayed from a trace.

use std::collections::BTreeSet;

use ccnemu_node::internal::Topology;
use ccnemu_node::scheme::Map;
use ccnemu_node::{NodeId, Rate, Span, Time};

use super::{Arrival, Stream};
use crate::error::{Place, Result, unknown};
use crate::files::trace::{self, Record};
use crate::network::{Network, Numbering, Replay};

const DEFAULT_RATE: Rate = Rate(100.0);

/// Gives the records of one pass over a trace their time and their node.
struct Pass<'a> {
    replay: &'a Replay,
    topology: &'a Topology,
    rows: usize,
    clients: Map<String, NodeId>,
}

/// Reads the trace through once, so that a bad line is found before the run.
/// Gives the nodes that make requests, and notices.
pub fn survey(
    replay: &mut Replay,
    numbering: &mut Numbering,
    topology: &Topology,
) -> Result<(Vec<NodeId>, Vec<String>)> {
    let (file, mut trace) = (Place::file(&replay.path), trace::open(&replay.path)?);
    let mut pass = Pass { replay, topology, rows: 0, clients: Map::default() };
    let (mut nodes, mut last_start, mut is_timed) = (BTreeSet::new(), None, false);
    let mut first_start = None;
    for record in trace.by_ref() {
        let record = record?;
        let place = file.line(record.line);
        let (start, node) = pass.assign(&record, &place)?;
        numbering.learn(&record.object, &place)?;
        nodes.insert(node);
        first_start.get_or_insert(start);
        (last_start, is_timed) = (Some(start), record.time.is_some());
    }
    let (mut notices, requests) = (trace.notices(), pass.rows as u64);
    if let clients @ 1.. = pass.clients.len() {
        notices.push(format!("{file}: clients shared out among the consumers: {clients}"));
    }
    replay.requests = requests;
    replay.first_start = first_start.unwrap_or_default();
    replay.last_start = last_start.ok_or_else(|| {
        file.error("the trace has no requests", "write one on each line; of a log, GETs count")
    })?;
    match (is_timed, replay.rate) {
        (true, Some(_)) => {
            return Err(file.error("the trace has its own times", "replace `rate` by `speedup`"));
        }
        (false, None) => {
            replay.rate = Some(DEFAULT_RATE);
            notices
                .push(format!("{file}: it has no times and no `rate`, so {DEFAULT_RATE} is used"));
        }
        _ => {}
    }
    Ok((nodes.into_iter().collect(), notices))
}

pub(super) fn stream<'a>(
    replay: &'a Replay,
    content: usize,
    network: &'a Network,
) -> Result<Stream<'a>> {
    let (file, topology) = (Place::file(&replay.path), &network.topology);
    let mut pass = Pass { replay, topology, rows: 0, clients: Map::default() };
    Ok(Box::new(trace::open(&replay.path)?.map(move |record| {
        let record = record?;
        let place = file.line(record.line);
        let (start, node) = pass.assign(&record, &place)?;
        let number = replay.numbering.number(&record.object);
        let object =
            number.and_then(|n| network.catalogue.object(content, n)).ok_or_else(|| {
                place.error("the trace has changed since the run began", "run it again")
            })?;
        Ok(Arrival { start, node, object })
    })))
}

impl Pass<'_> {
    fn assign(&mut self, record: &Record, place: &Place) -> Result<(Time, NodeId)> {
        let Replay { speedup, rate, consumers, .. } = self.replay;
        let (row, turns) = (self.rows, consumers.len().max(1));
        self.rows += 1;
        let paced = || row as f64 / (rate.unwrap_or(DEFAULT_RATE).0 * turns as f64);
        let seconds = record.time.map_or_else(paced, Span::as_secs) / speedup;
        if seconds > 1e9 {
            return Err(place.error("this request comes after 30 years", "raise `speedup`"));
        }
        let node = match &record.node {
            Some(name) => self.node(name, place)?,
            None => *consumers.get(row % turns).ok_or_else(|| {
                place.error("the trace names no nodes", "give the workload `consumers`")
            })?,
        };
        Ok((Time::ZERO + Span::from_secs(seconds), node))
    }

    /// The node of that name, or else the consumer that stands in for that client.
    fn node(&mut self, name: &str, place: &Place) -> Result<NodeId> {
        let (consumers, topology) = (&self.replay.consumers, self.topology);
        match topology.find(name) {
            Some(node) if consumers.is_empty() || consumers.binary_search(&node).is_ok() => {
                Ok(node)
            }
            Some(_) => {
                let cause = format!("`{name}` is not one of the workload's `consumers`");
                Err(place.error(cause, "add it there, or remove `consumers`"))
            }
            None if consumers.is_empty() => {
                let mut error =
                    unknown(place, "node", name, topology.nodes().map(|n| topology.name(n)));
                error.remedy +=
                    " (with `consumers`, clients that are not nodes are shared among them)";
                Err(error)
            }
            None => {
                let next = consumers[self.clients.len() % consumers.len()];
                Ok(*self.clients.entry(name.to_owned()).or_insert(next))
            }
        }
    }
}
