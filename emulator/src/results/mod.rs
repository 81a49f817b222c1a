//! The results folder. Both engines feed the same recorder, so their files mean the same.

mod demand;
mod expectations;
mod fidelity;
mod folder;
mod host;
mod requests;
mod series;
mod summary;
mod tables;
mod text;

use std::path::Path;

use ccnemu_node::internal::{Ended, NodeReport, Request};
use ccnemu_node::{Registry, Time};
use serde_json::Value as Json;

pub use expectations::{Expectation, Wanted, enforce, figures};
pub use fidelity::Fidelity;
pub use folder::{Folder, file_name};
pub use summary::blank_summary;
pub use tables::quoted;
pub use text::{count, readable};

use crate::error::{Error, Result};
use crate::link::Traffic;
use crate::network::Network;
use crate::scenario;
use demand::{Baselines, Totals};
use host::Stopwatch;
use requests::RequestLog;
use series::Series;

/// Why a run ended.
#[derive(Debug)]
pub enum Stop {
    Finished,
    Interrupted,
    Failed(Error),
}

impl Stop {
    /// The first failure counts.
    pub fn or_failure(self, step: Result<()>) -> Self {
        match (self, step) {
            (Self::Finished | Self::Interrupted, Err(error)) => Self::Failed(error),
            (stop, _) => stop,
        }
    }
}

/// What an engine knows when its run has ended.
pub struct Ending {
    pub stop: Stop,
    pub time: Time,
    /// By `NodeId`.
    pub nodes: Vec<NodeReport>,
    /// By `PipeId`.
    pub pipes: Vec<Traffic>,
    /// `None` in virtual time.
    pub fidelity: Option<Fidelity>,
    /// What the user should know of the run, a line each.
    pub notes: Vec<String>,
}

pub struct Recorder<'a> {
    network: &'a Network,
    folder: Folder,
    log: RequestLog<'a>,
    baselines: Baselines,
    /// Of the measured requests.
    totals: Totals,
    delays: hdrhistogram::Histogram<u64>,
    pub series: Series<'a>,
    pub stopwatch: Stopwatch,
}

impl<'a> Recorder<'a> {
    pub fn new(network: &'a Network, registry: &Registry, folder: Folder) -> Result<Self> {
        let stopwatch = Stopwatch::new();
        folder.write("scenario.yaml", scenario::resolved(network, registry))?;
        Ok(Self {
            network,
            log: RequestLog::new(network, &folder)?,
            folder,
            baselines: Baselines::new(network),
            totals: Totals::default(),
            delays: hdrhistogram::Histogram::new(4).expect("four digits are a valid precision"),
            series: Series::new(network),
            stopwatch,
        })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Requests that have been issued and have not ended.
    pub fn open(&self) -> u64 {
        self.log.open()
    }

    pub fn closed(&self) -> u64 {
        self.log.closed()
    }

    /// Requests must be issued in the order of their ids.
    #[inline]
    pub fn issued(&mut self, request: Request) {
        self.log.issued(request);
    }

    pub fn ended(&mut self, ended: &Ended) -> Result<()> {
        let totals = Totals::of(ended, self.baselines.of(&ended.request));
        self.series.add_request(ended, &totals);
        if ended.request.measured {
            self.totals.add(&totals);
            if totals.completed > 0 {
                // The histogram grows to hold any value.
                _ = self.delays.record((ended.end - ended.request.start).0);
            }
        }
        self.log.ended(ended)
    }

    /// Writes every file that can be written. Gives the summary, and how the run ended with any
    /// failure to write counted in.
    pub fn finish(mut self, engine: &str, mut ending: Ending) -> (Json, Stop) {
        self.folder.release_reserve();
        let unfinished = self.log.unfinished(ending.time);
        let logged = unfinished.iter().map(|ended| self.ended(ended)).fold(Ok(()), Result::and);
        let steps = [
            logged.and(self.log.flush()),
            tables::write(self.network, &ending, &self.folder),
            self.series.write(ending.time, &self.folder),
        ];
        ending.stop = steps.into_iter().fold(ending.stop, Stop::or_failure);
        let summary = summary::build(engine, self.network, (&self.totals, &self.delays), &ending);
        let written = self.folder.write("summary.json", format!("{summary:#}\n"));
        let host = self.folder.write("host.json", format!("{:#}\n", self.stopwatch.report()));
        (summary, ending.stop.or_failure(written).or_failure(host))
    }
}

/// `None` where there is nothing to divide by, so that no made-up value enters an average.
fn ratio(part: impl Into<f64>, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part.into() / whole as f64)
}
