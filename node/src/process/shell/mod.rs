//! The event loop of a node process.

mod applications;

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::sync::Arc;
use std::time::Duration;

use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use serde::de::DeserializeOwned;
use tokio::io::Interest;
use tokio::sync::mpsc;

use super::apps::Apps;
use super::links::{Arrival, Links};
use super::socket::{BATCH, PacketSocket, Readiness, readiness};
use super::tokens::Tokens;
use super::{Answer, Channel, Clock, Command, Farewell, Lateness, Question, Report, Setup};
use crate::apps::{Ended, Outcome, Request};
use crate::forwarder::{Job, Node};
use crate::gauges::{Detail, Sampler};
use crate::management::{Manager, Response};
use crate::strategy::JobResult;
use crate::tables::Route;
use crate::wire::{Malformed, Packet};
use crate::world::{Outages, Routes, World};
use crate::{FaceId, NodeId, Registry, Span, Time};

/// A frame leaves stamped with the time at which its cause was due, and the link takes the host's
/// latency out of its own delay. No more than this is made up.
const MOST_CAUGHT_UP: Span = Span::millis(5);
/// Ended requests are reported together, this often.
const REPORTING: Duration = Duration::from_millis(50);

/// The channel to the emulator, which can be waited on.
struct Control {
    ready: Readiness,
    channel: Channel,
}

impl Control {
    async fn receive<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        loop {
            let mut ready = self.ready.readable().await?;
            match self.channel.receive()? {
                Some(message) => return Ok(message),
                None => ready.clear_ready(),
            }
        }
    }

    async fn flush(&mut self) -> io::Result<()> {
        while self.channel.backlog() > 0 {
            let mut ready = self.ready.writable().await?;
            self.channel.flush()?;
            if self.channel.backlog() > 0 {
                ready.clear_ready();
            }
        }
        Ok(())
    }
}

/// tokio's own timers tick in milliseconds, which is too coarse.
struct Alarm {
    ready: Readiness,
    timer: TimerFd,
    armed: Time,
}

impl Alarm {
    fn new() -> io::Result<Self> {
        let timer = TimerFd::new(
            ClockId::CLOCK_MONOTONIC,
            TimerFlags::TFD_NONBLOCK | TimerFlags::TFD_CLOEXEC,
        )?;
        let ready = readiness(&timer, Interest::READABLE)?;
        Ok(Self { ready, timer, armed: Time::NEVER })
    }

    /// Waits until `time`, or an earlier time that it was asked for before.
    async fn ring(&mut self, time: Time, clock: &Clock) -> io::Result<()> {
        if time < self.armed {
            let expiry = Expiration::OneShot(clock.instant(time).into());
            self.timer.set(expiry, TimerSetTimeFlags::TFD_TIMER_ABSTIME)?;
            self.armed = time;
        }
        self.ready.readable().await?.clear_ready();
        self.armed = Time::NEVER;
        Ok(())
    }
}

struct Shell<'a> {
    id: NodeId,
    node: Node,
    world: Arc<World>,
    clock: Clock,
    socket: PacketSocket,
    links: Links,
    apps: Apps,
    manager: Manager<'a>,
    tokens: Tokens,
    /// For each announcement that is on its way round, the response that waits for it.
    unconfirmed: VecDeque<Option<Response>>,
    control: Control,
    jobs: mpsc::UnboundedSender<(u64, JobResult)>,
    requests: BTreeMap<(Time, u64), Request>,
    /// Ended requests not yet reported, and when to report them.
    ended: (Vec<Ended>, Time),
    interval: Span,
    /// The start of the interval of the inputs that have not been sampled yet.
    unsampled: Option<Time>,
    sampler: Sampler,
    lateness: Lateness,
}

pub(super) async fn run(channel: Channel, registry: &Registry) -> io::Result<()> {
    let ready = readiness(&channel, Interest::READABLE | Interest::WRITABLE)?;
    let mut control = Control { ready, channel };
    let world = Arc::new(control.receive::<World>().await?);
    let Setup { config, interval, detail, forwards, foreign, socket, prefixes } =
        control.receive().await?;
    let routes = Arc::new(Routes::new(Arc::clone(&world), Outages::default()));
    let mut node = Node::new(&config, routes, registry).map_err(io::Error::other)?;
    for (origin, prefix) in prefixes {
        match origin == config.id {
            true => node.add_region(prefix),
            false => _ = node.add_route(Time::ZERO, &prefix, Route::announced(origin)),
        }
    }
    let manager = Manager::new(&mut node, socket.as_deref(), registry, applications::unix_ms());
    let apps = Apps::new(socket.as_deref(), FaceId(world.topology.faces(config.id).len() as u32))?;
    let (socket, links) = (PacketSocket::open(forwards)?, Links::new(config.id, &foreign, &world)?);
    let frames = readiness(&socket, Interest::READABLE)?;
    let (mut alarm, (jobs, mut results)) = (Alarm::new()?, mpsc::unbounded_channel());
    control.channel.queue(&Report::Ready);
    control.flush().await?;
    let Command::Start(clock) = control.receive().await? else { return Ok(()) };

    let (requests, lateness, unconfirmed) = Default::default();
    let ended = (Vec::new(), Time::NEVER);
    let mut shell = Shell {
        id: config.id,
        node,
        world,
        clock,
        socket,
        links,
        apps,
        manager,
        tokens: Tokens::default(),
        unconfirmed,
        control,
        jobs,
        requests,
        ended,
        interval,
        unsampled: None,
        sampler: Sampler::new(detail),
        lateness,
    };
    shell.give(Time::ZERO, Time::ZERO, Node::start);
    loop {
        shell.links.flush(&shell.socket);
        shell.control.flush().await?;
        let (deadline, can_attend) = (shell.deadline(), shell.can_attend());
        tokio::select! {
            biased;
            rung = alarm.ring(deadline, &clock) => rung.map(|()| shell.catch_up())?,
            command = shell.control.receive() => match command? {
                Command::Finish(outcome) => return shell.finish(outcome).await,
                command => shell.obey(command),
            },
            Some((ticket, result)) = results.recv() => shell.node.job_done(ticket, result),
            Some(event) = shell.apps.events.recv(), if can_attend => shell.attend(event),
            ready = frames.readable() => match shell.receive_frames()? {
                // A flood must not keep the runtime from noticing the other sources.
                BATCH => tokio::task::yield_now().await,
                _ => ready?.clear_ready(),
            },
        }
    }
}

impl Shell<'_> {
    fn deadline(&self) -> Time {
        let request = self.requests.first_key_value().map_or(Time::NEVER, |((start, _), _)| *start);
        // The emulator writes each node's series as the run goes, and cannot wait for an input.
        let is_awaited = self.sampler.detail() > Detail::Counters;
        let sample = if is_awaited { self.sample_due() } else { Time::NEVER };
        let tables = self.node.deadline().min(self.manager.deadline());
        tables.min(request).min(self.ended.1).min(sample)
    }

    fn sample_due(&self) -> Time {
        self.unsampled.map_or(Time::NEVER, |start| start + self.interval)
    }

    /// Gives the node an input that was due at `due`, and carries out what it asks for.
    fn give(&mut self, due: Time, now: Time, input: impl FnOnce(&mut Node)) {
        if now >= self.sample_due() {
            self.sample();
        }
        self.unsampled.get_or_insert_with(|| Time(now.0 - now.0 % self.interval.0));
        input(&mut self.node);
        let mut packets = std::mem::take(&mut self.node.outbox().packets);
        for (face, packet) in packets.drain(..) {
            self.send(face, &packet, due.max(now - MOST_CAUGHT_UP));
        }
        let outbox = self.node.outbox();
        outbox.packets = packets;
        for ended in outbox.ended.drain(..) {
            let wait =
                if ended.request.awaited { Span::ZERO } else { self.clock.emulated(REPORTING) };
            self.ended.1 = self.ended.1.min(now + wait);
            self.ended.0.push(ended);
        }
        outbox.jobs.drain(..).for_each(|job| start_job(job, self.jobs.clone()));
    }

    fn send(&mut self, face: FaceId, packet: &Packet, due: Time) {
        let token = self.tokens.take(face, packet);
        let sent = match self.links.has(face) {
            true => Some(self.links.queue(face, packet, token, due, &self.world)),
            false => self.apps.send(face, packet, token, &self.world.catalogue),
        };
        sent.into_iter().for_each(|bytes| self.manager.faces.count_sent(face, packet, bytes));
        if self.links.is_batch_full() {
            self.links.flush(&self.socket);
        }
    }

    fn sample(&mut self) {
        if let Some(start) = self.unsampled.take()
            && let Some(sample) = self.sampler.sample(&self.node)
        {
            self.control.channel.queue(&Report::Sample(start, sample.into()));
        }
    }

    fn report_ended(&mut self) {
        let (ended, _) = std::mem::replace(&mut self.ended, (Vec::new(), Time::NEVER));
        self.control.channel.queue(&Report::Ended(ended));
    }

    fn receive_frames(&mut self) -> io::Result<usize> {
        let count = self.links.read(&self.socket)?;
        for at in 0..count {
            let now = self.clock.now();
            match self.links.decode(at, now, &self.world) {
                Ok(Some(Arrival { face, mut packet, due, token, bytes })) => {
                    self.tokens.keep(face, &mut packet, token);
                    self.manager.faces.count_received(face, &packet, bytes);
                    due.into_iter().for_each(|due| self.lateness.record(due, now));
                    self.give(due.unwrap_or(now), now, |node| node.receive(now, face, packet));
                }
                Ok(None) => {}
                Err(why) => self.malformed(why),
            }
        }
        Ok(count)
    }

    fn malformed(&mut self, why: Malformed) {
        tracing::debug!("dropped: {why}");
        self.node.malformed();
    }

    /// Does what is due. A backlog of requests is taken a batch at a time, between frames.
    fn catch_up(&mut self) {
        let now = self.clock.now();
        for _ in 0..BATCH {
            let Some(request) = self.requests.first_entry().filter(|first| first.key().0 <= now)
            else {
                break;
            };
            let request = request.remove();
            self.lateness.record(request.start, now);
            self.give(request.start, now, |node| node.request(now, request));
        }
        self.manager.wake(&mut self.node, now);
        self.obey_manager();
        if self.node.deadline() <= now {
            self.give(self.node.deadline(), now, |node| node.wake(now));
        }
        if self.ended.1 <= now {
            self.report_ended();
        }
        if self.sample_due() <= now {
            self.sample();
        }
    }

    fn obey(&mut self, command: Command) {
        let now = self.clock.now();
        match command {
            Command::Requests(requests) => {
                self.requests.extend(
                    requests.into_iter().map(|request| ((request.start, request.id), request)),
                );
            }
            Command::Outages(outages) => {
                let routes = Arc::new(Routes::new(Arc::clone(&self.world), outages));
                self.manager.follow(&routes, now);
                self.give(now, now, |node| node.set_routes(now, routes));
                self.obey_manager();
            }
            Command::Route(news) => self.hear(&news),
            Command::Ask(caller, question) => {
                self.control.channel.queue(&Report::Answer(caller, self.answer(question, now)));
            }
            Command::Ping => self.control.channel.queue(&Report::Pong),
            Command::Start(_) | Command::Finish(_) => {}
        }
    }

    fn answer(&self, question: Question, now: Time) -> Answer {
        match question {
            Question::List(table, prefix) => Answer::Listing(self.node.list(table, &prefix, now)),
            Question::Vitals => {
                let vitals = self.node.vitals(self.apps.faces().collect());
                Answer::Vitals(vitals.into(), self.lateness.clone())
            }
        }
    }

    /// Reports, then lingers so that the namespace outlives its devices' descriptors.
    async fn finish(mut self, outcome: Outcome) -> io::Result<()> {
        let now = self.clock.now();
        self.give(now, now, |node| node.give_up(now, outcome));
        self.report_ended();
        self.sample();
        let (report, kernel_drops) = (self.node.report(), self.links.kernel_drops(&self.socket));
        let farewell = Farewell { report, lateness: self.lateness, kernel_drops };
        self.control.channel.queue(&Report::Farewell(farewell.into()));
        self.control.flush().await?;
        loop {
            self.control.receive::<Command>().await?;
        }
    }
}

fn start_job(Job { ticket, work }: Job, results: mpsc::UnboundedSender<(u64, JobResult)>) {
    std::thread::spawn(move || {
        yield_to_forwarding();
        _ = results.send((ticket, work()));
    });
}

#[allow(unsafe_code)]
fn yield_to_forwarding() {
    // SAFETY: the call takes no pointers. On Linux it affects only this thread and its children.
    unsafe { libc::nice(10) };
}
