//! The results folder. Both engines feed the same recorder, so their files mean the same.

mod baseline;
mod delays;
mod expectations;
mod fidelity;
mod figures;
mod folder;
mod groups;
mod output;
mod recording;
mod requests;
mod series;
mod stopwatch;
mod stream;
mod summary;
mod tables;
mod text;
mod totals;
mod warnings;

use std::path::Path;

use ccnemu_node::internal::{Counters, Ended, NodeReport, Outages, Request, Sample};
use ccnemu_node::{NodeId, Registry, Time};
use serde_json::Value as Json;

pub use expectations::enforce;
pub use fidelity::{Fidelity, MOST_DILATION, Model};
pub use figures::{figures, is_within};
pub use folder::{Folder, file_name, slug};
pub use output::Output;
pub use summary::{blank_summary, known_figures};
pub use tables::quoted;
pub use text::readable;
pub use warnings::{FEWEST_ARRIVALS, FEWEST_SERVED, SAFE_LOAD, TOLERATED_FAILURES, Warning};

use crate::error::{Error, Result};
use crate::link::{PipeSample, Traffic};
use crate::network::Network;
use crate::scenario;
use baseline::Baselines;
use groups::Groups;
use recording::Recording;
use requests::RequestLog;
use series::Series;
use stopwatch::Stopwatch;
use totals::Totals;
use warnings::{Evidence, Timeline};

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
    groups: Groups<'a>,
    timeline: Timeline,
    series: Series<'a>,
    recording: Option<Recording<'a>>,
    /// Each node's, as last sampled.
    counters: Vec<Counters>,
    pub output: Output,
    pub stopwatch: Stopwatch,
}

impl<'a> Recorder<'a> {
    pub fn new(
        network: &'a Network,
        registry: &Registry,
        folder: Folder,
        output: Output,
    ) -> Result<Self> {
        let stopwatch = Stopwatch::new();
        folder.write("scenario.yaml", scenario::resolved(network, registry))?;
        Ok(Self {
            network,
            log: RequestLog::new(network, &folder, output)?,
            recording: Recording::new(network, &folder, output)?,
            folder,
            baselines: Baselines::new(network),
            groups: Groups::new(network),
            timeline: Timeline::new(network),
            series: Series::new(network),
            counters: vec![Counters::default(); network.nodes.len()],
            output,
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

    /// All of them count, even if writing fails.
    pub fn ended(&mut self, all: &[Ended]) -> Result<()> {
        for ended in all {
            let totals = Totals::of(ended, self.baselines.of(&ended.request));
            self.series.add_request(ended, &totals);
            self.timeline.add(ended, &totals);
            if let Some(recording) = &mut self.recording {
                recording.add_request(ended.end, ended.request.node, &totals);
            }
            if ended.request.measured {
                self.groups.add(ended, &totals);
            }
        }
        // In a loop of their own, the histograms' cache misses overlap.
        all.iter().filter(|it| it.request.measured).for_each(|it| self.groups.add_delay(it));
        all.iter().for_each(|ended| self.log.ended(ended));
        self.log.write_closed()
    }

    /// Takes a node as it was at the end of the interval that holds `time`.
    pub fn sample_node(&mut self, time: Time, node: NodeId, sample: Sample) {
        let counters = sample.reading.counters;
        let before = std::mem::replace(&mut self.counters[node.index()], counters);
        if counters != before {
            let mut work = counters.total();
            work -= before.total();
            self.series.add_work(time, work);
        }
        if let Some(recording) = &mut self.recording {
            recording.add_node(time, node, sample);
        }
    }

    /// Likewise all pipes, and what is down.
    pub fn sample_links(&mut self, time: Time, pipes: Vec<PipeSample>, outages: &Outages) {
        self.series.add_traffic(time, &pipes);
        if let Some(recording) = &mut self.recording {
            recording.add_links(time, pipes, outages);
        }
    }

    /// Hears that no more news is expected of the intervals before the one that holds `time`.
    pub fn close_before(&mut self, time: Time) -> Result<()> {
        self.recording.as_mut().map_or(Ok(()), |recording| recording.close_before(time))
    }

    /// The measured requests so far, for a run in real time to be held against.
    pub fn as_model(&self) -> Model {
        Model(self.groups.all.totals)
    }

    /// Whether a run with the requests so far would be `ok`.
    pub fn is_faithful(&self, fidelity: &Fidelity) -> bool {
        fidelity.describe(&self.groups.all.totals, self.network.timing.length)["verdict"] == "ok"
    }

    /// Writes every file that can be written. Gives the summary, and how the run ended with any
    /// failure to write counted in.
    pub fn finish(mut self, engine: &str, mut ending: Ending) -> (Json, Stop) {
        self.folder.release_reserve();
        let unfinished = self.log.unfinished(ending.time);
        let logged = self.ended(&unfinished);
        let rows = self.series.close(ending.time);
        let failure = ending.nodes.iter().find_map(|node| node.failure.clone());
        let steps = [
            failure.map_or(Ok(()), |cause| Err(Error::of_scheme(cause))),
            logged.and(self.log.flush()),
            tables::write(self.network, &ending, &self.folder),
            self.series.write(&self.folder),
            self.recording.as_mut().map_or(Ok(()), |recording| recording.finish(rows)),
            self.folder.write("delays.csv", self.groups.all.distribution()),
        ];
        ending.stop = steps.into_iter().fold(ending.stop, Stop::or_failure);
        self.timeline.cut(ending.time);
        let Self { network, groups, series, timeline, .. } = &self;
        let warnings =
            warnings::find(&Evidence { network, ending: &ending, groups, series, timeline });
        let summary = summary::build(engine, network, groups, &warnings, &ending);
        let written = self.folder.write("summary.json", format!("{summary:#}\n"));
        let host = self.folder.write("host.json", format!("{:#}\n", self.stopwatch.report()));
        (summary, ending.stop.or_failure(written).or_failure(host))
    }
}

/// `None` where there is nothing to divide by, so that no made-up value enters an average.
fn ratio(part: impl Into<f64>, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part.into() / whole as f64)
}
