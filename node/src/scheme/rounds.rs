//! Report and decide: each period the members report to a manager, which sends decisions back.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Context, Message};
use crate::control::Delivery;
use crate::world::Destination;
use crate::{NodeId, Span, Time};

const REPORT: u8 = 254;
const DECISION: u8 = 255;
/// Timer tokens; a scheme's own must be lower.
const PERIOD_ENDS: u64 = u64::MAX;
const WAIT_ENDS: u64 = u64::MAX - 1;

/// What a scheme that takes part in [`Rounds`] must do next.
pub enum Step<R, D> {
    /// A period has ended: call `Rounds::report`.
    Report,
    /// At the manager: these reports arrived in time. Call `Rounds::decide` for each member, now or
    /// when a job has finished.
    Decide(BTreeMap<NodeId, R>),
    /// The manager's decision for this node.
    Apply(D),
}

/// Report and decide: each period the members send reports `R` to a manager, which sends decisions
/// `D` back. Both travel reliably; a member that hears nothing keeps its last decision.
///
/// The scheme that owns this passes on its triggers of the same names, and takes the [`Step`]s.
pub struct Rounds<R, D> {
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
        Self {
            manager,
            members,
            period,
            period_ends: Time::ZERO,
            reports: BTreeMap::new(),
            wait_ends: Time::NEVER,
            decision: PhantomData,
        }
    }

    /// The node that decides.
    pub fn manager(&self) -> NodeId {
        self.manager
    }

    /// The nodes that report, sorted.
    pub fn members(&self) -> &[NodeId] {
        &self.members
    }

    /// Begins a period.
    pub fn start(&mut self, cx: &mut Context) {
        self.period_ends += self.period;
        cx.set_timer(self.period_ends, PERIOD_ENDS);
    }

    /// Sends this node's report to the manager.
    pub fn report(&self, cx: &mut Context, report: &R) {
        cx.router().send_message(Delivery::Reliable, self.manager, REPORT, report);
    }

    /// At the manager: sends a member its decision.
    pub fn decide(&self, cx: &mut Context, member: NodeId, decision: &D) {
        cx.router().send_message(Delivery::Reliable, member, DECISION, decision);
    }

    /// What to do, if the timer is its own.
    pub fn timer(&mut self, cx: &mut Context, token: u64) -> Option<Step<R, D>> {
        match token {
            PERIOD_ENDS => {
                self.start(cx);
                Some(Step::Report)
            }
            WAIT_ENDS if cx.now() >= self.wait_ends => self.close(),
            _ => None,
        }
    }

    /// What to do, if the message is its own.
    pub fn message(&mut self, cx: &mut Context, message: &Message) -> Option<Step<R, D>> {
        match message.topic {
            DECISION if message.from == self.manager => message.read().map(Step::Apply),
            REPORT if cx.node() == self.manager => {
                self.members.binary_search(&message.from).ok()?;
                self.reports.insert(message.from, message.read()?);
                if self.wait_ends == Time::NEVER {
                    self.open(cx)?;
                }
                let (routes, here) = (cx.routes(), Destination::Node(cx.node()));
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
    fn open(&mut self, cx: &mut Context) -> Option<()> {
        let elapsed = Span(cx.now().0 % self.period.0.max(1));
        (elapsed < self.period / 2).then(|| {
            self.wait_ends = cx.now() - elapsed + self.period / 2;
            cx.set_timer(self.wait_ends, WAIT_ENDS);
        })
    }

    fn close(&mut self) -> Option<Step<R, D>> {
        self.wait_ends = Time::NEVER;
        Some(Step::Decide(std::mem::take(&mut self.reports)))
    }
}
