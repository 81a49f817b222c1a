//! Brings a cache into line with its plan, as the planned objects pass.

use ccnemu_node::packet::Name;
use ccnemu_node::scheme::{Set, Store};
use ccnemu_node::{Item, ObjectId};

/// Nothing is fetched ahead of a request, and nothing leaves before its room is needed.
#[derive(Debug, Default)]
pub(super) struct PlannedCache {
    planned: Set<ObjectId>,
    /// What is cached without being planned; the last goes first.
    unplanned: Vec<Item>,
}

impl PlannedCache {
    /// Takes as much of `keep` as fits: among caches sized in different units, the core can only
    /// estimate the room.
    pub fn replan(&mut self, store: &Store, keep: Vec<ObjectId>) {
        let mut room = store.capacity();
        let fits = |object: &ObjectId| {
            let left = room.checked_sub(store.room_for(Item::Object(*object)));
            left.inspect(|&left| room = left).is_some()
        };
        self.planned = keep.into_iter().filter(fits).collect();
        let is_planned = |item: &Item| item.object().is_some_and(|object| self.is_planned(object));
        self.unplanned = store.items().filter(|item| !is_planned(item)).collect();
    }

    pub fn is_planned(&self, object: ObjectId) -> bool {
        self.planned.contains(&object)
    }

    /// Whether to store Data of this name. A planned object gets its room from unplanned ones,
    /// which themselves enter only free room. Without a plan the eviction policy decides.
    pub fn admit(&mut self, store: &mut Store, name: &Name) -> bool {
        if self.planned.is_empty() {
            return true;
        }
        let item @ Item::Object(object) = store.item(name) else { return false };
        if store.contains(item) {
            return true;
        }
        let (room, is_planned) = (store.room_for(item), self.is_planned(object));
        while is_planned
            && store.free() < room
            && let Some(victim) = self.unplanned.pop()
        {
            store.remove(victim);
        }
        let admitted = room <= store.free() && store.reserve(object);
        if admitted && !is_planned {
            self.unplanned.push(item);
        }
        admitted
    }
}
