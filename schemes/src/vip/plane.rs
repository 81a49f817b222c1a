//! One node's share of the virtual plane: VIP counters (equation 1), backpressure forwarding
//! (equations 2 and 3) and max-weight caching (equation 5).
//!
//! VIPs are measured in bytes, as in the paper's footnote 7, so objects may differ in size.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ccnemu_node::scheme::{Map, Set};
use ccnemu_node::{FaceId, ObjectId};

use super::ranking::{Ranking, density};

/// What the virtual plane has to know about an object.
pub(super) trait NetworkView {
    /// How much of the cache it takes.
    fn room(&self, object: ObjectId) -> u64;
    /// The cost bias of sending `object` through `face`, or `None` if the link is not in L^k.
    fn bias(&self, face: FaceId, object: ObjectId) -> Option<i64>;
}

/// VIPs sent to a neighbour in one slot: the paper's ν.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Transfer {
    pub face: FaceId,
    pub object: ObjectId,
    pub vips: u64,
}

#[derive(Default)]
struct Neighbour {
    counts: Map<ObjectId, u64>,
    /// The positive backpressure weights of the objects that have VIPs here.
    weights: Ranking,
    /// How many slots' worth of VIPs the link has carried.
    used: f64,
}

/// The counters of one node, and its view of its neighbours'.
#[derive(Default)]
pub(super) struct Plane {
    /// V, without its zeros.
    counts: Map<ObjectId, u64>,
    by_density: Ranking,
    /// This slot's requests and VIPs from neighbours.
    arrivals: BTreeMap<ObjectId, u64>,
    /// The objects with s = 1.
    cached: Set<ObjectId>,
    /// Those of them that may have VIPs left.
    draining: BTreeSet<ObjectId>,
    neighbours: Vec<Neighbour>,
    changed: BTreeSet<ObjectId>,
}

impl Plane {
    pub fn new(links: usize) -> Plane {
        Plane { neighbours: (0..links).map(|_| Neighbour::default()).collect(), ..Plane::default() }
    }

    pub fn count(&self, object: ObjectId) -> u64 {
        self.counts.get(&object).copied().unwrap_or(0)
    }

    /// The counter with this slot's arrivals.
    pub fn count_so_far(&self, object: ObjectId) -> u64 {
        self.count(object).saturating_add(self.arrivals.get(&object).copied().unwrap_or(0))
    }

    /// All VIPs queued here.
    pub fn backlog(&self) -> u64 {
        self.counts.values().fold(0, |sum, &count| sum.saturating_add(count))
    }

    /// Whether another slot would change nothing.
    pub fn is_settled(&self) -> bool {
        self.arrivals.is_empty()
            && self.draining.is_empty()
            && self.neighbours.iter().all(|n| n.weights.ascending().next().is_none())
    }

    /// Adds VIPs that count from the end of this slot. An object's source must not call this.
    pub fn arrive(&mut self, object: ObjectId, vips: u64) {
        let arrived = self.arrivals.entry(object).or_default();
        *arrived = arrived.saturating_add(vips);
    }

    /// Learns the counter of the neighbour behind `face`.
    pub fn hear(&mut self, face: FaceId, object: ObjectId, count: u64, view: &impl NetworkView) {
        let counts = &mut self.neighbours[face.index()].counts;
        let old = if count == 0 { counts.remove(&object) } else { counts.insert(object, count) };
        if old.unwrap_or(0) != count {
            self.weigh(face, object, view);
        }
    }

    /// Makes this node a sink for `object`, or no longer one.
    pub fn set_cached(&mut self, object: ObjectId, cached: bool) {
        if cached {
            self.cached.insert(object);
            self.draining.insert(object);
        } else {
            self.cached.remove(&object);
            self.draining.remove(&object);
        }
    }

    /// Equation 5: caches the objects with the highest counts for their size, while `room` lasts.
    pub fn cache_max_weight(&mut self, mut room: u64, view: &impl NetworkView) {
        self.draining.clear();
        for (_, object) in self.by_density.ascending().rev() {
            let Some(rest) = room.checked_sub(view.room(object)) else { break };
            room = rest;
            self.draining.insert(object);
        }
        self.cached = self.draining.iter().copied().collect();
    }

    /// Equations 2 and 3: each link spends its capacity (not 0) on the object of greatest weight, and with
    /// `fill` what is left on the next ones. Where links want the same VIPs the heavier gets them,
    /// then the less used.
    pub fn backpressure(
        &mut self,
        capacities: &[u64],
        fill: bool,
        view: &impl NetworkView,
    ) -> Vec<Transfer> {
        let mut faces: Vec<usize> = (0..self.neighbours.len()).collect();
        faces.sort_by_key(|&face| {
            let Neighbour { weights, used, .. } = &self.neighbours[face];
            (Reverse(weights.ascending().next_back().map(|(weight, _)| weight)), used.to_bits())
        });
        let mut left = BTreeMap::new();
        let mut transfers = Vec::new();
        for face in faces {
            let heaviest_first = self.neighbours[face].weights.ascending().rev();
            let mut room = capacities[face];
            for (_, object) in heaviest_first.take(if fill { usize::MAX } else { 1 }) {
                let left = left.entry(object).or_insert_with(|| self.count(object));
                let vips = room.min(*left);
                if vips > 0 {
                    transfers.push(Transfer { face: FaceId(face as u32), object, vips });
                }
                *left -= vips;
                room -= vips;
                if room == 0 {
                    break;
                }
            }
            self.neighbours[face].used += 1.0 - room as f64 / capacities[face] as f64;
        }
        left.into_iter().for_each(|(object, count)| self.set_count(object, count, view));
        transfers
    }

    /// The rest of equation 1: adds the slot's arrivals, and takes `read` off each cached object.
    pub fn end_slot(&mut self, read: u64, view: &impl NetworkView) {
        let mut arrivals = std::mem::take(&mut self.arrivals);
        for object in std::mem::take(&mut self.draining) {
            arrivals.entry(object).or_default();
        }
        for (object, vips) in arrivals {
            let mut count = self.count(object).saturating_add(vips);
            if self.cached.contains(&object) {
                count = count.saturating_sub(read);
                self.draining.extend((count > 0).then_some(object));
            }
            self.set_count(object, count, view);
            self.changed.insert(object);
        }
    }

    /// The objects whose counters or arrivals moved since the last call.
    pub fn take_changed(&mut self) -> BTreeSet<ObjectId> {
        std::mem::take(&mut self.changed)
    }

    /// Weighs everything again, after the routes changed.
    pub fn reweigh(&mut self, view: &impl NetworkView) {
        for object in self.counts.keys().copied().collect::<Vec<_>>() {
            self.weigh_on_every_link(object, view);
        }
    }

    fn set_count(&mut self, object: ObjectId, count: u64, view: &impl NetworkView) {
        let counts = &mut self.counts;
        let old = if count == 0 { counts.remove(&object) } else { counts.insert(object, count) };
        if old.unwrap_or(0) != count {
            self.by_density.set(object, (count > 0).then(|| density(count, view.room(object))));
            self.weigh_on_every_link(object, view);
            self.changed.insert(object);
        }
    }

    fn weigh_on_every_link(&mut self, object: ObjectId, view: &impl NetworkView) {
        for face in 0..self.neighbours.len() {
            self.weigh(FaceId(face as u32), object, view);
        }
    }

    /// Equation 3 with the cost bias of section 5.3.
    fn weigh(&mut self, face: FaceId, object: ObjectId, view: &impl NetworkView) {
        let here = self.count(object);
        let neighbour = &mut self.neighbours[face.index()];
        let bias = if here > 0 { view.bias(face, object) } else { None };
        let weight = bias.map(|bias| {
            let there = neighbour.counts.get(&object).copied().unwrap_or(0);
            here.saturating_add_signed(bias).saturating_sub(there)
        });
        neighbour.weights.set(object, weight.filter(|&weight| weight > 0));
    }
}

#[cfg(test)]
mod tests;
