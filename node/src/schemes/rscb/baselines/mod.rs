//! NC-CCN and CodingCache: random coded blocks, one an Interest, cached all along the path.

mod edge;
mod matching;

use edge::Edge;
pub(super) use matching::Matching;
use matching::Undecoded;

use super::store::BlockStore;
use super::{USELESS_BLOCKS, cache};
use crate::FaceId;
use crate::apps::Stride;
use crate::coding::Generation;
use crate::counters::{Findings, Metric};
use crate::forwarder::Router;
use crate::strategy::{Faces, Flow, Outgoing, Parameters, Scheme};
use crate::tables::Downstream;
use crate::wire::{Data, Interest, Name, Packet, Served};

pub(super) struct CodedLce {
    matching: Matching,
    size: u32,
    store: BlockStore<Undecoded>,
    edge: Edge,
}

impl CodedLce {
    pub(super) fn new(matching: Matching, parameters: &Parameters) -> Self {
        let size = parameters.count("generation") as u32;
        Self { matching, size, store: BlockStore::new(0, None), edge: Edge::new(matching) }
    }
}

impl Scheme for CodedLce {
    fn start(&mut self, router: &mut Router) {
        self.store = cache::take_over(router, self.size, None);
        router.stride = Stride::Generations(self.size);
    }

    fn reply(&mut self, router: &mut Router, packet: &Packet) {
        if let Some(generation) = Generation::named(&router.world, packet.name(), self.size) {
            self.edge.reply(router, generation, packet);
        }
    }

    /// Answers from the producer or the cache; a miss goes on through the ordinary PIT.
    fn interest(&mut self, router: &mut Router, from: FaceId, interest: &mut Interest) -> Flow {
        if let (FaceId::CONSUMER, Name::Chunk(chunk)) = (from, &interest.name)
            && let Some((generation, _)) = Generation::of_chunk(&router.world, *chunk, self.size)
        {
            self.edge.interest(router, generation, &interest.tags);
            return Flow::Taken;
        }
        let Some(generation) = Generation::named(&router.world, &interest.name, self.size) else {
            return Flow::Continue;
        };
        let produces = router.produces(generation.id.object);
        let cached = self.store.get(generation.id);
        if !produces && cached.is_none() {
            return Flow::Continue;
        }
        let Some(received) = self.matching.read(interest, generation.width) else {
            router.counters.drops.malformed += 1;
            return Flow::Taken;
        };
        let (block, served) = match cached {
            Some(cached) if !produces => {
                (received.answer(&cached.blocks, &mut router.random), Served::Cache)
            }
            _ => {
                let originals: Vec<_> = (0..generation.width)
                    .map(|at| generation.original(&router.world, at))
                    .collect();
                (received.answer(&originals, &mut router.random), Served::Producer)
            }
        };
        let Some(block) = block else { return Flow::Continue };
        self.store.touch(generation.id);
        let data = generation.pack(&router.world, interest.name.clone(), &block);
        router.answer(from, interest, data, served);
        Flow::Taken
    }

    fn forward(&mut self, router: &mut Router, outgoing: &Outgoing, to: &mut Faces) {
        if self.matching == Matching::Coefficients {
            let closer: Faces =
                outgoing.hops.iter().filter(|hop| hop.closer).map(|hop| hop.face).collect();
            to.extend(closer.get(router.random.below(closer.len().max(1))).copied());
        }
    }

    fn admit(
        &mut self,
        router: &mut Router,
        _: FaceId,
        data: &mut Data,
        asked: &Downstream,
    ) -> bool {
        if let Some(generation) = Generation::named(&router.world, &data.name, self.size)
            && let Some(block) = generation.unpack(data)
        {
            let size = cache::block_size(router, &generation);
            self.store.insert(generation.id, block, size, &mut router.random);
            cache::count_turnover(router, &mut self.store, asked.tags.measured);
        }
        false
    }

    fn routes_changed(&mut self, router: &mut Router) {
        if router.is_down() {
            self.store.clear();
        }
    }

    fn cached(&self, router: &Router) -> Vec<Name> {
        cache::names(router, &self.store, self.size)
    }

    fn findings(&self, _: &Router, findings: &mut Findings) {
        findings.metric(USELESS_BLOCKS, Metric::Sum(self.edge.useless as f64));
    }
}
