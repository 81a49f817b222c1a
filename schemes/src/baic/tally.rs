//! What a router counts between reports, in a table of bounded size.

use ccnemu_node::ObjectId;
use ccnemu_node::scheme::{Map, Set};
use serde::{Deserialize, Serialize};

/// What one request adds to a count. Counts fade by a factor, so they need fractions; every
/// attribute is a ratio of counts, in which the unit cancels.
const UNIT: u64 = 16;
/// No router reports more requested objects than this, nor more idle cached ones.
pub(super) const MOST_TRACKED: usize = 1 << 16;

/// Breaks ties between objects. Their numbers must not: those usually follow the true popularity,
/// which a router cannot know.
pub(super) fn lot(object: ObjectId) -> u64 {
    ccnemu_node::scheme::scramble(object.0.into())
}

/// The faded counts of one object at one router.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Counts {
    /// Interests that arrived, IRN in equation 4.
    pub requests: u64,
    /// Interests that the cache answered, crn in equation 7.
    pub hits: u64,
    /// The hops those Interests had travelled, summed.
    pub hops: u64,
}

/// One line of a report.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub object: ObjectId,
    pub counts: Counts,
    /// Whether the router holds any of the object now.
    pub cached: bool,
}

/// A router's state at the end of a period. It stands alone, so losing one is harmless.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Report {
    /// CR, equation 2.
    pub cache_ratio: f64,
    /// RR, equation 3.
    pub replacement_ratio: f64,
    /// The sums over all objects, those left out of `entries` included.
    pub total: Counts,
    /// In order of object.
    pub entries: Vec<Entry>,
}

impl Report {
    /// Whether a router could have sent it, given a catalogue of this many objects.
    pub(super) fn is_sound(&self, objects: u32) -> bool {
        let is_ratio = |ratio: f64| ratio.is_finite() && ratio >= 0.0;
        is_ratio(self.cache_ratio)
            && is_ratio(self.replacement_ratio)
            && self.entries.len() <= 2 * MOST_TRACKED
            && self.entries.is_sorted_by(|a, b| a.object < b.object)
            && self.entries.last().is_none_or(|entry| entry.object.0 < objects)
    }
}

/// A router's counters.
pub(super) struct Tally {
    limit: usize,
    objects: Map<ObjectId, Counts>,
    total: Counts,
    admitted: u64,
    replaced: u64,
}

impl Counts {
    /// Interests of this `weight` that have come `hops` from their consumer.
    pub(super) fn of(weight: u64, hit: bool, hops: u64) -> Self {
        Self { requests: weight, hits: weight * u64::from(hit), hops: weight * hops }
    }

    pub(super) fn add(&mut self, other: Counts) {
        self.requests += other.requests;
        self.hits += other.hits;
        self.hops += other.hops;
    }

    fn fade(&mut self, memory: f64) {
        let kept = |count: u64| (count as f64 * memory) as u64;
        let requests = kept(self.requests);
        // Scaled by what the requests kept, so that truncation does not shrink the mean distance.
        let hops = self.hops as f64 * requests as f64 / self.requests.max(1) as f64;
        *self = Counts { requests, hits: kept(self.hits), hops: hops.round() as u64 };
    }
}

impl Tally {
    /// Reports at most `limit` requested objects, and holds at most twice as many.
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, objects: Map::default(), total: Counts::default(), admitted: 0, replaced: 0 }
    }

    /// Counts an Interest that has come `hops` from its consumer.
    pub(super) fn request(&mut self, object: ObjectId, hit: bool, hops: u16) {
        self.add(object, Counts::of(UNIT, hit, hops.into()));
    }

    pub(super) fn add(&mut self, object: ObjectId, counts: Counts) {
        if self.objects.len() >= 2 * self.limit && !self.objects.contains_key(&object) {
            self.keep_most_requested();
        }
        self.objects.entry(object).or_default().add(counts);
        self.total.add(counts);
    }

    /// The faded count of Interests for `object`.
    pub(super) fn requests(&self, object: ObjectId) -> u64 {
        self.objects.get(&object).map_or(0, |counts| counts.requests)
    }

    /// Counts content that entered the cache.
    pub(super) fn admitted(&mut self, size: u64) {
        self.admitted += size;
    }

    /// Counts content that was pushed out.
    pub(super) fn replaced(&mut self, size: u64) {
        self.replaced += size;
    }

    fn keep_most_requested(&mut self) {
        if self.objects.len() > self.limit {
            let mut all: Vec<_> = self.objects.drain().collect();
            all.select_nth_unstable_by_key(self.limit, |&(object, counts)| {
                (std::cmp::Reverse(counts.requests), lot(object))
            });
            self.objects.extend(all.into_iter().take(self.limit));
        }
    }

    /// Ends a period: reports, then keeps the share `memory` of every count.
    pub(super) fn close(&mut self, capacity: u64, memory: f64, cached: &Set<ObjectId>) -> Report {
        self.keep_most_requested();
        let entry = |(&object, &counts)| Entry { object, counts, cached: cached.contains(&object) };
        let nothing = Counts::default();
        let idle = cached.iter().filter(|object| !self.objects.contains_key(object));
        let idle = idle.take(self.limit).map(|object| (object, &nothing));
        let mut entries: Vec<_> = self.objects.iter().chain(idle).map(entry).collect();
        entries.sort_unstable_by_key(|entry| entry.object);
        let share = |size: &mut u64| std::mem::take(size) as f64 / capacity.max(1) as f64;
        let report = Report {
            cache_ratio: share(&mut self.admitted),
            replacement_ratio: share(&mut self.replaced),
            total: self.total,
            entries,
        };
        self.total.fade(memory);
        self.objects.retain(|_, counts| {
            counts.fade(memory);
            counts.requests > 0
        });
        report
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cache_and_replacement_ratios_are_shares_of_the_capacity_in_one_period() {
        let mut tally = Tally::new(8);
        tally.admitted(30);
        tally.admitted(20);
        tally.replaced(10);
        let report = tally.close(200, 1.0, &Set::default());
        assert_eq!((report.cache_ratio, report.replacement_ratio), (0.25, 0.05));
        assert_eq!(tally.close(200, 1.0, &Set::default()).cache_ratio, 0.0);
    }

    #[test]
    fn counts_fade_each_period_until_the_object_is_forgotten() {
        let mut tally = Tally::new(8);
        tally.request(ObjectId(3), true, 2);
        tally.request(ObjectId(3), false, 4);
        let mut next =
            || tally.close(1, 0.25, &Set::default()).entries.first().map(|entry| entry.counts);
        assert_eq!(next(), Some(Counts { requests: 32, hits: 16, hops: 96 }));
        assert_eq!(next(), Some(Counts { requests: 8, hits: 4, hops: 24 }));
        assert_eq!(next(), Some(Counts { requests: 2, hits: 1, hops: 6 }));
        assert_eq!(next(), None);
    }

    #[test]
    fn a_huge_catalogue_leaves_the_table_bounded_and_the_favourite_in_it() {
        let mut tally = Tally::new(10);
        for object in 1..=10_000 {
            tally.request(ObjectId(0), false, 0);
            tally.request(ObjectId(object), false, 0);
            assert!(tally.objects.len() <= 20);
        }
        let report = tally.close(1, 1.0, &Set::default());
        assert_eq!(report.entries.len(), 10);
        assert_eq!(report.entries[0].counts.requests, 10_000 * UNIT);
        assert_eq!(report.total.requests, 20_000 * UNIT);
    }

    #[test]
    fn a_copy_that_nobody_asks_for_is_reported() {
        let report = Tally::new(8).close(1, 1.0, &Set::from_iter([ObjectId(5)]));
        let idle = Entry { object: ObjectId(5), counts: Counts::default(), cached: true };
        assert_eq!(report.entries, [idle]);
    }

    #[test]
    fn a_report_that_no_router_could_send_is_unsound() {
        let report = Tally::new(8).close(1, 1.0, &Set::from_iter([ObjectId(5)]));
        assert!(report.is_sound(6));
        assert!(!report.is_sound(5));
        assert!(!Report { cache_ratio: f64::NAN, ..report.clone() }.is_sound(6));
        assert!(!Report { entries: report.entries.repeat(2), ..report }.is_sound(6));
    }
}
