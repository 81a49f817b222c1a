//! Objects kept in order of a changing value, so that no slot has to scan them all.

use std::collections::BTreeSet;

use crate::{ByteSize, Map, ObjectId};

/// Objects ordered by value, then by identifier.
#[derive(Default)]
pub(super) struct Ranking {
    values: Map<ObjectId, u64>,
    order: BTreeSet<(u64, ObjectId)>,
}

impl Ranking {
    /// Gives `object` a value, or with `None` takes it out.
    pub fn set(&mut self, object: ObjectId, value: Option<u64>) {
        let old = match value {
            Some(value) => self.values.insert(object, value),
            None => self.values.remove(&object),
        };
        if old != value {
            if let Some(old) = old {
                self.order.remove(&(old, object));
            }
            self.order.extend(value.map(|value| (value, object)));
        }
    }

    /// Values and objects, lowest first.
    pub fn ascending(&self) -> impl DoubleEndedIterator<Item = (u64, ObjectId)> {
        self.order.iter().copied()
    }
}

/// VIPs per byte of cache in fixed point: the order in which a greedy knapsack takes objects.
pub(super) fn density(vips: u64, size: ByteSize) -> u64 {
    let scaled = (u128::from(vips) << 24) / u128::from(size.0.max(1));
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
}
