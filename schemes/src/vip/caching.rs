//! Replacement in the actual plane (section 5.2): whole objects, by score.

use ccnemu_node::ObjectId;
use ccnemu_node::scheme::Map;

use super::ranking::{Ranking, density};

/// The scores of the cached objects.
#[derive(Default)]
pub(super) struct Cached {
    /// Each object's score, and the room that it takes.
    objects: Map<ObjectId, (u64, u64)>,
    by_density: Ranking,
}

impl Cached {
    pub fn insert(&mut self, object: ObjectId, score: u64, room: u64) {
        self.objects.insert(object, (score, room));
        self.rescore(object, score);
    }

    pub fn remove(&mut self, object: ObjectId) {
        self.objects.remove(&object);
        self.by_density.set(object, None);
    }

    /// Changes the score of `object` if it is cached.
    pub fn rescore(&mut self, object: ObjectId, score: u64) {
        if let Some((old, room)) = self.objects.get_mut(&object) {
            *old = score;
            self.by_density.set(object, Some(density(score, *room)));
        }
    }

    /// What must go to free `needed` room for a newcomer; `None` unless it outscores them together.
    ///
    /// With equal sizes this is the paper's rule. Otherwise it is a greedy step of its knapsack.
    pub fn displaced_by(&self, score: u64, needed: u64) -> Option<Vec<ObjectId>> {
        let mut worst_first = self.by_density.ascending();
        let (mut freed, mut lost, mut victims) = (0, 0u64, Vec::new());
        while freed < needed {
            let (_, victim) = worst_first.next()?;
            let (victim_score, room) = self.objects[&victim];
            lost = lost.saturating_add(victim_score);
            if lost >= score {
                return None;
            }
            freed += room;
            victims.push(victim);
        }
        Some(victims)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Objects 0, 1, ... with these scores and sizes.
    fn holding(objects: &[(u64, u64)]) -> Cached {
        let mut cached = Cached::default();
        (0..).zip(objects).for_each(|(n, &(score, room))| cached.insert(ObjectId(n), score, room));
        cached
    }

    #[test]
    fn a_newcomer_replaces_the_lowest_score_only_with_a_higher_one() {
        let mut cached = holding(&[(5, 1), (3, 1), (9, 1)]);
        assert_eq!(cached.displaced_by(3, 1), None);
        assert_eq!(cached.displaced_by(4, 1), Some(vec![ObjectId(1)]));
        cached.rescore(ObjectId(2), 1);
        assert_eq!(cached.displaced_by(2, 1), Some(vec![ObjectId(2)]));
    }

    #[test]
    fn free_room_admits_any_score() {
        assert_eq!(holding(&[(5, 1)]).displaced_by(0, 0), Some(vec![]));
    }

    #[test]
    fn a_large_newcomer_must_outscore_all_that_it_displaces() {
        // Scores per byte are 4, 1 and 2.
        let cached = holding(&[(4, 1), (6, 6), (4, 2)]);
        assert_eq!(cached.displaced_by(10, 7), None);
        assert_eq!(cached.displaced_by(11, 7), Some(vec![ObjectId(1), ObjectId(2)]));
        assert_eq!(cached.displaced_by(99, 10), None);
    }
}
