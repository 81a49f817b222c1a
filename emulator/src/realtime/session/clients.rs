//! What a session does for those who work with the network while it is up.

use std::os::fd::AsFd;

use ccnemu_node::internal::{Announcement, Answer, Command, PipeId, Question};
use ccnemu_node::{NodeId, Time};

use super::Session;
use crate::error::{Doing, Error, Result};
use crate::link::check_loss;
use crate::network::Change;
use crate::realtime::control::{About, PipeState, Reply, Request, Status};
use crate::realtime::links::mirror;
use crate::realtime::services::PendingStatus;
use crate::scenario::caption;

/// Changes by hand that the summary lists.
const MOST_NOTES: usize = 100;

impl Session<'_, '_, '_> {
    /// A request that fails is the caller's trouble, and not the run's.
    pub(super) fn serve(&mut self, token: u64) -> Result<()> {
        let requests =
            self.services.server.as_mut().map(|server| server.receive(token, &self.poller));
        for request in requests.into_iter().flatten() {
            match request {
                _ if self.is_finishing && !matches!(request, Request::Down) => {
                    self.reply(
                        token,
                        &Reply::Failed {
                            cause: "the network is going down".into(),
                            remedy: String::new(),
                        },
                    );
                }
                Request::About => self.reply(token, &self.about()),
                Request::Status => {
                    let pending = PendingStatus {
                        status: Status::default(),
                        missing: self.network.nodes.len(),
                    };
                    self.services.pending_status.insert(token, pending);
                    let ask = Command::Ask { caller: token, question: Question::Vitals };
                    self.processes.broadcast(&ask)?;
                }
                Request::List { node, table, prefix } => {
                    let question = Question::List { table, prefix };
                    self.processes.send(node, &Command::Ask { caller: token, question })?;
                }
                Request::Change(changes) => match self.check(&changes) {
                    Ok(()) => {
                        changes.iter().try_for_each(|change| self.change(change))?;
                        self.reply(token, &Reply::Done);
                    }
                    Err(Error { cause, remedy, .. }) => {
                        self.reply(token, &Reply::Refused { cause, remedy })
                    }
                },
                Request::Enter(node) => {
                    self.try_for(token, |session| session.enter_node(token, node))
                }
                Request::Capture(pipe) => {
                    self.try_for(token, |session| session.capture(token, pipe))
                }
                Request::Down => {
                    self.services.is_down_requested = true;
                    self.services.server.iter_mut().for_each(|server| server.defer(token));
                }
            }
        }
        Ok(())
    }

    fn reply(&mut self, caller: u64, reply: &Reply) {
        self.services.server.iter_mut().for_each(|server| server.reply(caller, reply));
    }

    fn try_for(&mut self, caller: u64, step: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(Error { cause, remedy, .. }) = step(self) {
            self.reply(caller, &Reply::Failed { cause, remedy });
        }
    }

    fn about(&self) -> Reply {
        let about = About {
            scenario: self.network.name.clone(),
            now: self.clock.now(),
            results: self.services.results.clone(),
            topology: self.network.topology.clone(),
        };
        Reply::About { version: env!("CARGO_PKG_VERSION").into(), about: about.into() }
    }

    /// Refuses changes that leave a link's settings impossible, now or after an event to come.
    fn check(&self, changes: &[Change]) -> Result<()> {
        let settings = |pipe| self.links.with(pipe, |end| *end.pipe.settings());
        let mut pipes: Vec<_> = self.network.topology.pipes().map(settings).collect();
        changes.iter().for_each(|change| _ = change.adjust(&mut pipes));
        pipes.iter().try_for_each(check_loss)?;
        self.network.events[self.events_done..].iter().try_for_each(|event| {
            event.change.adjust(&mut pipes).iter().try_for_each(check_loss).map_err(|error| {
                let cause =
                    format!("after the event at {}, {}", event.at - Time::ZERO, error.cause);
                Error { cause, ..error }
            })
        })
    }

    /// The resolved scenario does not have the change, so the summary must.
    fn change(&mut self, change: &Change) -> Result<()> {
        let now = self.clock.now();
        let note = format!(
            "changed by hand at {:.3} s: {}",
            now.as_secs(),
            caption(change, &self.network.topology)
        );
        self.services.notes.extend(match self.services.notes.len() {
            ..MOST_NOTES => Some(note),
            MOST_NOTES => Some("later changes by hand are not listed".into()),
            _ => None,
        });
        self.apply(now, change)
    }

    fn enter_node(&mut self, caller: u64, node: NodeId) -> Result<()> {
        self.services.start_ip(&self.processes, &self.routes)?;
        if let Some((server, programs)) =
            self.services.server.as_mut().zip(self.services.programs.as_ref())
        {
            server.hand_over(
                caller,
                &Reply::Entry(programs.runtime_dir.entry(node)),
                self.processes.handle(node)?.as_fd(),
            );
        }
        Ok(())
    }

    fn capture(&mut self, caller: u64, pipe: PipeId) -> Result<()> {
        let (mirror, reader) = mirror::channel();
        self.links.with(pipe, |end| end.mirrors.push(mirror));
        self.services
            .server
            .as_mut()
            .map_or(Ok(()), |server| server.stream(caller, reader))
            .doing("start a capture")
    }

    /// Takes a node's answer to a question asked for `caller`.
    pub(super) fn relay(&mut self, node: NodeId, caller: u64, answer: Answer) {
        let (vitals, lateness) = match answer {
            Answer::Listing(listing) => return self.reply(caller, &Reply::Listing(listing)),
            Answer::Vitals { vitals, lateness } => (vitals, lateness),
        };
        let Some(PendingStatus { mut status, missing }) =
            self.services.pending_status.remove(&caller)
        else {
            return;
        };
        status.nodes.resize_with(self.network.nodes.len(), Default::default);
        status.nodes[node.index()] = *vitals;
        status.lateness.add(&lateness);
        match missing - 1 {
            0 => self.reply(caller, &Reply::Status(self.completed(status))),
            missing => {
                _ = self.services.pending_status.insert(caller, PendingStatus { status, missing })
            }
        }
    }

    /// Adds what the emulator itself knows to the nodes' answers.
    fn completed(&self, mut status: Status) -> Status {
        let state = |pipe| {
            let (settings, traffic) =
                self.links.with(pipe, |end| (*end.pipe.settings(), *end.pipe.traffic()));
            PipeState { up: self.routes.is_up(pipe), settings, traffic }
        };
        status.lateness.add(&self.links.shortfall().lateness);
        let pipes = self.network.topology.pipes().map(state).collect();
        Status { now: self.clock.now(), pipes, requests_ended: self.recorder.closed(), ..status }
    }

    /// Passes a node's news of a prefix to all the others, and last back to the node.
    pub(super) fn distribute(&mut self, mut news: Announcement) -> Result<()> {
        news.served |= self.network.software.prefixes.contains(&(news.node, news.prefix.clone()));
        let origin = news.node;
        let (others, command) =
            (self.network.topology.nodes().filter(|&node| node != origin), Command::Route(news));
        others
            .chain([origin])
            .map(|node| self.processes.send(node, &command))
            .fold(Ok(()), Result::and)
    }
}
