//! `--record`: each node, link and cache, interval by interval.
//!
//! In real time the nodes report when they get round to it, so an interval is held until the
//! engine closes it. Whatever comes later still counts, in the first interval that is open.

mod caches;
mod links;
mod nodes;

use std::collections::VecDeque;

use ccnemu_node::internal::{CacheChange, Outages, Sample};
use ccnemu_node::{NodeId, Span, Time};

use super::series::row_of;
use super::stream::Names;
use super::totals::Totals;
use super::{Folder, Output};
use crate::error::Result;
use crate::link::PipeSample;
use crate::network::Network;
use caches::CacheFile;
use links::LinkFile;
use nodes::{NodeFile, NodeNews};

/// What has been heard of one interval. Each part is empty or else has every node or pipe.
#[derive(Default)]
struct Interval {
    nodes: Vec<NodeNews>,
    changes: Vec<Vec<CacheChange>>,
    pipes: Vec<PipeSample>,
    outages: Option<Outages>,
}

pub struct Recording<'a> {
    network: &'a Network,
    names: Names,
    nodes: Option<NodeFile>,
    links: Option<LinkFile>,
    caches: Option<CacheFile>,
    /// The intervals from number `written` on.
    open: VecDeque<Interval>,
    written: usize,
    outages: Outages,
}

impl<'a> Recording<'a> {
    /// `None` if nothing is to be recorded.
    pub fn new(network: &'a Network, folder: &Folder, output: Output) -> Result<Option<Self>> {
        if !(output.nodes || output.links || output.caches) {
            return Ok(None);
        }
        let names = Names::new(network);
        Ok(Some(Self {
            network,
            nodes: output.nodes.then(|| NodeFile::new(network, folder)).transpose()?,
            links: output.links.then(|| LinkFile::new(network, &names, folder)).transpose()?,
            caches: output.caches.then(|| CacheFile::new(folder)).transpose()?,
            names,
            open: VecDeque::new(),
            written: 0,
            outages: Outages::default(),
        }))
    }

    fn interval(&mut self, time: Time) -> &mut Interval {
        let index = row_of(time, self.network.timing.interval).saturating_sub(self.written);
        if self.open.len() <= index {
            self.open.resize_with(index + 1, Interval::default);
        }
        &mut self.open[index]
    }

    fn news(&mut self, time: Time, node: NodeId) -> Option<&mut NodeNews> {
        let count = self.nodes.as_ref().map(|_| self.names.nodes.len())?;
        let all = &mut self.interval(time).nodes;
        all.resize_with(count, NodeNews::default);
        all.get_mut(node.index())
    }

    pub fn add_request(&mut self, end: Time, node: NodeId, totals: &Totals) {
        if let Some(news) = self.news(end, node) {
            news.add_request(totals);
        }
    }

    pub fn add_node(&mut self, time: Time, node: NodeId, mut sample: Sample) {
        if let Some(news) = self.news(time, node) {
            news.reading = Some(sample.reading);
        }
        if !sample.changes.is_empty() {
            let count = self.names.nodes.len();
            let all = &mut self.interval(time).changes;
            all.resize_with(count, Vec::new);
            all[node.index()].append(&mut sample.changes);
        }
    }

    pub fn add_links(&mut self, time: Time, pipes: Vec<PipeSample>, outages: &Outages) {
        let interval = self.interval(time);
        (interval.pipes, interval.outages) = (pipes, Some(outages.clone()));
    }

    /// Writes the intervals before the one that holds `time`.
    pub fn close_before(&mut self, time: Time) -> Result<()> {
        self.write_until(row_of(time, self.network.timing.interval))
    }

    /// Writes what is left of a run of `rows` intervals.
    pub fn finish(&mut self, rows: usize) -> Result<()> {
        let written = self.write_until(rows);
        let files = [
            self.nodes.as_mut().map(|file| &mut file.csv),
            self.links.as_mut().map(|file| &mut file.csv),
            self.caches.as_mut().map(|file| &mut file.csv),
        ];
        files.into_iter().flatten().map(|csv| csv.flush()).fold(written, Result::and)
    }

    fn write_until(&mut self, rows: usize) -> Result<()> {
        while self.written < rows {
            let Interval { nodes, changes, pipes, outages } =
                self.open.pop_front().unwrap_or_default();
            let length = self.network.timing.interval;
            let start = format!("{:?}", (length * self.written as u64).as_secs());
            self.written += 1;
            if let Some(outages) = outages {
                self.outages = outages;
            }
            let (network, names, outages) = (self.network, &self.names, &self.outages);
            let context = Context { network, names, start: &start, length, outages };
            self.nodes.as_mut().map_or(Ok(()), |file| file.write(&context, &nodes))?;
            self.links.as_mut().map_or(Ok(()), |file| file.write(&context, pipes))?;
            self.caches.as_mut().map_or(Ok(()), |file| file.write(&context, &changes))?;
        }
        Ok(())
    }
}

/// What all rows of one interval share.
struct Context<'a> {
    network: &'a Network,
    names: &'a Names,
    /// In seconds, spelt as in `timeseries.csv`.
    start: &'a str,
    length: Span,
    /// At its end.
    outages: &'a Outages,
}
