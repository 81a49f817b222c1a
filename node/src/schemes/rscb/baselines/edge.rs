//! Decoding on behalf of the consumer, whose one Interest for a generation sets off a series.
//!
//! Each Interest depends on the blocks so far, so a generation has one outstanding at a time.

use super::Matching;
use crate::apps::Notice;
use crate::coding::{Gathering, Generation, GenerationId};
use crate::forwarder::Router;
use crate::wire::{Attempt, Name, Packet, Tags};
use crate::{FaceId, Map};

struct Series {
    gathering: Gathering,
    /// Of the useful blocks so far.
    coefficients: Vec<u8>,
    /// The name of the outstanding Interest.
    asked: Option<Name>,
    measured: bool,
    /// Whether a block may have been lost, and left in the caches on its way.
    has_repeated: bool,
}

pub(super) struct Edge {
    matching: Matching,
    series: Map<GenerationId, Series>,
    /// At this many series, those of requests that have failed are forgotten.
    sweep_at: usize,
    /// Blocks for measured requests that did not raise the rank.
    pub useless: u64,
}

impl Edge {
    pub fn new(matching: Matching) -> Self {
        Self { matching, series: Map::default(), sweep_at: 0, useless: 0 }
    }

    /// The consumer asks for a generation, or asks again.
    pub fn interest(&mut self, router: &mut Router, generation: Generation, cause: &Tags) {
        if self.series.len() >= self.sweep_at {
            let wanted = router.ledger.objects();
            self.series.retain(|id, _| wanted.contains(&id.object));
            self.sweep_at = 2 * self.series.len().max(wanted.len()) + 64;
        }
        if !cause.attempt.is_repeat() {
            self.series.remove(&generation.id);
        }
        let series = self.series.entry(generation.id).or_insert_with(|| Series {
            gathering: Gathering::new(generation),
            coefficients: Vec::new(),
            asked: None,
            measured: cause.measured,
            has_repeated: false,
        });
        series.has_repeated |= cause.attempt.is_repeat();
        // The Interest that goes in its place is counted instead.
        router.counters.tally(cause.measured).interests -= 1;
        series.express(router, self.matching, cause.attempt);
    }

    /// Takes the Data or Nack for one of `generation`'s Interests.
    pub fn reply(&mut self, router: &mut Router, generation: Generation, packet: &Packet) {
        let is_awaited = |series: &&mut Series| series.asked.as_ref() == Some(packet.name());
        let Some(series) = self.series.get_mut(&generation.id).filter(is_awaited) else { return };
        let first = generation.chunk(0);
        let data = match packet {
            Packet::Data(data) => data,
            Packet::Nack(_, reason) => return router.refuse_consumer(first, *reason),
            Packet::Interest(_) => return,
        };
        let Some(block) = generation.unpack(data) else { return };
        if series.gathering.insert(&block, Tags { missed: series.has_repeated, ..data.tags }) {
            series.coefficients.extend(block.coefficients());
        } else {
            self.useless += u64::from(series.measured);
        }
        let shared = data.tags.shared || data.tags.attempt.is_repeat();
        router.notify(Notice::Progress(first, Tags { shared, ..data.tags }));
        if series.gathering.missing() > 0 {
            return series.express(router, self.matching, Attempt::FIRST);
        }
        let chunks = series.gathering.decode(&router.world).collect();
        router.notify(Notice::Decoded(first, chunks));
        self.series.remove(&generation.id);
    }
}

impl Series {
    fn express(&mut self, router: &mut Router, matching: Matching, attempt: Attempt) {
        let name = self.gathering.generation.name(&router.world.catalogue);
        let mut interest =
            matching.interest(&name, self.gathering.rank(), &self.coefficients, router.nonce());
        interest.set_lifetime(router.fetch.lifetime);
        (interest.tags.measured, interest.tags.attempt) = (self.measured, attempt);
        self.asked = Some(interest.name.clone());
        router.inject(FaceId::CONSUMER, Packet::Interest(interest));
    }
}
