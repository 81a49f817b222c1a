//! Tells the nodes nearby which objects this cache holds, and keeps what they tell.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::control::Message;
use crate::forwarder::Router;
use crate::strategy::{Parameter, Setup};
use crate::tables::{Item, StoreChange};
use crate::wire::ChunkId;
use crate::{Map, NodeId, ObjectId, Span};

/// Changes can be lost, so every so many adverts list everything.
const COMPLETE_EVERY: u64 = 50;

#[derive(Serialize, Deserialize)]
struct Advert {
    /// Whether `gained` replaces all that was known.
    complete: bool,
    gained: Vec<ObjectId>,
    lost: Vec<ObjectId>,
}

/// The scheme that owns this passes on its triggers of the same names.
pub(crate) struct Adverts {
    period: Span,
    audience: Vec<NodeId>,
    sent: u64,
    /// Whether each object that changed since the last advert is now held.
    changed: BTreeMap<ObjectId, bool>,
    holders: Map<ObjectId, SmallVec<[NodeId; 4]>>,
    held_by: Map<NodeId, BTreeSet<ObjectId>>,
}

/// An object counts as held when its first chunk is.
fn advertised(item: Item) -> Option<ObjectId> {
    matches!(item, Item::Object(_) | Item::Chunk(ChunkId { segment: 0, .. }))
        .then(|| item.object())?
}

impl Adverts {
    pub const PARAMETERS: &[Parameter] = &[
        Parameter::count("radius", (1, 1000), "3", "How many hops away a cache advertises"),
        Parameter::span("period", Span::millis(1), "100ms", "The time between adverts"),
    ];

    pub fn new(setup: &Setup) -> Self {
        let mut reached = BTreeSet::from([setup.node]);
        let mut frontier = vec![setup.node];
        for _ in 0..setup.parameters.count("radius") {
            let faces = frontier.iter().flat_map(|&node| setup.world.topology.faces(node));
            frontier = faces.map(|face| face.neighbour).filter(|&n| reached.insert(n)).collect();
        }
        reached.remove(&setup.node);
        let (sent, changed, holders, held_by) = Default::default();
        let (period, audience) = (setup.parameters.span("period"), reached.into_iter().collect());
        Self { period, audience, sent, changed, holders, held_by }
    }

    /// The other nodes that are believed to hold `object`.
    pub fn holders(&self, object: ObjectId) -> &[NodeId] {
        self.holders.get(&object).map_or(&[], |holders| holders)
    }

    pub fn start(&mut self, router: &mut Router) {
        if router.has_cache() {
            router.store.watch();
            self.timer(router);
        }
    }

    pub fn store_changed(&mut self, change: StoreChange) {
        let (StoreChange::Entered(item) | StoreChange::Left(item)) = change;
        // Entering and leaving alternate, so a second change cancels the first.
        if let Some(object) = advertised(item)
            && self.changed.remove(&object).is_none()
        {
            self.changed.insert(object, matches!(change, StoreChange::Entered(_)));
        }
    }

    pub fn timer(&mut self, router: &mut Router) {
        let changed = std::mem::take(&mut self.changed);
        let now = |held| changed.iter().filter(|c| *c.1 == held).map(|c| *c.0).collect();
        let advert = match self.sent % COMPLETE_EVERY {
            0 => {
                let gained = router.store.items().filter_map(advertised).collect();
                Advert { complete: true, gained, lost: Vec::new() }
            }
            _ => Advert { complete: false, gained: now(true), lost: now(false) },
        };
        if advert.complete || !changed.is_empty() {
            self.audience.iter().for_each(|&node| router.post(node, 0, &advert));
        }
        self.sent += 1;
        router.set_timer(router.now + self.period, 0);
    }

    pub fn message(&mut self, router: &Router, message: &Message) {
        let Some(Advert { complete, gained, mut lost }) = message.read() else { return };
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
        let exists = |object: &ObjectId| object.0 < router.world.catalogue.objects();
        for object in gained.into_iter().filter(exists).filter(|&object| held.insert(object)) {
            self.holders.entry(object).or_default().push(message.from);
        }
    }
}
