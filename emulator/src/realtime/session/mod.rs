//! A network that is up: feeds it requests and events, and gathers what the nodes report.

mod clients;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use ccnemu_node::internal::{Clock, Command, Drift, FinalReport, Outcome, Report, Routes};
use ccnemu_node::{NodeId, Time};

use super::control::server::LISTENER_TOKEN;
use super::links::{Links, Shortfall};
use super::poller::Poller;
use super::processes::NodeProcesses;
use super::services::{RunMode, Services};
use crate::error::{Doing, Error, Result};
use crate::interrupt;
use crate::link::PipeSample;
use crate::network::{Change, Network};
use crate::results::{Ending, Fidelity, Recorder, Stop};
use crate::workload::Requests;

/// Requests go to their nodes this long before they start, so that this thread's timing is no issue.
const LOOKAHEAD: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);
/// With this many requests open, new ones are held back, which bounds memory under overload.
const MOST_OPEN: u64 = 1_000_000;
const MOST_AT_ONCE: usize = 20_000;
/// How long a node may take to answer, once the run is waiting for it.
const TIMEOUT: Duration = Duration::from_secs(5);
/// How long stray frames get to leave the links after the last request has ended.
const SETTLING: Duration = Duration::from_secs(3);
/// How long an interval of the recorded series waits for the nodes' samples.
const SAMPLE_LAG: Duration = Duration::from_secs(2);

/// What has been started for a session, and ends with it.
pub struct Parts<'h, 'n> {
    pub links: Links,
    pub processes: NodeProcesses<'n>,
    pub poller: Poller,
    pub services: Services<'h, 'n>,
}

pub struct Session<'a, 'h, 'n> {
    network: &'n Network,
    routes: Arc<Routes>,
    clock: Clock,
    // The TAPs close first: while the nodes live, the kernel is not busy removing their devices.
    links: Links,
    processes: NodeProcesses<'n>,
    poller: Poller,
    services: Services<'h, 'n>,
    requests: Requests<'n>,
    recorder: &'a mut Recorder<'n>,
    events_done: usize,
    /// The start of the present row of the time series.
    row: Time,
    /// What each node has reported so far.
    reports: Vec<FinalReport>,
    /// The nodes that owe an answer, and when one last came or was asked for.
    awaited: BTreeSet<NodeId>,
    last_answer: Instant,
    /// Whether only a final report counts as an answer.
    is_finishing: bool,
    /// What the nodes were last told of the links, and when.
    is_busy: bool,
    announced: Instant,
}

impl<'a, 'h, 'n> Session<'a, 'h, 'n> {
    pub fn new(
        network: &'n Network,
        routes: Arc<Routes>,
        clock: Clock,
        Parts { processes, links, poller, services }: Parts<'h, 'n>,
        recorder: &'a mut Recorder<'n>,
    ) -> Result<Self> {
        Ok(Self {
            network,
            routes,
            clock,
            links,
            processes,
            poller,
            services,
            requests: Requests::new(network)?,
            recorder,
            events_done: 0,
            row: Time::ZERO,
            reports: network.nodes.iter().map(|_| FinalReport::default()).collect(),
            awaited: BTreeSet::new(),
            last_answer: Instant::now(),
            is_finishing: false,
            is_busy: false,
            announced: Instant::now(),
        })
    }

    pub fn run(&mut self, progress: &mut dyn FnMut(Time, &Recorder)) -> Result<Stop> {
        let timing = self.network.timing;
        if let RunMode::UntilDown(announce) = self.services.mode {
            announce();
        }
        // Those who called while the nodes were starting have not been heard.
        self.serve(LISTENER_TOKEN)?;
        loop {
            let now = self.clock.now();
            self.sample(now)?;
            let next_event =
                self.apply_events(now)?.min(self.services.supervise(&self.processes, now)?);
            self.feed(now)?;
            self.links.check()?;
            self.announce_load()?;
            if matches!(self.services.mode, RunMode::Timed) {
                progress(now, self.recorder);
            }
            if let Some(stop) = self.verdict(now, next_event)? {
                return Ok(stop);
            }
            let horizon = now + self.clock.emulated(LOOKAHEAD / 2);
            let is_behind =
                self.requests.next_start() < horizon && self.recorder.open() < MOST_OPEN;
            let ends =
                [timing.end(), timing.end() + timing.drain].into_iter().filter(|&end| end > now);
            let wake = ends.fold(next_event.min(self.row + timing.interval), Time::min);
            self.listen(if is_behind { Duration::ZERO } else { self.clock.until(wake).min(TICK) })?;
        }
    }

    /// Tells the nodes when the links have become busy or calm, once a tick at most.
    fn announce_load(&mut self) -> Result<()> {
        if self.announced.elapsed() < TICK || self.links.is_busy() == self.is_busy {
            return Ok(());
        }
        (self.is_busy, self.announced) = (!self.is_busy, Instant::now());
        self.processes.broadcast(&Command::Busy(self.is_busy))
    }

    /// How the run ends, if it is to end now. `next_event` is that of the events and the apps.
    fn verdict(&mut self, now: Time, next_event: Time) -> Result<Option<Stop>> {
        let (timing, app) = (self.network.timing, self.services.awaited());
        let is_idle =
            self.recorder.open() == 0 && self.requests.next_start() == Time::NEVER && app.is_none();
        let is_told = interrupt::requested() || self.services.is_down_requested;
        Ok(match self.services.mode {
            RunMode::UntilDown(_) if !is_told => None,
            RunMode::UntilDown(_) if is_idle && next_event == Time::NEVER => Some(Stop::Finished),
            _ if is_told => Some(Stop::Interrupted),
            _ if now < timing.end() => None,
            _ if is_idle || now >= timing.end() + timing.drain => {
                Some(app.map_or(Stop::Finished, |app| {
                    Stop::Failed(Error::running(
                        format!("{app} had not ended when the run did"),
                        "raise `drain`",
                    ))
                }))
            }
            _ => self.check_liveness().map(|()| None)?,
        })
    }

    /// Applies the scenario's events that are due, and says when the next one is.
    fn apply_events(&mut self, now: Time) -> Result<Time> {
        while let Some(event) = self.network.events.get(self.events_done) {
            if event.at > now {
                return Ok(event.at);
            }
            self.events_done += 1;
            self.apply(event.at, &event.change)?;
        }
        Ok(Time::NEVER)
    }

    fn apply(&mut self, at: Time, change: &Change) -> Result<()> {
        for (pipe, adjustment) in change.adjustments() {
            self.links.with(pipe, |end| end.change(|pipe| pipe.adjust(at, &adjustment)));
        }
        let Some(outages) = change.outages_after(self.routes.outages()) else { return Ok(()) };
        let routes = Arc::new(Routes::new(Arc::clone(self.routes.world()), outages.clone()));
        let before = std::mem::replace(&mut self.routes, routes);
        for pipe in self.network.topology.pipes() {
            let is_up = self.routes.is_up(pipe);
            self.links.with(pipe, |end| end.change(|pipe| pipe.set_up(at, is_up)));
        }
        let told = self.processes.broadcast(&Command::Outages(outages));
        self.services.reroute(&self.processes, &self.routes, &before);
        told
    }

    /// Hands out requests in batches: nothing until one is due soon, and then all within reach.
    fn feed(&mut self, now: Time) -> Result<()> {
        let reach = self.clock.emulated(LOOKAHEAD);
        if self.requests.next_start() > now + reach - reach / 4 {
            return Ok(());
        }
        let mut batches: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for _ in 0..MOST_AT_ONCE.min(MOST_OPEN.saturating_sub(self.recorder.open()) as usize) {
            let Some(request) = self.requests.pop(now + reach)? else { break };
            self.recorder.issued(request);
            batches.entry(request.node).or_default().push(request);
        }
        batches
            .into_iter()
            .try_for_each(|(node, batch)| self.processes.send(node, &Command::Requests(batch)))
    }

    fn sample(&mut self, now: Time) -> Result<()> {
        let interval = self.network.timing.interval;
        if now >= self.row + interval {
            self.recorder.sample_links(self.row, self.sample_pipes(now), self.routes.outages());
            self.row = Time(now.0 - now.0 % interval.0);
        }
        self.recorder.close_before(now - self.clock.emulated(SAMPLE_LAG))
    }

    fn sample_pipes(&self, now: Time) -> Vec<PipeSample> {
        let sample = |pipe| self.links.with(pipe, |end| end.pipe.sample(now));
        self.network.topology.pipes().map(sample).collect()
    }

    /// Sends every node a command that it must answer.
    fn ask_all(&mut self, command: &Command) -> Result<()> {
        let sent = self.processes.broadcast(command);
        self.awaited =
            self.network.topology.nodes().filter(|&node| self.processes.is_alive(node)).collect();
        self.last_answer = Instant::now();
        sent
    }

    /// A run that is draining must not wait for ever on a node that has been stopped.
    fn check_liveness(&mut self) -> Result<()> {
        match self.awaited.first() {
            Some(&node) if self.last_answer.elapsed() > TIMEOUT => {
                Err(self.processes.unresponsive(node))
            }
            None if self.last_answer.elapsed() > TIMEOUT / 5 => self.ask_all(&Command::Ping),
            _ => Ok(()),
        }
    }

    /// Waits up to `timeout`, and takes in what the nodes have to say.
    fn listen(&mut self, timeout: Duration) -> Result<()> {
        let ready: Vec<_> = self.poller.wait(timeout).doing("wait for the nodes")?.collect();
        let deal = |token| {
            if token < LISTENER_TOKEN {
                self.read_reports(NodeId(token as u32))
            } else {
                self.serve(token)
            }
        };
        ready.into_iter().map(deal).fold(Ok(()), Result::and)
    }

    /// Reads all that there is, even after a failure, since the poller reports only changes.
    fn read_reports(&mut self, node: NodeId) -> Result<()> {
        let mut heard = Ok(());
        while let Some(report) = self.processes.receive(node)? {
            heard = heard.and(self.handle_report(node, report));
        }
        heard.and(self.processes.flush(node))
    }

    fn handle_report(&mut self, node: NodeId, report: Report) -> Result<()> {
        match report {
            Report::Ended(requests) => {
                let told = requests.iter().try_for_each(|ended| self.requests.ended(ended));
                return self.recorder.ended(&requests).and(told);
            }
            Report::Sample { time, sample } => {
                self.reports[node.index()].report.counters = sample.reading.counters;
                self.recorder.sample_node(time, node, *sample);
            }
            Report::Final(last) => {
                self.reports[node.index()] = *last;
                self.answered(node);
            }
            Report::Failed(cause) => return Err(Error::of_scheme(cause)),
            Report::Route(news) => return self.distribute(news),
            Report::Answer { caller, answer } => self.relay(node, caller, answer),
            Report::Pong if !self.is_finishing => self.answered(node),
            Report::Pong | Report::Ready => {}
        }
        Ok(())
    }

    fn answered(&mut self, node: NodeId) {
        self.awaited.remove(&node);
        self.last_answer = Instant::now();
    }

    /// Gathers the results from every node that can still give them, and takes the network down.
    pub fn finish(mut self, stop: Stop) -> Ending {
        let (time, dilation) = (self.clock.now(), self.clock.dilation());
        self.recorder.stopwatch.stopped();
        self.services.stop_programs();
        let is_drained = matches!(stop, Stop::Finished) && self.recorder.open() == 0;
        let outcome =
            if matches!(stop, Stop::Finished) { Outcome::Abandoned } else { Outcome::Unfinished };
        self.is_finishing = true;
        let mut stop = stop.or_failure(self.ask_all(&Command::Finish(outcome)));
        while let Some(&node) = self.awaited.first() {
            let is_late = self.last_answer.elapsed() > TIMEOUT;
            stop = stop.or_failure(if is_late {
                Err(self.processes.unresponsive(node))
            } else {
                self.listen(TICK)
            });
            self.awaited.retain(|&node| self.processes.is_alive(node));
        }
        let settled = Instant::now() + SETTLING.mul_f64(dilation);
        while is_drained && !self.links.is_empty() && Instant::now() < settled {
            std::thread::sleep(Duration::from_millis(1));
        }

        let samples = self.sample_pipes(self.clock.now());
        let pipes = samples.iter().map(|sample| sample.traffic).collect();
        self.recorder.sample_links(self.row, samples, self.routes.outages());
        let Shortfall { mut lateness, drift, mut kernel_drops } = self.links.shortfall();
        let mut drift = Drift { on_the_way: drift, ..Drift::default() };
        for last in &self.reports {
            lateness.add(&last.lateness);
            drift += last.drift;
            kernel_drops += last.kernel_drops;
        }
        let silent = self.network.topology.nodes().filter(|&node| !self.processes.is_alive(node));
        let faults = silent
            .map(|node| format!("node `{}` gave no final report", self.network.topology.name(node)))
            .collect();
        let fidelity =
            Fidelity { kernel_drops, faults, ..Fidelity::new(lateness.0, drift, dilation) };
        let nodes = self.reports.into_iter().map(|last| last.report).collect();
        Ending { stop, time, nodes, pipes, fidelity: Some(fidelity), notes: self.services.notes }
    }
}
