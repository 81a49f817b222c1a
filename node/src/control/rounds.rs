//! Report and decide: each period the members report to a manager, which sends decisions back.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Message;
use crate::forwarder::Router;
use crate::world::Destination;
use crate::{NodeId, Span, Time};

const REPORT: u8 = 254;
const DECISION: u8 = 255;
/// Timer tokens; a scheme's own must be lower.
const PERIOD_ENDS: u64 = u64::MAX;
const WAIT_ENDS: u64 = u64::MAX - 1;

/// What the scheme must do next.
pub(crate) enum Step<R, D> {
    /// A period has ended: call `Rounds::report`.
    Report,
    /// At the manager: these reports arrived in time. Call `Rounds::decide` for each member, now or
    /// when a job has finished.
    Decide(BTreeMap<NodeId, R>),
    /// The manager's decision for this node.
    Apply(D),
}

/// One node's part in the rounds, with reports `R` and decisions `D`. Both travel reliably; a member
/// that hears nothing simply keeps its last decision. The scheme passes on its triggers.
pub(crate) struct Rounds<R, D> {
    manager: NodeId,
    /// Sorted. Only the manager needs them.
    members: Vec<NodeId>,
    period: Span,
    period_ends: Time,
    /// The manager's reports for the round that is open, and when it stops waiting for more.
    reports: BTreeMap<NodeId, R>,
    wait_ends: Time,
    decision: PhantomData<D>,
}

impl<R: Serialize + DeserializeOwned, D: Serialize + DeserializeOwned> Rounds<R, D> {
    /// `members` are the nodes that report, the manager among them if it does.
    pub fn new(manager: NodeId, mut members: Vec<NodeId>, period: Span) -> Self {
        members.sort();
        let (period_ends, wait_ends) = (Time::ZERO, Time::NEVER);
        let (reports, decision) = Default::default();
        Self { manager, members, period, period_ends, reports, wait_ends, decision }
    }

    pub fn manager(&self) -> NodeId {
        self.manager
    }

    pub fn members(&self) -> &[NodeId] {
        &self.members
    }

    pub fn start(&mut self, router: &mut Router) {
        self.period_ends += self.period;
        router.set_timer(self.period_ends, PERIOD_ENDS);
    }

    pub fn report(&self, router: &mut Router, report: &R) {
        router.post_reliably(self.manager, REPORT, report);
    }

    pub fn decide(&self, router: &mut Router, member: NodeId, decision: &D) {
        router.post_reliably(member, DECISION, decision);
    }

    pub fn timer(&mut self, router: &mut Router, token: u64) -> Option<Step<R, D>> {
        match token {
            PERIOD_ENDS => {
                self.start(router);
                Some(Step::Report)
            }
            WAIT_ENDS if router.now >= self.wait_ends => self.close(),
            _ => None,
        }
    }

    pub fn message(&mut self, router: &mut Router, message: &Message) -> Option<Step<R, D>> {
        match message.topic {
            DECISION if message.from == self.manager => message.read().map(Step::Apply),
            REPORT if router.id == self.manager => {
                self.members.binary_search(&message.from).ok()?;
                self.reports.insert(message.from, message.read()?);
                if self.wait_ends == Time::NEVER {
                    self.open(router)?;
                }
                let (routes, here) = (router.routes(), Destination::Node(router.id));
                let is_missing = |&member: &NodeId| {
                    !self.reports.contains_key(&member) && routes.distance(member, here).is_some()
                };
                if self.members.iter().any(is_missing) { None } else { self.close() }
            }
            _ => None,
        }
    }

    /// Waits for the other reports until the middle of the period. One that comes later than that
    /// is kept for the next round, unless a newer one replaces it.
    fn open(&mut self, router: &mut Router) -> Option<()> {
        let elapsed = Span(router.now.0 % self.period.0.max(1));
        (elapsed < self.period / 2).then(|| {
            self.wait_ends = router.now - elapsed + self.period / 2;
            router.set_timer(self.wait_ends, WAIT_ENDS);
        })
    }

    fn close(&mut self) -> Option<Step<R, D>> {
        self.wait_ends = Time::NEVER;
        Some(Step::Decide(std::mem::take(&mut self.reports)))
    }
}
