//! Tells the nodes nearby which objects this cache holds, and keeps what they tell.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Context, Setup};
use crate::control::{Delivery, Message};
use crate::strategy::Parameter;
use crate::tables::{Item, StoreChange};
use crate::wire::ChunkId;
use crate::{Map, NodeId, ObjectId, Span};

const TOPIC: u8 = 253;
const PERIOD_ENDS: u64 = u64::MAX - 2;
/// Changes can be lost, so every so many adverts list everything.
const COMPLETE_EVERY: u64 = 50;

#[derive(Serialize, Deserialize)]
struct Advert {
    /// Whether `gained` replaces all that was known.
    complete: bool,
    gained: Vec<ObjectId>,
    lost: Vec<ObjectId>,
}

/// Tells the nodes nearby which objects this cache holds, and keeps what they tell. An object
/// counts as held when its first chunk is.
///
/// The scheme that owns this passes on its triggers of the same names, and declares
/// [`Adverts::PARAMETERS`] among its own.
pub struct Adverts {
    period: Span,
    audience: Vec<NodeId>,
    sent: u64,
    /// Whether each object that changed since the last advert is now held.
    changed: BTreeMap<ObjectId, bool>,
    holders: Map<ObjectId, SmallVec<[NodeId; 4]>>,
    held_by: Map<NodeId, BTreeSet<ObjectId>>,
}

fn advertised(item: Item) -> Option<ObjectId> {
    matches!(item, Item::Object(_) | Item::Chunk(ChunkId { segment: 0, .. }))
        .then(|| item.object())?
}

impl Adverts {
    /// `radius` and `period`.
    pub const PARAMETERS: &[Parameter] = &[
        Parameter::count("radius", (1, 1000), "3", "How many hops away a cache advertises"),
        Parameter::span("period", Span::millis(1), "100ms", "The time between adverts"),
    ];

    /// With nothing heard yet.
    pub fn new(setup: &Setup) -> Self {
        let mut reached = BTreeSet::from([setup.node]);
        let mut frontier = vec![setup.node];
        for _ in 0..setup.parameters.count("radius") {
            let faces = frontier.iter().flat_map(|&node| setup.world.topology.faces(node));
            frontier = faces.map(|face| face.neighbour).filter(|&n| reached.insert(n)).collect();
        }
        reached.remove(&setup.node);
        Self {
            period: setup.parameters.span("period"),
            audience: reached.into_iter().collect(),
            sent: 0,
            changed: BTreeMap::new(),
            holders: Map::default(),
            held_by: Map::default(),
        }
    }

    /// The other nodes that are believed to hold `object`.
    pub fn holders(&self, object: ObjectId) -> &[NodeId] {
        self.holders.get(&object).map_or(&[], |holders| holders)
    }

    /// Sends the first advert.
    pub fn start(&mut self, cx: &mut Context) {
        if cx.has_cache() {
            self.timer(cx, PERIOD_ENDS);
        }
    }

    /// Notes a change for the next advert.
    pub fn store_changed(&mut self, change: StoreChange) {
        let (StoreChange::Entered(item) | StoreChange::Left(item)) = change;
        // Entering and leaving alternate, so a second change cancels the first.
        if let Some(object) = advertised(item)
            && self.changed.remove(&object).is_none()
        {
            self.changed.insert(object, matches!(change, StoreChange::Entered(_)));
        }
    }

    /// Sends an advert, if the timer is its own.
    pub fn timer(&mut self, cx: &mut Context, token: u64) {
        if token != PERIOD_ENDS {
            return;
        }
        let changed = std::mem::take(&mut self.changed);
        let now = |held| changed.iter().filter(|c| *c.1 == held).map(|c| *c.0).collect();
        let advert = match self.sent % COMPLETE_EVERY {
            0 => {
                let gained = cx.store().items().filter_map(advertised).collect();
                Advert { complete: true, gained, lost: Vec::new() }
            }
            _ => Advert { complete: false, gained: now(true), lost: now(false) },
        };
        if advert.complete || !changed.is_empty() {
            for &node in &self.audience {
                cx.router().send_message(Delivery::Routed, node, TOPIC, &advert);
            }
        }
        self.sent += 1;
        cx.set_timer(cx.now() + self.period, PERIOD_ENDS);
    }

    /// Reads the message, if it is an advert.
    pub fn message(&mut self, cx: &Context, message: &Message) {
        let advert = (message.topic == TOPIC).then(|| message.read()).flatten();
        let Some(Advert { complete, gained, mut lost }) = advert else { return };
        let held = self.held_by.entry(message.from).or_default();
        if complete {
            lost = held.iter().copied().collect();
        }
        for object in lost.into_iter().filter(|object| held.remove(object)) {
            let holders = self.holders.entry(object).or_default();
            holders.retain(|node| *node != message.from);
            if holders.is_empty() {
                self.holders.remove(&object);
            }
        }
        let exists = |object: &ObjectId| object.0 < cx.catalogue().objects();
        for object in gained.into_iter().filter(exists).filter(|&object| held.insert(object)) {
            self.holders.entry(object).or_default().push(message.from);
        }
    }
}
