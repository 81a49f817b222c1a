//! A decoding consumer whose next Interest for a generation depends on the blocks it has.
//!
//! Each generation therefore has one Interest outstanding, and the window is filled with
//! generations.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::{SmallVec, smallvec};

use super::Matching;
use crate::apps::{Outcome, Pacing, Request};
use crate::coding::{Decoder, Generation, GenerationId};
use crate::config::FetchSettings;
use crate::forwarder::Router;
use crate::wire::{Data, Name, Packet, Tags};
use crate::{FaceId, Map, ObjectId, Span, Time};

/// A request that has generations still to begin.
struct Transfer {
    object: ObjectId,
    measured: bool,
    next: u32,
    outstanding: u32,
}

/// A generation that is being fetched.
struct Decoding {
    generation: Generation,
    decoder: Decoder,
    /// Of the useful blocks so far.
    coefficients: Vec<u8>,
    arrivals: Vec<Tags>,
    /// The requests that want it, each with the time at which it first did.
    wanted_by: SmallVec<[(u64, Time); 1]>,
    measured: bool,
    /// The outstanding Interest: its name, when it left and when it is asked again.
    asked: Option<(Name, Time, Time)>,
    retries: u32,
}

pub(super) struct CodedFetcher {
    matching: Matching,
    size: u32,
    settings: FetchSettings,
    pacing: Pacing,
    transfers: Map<u64, Transfer>,
    /// Requests that may be able to begin a generation, oldest first.
    waiting: BTreeSet<u64>,
    decodings: BTreeMap<GenerationId, Decoding>,
    timeouts: BTreeSet<(Time, GenerationId)>,
    /// The earliest timer that is set with the node.
    alarm: Time,
    /// Blocks for measured requests that did not raise the rank.
    pub(super) useless: u64,
}

impl CodedFetcher {
    pub(super) fn new(matching: Matching, size: u32, settings: FetchSettings) -> Self {
        let (transfers, waiting, decodings, timeouts) = Default::default();
        let (pacing, alarm) = (Pacing::new(settings), Time::NEVER);
        Self {
            matching,
            size,
            settings,
            pacing,
            transfers,
            waiting,
            decodings,
            timeouts,
            alarm,
            useless: 0,
        }
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.decodings.is_empty()
    }

    pub(super) fn start(
        &mut self,
        router: &mut Router,
        &Request { id, object, measured, .. }: &Request,
    ) {
        let destination = router.world.catalogue.destination(object);
        self.pacing.expect(router.routes().round_trip(router.id, destination));
        self.transfers.insert(id, Transfer { object, measured, next: 0, outstanding: 0 });
        self.waiting.insert(id);
        self.fill_window(router);
    }

    /// Takes a block of `generation`, if it answers the outstanding Interest.
    pub(super) fn receive(&mut self, router: &mut Router, generation: Generation, data: &Data) {
        let outstanding = self.decodings.len();
        let Some(decoding) = self.decodings.get_mut(&generation.id) else { return };
        let Some(&(_, sent, _)) = decoding.asked.as_ref().filter(|asked| asked.0 == data.name)
        else {
            return;
        };
        let Some(block) = generation.unpack(data) else { return };
        if std::mem::take(&mut decoding.retries) == 0 && data.tags.hops > 0 {
            let path = u64::from(generation.id.object.0) << 16 | u64::from(data.tags.hops);
            self.pacing.sample(
                (sent, router.now),
                (!data.tags.shared).then_some(path),
                outstanding,
            );
        }
        if decoding.decoder.insert(&block) {
            decoding.coefficients.extend(block.coefficients());
            decoding.arrivals.push(data.tags);
        } else {
            self.useless += u64::from(decoding.measured);
        }
        if decoding.decoder.is_complete() {
            self.complete(router, generation.id);
        } else {
            self.express(router, generation.id);
        }
        self.fill_window(router);
    }

    /// Asks again for blocks that are overdue, or gives their requests up.
    pub(super) fn wake(&mut self, router: &mut Router) {
        while let Some(&(_, id)) = self.timeouts.first().filter(|(due, _)| *due <= router.now) {
            let outstanding = self.decodings.len();
            let decoding = self.decodings.get_mut(&id).expect("a timeout belongs to a generation");
            let open = decoding
                .wanted_by
                .iter()
                .find(|(request, _)| router.ledger.get(*request).is_some());
            match open.and_then(|&(request, _)| router.ledger.get(request)) {
                Some(record) if decoding.retries < self.settings.retries => {
                    record.retransmissions += 1;
                    decoding.retries += 1;
                    let sent = decoding.asked.as_ref().map_or(router.now, |asked| asked.1);
                    self.pacing.timed_out((sent, router.now), outstanding);
                    self.express(router, id);
                }
                _ => {
                    for (request, _) in self.close(id).wanted_by {
                        self.transfers.remove(&request);
                        router.finish(request, Outcome::Timeout);
                    }
                }
            }
        }
        if self.alarm <= router.now {
            self.alarm = Time::NEVER;
        }
        self.fill_window(router);
    }

    /// Begins generations while the windows allow, and sees that the next timeout will be noticed.
    fn fill_window(&mut self, router: &mut Router) {
        while let Some(&request) =
            self.waiting.first().filter(|_| self.pacing.allows(self.decodings.len()))
        {
            if router.ledger.get(request).is_none() {
                self.transfers.remove(&request);
            }
            if self.begin_generation(router, request).is_none() {
                self.waiting.remove(&request);
            }
        }
        if let Some(&(due, _)) = self.timeouts.first().filter(|(due, _)| *due < self.alarm) {
            self.alarm = due;
            router.set_timer(due, 0);
        }
    }

    /// `None` if the request has no further generation, or no room in its window.
    fn begin_generation(&mut self, router: &mut Router, request: u64) -> Option<()> {
        let transfer =
            self.transfers.get_mut(&request).filter(|t| t.outstanding < self.settings.window)?;
        let (id, measured) =
            (GenerationId { object: transfer.object, index: transfer.next }, transfer.measured);
        let Some(generation) = Generation::new(&router.world, id, self.size) else {
            self.transfers.remove(&request);
            return None;
        };
        (transfer.next, transfer.outstanding) = (transfer.next + 1, transfer.outstanding + 1);
        if let Some(decoding) = self.decodings.get_mut(&id) {
            decoding.wanted_by.push((request, router.now));
            let tally = router.counters.tally(measured);
            tally.interests += generation.width as u64;
            tally.aggregated += generation.width as u64;
            return Some(());
        }
        let decoder = Decoder::new(generation.width, generation.length);
        let (coefficients, arrivals, asked, retries) = Default::default();
        let wanted_by = smallvec![(request, router.now)];
        self.decodings.insert(
            id,
            Decoding {
                generation,
                decoder,
                coefficients,
                arrivals,
                wanted_by,
                measured,
                asked,
                retries,
            },
        );
        self.express(router, id);
        Some(())
    }

    fn express(&mut self, router: &mut Router, id: GenerationId) {
        let decoding =
            self.decodings.get_mut(&id).expect("only a generation in progress is asked for");
        let name = decoding.generation.name(&router.world.catalogue);
        let mut interest = self.matching.interest(
            &name,
            decoding.decoder.rank(),
            &decoding.coefficients,
            router.nonce(),
        );
        interest.set_lifetime(self.settings.lifetime);
        interest.tags.measured = decoding.measured;
        // A single attempt is given its whole lifetime.
        let timeout: Span = match self.settings.retries {
            0 => self.settings.lifetime,
            _ => self.pacing.timeout(decoding.retries),
        };
        let due = router.now + timeout;
        if let Some((_, _, earlier)) =
            decoding.asked.replace((interest.name.clone(), router.now, due))
        {
            self.timeouts.remove(&(earlier, id));
        }
        self.timeouts.insert((due, id));
        router.inject(FaceId::CONSUMER, Packet::Interest(interest));
    }

    fn close(&mut self, id: GenerationId) -> Decoding {
        let decoding = self.decodings.remove(&id).expect("only a generation in progress is closed");
        decoding.asked.iter().for_each(|&(_, _, due)| _ = self.timeouts.remove(&(due, id)));
        decoding
    }

    /// Verifies every decoded byte and credits the chunks to the requests.
    fn complete(&mut self, router: &mut Router, id: GenerationId) {
        let Decoding { generation, decoder, arrivals, wanted_by, .. } = self.close(id);
        let is_right = |&position: &usize| {
            let chunk = decoder
                .original(position)
                .map(|bytes| generation.decoded(&router.world, position, bytes));
            chunk.is_some_and(|data| router.world.verify(generation.chunk(position), &data))
        };
        let corrupt = (generation.width - (0..generation.width).filter(is_right).count()) as u32;
        let chunks = router.world.catalogue.chunks(id.object);
        for (request, asked) in wanted_by {
            if corrupt > 0 {
                router.ledger.get(request).into_iter().for_each(|record| record.corrupt += corrupt);
                router.finish(request, Outcome::Timeout);
                self.transfers.remove(&request);
                continue;
            }
            arrivals
                .iter()
                .for_each(|tags| _ = router.ledger.received(router.now, request, asked, tags));
            if router.ledger.get(request).is_some_and(|record| record.chunks == chunks) {
                router.finish(request, Outcome::Completed);
                self.transfers.remove(&request);
            } else if let Some(transfer) = self.transfers.get_mut(&request) {
                transfer.outstanding -= 1;
                self.waiting.insert(request);
            }
        }
    }
}
