//! Decoding on behalf of the consumer, whose one Interest for a generation sets off a series.
//!
//! Each Interest depends on the blocks so far, so a generation has one outstanding at a time.

use ccnemu_node::packet::{Attempt, Name, Packet, Tags};
use ccnemu_node::scheme::{Context, Map};

use super::Matching;
use crate::coding::{Gathering, Generation, GenerationId};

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
    pub fn interest(&mut self, cx: &mut Context, generation: Generation, cause: &Tags) {
        if self.series.len() >= self.sweep_at {
            let wanted = cx.consumer().wanted();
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
        series.express(cx, self.matching, cause.attempt);
    }

    /// Takes the Data or Nack for one of `generation`'s Interests.
    pub fn reply(&mut self, cx: &mut Context, generation: Generation, packet: &Packet) {
        let is_awaited = |series: &&mut Series| series.asked.as_ref() == Some(packet.name());
        let Some(series) = self.series.get_mut(&generation.id).filter(is_awaited) else { return };
        let first = generation.chunk(0);
        let data = match packet {
            Packet::Data(data) => data,
            Packet::Nack(_, reason) => return cx.consumer().refuse(first, *reason),
            Packet::Interest(_) => return,
        };
        let Some(block) = generation.unpack(data) else { return };
        if series.gathering.insert(&block, Tags { missed: series.has_repeated, ..data.tags }) {
            series.coefficients.extend(block.coefficients());
        } else {
            self.useless += u64::from(series.measured);
        }
        let shared = data.tags.shared || data.tags.attempt.is_repeat();
        cx.consumer().progress(first, Tags { shared, ..data.tags });
        if series.gathering.missing() > 0 {
            return series.express(cx, self.matching, Attempt::FIRST);
        }
        let chunks = series.gathering.decode(cx.world()).collect();
        cx.consumer().decoded(first, chunks);
        self.series.remove(&generation.id);
    }
}

impl Series {
    fn express(&mut self, cx: &mut Context, matching: Matching, attempt: Attempt) {
        let name = self.gathering.generation.name(cx.catalogue());
        let mut interest =
            matching.interest(&name, self.gathering.rank(), &self.coefficients, cx.nonce());
        interest.set_lifetime(cx.lifetime());
        (interest.tags.measured, interest.tags.attempt) = (self.measured, attempt);
        self.asked = Some(interest.name.clone());
        cx.express(interest);
    }
}
