//! Objects kept in order of a changing value, so that no slot has to scan them all.

use std::collections::BTreeMap;

use ccnemu_node::ObjectId;
use ccnemu_node::scheme::Map;

/// Objects ordered by value, then by when they got it. Identifiers follow popularity in most
/// workloads, so breaking ties by them would leak it.
#[derive(Default)]
pub(super) struct Ranking {
    places: Map<ObjectId, (u64, u64)>,
    order: BTreeMap<(u64, u64), ObjectId>,
    changes: u64,
}

impl Ranking {
    /// Gives `object` a value, or with `None` takes it out.
    pub fn set(&mut self, object: ObjectId, value: Option<u64>) {
        let old = self.places.get(&object).copied();
        if old.map(|(value, _)| value) == value {
            return;
        }
        if let Some(old) = old {
            self.order.remove(&old);
        }
        match value {
            Some(value) => {
                self.changes += 1;
                self.places.insert(object, (value, self.changes));
                self.order.insert((value, self.changes), object);
            }
            None => _ = self.places.remove(&object),
        }
    }

    /// Values and objects, lowest first.
    pub fn ascending(&self) -> impl DoubleEndedIterator<Item = (u64, ObjectId)> {
        self.order.iter().map(|(&(value, _), &object)| (value, object))
    }
}

/// VIPs per unit of cache room in fixed point: the order in which a greedy knapsack takes objects.
pub(super) fn density(vips: u64, room: u64) -> u64 {
    let scaled = (u128::from(vips) << 16) / u128::from(room.max(1));
    u64::try_from(scaled).unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_object_is_ranked_once_by_its_latest_value() {
        let mut ranking = Ranking::default();
        for (object, value) in [(1, Some(5)), (2, Some(3)), (3, Some(4)), (2, Some(9)), (3, None)] {
            ranking.set(ObjectId(object), value);
        }
        assert_eq!(ranking.ascending().collect::<Vec<_>>(), [(5, ObjectId(1)), (9, ObjectId(2))]);
    }

    #[test]
    fn of_equal_values_the_older_ranks_lower() {
        let mut ranking = Ranking::default();
        [2, 1, 3, 2].into_iter().for_each(|object| ranking.set(ObjectId(object), Some(7)));
        assert_eq!(ranking.ascending().map(|(_, object)| object.0).collect::<Vec<_>>(), [2, 1, 3]);
    }
}
