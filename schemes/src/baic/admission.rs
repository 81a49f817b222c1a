//! How a router follows the manager's decision (Algorithm 1, lines 16 to 19).

use std::cmp::Reverse;

use ccnemu_node::scheme::{Context, Set, Store};
use ccnemu_node::{Item, ObjectId};

use super::round::Decision;
use super::tally::{Tally, lot};

#[derive(Default)]
pub(super) struct Admission {
    /// `None` in the training phase, when everything is cached.
    matches: Option<Set<ObjectId>>,
    /// Cached objects that are no match, the least requested last.
    misfits: Vec<ObjectId>,
}

impl Admission {
    pub(super) fn follow(&mut self, decision: Decision, store: &Store, tally: &Tally) {
        *self = Self::default();
        if let Decision::Only(matches) = decision {
            let matches = Set::from_iter(matches);
            let cached = store.items().filter_map(Item::object);
            self.misfits = cached.filter(|object| !matches.contains(object)).collect();
            self.misfits
                .sort_by_cached_key(|&object| (Reverse(tally.requests(object)), lot(object)));
            self.matches = Some(matches);
        }
    }

    /// Whether `object` is to enter. Misfits make room for it before the eviction policy is asked:
    /// LFU would keep a once popular copy for ever.
    pub(super) fn admit(&mut self, cx: &mut Context, object: ObjectId, explore: f64) -> bool {
        let item = Item::Object(object);
        let room = cx.store().room_for(item);
        let is_match = self.matches.as_ref().is_none_or(|matches| matches.contains(&object));
        let wanted = is_match || room <= cx.store().free() || cx.random().chance(explore);
        let store = cx.store_mut();
        if wanted && room <= store.capacity() && !store.contains(item) {
            while store.free() < room
                && let Some(misfit) = self.misfits.pop()
            {
                store.remove(Item::Object(misfit));
            }
        }
        wanted
    }
}
