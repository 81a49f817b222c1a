use super::*;
use crate::config::Granularity;
use crate::strategy::{Eviction, StorePolicy};
use crate::tables::{Item, Store, Turnover};
use crate::wire::{ChunkId, Interest, Name};
use crate::world::{Capacity, examples};
use crate::{ByteSize, NodeId, ObjectId, Random, Time};

struct Cache(Store);

impl Cache {
    fn new(
        (capacity, granularity): (Capacity, Granularity),
        policy: impl Eviction + 'static,
        seed: u64,
    ) -> Self {
        let random = Random::stream(seed, &["test"]);
        let policy = StorePolicy { eviction: Box::new(policy), granularity };
        Self(Store::new(capacity, policy, random, examples::catalogue(NodeId(0))))
    }

    /// Asks for a chunk, stores it on a miss, and says whether it hit.
    fn ask(&mut self, object: u32, segment: u32) -> bool {
        let chunk = ChunkId { object: ObjectId(object), segment };
        let hit = self.0.lookup(&Interest::new(Name::Chunk(chunk), 1), Time::ZERO).is_some();
        if !hit {
            self.0.offer(&examples::catalogue(NodeId(0)).virtual_chunk(chunk), true, Time::ZERO);
        }
        hit
    }

    fn objects(&self) -> Vec<u32> {
        let mut objects: Vec<_> = self.0.items().filter_map(Item::object).map(|o| o.0).collect();
        objects.sort();
        objects
    }
}

/// What a cache of `size` chunks holds after first chunks of these objects have been asked for.
fn after(size: u64, policy: impl Eviction + 'static, seed: u64, requests: &[u32]) -> Vec<u32> {
    let mut cache = Cache::new((Capacity::Chunks(size), Granularity::Chunk), policy, seed);
    requests.iter().for_each(|&object| _ = cache.ask(object, 0));
    cache.objects()
}

#[test]
fn a_hit_saves_an_entry_from_lru_but_not_from_fifo() {
    assert_eq!(after(2, Lru::default(), 1, &[1, 2, 1, 3]), [1, 3]);
    assert_eq!(after(2, Fifo::default(), 1, &[1, 2, 1, 3]), [2, 3]);
}

#[test]
fn a_scan_does_not_flush_the_protected_segment() {
    let requests = [1, 2, 1, 2, 3, 4, 5, 6, 7, 8];
    assert_eq!(after(4, SegmentedLru::new(0.5), 1, &requests), [1, 2, 7, 8]);
    assert_eq!(after(4, SegmentedLru::new(0.25), 1, &requests), [2, 6, 7, 8]);
}

#[test]
fn lfu_takes_any_newcomer_and_perfect_lfu_only_a_more_popular_one() {
    let requests = [1, 1, 1, 2, 2, 3];
    assert_eq!(after(2, Lfu::default(), 1, &requests), [1, 3]);
    assert_eq!(after(2, PerfectLfu::default(), 1, &requests), [1, 2]);
    assert_eq!(after(2, PerfectLfu::default(), 1, &[1, 1, 1, 2, 2, 3, 3]), [1, 3]);
}

#[test]
fn bias_evicts_the_more_popular_of_two_only_when_it_is_drawn_twice() {
    let lost = |held: Vec<u32>| !held.contains(&1);
    let biased =
        (0..2_000).filter(|&seed| lost(after(2, Biased::default(), seed, &[1, 1, 2, 3]))).count();
    let uniform =
        (0..2_000).filter(|&seed| lost(after(2, Uniform::default(), seed, &[1, 1, 2, 3]))).count();
    assert!(biased.abs_diff(500) < 80 && uniform.abs_diff(1_000) < 90, "{biased} {uniform}");
}

#[test]
fn a_cache_in_bytes_counts_a_short_last_chunk_as_short() {
    let mut cache =
        Cache::new((Capacity::Bytes(ByteSize(2_000)), Granularity::Chunk), Lru::default(), 1);
    (1..=4).for_each(|object| _ = cache.ask(object, 2));
    assert_eq!(cache.objects(), [1, 2, 3, 4]);
    cache.ask(5, 0);
    assert_eq!(cache.objects(), [3, 4, 5]);
}

#[test]
fn whole_objects_enter_with_their_first_chunk_and_leave_together() {
    let mut cache = Cache::new((Capacity::Objects(1), Granularity::Object), Lru::default(), 1);
    cache.ask(1, 1);
    assert_eq!(cache.objects(), [0; 0]);
    assert_eq!(
        [0, 1, 2, 0, 1, 2].map(|segment| cache.ask(1, segment)),
        [false, false, false, true, true, true]
    );
    cache.ask(2, 0);
    assert_eq!((cache.objects(), cache.0.turnover), (vec![2], Turnover { entered: 4, left: 3 }));
}
