//! Decoding on behalf of the consumer, which asks for plain chunks as under any other strategy.
//!
//! Its first Interest for a generation has all the planned coded chunks fetched. Those that are
//! overdue are fetched again: by the plan first, then in turn with the server. The consumer's own
//! timers are no use for that, since one lost chunk expires them all.

use super::ask::Ask;
use super::relay::{Arrival, Context, Relay};
use crate::apps::{Pacing, Request};
use crate::coding::{Decoder, Generation, GenerationId};
use crate::forwarder::Router;
use crate::wire::{Data, Interest, NackReason, Name, Packet, Tags};
use crate::{FaceId, Map, ObjectId, Time};

/// A generation that is being gathered.
struct Decoding {
    generation: Generation,
    decoder: Decoder,
    /// Of the useful chunks so far.
    arrivals: Vec<Tags>,
    /// The positions among the planned wants that have had no answer.
    unanswered: Vec<usize>,
    /// For each plain chunk, whether the consumer has asked for it.
    waiting: Vec<bool>,
    cause: Tags,
    asked: Time,
    due: Time,
    timeouts: u32,
    /// Interests to the server since the last timeout.
    repairs: usize,
}

#[derive(Default)]
pub(super) struct Edge {
    decodings: Map<GenerationId, Decoding>,
    /// Decoded chunks that the consumer's window has not let it ask for yet, and since when.
    decoded: Map<GenerationId, (Time, Vec<Option<Data>>)>,
    /// The latest request for each object, to which retransmissions are charged.
    requests: Map<ObjectId, u64>,
    /// Made when first needed.
    pacing: Option<Pacing>,
    serial: u32,
    /// For measured requests: chunks asked of a server outside the plan, and dependent ones.
    pub repairs: u64,
    pub useless: u64,
}

/// The timer token of a generation. Its upper half is never 0.
fn token(id: GenerationId) -> u64 {
    (u64::from(id.index) + 1) << 32 | u64::from(id.object.0)
}

/// The generation whose timer has this token, if any has.
pub(super) fn generation_of(token: u64) -> Option<GenerationId> {
    let index = i32::try_from(token >> 32).ok()?.cast_unsigned().checked_sub(1)?;
    Some(GenerationId { object: ObjectId(token as u32), index })
}

impl Edge {
    pub fn requested(&mut self, request: &Request) {
        self.requests.insert(request.object, request.id);
    }

    /// Takes the consumer's Interest for the chunk at `position`, unless the generation is neither
    /// planned for it nor under way.
    pub fn interest(
        &mut self,
        context: &mut Context,
        relay: Option<&mut Relay>,
        (generation, position): (Generation, usize),
        cause: &Tags,
    ) -> bool {
        let (id, now) = (generation.id, context.router.now);
        if let Some(data) = self.take_decoded(id, position) {
            context.router.send(FaceId::CONSUMER, Packet::Data(data));
            return true;
        }
        if let Some(decoding) = self.decodings.get_mut(&id) {
            decoding.waiting[position] = true;
            return true;
        }
        if relay.as_ref().is_none_or(|relay| relay.entry.wants.is_empty()) {
            return false;
        }
        let mut decoding = Decoding::new(generation, *cause, now);
        decoding.waiting[position] = true;
        self.decodings.insert(id, decoding);
        self.fetch(context, relay, id);
        true
    }

    /// A generation's timer is due: asks again, or gives up after as many tries as the consumer.
    pub fn wake(&mut self, context: &mut Context, relay: Option<&mut Relay>, id: GenerationId) {
        let router = &mut *context.router;
        let Some(decoding) = self.decodings.get_mut(&id).filter(|d| d.due <= router.now) else {
            return;
        };
        if decoding.timeouts >= router.fetch.retries {
            self.decodings.remove(&id);
            return;
        }
        (decoding.asked, decoding.repairs) = (router.now, 0);
        decoding.timeouts += 1;
        if let Some(record) = self.requests.get(&id.object).and_then(|&id| router.ledger.get(id)) {
            record.retransmissions += decoding.missing() as u32;
        }
        self.fetch(context, relay, id);
    }

    /// Asks for as many chunks as are missing, and sets the timer.
    fn fetch(&mut self, context: &mut Context, relay: Option<&mut Relay>, id: GenerationId) {
        let Some(decoding) = self.decodings.get_mut(&id) else { return };
        let (router, timeouts, missing) =
            (&mut *context.router, decoding.timeouts, decoding.missing());
        let server = router.world.catalogue.destination(id.object);
        let pacing = self.pacing.get_or_insert_with(|| Pacing::new(router.fetch));
        pacing.expect(router.routes().round_trip(router.id, server));
        let timeout = if router.fetch.retries == 0 {
            router.fetch.lifetime
        } else {
            pacing.timeout(timeouts)
        };
        decoding.due = router.now + timeout;
        if decoding.due < Time::NEVER {
            router.set_timer(decoding.due, token(id));
        }

        decoding.unanswered.truncate(missing);
        let by_plan = timeouts == 0 || timeouts % 2 == 1 || router.fib.towards(server).is_empty();
        let mut planned = 0;
        if let Some(relay) = relay.filter(|_| by_plan) {
            decoding
                .unanswered
                .iter()
                .for_each(|&position| relay.want(context, position, &decoding.cause));
            planned = decoding.unanswered.len();
        }
        (planned..missing).for_each(|_| self.repair(context.router, id));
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
        router: &mut Router,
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
            Some(arrival) => self.arrived(router, id, arrival),
            None => self.repair(router, id),
        }
    }

    /// Takes a coded chunk. One that adds nothing is replaced from a server.
    pub fn arrived(&mut self, router: &mut Router, id: GenerationId, (block, tags): Arrival) {
        let Some(decoding) = self.decodings.get_mut(&id) else { return };
        if !decoding.decoder.insert(&block) {
            self.useless += u64::from(decoding.cause.measured);
            return self.repair(router, id);
        }
        if let Some(pacing) =
            self.pacing.as_mut().filter(|_| decoding.timeouts == 0 && tags.hops > 0)
        {
            pacing.sample((decoding.asked, router.now), None, 0);
        }
        decoding.arrivals.push(tags);
        if decoding.decoder.is_complete() {
            self.complete(router, id);
        }
    }

    fn repair(&mut self, router: &mut Router, id: GenerationId) {
        let Some(decoding) = self.decodings.get_mut(&id) else { return };
        // Past this, answers are not merely unlucky, and the timer sets the pace.
        if decoding.repairs > 2 * decoding.generation.width {
            return;
        }
        decoding.repairs += 1;
        self.serial = self.serial.wrapping_add(1);
        let ask = Ask::Repair { router: router.id, serial: self.serial };
        if ask.send_to_server(router, &decoding.generation, &decoding.cause) {
            self.repairs += u64::from(decoding.cause.measured);
        } else {
            self.refuse(router, id);
        }
    }

    fn refuse(&mut self, router: &mut Router, id: GenerationId) {
        let Some(Decoding { generation, waiting, .. }) = self.decodings.remove(&id) else { return };
        for position in (0..generation.width).filter(|&position| waiting[position]) {
            let interest = Interest::new(Name::Chunk(generation.chunk(position)), router.nonce());
            router.send(FaceId::CONSUMER, Packet::Nack(interest, NackReason::NoRoute));
        }
    }

    /// Hands over the decoded chunks, for the consumer to verify.
    fn complete(&mut self, router: &mut Router, id: GenerationId) {
        let Some(Decoding { generation, decoder, arrivals, waiting, .. }) =
            self.decodings.remove(&id)
        else {
            return;
        };
        let mut chunks = Vec::new();
        for (position, (tags, waiting)) in arrivals.into_iter().zip(waiting).enumerate() {
            let decoded = |bytes| generation.decoded(&router.world, position, bytes);
            // The wait was for the whole generation, so it says nothing of one path's queue.
            let tags = Tags { shared: true, ..tags };
            let mut data = decoder.original(position).map(|bytes| Data { tags, ..decoded(bytes) });
            if let Some(data) = data.take_if(|_| waiting) {
                router.send(FaceId::CONSUMER, Packet::Data(data));
            }
            chunks.push(data);
        }
        if chunks.iter().any(Option::is_some) {
            self.decoded.insert(id, (router.now, chunks));
        } else {
            self.decoded.remove(&id);
        }
    }

    /// Forgets ended requests, and what was last touched before `time`.
    pub fn forget(&mut self, router: &mut Router, time: Time) {
        self.requests.retain(|_, id| router.ledger.get(*id).is_some());
        self.decodings.retain(|_, decoding| decoding.asked >= time);
        self.decoded.retain(|_, (since, _)| *since >= time);
    }
}

impl Decoding {
    fn missing(&self) -> usize {
        self.generation.width - self.decoder.rank()
    }

    fn new(generation: Generation, cause: Tags, now: Time) -> Self {
        Self {
            generation,
            decoder: Decoder::new(generation.width, generation.length),
            arrivals: Vec::new(),
            unanswered: (0..generation.width).collect(),
            waiting: vec![false; generation.width],
            cause,
            asked: now,
            due: Time::NEVER,
            timeouts: 0,
            repairs: 0,
        }
    }
}
