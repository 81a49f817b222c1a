//! Keeps the neighbours' directories in step, within a share of the traffic.

use std::sync::Arc;

use ccnemu_node::packet::Data;
use ccnemu_node::scheme::{Context, Message};
use ccnemu_node::world::Topology;
use ccnemu_node::{FaceId, NodeId, ObjectId, Span, Time};

use super::costs::Costs;
use super::directory::{Directory, Holder, Replica};
use super::exchange::{Exchange, Update};

/// Each end of a link may spend this share of the content that crosses it.
const SHARE: f32 = 0.004;
/// And no more bytes than this for a chunk, since a message also takes the processor's time.
const MOST_EARNED: f32 = 32.0;
/// What may be saved up, in bytes.
const MOST_SAVED: f32 = 16_000.0;
/// The bytes round an update.
const FRAMING: usize = 120;
/// Changes within this time leave together.
const HOLD: Span = Span::millis(5);

/// A node with one link and no cache leaves all to its neighbour.
pub(super) fn takes_part(topology: &Topology, node: NodeId) -> bool {
    topology.faces(node).len() > 1 || !topology.vertex(node).cache.is_zero()
}

struct Neighbour {
    node: NodeId,
    exchange: Exchange,
}

pub(super) struct Signalling {
    here: NodeId,
    pub costs: Arc<Costs>,
    pub directory: Directory,
    /// Sorted.
    neighbours: Vec<Neighbour>,
    /// The position of the one whose turn it is.
    turn: usize,
    epoch: u32,
    /// A token bucket, in bytes.
    allowance: f32,
    /// When the timer is set for.
    alarm: Time,
    is_starved: bool,
}

impl Signalling {
    pub fn new(here: NodeId, costs: Arc<Costs>) -> Self {
        let (routes, topology) = (costs.routes(), &costs.routes().world().topology);
        let up = topology.faces(here).iter().filter(|face| routes.is_up(face.pipe));
        let nodes = up.map(|face| face.neighbour).filter(|&node| takes_part(topology, node));
        let neighbours =
            nodes.map(|node| Neighbour { node, exchange: Exchange::default() }).collect();
        Self {
            here,
            costs,
            directory: Directory::default(),
            neighbours,
            turn: 0,
            epoch: 0,
            allowance: 0.0,
            alarm: Time::NEVER,
            is_starved: false,
        }
    }

    /// Forgets every copy, since the trees that brought the news have changed.
    pub fn restart(&mut self, costs: Arc<Costs>) {
        *self = Self {
            epoch: self.epoch + 1,
            allowance: self.allowance,
            ..Self::new(self.here, costs)
        };
    }

    /// Data comes in or goes out on `face`.
    #[inline]
    pub fn earn(&mut self, cx: &mut Context, face: FaceId, data: &Data) {
        let length = cx.neighbour(face).map_or(0, |_| data.body.length());
        self.allowance =
            (self.allowance + (SHARE * length as f32).min(MOST_EARNED)).min(MOST_SAVED);
        if self.is_starved && self.allowance > 0.0 {
            self.is_starved = false;
            self.wake_at(cx, cx.now() + HOLD);
        }
    }

    /// Whether news could leave at once.
    pub fn has_slack(&self) -> bool {
        self.allowance > 0.0
    }

    fn wake_at(&mut self, cx: &mut Context, time: Time) {
        if time < self.alarm && !self.is_starved {
            self.alarm = time;
            cx.set_timer(time, 0);
        }
    }

    /// Notes whether a copy exists, and passes that on to those whose route to it leads here.
    pub fn learn(&mut self, cx: &mut Context, object: ObjectId, holder: NodeId, is_held: bool) {
        let here = self.here;
        let cost = self.costs.to_node(holder).cost(here);
        let is_useful = cost < self.costs.to(cx.catalogue().destination(object)).cost(here);
        let changed = self.directory.set(object, Holder { node: holder, cost, is_useful }, is_held);
        let mut is_news = false;
        for holder in changed {
            let tree = self.costs.to_node(holder);
            for behind in self.neighbours.iter_mut().filter(|n| tree.next(n.node) == Some(here)) {
                behind.exchange.changed(Replica { object, holder });
                is_news = true;
            }
        }
        if is_news {
            self.wake_at(cx, cx.now() + HOLD);
        }
    }

    pub fn timer(&mut self, cx: &mut Context) {
        let now = cx.now();
        if now < self.alarm {
            return;
        }
        self.alarm = Time::NEVER;
        for _ in 0..self.neighbours.len() {
            let Neighbour { node, exchange } = &mut self.neighbours[self.turn];
            if exchange.deadline() <= now {
                if self.allowance <= 0.0 {
                    self.is_starved = true;
                    return;
                }
                let update =
                    exchange.update(now, self.epoch, |copy| self.directory.is_passed_on(copy));
                self.allowance -=
                    (FRAMING + postcard::to_stdvec(&update).map_or(0, |it| it.len())) as f32;
                cx.send_to_neighbour(*node, 0, &update);
            }
            self.turn = (self.turn + 1) % self.neighbours.len();
        }
        self.rearm(cx);
    }

    fn rearm(&mut self, cx: &mut Context) {
        let deadline = self.neighbours.iter().map(|neighbour| neighbour.exchange.deadline()).min();
        self.wake_at(cx, deadline.unwrap_or(Time::NEVER).max(cx.now() + HOLD));
    }

    pub fn message(&mut self, cx: &mut Context, message: &Message) {
        let update = message.read::<Update>().filter(|update| update.epoch == self.epoch);
        let at = self.neighbours.binary_search_by_key(&message.from, |neighbour| neighbour.node);
        let (Some(update), Ok(at)) = (update, at) else { return };
        if !self.neighbours[at].exchange.receive(cx.now(), &update) {
            return;
        }
        for (copies, is_held) in [(update.present, true), (update.absent, false)] {
            for Replica { object, holder } in copies {
                let is_sound = object.0 < cx.catalogue().objects()
                    && holder.index() < cx.topology().node_count()
                    && self.costs.to_node(holder).next(cx.node()) == Some(message.from);
                if is_sound {
                    self.learn(cx, object, holder, is_held);
                }
            }
        }
        self.rearm(cx);
    }
}
