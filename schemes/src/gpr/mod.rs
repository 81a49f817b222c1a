//! Greedy path replication (Ioannidis and Yeh, 2016): each cache keeps the objects whose copies save
//! the most, which is their demand here times the cost of the path to the next copy upstream.

mod gains;

use ccnemu_node::packet::{Data, Interest, Name};
use ccnemu_node::scheme::{Context, Downstream, Flow, Message, Scheme, StoreChange};
use ccnemu_node::{FaceId, Item, NodeId, ObjectId, Parameter, Registry, Span};
use gains::Gains;
use serde::{Deserialize, Serialize};

const PARAMETERS: &[Parameter] = &[Parameter::span(
    "memory",
    Span::millis(1),
    "300s",
    "The time in which a measurement fades by the factor e; the paper's 1/β",
)];
/// The topics of a [`Probe`] on its way up, and back.
const PROBE: u8 = 0;
const ANSWER: u8 = 1;

pub(crate) fn register(registry: &mut Registry) {
    let help = "Greedy path replication: keep what saves most of the way to the next copy";
    let gpr = registry.scheme("gpr", help, PARAMETERS, |setup| {
        GreedyPathReplication(Gains::new(setup.parameters.span("memory")))
    });
    gpr.everywhere().whole_objects().replaces_eviction();
}

/// A hit brings no Data from upstream, so this finds what the next copy would have cost.
#[derive(Serialize, Deserialize)]
struct Probe {
    origin: NodeId,
    object: ObjectId,
    cost: f32,
    /// Routes that change under it must not keep it going round.
    hops_left: u32,
}

struct GreedyPathReplication(Gains);

/// An object is measured and admitted by its first chunk.
fn first_of(name: &Name) -> Option<ObjectId> {
    name.chunk().filter(|chunk| chunk.segment == 0).map(|chunk| chunk.object)
}

/// Of a chunk that a neighbour sends here.
fn cost_from(cx: &Context, neighbour: NodeId) -> f32 {
    let pipe = cx.topology().pipe_between(neighbour, cx.node());
    pipe.map_or(0.0, |pipe| cx.topology().settings(pipe).cost as f32)
}

fn send_upstream(cx: &mut Context, probe: Probe) {
    let face = cx.next_hops_for(probe.object).first().map(|hop| hop.face);
    if let Some(next) = face.and_then(|face| cx.neighbour(face))
        && let Some(hops_left) = probe.hops_left.checked_sub(1)
    {
        let cost = probe.cost + cost_from(cx, next);
        cx.send_to_neighbour(next, PROBE, &Probe { cost, hops_left, ..probe });
    }
}

impl GreedyPathReplication {
    /// The paper's items are of one size. Here the saving is for a unit of room.
    fn measure(&mut self, cx: &Context, object: ObjectId, cost: f32) {
        let saving = f64::from(cost) * f64::from(cx.catalogue().chunks(object));
        self.0.measure(object, saving / cx.store().room_for(Item::Object(object)) as f64, cx.now());
    }

    /// Evicts what saves less than `object`, if that makes room enough.
    fn make_room(&self, cx: &mut Context, object: ObjectId) -> bool {
        let store = cx.store_mut();
        let mut lacking = store.room_for(Item::Object(object)).saturating_sub(store.free());
        let (mut lesser, mut victims) = (self.0.below(object).map(Item::Object), Vec::new());
        while lacking > 0 {
            let Some(victim) = lesser.next() else { return false };
            lacking = lacking.saturating_sub(store.room_for(victim));
            victims.push(victim);
        }
        victims.into_iter().for_each(|victim| _ = store.remove(victim));
        true
    }
}

impl Scheme for GreedyPathReplication {
    fn start(&mut self, cx: &mut Context) {
        cx.store().items().filter_map(Item::object).for_each(|object| self.0.hold(object));
    }

    fn hit(&mut self, cx: &mut Context, _: FaceId, interest: &Interest) {
        if let Some(object) = first_of(&interest.name) {
            let hops_left = cx.topology().node_count() as u32;
            send_upstream(cx, Probe { origin: cx.node(), object, cost: 0.0, hops_left });
        }
    }

    fn message(&mut self, cx: &mut Context, message: &Message) {
        let is_valid = |probe: &Probe| {
            probe.object.0 < cx.catalogue().objects()
                && probe.origin.index() < cx.topology().node_count()
                && probe.cost.is_finite()
        };
        let Some(probe) = message.read().filter(is_valid) else { return };
        if message.topic == ANSWER {
            self.measure(cx, probe.object, probe.cost);
        } else if cx.produces(probe.object) || cx.store().contains(Item::Object(probe.object)) {
            cx.send_message(probe.origin, ANSWER, &probe);
        } else {
            send_upstream(cx, probe);
        }
    }

    /// The Data's mark adds up the cost of the links that it has crossed.
    fn data(&mut self, cx: &mut Context, from: FaceId, data: &mut Data) -> Flow {
        if let Some(neighbour) = first_of(&data.name).and(cx.neighbour(from)) {
            let cost = f32::from_bits(cx.mark(&data.tags)[0]) + cost_from(cx, neighbour);
            cx.set_mark(&mut data.tags, [cost.to_bits(), 0]);
        }
        Flow::Continue
    }

    fn admit(&mut self, cx: &mut Context, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        let Some(object) = first_of(&data.name) else { return false };
        self.measure(cx, object, f32::from_bits(cx.mark(&data.tags)[0]));
        cx.store().contains(Item::Object(object)) || self.make_room(cx, object)
    }

    fn store_changed(&mut self, _: &mut Context, change: StoreChange) {
        match change {
            StoreChange::Entered(Item::Object(object)) => self.0.hold(object),
            StoreChange::Left(Item::Object(object)) => self.0.release(object),
            _ => {}
        }
    }

    fn routes_changed(&mut self, cx: &mut Context) {
        if cx.is_down() {
            self.0 = Gains::new(self.0.memory);
        }
    }
}
