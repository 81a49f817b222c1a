//! Turns objects and stores into the solver's items and caches, and a placement back into names.

use std::collections::BTreeMap;
use std::ops::Range;

use ccnemu_node::internal::{Capacity, Catalogue, Granularity, Name, Role};
use ccnemu_node::{ChunkId, NodeId, ObjectId, Registry};

use super::demand::{Demand, Wanted};
use super::ensure_within;
use super::sites::Sites;
use super::solver::{Cache, Item, Placement, Problem, Room};
use crate::error::Result;
use crate::network::Network;

const BYTES: usize = 0;
const CHUNKS: usize = 1;
const OBJECTS: usize = 2;
/// An object is divided until this many pieces go into the smallest cache.
const PIECES_IN_A_CACHE: f64 = 32.0;
/// Dividing stops at this many pieces in all.
const MOST_PIECES: usize = 20_000;

pub struct Instance {
    pub problem: Problem,
    /// Of each item.
    pub segments: Vec<Range<u32>>,
    /// The chunks a second that a weight of 1 stands for.
    pub scale: f64,
}

impl Instance {
    pub fn new(Demand { wanted, profiles }: Demand, sites: &Sites) -> Result<Self> {
        let (catalogue, consumers) = (&sites.network.catalogue, sites.consumers.len());
        let mut caches: Vec<_> = sites.caches.iter().map(|&at| cache(at, sites.network)).collect();
        let each = 50 * (consumers + caches.len()) + consumers * caches.len() / 20 + 2_500;
        ensure_within(wanted.len() * each, 20_000_000_000, || {
            let (objects, caches) = (wanted.len(), caches.len());
            format!("{objects} objects for {consumers} consumers and {caches} caches")
        })?;
        let is_used = [BYTES, CHUNKS, OBJECTS].map(|unit| caches.iter().any(|c| c.unit == unit));
        let smallest = [BYTES, CHUNKS].map(|unit| {
            let dividing = caches.iter().filter(|c| c.unit == unit && !c.keeps_objects_whole);
            dividing.map(|cache| cache.capacity).fold(f64::INFINITY, f64::min)
        });
        let most_pieces = (MOST_PIECES / wanted.len().max(1)).max(1) as u32;
        let chunks_asked = |own: &Wanted| own.rate * f64::from(catalogue.chunks(own.object));
        let scale: f64 = wanted.iter().map(chunks_asked).sum();
        let (mut items, mut segments, mut grains) = (Vec::new(), Vec::new(), [0; 3]);
        for &Wanted { object, rate, profile } in wanted.iter().filter(|_| scale > 0.0) {
            let origin = sites.origins[&catalogue.destination(object)];
            for piece in pieces(object, smallest, most_pieces, catalogue) {
                let (mut room, weight) = (room(object, &piece, catalogue), rate / scale);
                (0..3).filter(|&unit| !is_used[unit]).for_each(|unit| room[unit] = 0.0);
                // Without caches, any unit will do.
                room[CHUNKS] += f64::from(u8::from(caches.is_empty()));
                items.push(Item {
                    object,
                    weight: weight * piece.len() as f64,
                    profile,
                    origin,
                    room,
                });
                segments.push(piece);
            }
            let (size, chunks) = (catalogue.size(object).0.max(1), catalogue.chunks(object));
            let last = catalogue.chunk_length(ChunkId { object, segment: chunks - 1 }).max(1);
            let full = if chunks > 1 { catalogue.content(object).chunk_size } else { 0 };
            let own = [gcd(last as u64, full.into()), size, chunks.into()];
            grains = [0, 1, 2].map(|at| gcd(grains[at], own[at]));
        }
        // Room that nothing can fill would loosen the bound.
        let [chunk_bytes, object_bytes, object_chunks] = grains.map(|grain| grain.max(1) as f64);
        for cache in &mut caches {
            cache.capacity -= match (cache.unit, cache.keeps_objects_whole) {
                (BYTES, false) => cache.capacity % chunk_bytes,
                (BYTES, true) => cache.capacity % object_bytes,
                (CHUNKS, true) => cache.capacity % object_chunks,
                _ => 0.0,
            };
        }
        Ok(Self { problem: Problem { caches, items, consumers, profiles }, segments, scale })
    }

    /// For each cache that holds anything, its whole objects and its other chunks.
    pub fn names(&self, placement: &Placement, sites: &Sites) -> BTreeMap<String, Vec<String>> {
        let Network { catalogue, topology, .. } = sites.network;
        let mut held: BTreeMap<_, Vec<u32>> = BTreeMap::new();
        for (at, item) in self.problem.items.iter().enumerate() {
            for &cache in &placement.holders[at] {
                held.entry((cache, item.object)).or_default().extend(self.segments[at].clone());
            }
        }
        let mut names: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for ((cache, object), segments) in held {
            let own = names.entry(topology.name(sites.caches[cache as usize]).into()).or_default();
            if segments.len() == catalogue.chunks(object) as usize {
                own.push(catalogue.object_name(object).to_string());
            } else {
                let chunks = segments.into_iter().map(|segment| ChunkId { object, segment });
                own.extend(
                    chunks.map(|chunk| catalogue.wire_name(&Name::Chunk(chunk)).to_string()),
                );
            }
        }
        names
    }
}

/// Gives each node the granularity that its strategy insists on, where that changes its room: `50
/// objects` are any 50 to a store of whole objects, and the bytes of 50 of mean size to another.
pub fn settle_granularity(network: &mut Network, registry: &Registry) {
    for node in &mut network.nodes {
        let strategy = registry.find(Role::Strategy, &node.strategy.name);
        if let Some(granularity) = strategy.and_then(|own| own.needs.granularity)
            && matches!(network.topology.vertex(node.id).cache, Capacity::Objects(_))
        {
            node.granularity = granularity;
        }
    }
}

/// As the node's store counts its room.
fn cache(node: NodeId, network: &Network) -> Cache {
    let keeps_objects_whole = network.nodes[node.index()].granularity == Granularity::Object;
    let (unit, capacity) = match network.topology.vertex(node).cache {
        Capacity::Chunks(count) => (CHUNKS, count),
        Capacity::Objects(count) if keeps_objects_whole => (OBJECTS, count),
        other => (BYTES, other.bytes(&network.catalogue).0),
    };
    Cache { unit, capacity: capacity as f64, keeps_objects_whole }
}

/// `smallest` is the least room, in bytes and in chunks, of the caches that keep single chunks.
fn pieces(
    object: ObjectId,
    smallest: [f64; 2],
    most: u32,
    catalogue: &Catalogue,
) -> impl Iterator<Item = Range<u32>> {
    let (chunks, chunk_size) = (catalogue.chunks(object), catalogue.content(object).chunk_size);
    // A short last chunk costs as much as any and takes less room, so it is worth more.
    let is_short = !catalogue.size(object).0.is_multiple_of(chunk_size.into());
    let full = chunks - u32::from(is_short && chunks > 1 && smallest[BYTES].is_finite());
    let fitting = (smallest[BYTES] / f64::from(chunk_size)).min(smallest[CHUNKS]);
    let length = ((fitting / PIECES_IN_A_CACHE) as u32).clamp(full.div_ceil(most), full);
    let runs = (0..full).step_by(length as usize).map(move |at| at..full.min(at + length));
    runs.chain((full < chunks).then_some(full..chunks))
}

fn room(object: ObjectId, piece: &Range<u32>, catalogue: &Catalogue) -> Room {
    let (chunks, chunk_size) = (piece.len() as f64, catalogue.content(object).chunk_size);
    let last = catalogue.chunk_length(ChunkId { object, segment: piece.end - 1 }).max(1);
    let bytes = (chunks - 1.0) * f64::from(chunk_size) + last as f64;
    [bytes, chunks, chunks / f64::from(catalogue.chunks(object))]
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
