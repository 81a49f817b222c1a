//! Replacement in the actual plane (section 5.2): whole objects, by score.

use super::ranking::{Ranking, density};
use crate::{ByteSize, Map, ObjectId};

/// The scores of the cached objects.
pub(super) struct Cached {
    free: ByteSize,
    /// Each object's score and size.
    objects: Map<ObjectId, (u64, ByteSize)>,
    by_density: Ranking,
}

impl Cached {
    pub fn new(capacity: ByteSize) -> Cached {
        Cached { free: capacity, objects: Map::default(), by_density: Ranking::default() }
    }

    pub fn contains(&self, object: ObjectId) -> bool {
        self.objects.contains_key(&object)
    }

    /// Changes the score of `object` if it is cached.
    pub fn rescore(&mut self, object: ObjectId, score: u64) {
        if let Some((old, size)) = self.objects.get_mut(&object) {
            *old = score;
            self.by_density.set(object, Some(density(score, *size)));
        }
    }

    /// Caches `object` if that raises the total score or needs no eviction; returns the evicted.
    ///
    /// With equal sizes this is the paper's rule. Otherwise it is a greedy step of its knapsack.
    pub fn offer(&mut self, object: ObjectId, score: u64, size: ByteSize) -> Option<Vec<ObjectId>> {
        let mut worst_first = self.by_density.ascending();
        let (mut free, mut lost, mut evicted) = (self.free.0, 0u64, Vec::new());
        while free < size.0 {
            let (_, victim) = worst_first.next()?;
            let (victim_score, victim_size) = self.objects[&victim];
            lost = lost.saturating_add(victim_score);
            if lost >= score {
                return None;
            }
            free += victim_size.0;
            evicted.push(victim);
        }
        drop(worst_first);
        for &victim in &evicted {
            self.objects.remove(&victim);
            self.by_density.set(victim, None);
        }
        self.free = ByteSize(free - size.0);
        self.objects.insert(object, (score, size));
        self.rescore(object, score);
        Some(evicted)
    }
}
