//! NC-CCN and CodingCache: random coded blocks, one an Interest, cached all along the path.

mod edge;
mod matching;

use ccnemu_node::packet::{Data, Interest, Name, Packet};
use ccnemu_node::scheme::{
    Context, Downstream, DropReason, Faces, Findings, Flow, Metric, Outgoing, Scheme, Stride,
};
use ccnemu_node::{FaceId, Parameters, Served};
use edge::Edge;
pub(super) use matching::Matching;
use matching::Undecoded;

use super::store::BlockStore;
use super::{USELESS_BLOCKS, cache};
use crate::coding::Generation;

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
    fn start(&mut self, cx: &mut Context) {
        self.store = cache::take_over(cx, self.size, None);
        cx.consumer().set_stride(Stride::Generations(self.size));
    }

    fn reply(&mut self, cx: &mut Context, packet: &Packet) {
        if let Some(generation) = Generation::named(cx.world(), packet.name(), self.size) {
            self.edge.reply(cx, generation, packet);
        }
    }

    /// Answers from the producer or the cache; a miss goes on through the ordinary PIT.
    fn interest(&mut self, cx: &mut Context, from: FaceId, interest: &mut Interest) -> Flow {
        if let (FaceId::CONSUMER, Name::Chunk(chunk)) = (from, &interest.name)
            && let Some((generation, _)) = Generation::of_chunk(cx.world(), *chunk, self.size)
        {
            self.edge.interest(cx, generation, &interest.tags);
            // The Interest that goes in its place is counted instead.
            return Flow::Deferred;
        }
        let Some(generation) = Generation::named(cx.world(), &interest.name, self.size) else {
            return Flow::Continue;
        };
        let produces = cx.produces(generation.id.object);
        let cached = self.store.get(generation.id);
        if !produces && cached.is_none() {
            return Flow::Continue;
        }
        let Some(received) = self.matching.read(interest, generation.width) else {
            cx.count_drops(DropReason::Malformed, 1);
            return Flow::Taken;
        };
        let (block, served) = match cached {
            Some(cached) if !produces => {
                (received.answer(&cached.blocks, cx.random()), Served::Cache)
            }
            _ => {
                let originals: Vec<_> =
                    (0..generation.width).map(|at| generation.original(cx.world(), at)).collect();
                (received.answer(&originals, cx.random()), Served::Producer)
            }
        };
        let Some(block) = block else { return Flow::Continue };
        self.store.touch(generation.id);
        let data = generation.pack(cx.world(), interest.name.clone(), &block);
        cx.answer(from, interest, data, served);
        Flow::Taken
    }

    fn forward(&mut self, cx: &mut Context, outgoing: &Outgoing, to: &mut Faces) {
        if self.matching == Matching::Coefficients {
            let closer: Vec<_> =
                outgoing.hops.iter().filter(|hop| hop.closer).map(|hop| hop.face).collect();
            to.extend(closer.get(cx.random().below(closer.len().max(1))).copied());
        }
    }

    fn admit(&mut self, cx: &mut Context, _: FaceId, data: &mut Data, asked: &Downstream) -> bool {
        if let Some(generation) = Generation::named(cx.world(), &data.name, self.size)
            && let Some(block) = generation.unpack(data)
        {
            let size = cache::block_size(cx, &generation);
            self.store.insert(generation.id, block, size, cx.random());
            cache::count_turnover(cx, &mut self.store, &asked.tags);
        }
        false
    }

    fn routes_changed(&mut self, cx: &mut Context) {
        if cx.is_down() {
            self.store.clear();
        }
    }

    fn cached(&self, cx: &Context) -> Vec<Name> {
        cache::names(cx, &self.store, self.size)
    }

    fn findings(&self, _: &Context, findings: &mut Findings) {
        findings.metric(USELESS_BLOCKS, Metric::Sum(self.edge.useless as f64));
    }
}
