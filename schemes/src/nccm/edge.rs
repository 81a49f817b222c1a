//! Decoding on behalf of the consumer, which asks for plain chunks as under any other strategy.
//!
//! Its first Interest for a generation has all the planned coded chunks fetched. When it asks
//! again, so does the edge, for those that are missing: by the plan first, then in turn with the
//! server.

use ccnemu_node::packet::{Data, NackReason, Packet, Tags};
use ccnemu_node::scheme::{Context, Map};
use ccnemu_node::{ChunkId, FaceId, Time};

use super::ask::Ask;
use super::relay::{Arrival, Relay, Relaying};
use crate::coding::{Gathering, Generation, GenerationId};

/// A generation that is being gathered.
struct Decoding {
    gathering: Gathering,
    /// The positions among the planned wants that have had no answer.
    unanswered: Vec<usize>,
    /// For each plain chunk, when the consumer last asked for it.
    waiting: Vec<Option<Time>>,
    cause: Tags,
    /// When the missing chunks were last asked for, and how often before that.
    asked: Time,
    rounds: u32,
    /// Interests to the server in this round.
    repairs: usize,
}

#[derive(Default)]
pub(super) struct Edge {
    decodings: Map<GenerationId, Decoding>,
    /// Decoded chunks that the consumer's window has not let it ask for yet, and since when.
    decoded: Map<GenerationId, (Time, Vec<Option<Data>>)>,
    serial: u32,
    /// For measured requests: chunks asked of a server outside the plan, and dependent ones.
    pub repairs: u64,
    pub useless: u64,
}

impl Edge {
    /// Takes the consumer's Interest for the chunk at `position`, unless the generation is neither
    /// planned for it nor under way.
    pub fn interest(
        &mut self,
        relaying: &mut Relaying,
        relay: Option<&mut Relay>,
        (generation, position): (Generation, usize),
        cause: &Tags,
    ) -> bool {
        let (id, now) = (generation.id, relaying.cx.now());
        if let Some(data) = self.take_decoded(id, position) {
            relaying.cx.send(FaceId::CONSUMER, Packet::Data(data));
            return true;
        }
        if let Some(decoding) = self.decodings.get_mut(&id) {
            // One lost block expires all the generation's timers, and the first to ring is enough.
            let has_waited = decoding.waiting[position].replace(now) >= Some(decoding.asked);
            let resent = if has_waited { decoding.gathering.missing() as u32 } else { 0 };
            if cause.attempt.is_repeat() {
                relaying.cx.consumer().resent(generation.chunk(position), resent);
            }
            if has_waited {
                (decoding.asked, decoding.repairs) = (now, 0);
                decoding.rounds += 1;
                self.fetch(relaying, relay, id);
            }
            return true;
        }
        if relay.as_ref().is_none_or(|relay| relay.entry.wants.is_empty()) {
            return false;
        }
        let mut decoding = Decoding::new(generation, *cause, now);
        decoding.waiting[position] = Some(now);
        self.decodings.insert(id, decoding);
        self.fetch(relaying, relay, id);
        true
    }

    /// Asks for as many chunks as are missing.
    fn fetch(&mut self, relaying: &mut Relaying, relay: Option<&mut Relay>, id: GenerationId) {
        let Some(decoding) = self.decodings.get_mut(&id) else { return };
        let (cx, rounds) = (&mut *relaying.cx, decoding.rounds);
        let (server, missing) =
            (cx.catalogue().destination(id.object), decoding.gathering.missing());
        decoding.unanswered.truncate(missing);
        let by_plan = rounds == 0 || rounds % 2 == 1 || cx.next_hops(server).is_empty();
        let mut planned = 0;
        if let Some(relay) = relay.filter(|_| by_plan) {
            decoding
                .unanswered
                .iter()
                .for_each(|&position| relay.want(relaying, position, &decoding.cause));
            planned = decoding.unanswered.len();
        }
        (planned..missing).for_each(|_| self.repair(relaying.cx, id));
    }

    fn take_decoded(&mut self, id: GenerationId, position: usize) -> Option<Data> {
        let (_, chunks) = self.decoded.get_mut(&id)?;
        let data = chunks[position].take();
        if chunks.iter().all(Option::is_none) {
            self.decoded.remove(&id);
        }
        data
    }

    /// Takes the relay's answer to the want at `position`.
    pub fn answered(
        &mut self,
        cx: &mut Context,
        id: GenerationId,
        position: usize,
        answer: Option<Arrival>,
    ) {
        let Some(decoding) = self.decodings.get_mut(&id) else { return };
        let Some(index) = decoding.unanswered.iter().position(|&open| open == position) else {
            return;
        };
        decoding.unanswered.remove(index);
        match answer {
            Some(arrival) => self.arrived(cx, id, arrival),
            None => self.repair(cx, id),
        }
    }

    /// Takes a coded chunk. One that adds nothing is replaced from a server.
    pub fn arrived(&mut self, cx: &mut Context, id: GenerationId, (block, tags): Arrival) {
        let Some(decoding) = self.decodings.get_mut(&id) else { return };
        // An earlier round may be what filled the cache.
        let tags = Tags { missed: decoding.rounds > 0, ..tags };
        if !decoding.gathering.insert(&block, tags) {
            self.useless += u64::from(decoding.cause.measured);
            return self.repair(cx, id);
        }
        // Only the first block's wait is a round trip.
        let is_first = decoding.gathering.rank() == 1 && decoding.rounds == 0;
        let mut tags = Tags { shared: tags.shared || !is_first, ..tags };
        for chunk in decoding.awaited() {
            cx.consumer().progress(chunk, tags);
            tags.shared = true;
        }
        if decoding.gathering.missing() == 0 {
            self.complete(cx, id);
        }
    }

    fn repair(&mut self, cx: &mut Context, id: GenerationId) {
        let Some(decoding) = self.decodings.get_mut(&id) else { return };
        // Past this, answers are not merely unlucky, and the timer sets the pace.
        if decoding.repairs > 2 * decoding.gathering.generation.width {
            return;
        }
        decoding.repairs += 1;
        self.serial = self.serial.wrapping_add(1);
        let ask = Ask::Repair { router: cx.node(), serial: self.serial };
        if ask.send_to_server(cx, &decoding.gathering.generation, &decoding.cause) {
            self.repairs += u64::from(decoding.cause.measured);
        } else {
            self.refuse(cx, id, NackReason::NoRoute);
        }
    }

    /// Tells the consumer that a chunk it needs cannot be had now. What has come is kept.
    pub fn refuse(&mut self, cx: &mut Context, id: GenerationId, reason: NackReason) {
        let awaited = self.decodings.get(&id).into_iter().flat_map(Decoding::awaited);
        awaited.for_each(|chunk| cx.consumer().refuse(chunk, reason));
    }

    /// Hands over the decoded chunks, for the consumer to verify.
    fn complete(&mut self, cx: &mut Context, id: GenerationId) {
        let Some(Decoding { gathering, waiting, .. }) = self.decodings.remove(&id) else { return };
        let mut chunks: Vec<_> = gathering.decode(cx.world()).map(Some).collect();
        for (data, asked) in chunks.iter_mut().zip(waiting) {
            if let Some(data) = data.take_if(|_| asked.is_some()) {
                cx.send(FaceId::CONSUMER, Packet::Data(data));
            }
        }
        if chunks.iter().any(Option::is_some) {
            self.decoded.insert(id, (cx.now(), chunks));
        } else {
            self.decoded.remove(&id);
        }
    }

    /// Forgets what was last touched before `time`.
    pub fn forget(&mut self, time: Time) {
        self.decodings.retain(|_, decoding| decoding.asked >= time);
        self.decoded.retain(|_, (since, _)| *since >= time);
    }
}

impl Decoding {
    fn new(generation: Generation, cause: Tags, now: Time) -> Self {
        Self {
            gathering: Gathering::new(generation),
            unanswered: (0..generation.width).collect(),
            waiting: vec![None; generation.width],
            cause,
            asked: now,
            rounds: 0,
            repairs: 0,
        }
    }

    /// The chunks that the consumer has asked for.
    fn awaited(&self) -> impl Iterator<Item = ChunkId> {
        let positions = (0..self.waiting.len()).filter(|&at| self.waiting[at].is_some());
        positions.map(|at| self.gathering.generation.chunk(at))
    }
}
