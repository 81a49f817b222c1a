//! The placement problem in numbers: facility location for each item, tied by the caches' room.

use std::sync::Arc;

use ccnemu_node::ObjectId;

/// Room in each unit that a store may count in: bytes, chunks and objects.
pub type Room = [f64; 3];

#[derive(Clone, Copy)]
pub struct Cache {
    /// A position in [`Room`].
    pub unit: usize,
    pub capacity: f64,
    /// Whether it takes an object's items only all together.
    pub keeps_objects_whole: bool,
}

/// Chunks of one object that are placed as one. They are in order of `object`.
#[derive(Clone, Copy)]
pub struct Item {
    pub object: ObjectId,
    /// Times its profile, the chunks that each consumer asks for.
    pub weight: f64,
    pub profile: usize,
    /// A position among the [`Origin`]s.
    pub origin: usize,
    /// Zero in the units that no cache counts in.
    pub room: Room,
}

pub struct Problem {
    pub caches: Vec<Cache>,
    pub items: Vec<Item>,
    pub consumers: usize,
    /// Rows of a share for each consumer.
    pub profiles: Vec<f32>,
}

impl Problem {
    pub fn profile(&self, item: &Item) -> &[f32] {
        &self.profiles[item.profile * self.consumers..][..self.consumers]
    }

    /// What all items cost, given what a chunk of each costs each consumer.
    pub fn total<'a>(&self, costs: impl Fn(usize, &Item) -> &'a [f32]) -> f64 {
        let of =
            |(at, item): (usize, &Item)| item.weight * dot(self.profile(item), costs(at, item));
        self.items.iter().enumerate().map(of).sum()
    }
}

pub fn dot(shares: &[f32], costs: &[f32]) -> f64 {
    let product = |(&share, &cost): (&f32, &f32)| f64::from(share) * f64::from(cost);
    let (shares, costs) = (shares.as_chunks::<LANES>(), costs.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (shares, costs) in shares.0.iter().zip(costs.0) {
        sums.iter_mut().zip(shares.iter().zip(costs)).for_each(|(sum, pair)| *sum += product(pair));
    }
    sums.into_iter().chain(shares.1.iter().zip(costs.1).map(product)).sum()
}

/// What a chunk costs, for the objects that have the same producers.
pub struct Origin {
    /// For each consumer, from a producer.
    pub uncached: Vec<f32>,
    pub copies: Arc<Costs>,
}

/// What a chunk from each cache costs each consumer that may use it.
pub struct Costs {
    pub by_consumer: Vec<Line>,
    pub by_cache: Vec<Line>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    /// The cache in a consumer's line, and the consumer in a cache's.
    pub other: u32,
    pub cost: f32,
}

impl Costs {
    pub fn new(by_consumer: Vec<Vec<Entry>>, caches: usize) -> Self {
        let (mut by_cache, consumers) = (vec![Vec::new(); caches], by_consumer.len());
        for (entries, consumer) in by_consumer.iter().zip(0..) {
            for &Entry { other, cost } in entries {
                by_cache[other as usize].push(Entry { other: consumer, cost });
            }
        }
        Self {
            by_consumer: by_consumer.into_iter().map(|own| Line::new(own, caches)).collect(),
            by_cache: by_cache.into_iter().map(|own| Line::new(own, consumers)).collect(),
        }
    }

    /// About how many steps it takes to go through them all.
    pub fn work(&self) -> usize {
        let of = |line: &Line| line.sparse.len().min(line.worth_dense) + LANES;
        self.by_consumer.iter().map(of).sum()
    }
}

/// A processor takes about this many neighbouring numbers in the time of one that it must look up.
const LANES: usize = 8;

/// A row or a column of [`Costs`].
pub struct Line {
    /// Cheapest first.
    pub sparse: Vec<Entry>,
    /// The same by position, if there are more than `worth_dense`; what is lacking is infinite.
    dense: Vec<f32>,
    worth_dense: usize,
}

impl Line {
    fn new(mut sparse: Vec<Entry>, length: usize) -> Self {
        sparse.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let (mut dense, worth_dense) = (Vec::new(), length / LANES + LANES);
        if sparse.len() > worth_dense {
            dense = vec![f32::INFINITY; length];
            sparse.iter().for_each(|entry| dense[entry.other as usize] = entry.cost);
        }
        Self { sparse, dense, worth_dense }
    }

    /// Of a consumer: what the cheapest of these caches costs it.
    pub fn cheapest(&self, caches: &[u32]) -> f32 {
        if self.dense.is_empty() || caches.len() > self.worth_dense {
            let first = self.sparse.iter().find(|entry| caches.contains(&entry.other));
            return first.map_or(f32::INFINITY, |entry| entry.cost);
        }
        caches.iter().map(|&cache| self.dense[cache as usize]).fold(f32::INFINITY, f32::min)
    }

    /// Of a consumer who would pay `limit`: adds what each cache saves it.
    #[inline]
    pub fn add_savings(&self, share: f32, limit: f32, savings: &mut [f32]) {
        if self.sparse.get(self.worth_dense).is_some_and(|entry| entry.cost < limit) {
            for (saving, cost) in savings.iter_mut().zip(&self.dense) {
                *saving += share * positive(limit - cost);
            }
        } else {
            for entry in self.sparse.iter().take_while(|entry| entry.cost < limit) {
                savings[entry.other as usize] += share * (limit - entry.cost);
            }
        }
    }

    /// Of a cache: what it saves consumers who pay `paid` without it.
    #[inline]
    pub fn saving(&self, shares: &[f32], paid: &[f32]) -> f32 {
        let saved = |share: f32, paid: f32, cost: f32| share * positive(paid - cost);
        if self.dense.is_empty() {
            let of = |e: &Entry| saved(shares[e.other as usize], paid[e.other as usize], e.cost);
            return self.sparse.iter().map(of).sum();
        }
        // Separate sums let the compiler use vector instructions.
        let mut sums = [0.0; LANES];
        let [shares, paid, costs] = [shares, paid, &self.dense].map(<[f32]>::as_chunks::<LANES>);
        for ((shares, paid), costs) in shares.0.iter().zip(paid.0).zip(costs.0) {
            for lane in 0..LANES {
                sums[lane] += saved(shares[lane], paid[lane], costs[lane]);
            }
        }
        let rest = shares.1.iter().zip(paid.1).zip(costs.1).map(|((&s, &p), &c)| saved(s, p, c));
        sums.into_iter().chain(rest).sum()
    }
}

/// Unlike `f32::max`, one instruction.
#[inline]
fn positive(value: f32) -> f32 {
    if value > 0.0 { value } else { 0.0 }
}
