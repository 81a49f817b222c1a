//! NC-CCN and CodingCache: random coded blocks, one an Interest, cached all along the path.

mod fetcher;
mod matching;

use fetcher::CodedFetcher;
pub(super) use matching::Matching;
use matching::Undecoded;

use super::store::BlockStore;
use super::{USELESS_BLOCKS, cache};
use crate::FaceId;
use crate::apps::Request;
use crate::coding::Generation;
use crate::config::FetchSettings;
use crate::counters::{Findings, Metric};
use crate::forwarder::Router;
use crate::strategy::{Faces, Flow, Outgoing, Parameters, Scheme};
use crate::tables::Downstream;
use crate::wire::{Data, Interest, Name, Served};

pub(super) struct CodedLce {
    matching: Matching,
    size: u32,
    store: BlockStore<Undecoded>,
    fetcher: CodedFetcher,
}

impl CodedLce {
    pub(super) fn new(matching: Matching, parameters: &Parameters) -> Self {
        let size = parameters.count("generation") as u32;
        let fetcher = CodedFetcher::new(matching, size, FetchSettings::default());
        Self { matching, size, store: BlockStore::new(0, None), fetcher }
    }
}

impl Scheme for CodedLce {
    fn start(&mut self, router: &mut Router) {
        self.store = cache::take_over(router, self.size, None);
        self.fetcher = CodedFetcher::new(self.matching, self.size, router.fetch);
    }

    fn request(&mut self, router: &mut Router, request: &Request) -> Flow {
        self.fetcher.start(router, request);
        Flow::Taken
    }

    /// Answers from the producer or the cache; a miss goes on through the ordinary PIT.
    fn interest(&mut self, router: &mut Router, from: FaceId, interest: &mut Interest) -> Flow {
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
        let mut data = generation.pack(&router.world, interest.name.clone(), &block);
        if from == FaceId::CONSUMER {
            data.tags = interest.tags.reply(served);
            self.fetcher.receive(router, generation, &data);
        }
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

    fn data(&mut self, router: &mut Router, _: FaceId, data: &mut Data) -> Flow {
        if self.fetcher.is_busy()
            && let Some(generation) = Generation::named(&router.world, &data.name, self.size)
        {
            self.fetcher.receive(router, generation, data);
        }
        Flow::Continue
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

    fn timer(&mut self, router: &mut Router, _: u64) {
        self.fetcher.wake(router);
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
        findings.metric(USELESS_BLOCKS, Metric::Sum(self.fetcher.useless as f64));
    }
}
