//! 2-LRU (Martina, Garetto and Leonardi, 2014): an LRU of names stands before the cache, and Data
//! is stored only if its Interest found its name there.

use std::collections::BTreeMap;

use ccnemu_node::packet::{Data, Interest, Name};
use ccnemu_node::scheme::{Context, Downstream, Map, Scheme, Set};
use ccnemu_node::{FaceId, Item, Parameter, Registry};

const PARAMETERS: &[Parameter] = &[Parameter::number(
    "names",
    (0.001, 1000.0),
    "1",
    "How many names are remembered, as a multiple of what the cache holds",
)];
/// An Interest that ends in a Nack leaves its name behind, so these are forgotten now and then.
const MOST_WANTED: usize = 1 << 18;

pub(crate) fn register(registry: &mut Registry) {
    registry.scheme(
        "2-lru",
        "Store what was asked for twice in a short time",
        PARAMETERS,
        |setup| TwoLru { names: setup.parameters.number("names"), ..TwoLru::default() },
    );
}

#[derive(Default)]
struct TwoLru {
    names: f64,
    last_use: Map<Item, u64>,
    by_last_use: BTreeMap<u64, Item>,
    uses: u64,
    /// The room that the remembered items would take in the cache.
    room: u64,
    /// What missed the cache but not the names, and is on its way.
    wanted: Set<Item>,
}

fn room(cx: &Context, item: Item) -> u64 {
    // The size of what is outside the catalogue is not known from its name.
    let unknown = (cx.store().capacity() / 1000).max(1);
    item.object().map_or(unknown, |_| cx.store().room_for(item))
}

impl TwoLru {
    /// Remembers the name, and gives its item if it was remembered already.
    fn remember(&mut self, cx: &Context, interest: &Interest) -> Option<Item> {
        let item = cx.store().item(&interest.name);
        let is_later_chunk = interest.name.chunk().is_some_and(|chunk| chunk.segment > 0);
        if interest.tags.attempt.is_repeat() || is_later_chunk && matches!(item, Item::Object(_)) {
            return None;
        }
        self.uses += 1;
        self.by_last_use.insert(self.uses, item);
        if let Some(earlier) = self.last_use.insert(item, self.uses) {
            return self.by_last_use.remove(&earlier);
        }
        self.room += room(cx, item);
        while self.room as f64 > self.names * cx.store().capacity() as f64
            && let Some((_, oldest)) = self.by_last_use.pop_first()
        {
            self.last_use.remove(&oldest);
            self.room -= room(cx, oldest);
        }
        None
    }
}

impl Scheme for TwoLru {
    fn hit(&mut self, cx: &mut Context, _: FaceId, interest: &Interest) {
        self.remember(cx, interest);
    }

    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        if cx.has_cache()
            && let Some(item) = self.remember(cx, interest)
        {
            if self.wanted.len() >= MOST_WANTED {
                self.wanted.clear();
            }
            self.wanted.insert(item);
        }
    }

    fn admit(&mut self, cx: &mut Context, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        let item = cx.store().item(&data.name);
        let can_enter = !matches!(item, Item::Object(_))
            || data.name.chunk().is_some_and(|chunk| chunk.segment == 0);
        can_enter && self.wanted.remove(&item)
    }

    fn timeout(&mut self, cx: &mut Context, _: FaceId, name: &Name) {
        self.wanted.remove(&cx.store().item(name));
    }

    fn routes_changed(&mut self, cx: &mut Context) {
        if cx.is_down() {
            *self = Self { names: self.names, ..Self::default() };
        }
    }
}
