//! Requests replayed from a trace.

use std::collections::BTreeSet;
use std::path::PathBuf;

use ccnemu_node::internal::{Catalogue, Topology};
use ccnemu_node::{NodeId, Rate, Span, Time};

use super::{Class, Pattern, Stream, Wish};
use crate::error::{Place, Result};
use crate::scenario::unknown;
use crate::trace::{self, Record};

#[derive(Clone, Debug)]
pub struct Replay {
    pub path: PathBuf,
    pub speedup: f64,
    /// For a trace without times.
    pub rate: Option<Rate>,
    /// For a trace without nodes: they take its requests in turn.
    pub consumers: Vec<NodeId>,
    pub last_start: Time,
}

impl Replay {
    pub fn new(path: PathBuf, speedup: f64, rate: Option<Rate>, consumers: Vec<NodeId>) -> Self {
        Self { path, speedup, rate, consumers, last_start: Time::ZERO }
    }

    /// Reads the trace through once, so that a bad line is found before the run.
    pub fn into_class(
        mut self,
        content: usize,
        topology: &Topology,
        catalogue: &Catalogue,
    ) -> Result<Class> {
        let (mut consumers, mut last_start) = (BTreeSet::new(), Time::ZERO);
        for wish in self.stream(content, topology, catalogue)? {
            let Wish { start, node, .. } = wish?;
            consumers.insert(node);
            last_start = start;
        }
        self.last_start = last_start;
        Ok(Class {
            content,
            consumers: consumers.into_iter().collect(),
            pattern: Pattern::Trace(self),
        })
    }

    pub(super) fn stream<'a>(
        &'a self,
        content: usize,
        topology: &'a Topology,
        catalogue: &'a Catalogue,
    ) -> Result<Stream<'a>> {
        let file = Place::file(&self.path);
        Ok(Box::new(trace::open(&self.path)?.enumerate().map(move |(index, record)| {
            let Record { line, time, node, object } = record?;
            let place = file.line(line);
            let seconds = time.map(Span::as_secs).or(self.rate.map(|rate| index as f64 / rate.0));
            let seconds = seconds.ok_or_else(|| {
                place.error("the trace has no times", "give the workload a `rate`")
            })?;
            let names = topology.nodes().map(|node| topology.name(node));
            let node =
                match node {
                    Some(name) => {
                        topology.find(&name).ok_or_else(|| unknown(&place, "node", &name, names))?
                    }
                    None => *self.consumers.get(index % self.consumers.len().max(1)).ok_or_else(
                        || place.error("the trace names no nodes", "give the workload `consumers`"),
                    )?,
                };
            let object = object
                .parse()
                .ok()
                .and_then(|number| catalogue.object(content, number))
                .ok_or_else(|| {
                let remedy = format!(
                    "objects are numbered from 1 to {}",
                    catalogue.contents()[content].objects
                );
                place.error(format!("there is no object `{object}`"), remedy)
            })?;
            Ok(Wish { start: Time::ZERO + Span::from_secs(seconds / self.speedup), node, object })
        })))
    }
}
