//! What changes during a run, and the settings of a link that a change or a file states.

use ccnemu_node::internal::{Aqm, LossBurst, Outages, PipeId, PipeSettings, QueueLimit};
use ccnemu_node::{Bandwidth, NodeId, Share, Span, Time};

/// Those settings of one direction of a link that something states.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Adjustment {
    pub bandwidth: Option<Bandwidth>,
    pub delay: Option<Span>,
    pub jitter: Option<Span>,
    pub loss: Option<Share>,
    pub loss_burst: Option<LossBurst>,
    pub queue: Option<QueueLimit>,
    pub aqm: Option<Aqm>,
    pub mtu: Option<u32>,
    pub weight: Option<f64>,
    pub cost: Option<f64>,
}

impl Adjustment {
    /// These settings, with `other` filling the gaps.
    pub fn or(self, other: Self) -> Self {
        Self {
            bandwidth: self.bandwidth.or(other.bandwidth),
            delay: self.delay.or(other.delay),
            jitter: self.jitter.or(other.jitter),
            loss: self.loss.or(other.loss),
            loss_burst: self.loss_burst.or(other.loss_burst),
            queue: self.queue.or(other.queue),
            aqm: self.aqm.or(other.aqm),
            mtu: self.mtu.or(other.mtu),
            weight: self.weight.or(other.weight),
            cost: self.cost.or(other.cost),
        }
    }

    pub fn applied_to(&self, base: PipeSettings) -> PipeSettings {
        PipeSettings {
            bandwidth: self.bandwidth.unwrap_or(base.bandwidth),
            delay: self.delay.unwrap_or(base.delay),
            jitter: self.jitter.unwrap_or(base.jitter),
            loss: self.loss.unwrap_or(base.loss),
            loss_burst: self.loss_burst.unwrap_or(base.loss_burst),
            queue: self.queue.unwrap_or(base.queue),
            aqm: self.aqm.unwrap_or(base.aqm),
            mtu: self.mtu.unwrap_or(base.mtu),
            weight: self.weight.unwrap_or(base.weight),
            cost: self.cost.unwrap_or(base.cost),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub at: Time,
    pub change: Change,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Change {
    Node {
        node: NodeId,
        up: bool,
    },
    /// `pipe` is either direction of the link.
    Link {
        pipe: PipeId,
        up: bool,
    },
    /// `both` applies to both directions, and then `reverse` to the one opposite `pipe`.
    Settings {
        pipe: PipeId,
        both: Box<Adjustment>,
        reverse: Box<Adjustment>,
    },
}

impl Change {
    /// What is down afterwards, if that differs.
    pub fn outages_after(&self, before: &Outages) -> Option<Outages> {
        let mut after = before.clone();
        let differs = match *self {
            Self::Node { node, up: true } => after.nodes.remove(&node),
            Self::Node { node, up: false } => after.nodes.insert(node),
            Self::Link { pipe, up: true } => after.links.remove(&pipe.link()),
            Self::Link { pipe, up: false } => after.links.insert(pipe.link()),
            Self::Settings { .. } => false,
        };
        differs.then_some(after)
    }

    /// The adjustment of each direction.
    pub fn adjustments(&self) -> Vec<(PipeId, Adjustment)> {
        match *self {
            Self::Settings { pipe, ref both, ref reverse } => {
                vec![(pipe, **both), (pipe.reverse(), reverse.or(**both))]
            }
            _ => Vec::new(),
        }
    }

    /// Makes the adjustments to `pipes`, which are by `PipeId`, and gives what they then are.
    pub fn adjust(&self, pipes: &mut [PipeSettings]) -> Vec<PipeSettings> {
        let adjust = |(pipe, adjustment): (PipeId, Adjustment)| {
            pipes[pipe.index()] = adjustment.applied_to(pipes[pipe.index()]);
            pipes[pipe.index()]
        };
        self.adjustments().into_iter().map(adjust).collect()
    }
}
