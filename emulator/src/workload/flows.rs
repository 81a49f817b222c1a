//! A workload as mean rates between consumers and producers, for predicting the load on links.

use ccnemu_node::internal::{Catalogue, Destination};
use ccnemu_node::scheme::Map;
use ccnemu_node::{NodeId, ObjectId};

use super::{Arrival, replay};
use crate::error::Result;
use crate::network::{Class, Network, Pattern, Popularity, Replay, Synthetic};

/// Beyond this rank, one object stands for a block of this fraction of its rank.
const EXACT_RANKS: u32 = 1024;

/// Amounts in each second.
#[derive(Clone, Copy, Default)]
pub struct Volume {
    pub requests: f64,
    pub chunks: f64,
    pub bytes: f64,
}

impl Volume {
    fn add(&mut self, requests: f64, object: ObjectId, catalogue: &Catalogue) {
        self.requests += requests;
        self.chunks += requests * f64::from(catalogue.chunks(object));
        self.bytes += requests * catalogue.size(object).0 as f64;
    }
}

/// What each of some consumers asks of each destination.
pub struct Flow {
    pub consumers: Vec<NodeId>,
    pub volumes: Map<Destination, Volume>,
}

struct Coverage {
    cache_bytes: f64,
    /// Of those asked for.
    bytes: f64,
}

#[derive(Default)]
pub struct Flows {
    pub flows: Vec<Flow>,
    /// The chance that two requests are for the same object.
    pub concentration: f64,
    /// What caches of the most popular objects supply; empty where that is not known.
    coverage: Vec<Coverage>,
}

impl Flows {
    /// A closed loop has none, since its rate follows the network.
    pub fn of(class: &Class, network: &Network) -> Result<Self> {
        match &class.pattern {
            Pattern::Synthetic(pattern) => Ok(Self::generated(pattern, class, network)),
            Pattern::Trace(replay) => Self::traced(replay, class, network),
        }
    }

    /// The share of the bytes that gets past caches of this size, however well they are run.
    pub fn least_miss(&self, cache_bytes: f64) -> f64 {
        if cache_bytes == 0.0 {
            return 1.0;
        }
        let at = self.coverage.partition_point(|point| point.cache_bytes < cache_bytes);
        let both = self.coverage.get(at).zip(self.coverage.last());
        both.map_or(0.0, |(point, all)| 1.0 - point.bytes / all.bytes.max(f64::MIN_POSITIVE))
    }

    fn generated(pattern: &Synthetic, class: &Class, network: &Network) -> Self {
        let (catalogue, ranking) = (&network.catalogue, pattern.ranking);
        let Some(rate) = pattern.pace.rate().filter(|rate| rate.0 > 0.0) else {
            return Self::default();
        };
        let law = pattern.popularity.filter(|_| !class.missing).unwrap_or(Popularity::UNIFORM);
        let ranked = blocks(law, ranking.ranks(class.content, catalogue));
        let object = |block: &Block| catalogue.object(class.content, block.middle.into());

        // Where rankings differ or move, any object is as likely as another to be popular.
        let is_fixed = !ranking.per_consumer && ranking.shift.is_none();
        let all = blocks(Popularity::UNIFORM, catalogue.contents()[class.content].objects);
        let mut volumes: Map<_, Volume> = Map::default();
        for block in if is_fixed { &ranked } else { &all } {
            let Some(object) = object(block) else { continue };
            let volume = volumes.entry(catalogue.destination(object)).or_default();
            volume.add(rate.0 * block.share, object, catalogue);
        }
        let mean_size = volumes.values().map(|volume| volume.bytes).sum::<f64>() / rate.0;

        let (mut cache_bytes, mut bytes) = (0.0, 0.0);
        let cover = |block: &Block| {
            let size = object(block).filter(|_| is_fixed).map(|object| catalogue.size(object).0);
            let size = size.map_or(mean_size, |size| size as f64);
            cache_bytes += size * f64::from(block.ranks);
            bytes += size * block.share;
            Coverage { cache_bytes, bytes }
        };
        Self {
            flows: vec![Flow { consumers: class.consumers.clone(), volumes }],
            concentration: ranked.iter().map(|b| b.share.powi(2) / f64::from(b.ranks)).sum(),
            coverage: ranked.iter().filter(|_| pattern.shot_noise.is_none()).map(cover).collect(),
        }
    }

    fn traced(replay: &Replay, class: &Class, network: &Network) -> Result<Self> {
        let (catalogue, end) = (&network.catalogue, replay.last_start.min(network.timing.end()));
        let once = 1.0 / (end - replay.first_start).as_secs().max(1e-9);
        let mut by_node: Map<NodeId, Map<_, Volume>> = Map::default();
        for arrival in replay::stream(replay, class.content, network)? {
            let Arrival { start, node, object } = arrival?;
            if start > end {
                break;
            }
            let volume = by_node.entry(node).or_default().entry(catalogue.destination(object));
            volume.or_default().add(once, object, catalogue);
        }
        let flow = |(node, volumes)| Flow { consumers: vec![node], volumes };
        Ok(Self { flows: by_node.into_iter().map(flow).collect(), ..Self::default() })
    }
}

/// Neighbouring ranks, of nearly equal popularity.
struct Block {
    middle: u32,
    ranks: u32,
    share: f64,
}

fn blocks(law: Popularity, ranks: u32) -> Vec<Block> {
    let (mut blocks, mut first) = (Vec::new(), 1);
    while first <= ranks {
        let width = (first / EXACT_RANKS).clamp(1, ranks + 1 - first);
        let middle = first + width / 2;
        blocks.push(Block { middle, ranks: width, share: law.weight(middle) * f64::from(width) });
        first += width;
    }
    let total: f64 = blocks.iter().map(|block| block.share).sum();
    blocks.iter_mut().for_each(|block| block.share /= total);
    blocks
}
