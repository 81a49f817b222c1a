//! Decoding on behalf of the consumer, which asks for plain chunks as under any other strategy.
//!
//! Its first Interest for a generation has all the planned coded chunks fetched. Its timeouts
//! have the missing ones fetched again: by the plan first, then in turn with the server.

use super::ask::Ask;
use super::relay::{Arrival, Context, Relay};
use crate::coding::{Decoder, Generation, GenerationId};
use crate::forwarder::Router;
use crate::wire::{Data, Interest, NackReason, Name, Packet, Tags};
use crate::{FaceId, Map, Time};

/// A generation that is being gathered.
struct Decoding {
    generation: Generation,
    decoder: Decoder,
    /// Of the useful chunks so far.
    arrivals: Vec<Tags>,
    /// The positions among the planned wants that have had no answer.
    unanswered: Vec<usize>,
    /// For each plain chunk, when the consumer last asked for it.
    waiting: Vec<Option<Time>>,
    cause: Tags,
    asked: Time,
    timeouts: u32,
    /// Interests to the server since the last timeout.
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
        let relay = relay.filter(|relay| !relay.entry.wants.is_empty());
        let is_new = !self.decodings.contains_key(&id);
        if is_new && relay.is_none() {
            return false;
        }
        let decoding =
            self.decodings.entry(id).or_insert_with(|| Decoding::new(generation, *cause, now));
        let earlier = decoding.waiting[position].replace(now);
        let timed_out =
            earlier.is_some_and(|earlier| decoding.asked <= earlier && decoding.asked < now);
        if timed_out {
            (decoding.asked, decoding.repairs, decoding.cause) = (now, 0, *cause);
            decoding.timeouts += 1;
        } else if !is_new {
            return true;
        }
        let missing = generation.width - decoding.decoder.rank();
        decoding.unanswered.truncate(missing);
        let by_plan =
            is_new || decoding.timeouts % 2 == 1 || !reaches_server(context.router, &generation);
        let mut planned = 0;
        if let Some(relay) = relay.filter(|_| by_plan) {
            decoding.unanswered.iter().for_each(|&position| relay.want(context, position, cause));
            planned = decoding.unanswered.len();
        }
        (planned..missing).for_each(|_| self.repair(context.router, id));
        true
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
        decoding.arrivals.push(tags);
        if decoding.decoder.is_complete() {
            self.complete(router, id);
        }
    }

    fn repair(&mut self, router: &mut Router, id: GenerationId) {
        let Some(decoding) = self.decodings.get_mut(&id) else { return };
        // Past this, answers are not merely unlucky, and the consumer's timer sets the pace.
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
        for position in (0..generation.width).filter(|&position| waiting[position].is_some()) {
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
            if let Some(data) = data.take_if(|_| waiting.is_some()) {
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

    /// Forgets what was last touched before `time`.
    pub fn forget(&mut self, time: Time) {
        self.decodings.retain(|_, decoding| decoding.asked >= time);
        self.decoded.retain(|_, (since, _)| *since >= time);
    }
}

impl Decoding {
    fn new(generation: Generation, cause: Tags, now: Time) -> Self {
        Self {
            generation,
            decoder: Decoder::new(generation.width, generation.length),
            arrivals: Vec::new(),
            unanswered: (0..generation.width).collect(),
            waiting: vec![None; generation.width],
            cause,
            asked: now,
            timeouts: 0,
            repairs: 0,
        }
    }
}

fn reaches_server(router: &mut Router, generation: &Generation) -> bool {
    let server = router.world.catalogue.destination(generation.id.object);
    !router.fib.towards(server).is_empty()
}
