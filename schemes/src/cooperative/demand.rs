//! What a copy saves, and what one at another node would. Values are costs a second.

use ccnemu_node::scheme::Context;
use ccnemu_node::world::Capacity;
use ccnemu_node::{ByteSize, NodeId, ObjectId};
use smallvec::SmallVec;

use super::costs::{Costs, Tree};
use super::history::History;
use super::marks::{Offer, Quote};
use super::signalling::Signalling;

/// Of thousands of objects some look good by chance, so a new copy must pay by so many standard
/// deviations.
const CAUTION: f32 = 1.2;
/// The cost from a source that is out of reach. The last copy is worth much, but not infinitely much.
const CUT_OFF: f32 = 1e12;
/// Further copies seldom matter.
const MOST_SOURCES: usize = 6;

/// One request of a history.
#[derive(Clone, Copy)]
struct Served {
    origin: Option<NodeId>,
    /// The cost from this node, and from the best other source that it knows.
    here: f32,
    otherwise: f32,
}

/// The recent demand for one object at its producer or at a copy.
pub(super) struct Demand<'a> {
    costs: &'a Costs,
    requests: SmallVec<[Served; 64]>,
    seconds: f32,
    chunks: f32,
}

/// A better use for the room of a cache on the path.
pub(super) struct Proposal {
    pub offer: Offer,
    /// Whether the new copy is to replace the one here.
    pub is_move: bool,
    surplus: f32,
}

/// The room that `object` takes at `node`, in the unit of that cache.
pub(super) fn room(cx: &Context, node: NodeId, object: ObjectId) -> f32 {
    match cx.topology().vertex(node).cache {
        Capacity::Objects(_) => 1.0,
        Capacity::Chunks(_) => cx.catalogue().chunks(object) as f32,
        Capacity::Bytes(_) => cx.catalogue().size(object).0.max(1) as f32,
    }
}

pub(super) fn fits(cx: &Context, node: NodeId, object: ObjectId) -> bool {
    let (Capacity::Objects(all) | Capacity::Chunks(all) | Capacity::Bytes(ByteSize(all))) =
        cx.topology().vertex(node).cache;
    room(cx, node, object) <= all as f32
}

impl<'a> Demand<'a> {
    /// `inherited` is what each request of unknown origin saves.
    pub fn new(
        cx: &Context,
        known: &'a Signalling,
        object: ObjectId,
        history: &History,
        inherited: f32,
    ) -> Self {
        let (costs, here) = (&*known.costs, known.costs.to_node(cx.node()));
        let others =
            known.directory.holders(object).iter().filter(|holder| holder.node != cx.node());
        let mut sources: SmallVec<[&Tree; 8]> =
            others.take(MOST_SOURCES).map(|it| costs.to_node(it.node)).collect();
        if !cx.produces(object) {
            sources.push(costs.to(cx.catalogue().destination(object)));
        }
        let otherwise =
            |origin| sources.iter().fold(CUT_OFF, |best: f32, tree| best.min(tree.cost(origin)));
        let inherited = inherited.min(otherwise(cx.node()));
        let served = |origin: Option<NodeId>| match origin {
            Some(node) => {
                Served { origin, here: here.cost(node).min(CUT_OFF), otherwise: otherwise(node) }
            }
            None => Served { origin, here: 0.0, otherwise: inherited },
        };
        Self {
            costs,
            requests: history.origins().map(served).collect(),
            seconds: history.seconds(cx.now()),
            chunks: cx.catalogue().chunks(object) as f32,
        }
    }

    /// What would be lost without the copy here.
    pub fn value(&self) -> f32 {
        let savings = self.requests.iter().map(|it| (it.otherwise - it.here).max(0.0));
        savings.sum::<f32>() * self.chunks / self.seconds
    }

    /// The value that `saving` surely has.
    fn surely(&self, saving: impl Fn(&Served) -> f32) -> f32 {
        let (mut sum, mut squares) = (0.0, 0.0);
        for saving in self.requests.iter().map(saving) {
            sum += saving;
            squares += saving * saving;
        }
        (sum - CAUTION * squares.sqrt()) * self.chunks / self.seconds
    }

    /// What would surely be lost.
    pub fn sure_value(&self) -> f32 {
        self.surely(|it| (it.otherwise - it.here).max(0.0))
    }

    /// A copy at `quote.node`, where the room would cost `quote.price`, if that pays. It may come
    /// beside the one here, or in its place if the room here is worth `freed`.
    pub fn propose(&self, Quote { node, price }: Quote, freed: Option<f32>) -> Option<Proposal> {
        let there = self.costs.to_node(node);
        let cost = |it: &Served| it.origin.map_or(f32::INFINITY, |origin| there.cost(origin));
        let beside = |it: &Served| (it.here.min(it.otherwise) - cost(it)).max(0.0);
        let instead = |it: &Served| (it.otherwise - cost(it)).max(0.0);
        let added = self.surely(beside) - price;
        // The room that a move frees may find no better use than the object that it displaces.
        let moved = freed.map_or(0.0, |freed| {
            self.surely(|it| instead(it) - (it.otherwise - it.here).max(0.0))
                + (freed - price).min(0.0)
        });
        let (is_move, surplus) = (moved > added, moved.max(added));
        if surplus <= 0.0 {
            return None;
        }
        let savings = self.requests.iter().map(|it| if is_move { instead(it) } else { beside(it) });
        let (count, sum) =
            savings.filter(|&it| it > 0.0).fold((0, 0.0), |(n, sum), it| (n + 1, sum + it));
        let offer = Offer {
            to: node,
            count,
            rate: f32::from(count) / self.seconds,
            saving: sum / f32::from(count),
        };
        (count > 0).then_some(Proposal { offer, is_move, surplus })
    }

    /// Whether the request at `position` would go to a copy at `node`.
    pub fn is_drawn_to(&self, node: NodeId, position: usize) -> bool {
        let Served { origin, here, .. } = self.requests[position];
        origin.is_some_and(|origin| self.costs.to_node(node).cost(origin) < here)
    }
}

impl Proposal {
    pub fn best(all: impl Iterator<Item = Self>) -> Option<Self> {
        all.max_by(|a, b| a.surplus.total_cmp(&b.surplus))
    }
}
