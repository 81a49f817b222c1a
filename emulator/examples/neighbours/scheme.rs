//! Each cache tells its neighbours what it holds. They fetch that from it, and keep other things.

use std::collections::{BTreeMap, BTreeSet};

use ccnemu::packet::{Data, Interest, Via};
use ccnemu::scheme::{Context, Downstream, Findings, Message, Metric, Scheme, Setup};
use ccnemu::world::Destination;
use ccnemu::{FaceId, Item, NodeId, ObjectId, Parameter, Span};

pub const PARAMETERS: &[Parameter] =
    &[Parameter::span("every", Span::millis(1), "200ms", "The time between summaries")];

/// The topic of our one kind of message: the objects that a cache holds.
pub const SUMMARY: u8 = 0;

/// One node's part.
pub struct Neighbourhood {
    every: Span,
    /// The latest summary from each neighbour.
    summaries: BTreeMap<NodeId, BTreeSet<ObjectId>>,
    steered: u64,
}

impl Neighbourhood {
    pub fn new(setup: &Setup) -> Self {
        Self { every: setup.parameters.span("every"), summaries: BTreeMap::new(), steered: 0 }
    }

    /// The neighbours that said they hold `object`.
    fn holders(&self, object: ObjectId) -> impl Iterator<Item = NodeId> {
        self.summaries.iter().filter(move |(_, held)| held.contains(&object)).map(|(&node, _)| node)
    }
}

impl Scheme for Neighbourhood {
    fn start(&mut self, cx: &mut Context) {
        if cx.has_cache() {
            cx.set_timer(cx.now() + self.every, 0);
        }
    }

    /// Each summary lists everything, so the next one makes up for one that is lost.
    fn timer(&mut self, cx: &mut Context, token: u64) {
        let held: BTreeSet<_> = cx.store().items().filter_map(Item::object).collect();
        for face in cx.faces().to_vec() {
            cx.send_to_neighbour(face.neighbour, SUMMARY, &held);
        }
        cx.set_timer(cx.now() + self.every, token);
    }

    fn message(&mut self, _: &mut Context, message: &Message) {
        if let Some(held) = message.read() {
            self.summaries.insert(message.from, held);
        }
    }

    /// Forgets the neighbours that cannot be reached.
    fn routes_changed(&mut self, cx: &mut Context) {
        self.summaries.retain(|&node, _| cx.face_to(node).is_some());
    }

    /// Steers an Interest, once, to a neighbour that is nearer than the producer.
    fn miss(&mut self, cx: &mut Context, from: FaceId, interest: &mut Interest) {
        let (Via::FREE, Some(chunk)) = (interest.tags.via, interest.name.chunk()) else { return };
        let distance = |to| cx.routes().distance(cx.node(), to).unwrap_or(u64::MAX);
        let to_producer = distance(cx.catalogue().destination(chunk.object));
        let is_worth_asking = |&node: &NodeId| {
            Some(node) != cx.neighbour(from) && distance(Destination::Node(node)) < to_producer
        };
        let holder = self.holders(chunk.object).find(is_worth_asking);
        if let Some(holder) = holder {
            interest.tags.via = Via::node(holder);
            self.steered += u64::from(interest.tags.measured);
        }
    }

    /// Stores what no neighbour holds. The scenario's eviction policy makes the room.
    fn admit(&mut self, _: &mut Context, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        data.name.chunk().is_some_and(|chunk| self.holders(chunk.object).next().is_none())
    }

    fn findings(&self, _: &Context, findings: &mut Findings) {
        findings.metric("steered", Metric::Sum(self.steered as f64));
    }
}
