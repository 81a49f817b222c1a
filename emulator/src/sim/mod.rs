//! The virtual-time engine: every node and link in one process, on one queue of events.
//!
//! The order is total. At one instant come the time series, then the scenario's events, then
//! requests, then arrivals by link, then nodes' timers by node.

mod event_loop;
mod frame;
mod huge_pages;

use std::panic::{AssertUnwindSafe, catch_unwind};

use ccnemu_node::internal::{Ended, Node, NodeReport, Outcome, Sampler};
use ccnemu_node::{NodeId, Registry, Time};

use crate::capture::Captures;
use crate::error::{Doing, Error, Result};
use crate::interrupt;
use crate::network::Network;
use crate::results::{Ending, Folder, Model, Output, Recorder, Stop};
use crate::setup;
use crate::workload::Requests;
use event_loop::EventLoop;
use huge_pages::HugePages;

/// Events handled between looks at the progress bar.
const BURST: u32 = 1 << 16;
/// The same where a rule is in Python, which may take milliseconds over each.
const SCRIPTED_BURST: u32 = 1 << 9;
const RECORDED_TOGETHER: usize = 256;

struct Simulation<'a, 'n> {
    network: &'n Network,
    event_loop: EventLoop,
    requests: Requests<'n>,
    recorder: &'a mut Recorder<'n>,
    /// Requests are recorded many at a time, which keeps that code out of the event loop's way.
    unrecorded: Vec<Ended>,
    events_done: usize,
    /// Where the present row of the time series starts.
    row: Time,
    /// By `NodeId`.
    samplers: Vec<Sampler>,
}

/// Runs the network. `progress` hears how far the run has come.
pub fn run<'n>(
    network: &'n Network,
    registry: &Registry,
    captures: Captures,
    recorder: &mut Recorder<'n>,
    progress: &mut dyn FnMut(Time, &Recorder),
) -> Result<Ending> {
    let event_loop =
        setup::watched("starting the nodes", || EventLoop::new(network, registry, captures))?;
    drive(network, registry, event_loop, recorder, progress)
}

/// Runs the network for its requests' totals alone.
pub fn model(network: &Network, registry: &Registry) -> Result<Model> {
    let scratch = tempfile::tempdir().doing("make a scratch folder")?;
    let output = Output { skip_requests: true, ..Output::default() };
    let mut recorder =
        Recorder::new(network, registry, Folder::at(scratch.path(), false)?, output)?;
    // Unwatched, since a watch would end the program on Ctrl-C, and the caller's results with it.
    let event_loop =
        EventLoop::new(network, registry, Captures::new(&[], &network.topology, scratch.path())?)?;
    match drive(network, registry, event_loop, &mut recorder, &mut |_, _| ())?.stop {
        Stop::Finished => Ok(recorder.as_model()),
        Stop::Interrupted => Err(Error::running("interrupted", "")),
        Stop::Failed(error) => Err(error),
    }
}

fn drive<'n>(
    network: &'n Network,
    registry: &Registry,
    event_loop: EventLoop,
    recorder: &mut Recorder<'n>,
    progress: &mut dyn FnMut(Time, &Recorder),
) -> Result<Ending> {
    let requests = Requests::new(network)?;
    let samplers = network.nodes.iter().map(|_| Sampler::new(recorder.output.detail())).collect();
    let mut simulation = Simulation {
        network,
        event_loop,
        requests,
        recorder,
        unrecorded: Vec::new(),
        events_done: 0,
        row: Time::ZERO,
        samplers,
    };
    let burst = if registry.scripted().is_empty() { BURST } else { SCRIPTED_BURST };
    simulation.recorder.stopwatch.started();
    let ran = catch_unwind(AssertUnwindSafe(|| simulation.run(burst, progress)));
    let ran = ran.unwrap_or_else(|_| Err(simulation.panicked(simulation.event_loop.active)));
    let stop = ran.unwrap_or_else(Stop::Failed);
    simulation.recorder.stopwatch.stopped();
    Ok(simulation.finish(stop))
}

impl Simulation<'_, '_> {
    fn run(&mut self, burst: u32, progress: &mut dyn FnMut(Time, &Recorder)) -> Result<Stop> {
        self.event_loop.input_all(Time::ZERO, Node::start)?;
        let timing = self.network.timing;
        let last_moment = timing.end() + timing.drain;
        let mut huge_pages = HugePages::new();
        loop {
            let mut left = burst;
            while left > 0 {
                left -= 1;
                let request = self.requests.next_start();
                let event = self.network.events.get(self.events_done).map_or(Time::NEVER, |e| e.at);
                let next = event.min(request).min(self.event_loop.next_time());
                let is_over = next > timing.end() && request == Time::NEVER && self.open() == 0;
                if is_over || next > last_moment || next == Time::NEVER {
                    return self.wind_down(if is_over { timing.end() } else { last_moment });
                }
                self.sample_until(next)?;
                if next == event {
                    self.event_loop.apply(next, &self.network.events[self.events_done].change)?;
                    self.events_done += 1;
                } else if next == request {
                    if let Some(request) = self.requests.pop(next)? {
                        if let Some((node, object)) = self.requests.upcoming() {
                            self.event_loop.expect_request(node, object);
                        }
                        self.recorder.issued(request);
                        self.event_loop
                            .input(request.node, next, |node| node.request(next, request))?;
                    }
                } else {
                    let row_ends = self.row + timing.interval;
                    let is_draining = next > timing.end();
                    let ends = if is_draining { last_moment } else { timing.end() };
                    self.event_loop.steps(event.min(request).min(row_ends).min(ends), &mut left)?;
                }
                if !self.event_loop.ended.is_empty() {
                    self.collect()?;
                }
                // One event can take long, when it needs a new route on a large graph.
                if interrupt::requested() {
                    break;
                }
            }
            self.record()?;
            huge_pages.tend();
            progress(self.event_loop.now, self.recorder);
            if interrupt::requested() {
                return Ok(Stop::Interrupted);
            }
        }
    }

    fn collect(&mut self) -> Result<()> {
        let told = self.event_loop.ended.iter().try_for_each(|ended| self.requests.ended(ended));
        self.unrecorded.append(&mut self.event_loop.ended);
        if self.unrecorded.len() >= RECORDED_TOGETHER { told.and(self.record()) } else { told }
    }

    fn record(&mut self) -> Result<()> {
        self.recorder.ended(self.unrecorded.drain(..).as_slice())
    }

    fn open(&self) -> u64 {
        self.recorder.open() - self.unrecorded.len() as u64
    }

    /// Ends what is still open at `end`, or else lets the last stray frames leave the links.
    fn wind_down(&mut self, end: Time) -> Result<Stop> {
        let end = end.max(self.event_loop.now);
        self.sample_until(end)?;
        if self.open() > 0 {
            self.event_loop.input_all(end, |node| node.give_up(end, Outcome::Abandoned))?;
            self.collect()?;
        } else {
            self.event_loop.now = end;
            self.event_loop.empty_links()?;
        }
        Ok(Stop::Finished)
    }

    #[inline]
    fn sample_until(&mut self, time: Time) -> Result<()> {
        let interval = self.network.timing.interval;
        if time < self.row + interval {
            return Ok(());
        }
        self.record()?;
        self.sample(self.row + interval);
        self.row = Time(time.0 - time.0 % interval.0);
        self.recorder.close_before(self.row)
    }

    /// Ends the present row at `now`.
    fn sample(&mut self, now: Time) {
        let nodes = self.network.topology.nodes().zip(self.event_loop.nodes());
        for ((id, node), sampler) in nodes.zip(&mut self.samplers) {
            if let Some(sample) = sampler.sample(node) {
                self.recorder.sample_node(self.row, id, sample);
            }
        }
        self.recorder.sample_links(
            self.row,
            self.event_loop.sample_pipes(now),
            self.event_loop.outages(),
        );
    }

    /// Users' code runs inside the nodes, and must not take the results with it.
    fn panicked(&self, node: NodeId) -> Error {
        let (name, now) = (self.network.topology.name(node), self.event_loop.now - Time::ZERO);
        let cause = format!("node `{name}` crashed after {now}");
        Error::running(cause, "its own message is above; the results so far are kept")
    }

    fn finish(mut self, stop: Stop) -> Ending {
        let stop = stop.or_failure(self.record());
        self.sample(self.event_loop.now);
        let mut stop = stop.or_failure(self.event_loop.captures.finish());
        let mut nodes = Vec::new();
        for (id, node) in self.network.topology.nodes().zip(self.event_loop.nodes()) {
            let report = catch_unwind(AssertUnwindSafe(|| node.report()));
            stop = stop.or_failure(report.as_ref().map(drop).map_err(|_| self.panicked(id)));
            let bare = |_| NodeReport { counters: *node.counters(), ..NodeReport::default() };
            nodes.push(report.unwrap_or_else(bare));
        }
        Ending {
            stop,
            time: self.event_loop.now,
            nodes,
            pipes: self.event_loop.traffic(),
            fidelity: None,
            notes: Vec::new(),
        }
    }
}
