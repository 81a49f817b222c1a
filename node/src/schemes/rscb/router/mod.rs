//! An RSCB content router: algorithm 3 for Interests, algorithm 4 for Data, and repair.

mod pending;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::pending::{Pending, PitIn};
use super::chunks::ChunkSet;
use super::holding::Holding;
use super::interest::{Increment, SetInterest};
use super::respond::Reply;
use super::store::BlockStore;
use crate::coding::GenerationId;
use crate::{FaceId, Map, Random, Span, Time};

/// Ends a repair that circles while routes change.
const REPAIR_HOP_LIMIT: u8 = 64;
/// Repairs of one chunk that arrive within this time go upstream once.
const REPAIR_SUPPRESSION: Span = Span::millis(10);

/// What an Interest asks of one generation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Request {
    /// The paper's set Interest.
    Set(Vec<Increment>),
    /// Originals only, whatever is pending: the same coded block could otherwise come again.
    Repair { chunks: ChunkSet, hop_limit: u8 },
}

impl Request {
    /// One requester's Interest for `chunks`.
    pub(super) fn set(chunks: ChunkSet) -> Self {
        Self::Set(vec![Increment { chunks, expected: ChunkSet::EMPTY }])
    }

    pub(super) fn repair(chunks: ChunkSet) -> Self {
        Self::Repair { chunks, hop_limit: REPAIR_HOP_LIMIT }
    }

    /// How many more blocks it takes to satisfy it, given `holding`.
    fn blocks_beyond(&self, holding: &Holding) -> usize {
        match self {
            Self::Set(increments) => increments
                .iter()
                .map(|increment| holding.lacking(increment.chunks).len())
                .max()
                .unwrap_or(0),
            Self::Repair { chunks, .. } => (*chunks - holding.known()).len(),
        }
    }
}

/// Something that happened to a number of blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Tally {
    CacheHit,
    CacheMiss,
    Produced,
    /// Asked for, and covered by another Interest.
    Aggregated,
    /// Received without raising the rank, or with nobody waiting.
    Useless,
    /// Asked for again because all that came was not enough.
    Repaired,
}

/// The node round a router, as it concerns one generation.
pub(super) trait Surroundings {
    fn now(&self) -> Time;
    fn random(&mut self) -> &mut Random;
    fn generation(&self) -> GenerationId;
    /// The number of chunks in the generation.
    fn width(&self) -> usize;
    /// The room that one block takes in the cache.
    fn block_size(&self) -> u64;
    /// The originals among `chunks`, if this node is a producer of the object.
    fn produce(&self, chunks: ChunkSet) -> Option<Holding>;
    /// The chunk-level route: towards the source chosen for this chunk.
    fn route(&mut self, chunk: usize) -> Option<FaceId>;
    /// The route to a producer, which is sure to have every chunk.
    fn route_to_producer(&mut self) -> Option<FaceId>;
    fn send_request(&mut self, face: FaceId, request: Request);
    fn send_reply(&mut self, face: FaceId, reply: Reply);
    /// Arranges a call of [`Router::on_timer`] for this generation.
    fn wake_at(&mut self, time: Time);
    fn tally(&mut self, what: Tally, blocks: usize);
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    /// How long an Interest for part of a generation waits for others to be aggregated with.
    pub(super) hold: Span,
    /// How long a generation stays pending after its last Interest.
    pub(super) lifetime: Span,
    /// The most generations pending at once.
    pub(super) table_size: usize,
}

#[derive(Debug)]
pub(super) struct Router {
    settings: Settings,
    store: BlockStore,
    pending: Map<GenerationId, Pending>,
}

impl Router {
    pub(super) fn new(settings: Settings, store: BlockStore) -> Self {
        Self { settings, store, pending: Map::default() }
    }

    /// Algorithm 3. The request must name only chunks of the generation.
    pub(super) fn on_interest(
        &mut self,
        node: &mut impl Surroundings,
        face: FaceId,
        request: &Request,
    ) {
        let generation = node.generation();
        let nothing = Holding::default();
        let asked = request.blocks_beyond(&nothing);
        let mut alone = PitIn::default();
        alone.add(request);
        if let Some(originals) = node.produce(alone.chunks()) {
            node.tally(Tally::Produced, asked);
            return serve(node, face, &mut alone, &originals);
        }
        let missed = request.blocks_beyond(self.store.get(generation).unwrap_or(&nothing));
        if missed > 0 && !self.has_room_for(generation) {
            return;
        }
        node.tally(Tally::CacheHit, asked - missed);
        node.tally(Tally::CacheMiss, missed);
        if missed < asked {
            self.store.touch(generation);
        }
        let cached = self.store.get(generation).unwrap_or(&nothing);
        if missed == 0 {
            return serve(node, face, &mut alone, cached);
        }

        let expires = node.now() + self.settings.lifetime;
        let pending = self.pending.entry(generation).or_insert_with(|| {
            node.wake_at(expires);
            Pending { temporary: cached.clone(), ..Pending::default() }
        });
        pending.expires = expires;
        let owed = pending.pit_in.entry(face);
        owed.add(request);
        serve(node, face, owed, cached);
        serve(node, face, owed, &pending.temporary);
        match *request {
            Request::Set(_) => {
                pending.missed += missed;
                hold_or_forward(node, pending, self.settings.hold);
            }
            Request::Repair { chunks, hop_limit } => {
                let forwarded = repair(node, pending, pending.lacking_originals(chunks), hop_limit);
                node.tally(Tally::Aggregated, missed.saturating_sub(forwarded));
            }
        }
        self.forget_if_satisfied(node);
    }

    /// Algorithm 4. The block must have the generation's shape.
    pub(super) fn on_data(&mut self, node: &mut impl Surroundings, face: FaceId, reply: Reply) {
        let generation = node.generation();
        let Some(pending) = self.pending.get_mut(&generation) else {
            return node.tally(Tally::Useless, 1);
        };
        let Some(sent) = pending.pit_out.get(face).filter(|sent| sent.matches(&reply.held.block))
        else {
            return node.tally(Tally::Useless, 1);
        };
        let is_stalled = sent.receive(&reply.held.block);
        let known = pending.temporary.known();
        let coded = reply.held.block.original_index().is_none().then(|| reply.held.block.clone());
        if !pending.temporary.insert(reply.held) {
            node.tally(Tally::Useless, 1);
        }
        let decoded = pending.temporary.originals(pending.temporary.known() - known);
        let cacheable =
            decoded.map(|held| held.block.clone()).chain(coded.filter(|_| reply.cacheable));
        for block in cacheable {
            self.store.insert(generation, block, node.block_size(), node.random());
        }
        for (face, owed) in &mut pending.pit_in.0 {
            serve(node, *face, owed, &pending.temporary);
        }
        if is_stalled || !pending.expects_more() {
            let asked = repair(node, pending, pending.lacking().chunks(), REPAIR_HOP_LIMIT);
            node.tally(Tally::Repaired, asked);
        }
        self.forget_if_satisfied(node);
    }

    /// Ends the hold or the lifetime of a generation, if its time has come.
    pub(super) fn on_timer(&mut self, node: &mut impl Surroundings) {
        let Some(pending) = self.pending.get_mut(&node.generation()) else { return };
        if pending.held_until.is_some_and(|until| until <= node.now()) {
            forward(node, pending);
        } else if pending.expires <= node.now() {
            self.pending.remove(&node.generation());
        } else {
            node.wake_at(pending.expires);
        }
    }

    fn has_room_for(&self, generation: GenerationId) -> bool {
        self.pending.len() < self.settings.table_size || self.pending.contains_key(&generation)
    }

    fn forget_if_satisfied(&mut self, node: &mut impl Surroundings) {
        let Some(pending) = self.pending.get(&node.generation()) else { return };
        if pending.pit_in.0.iter().all(|(_, owed)| owed.is_satisfied()) {
            node.tally(Tally::Aggregated, pending.missed);
            self.pending.remove(&node.generation());
        }
    }
}

fn serve(node: &mut impl Surroundings, face: FaceId, owed: &mut PitIn, holding: &Holding) {
    for reply in owed.serve(holding, node.random()) {
        node.send_reply(face, reply);
    }
}

fn hold_or_forward(node: &mut impl Surroundings, pending: &mut Pending, hold: Span) {
    // Any other Interest is a subset of one for the whole generation, so waiting gains nothing.
    if hold == Span::ZERO || pending.lacking().blocks() == node.width() {
        forward(node, pending);
    } else if pending.held_until.is_none() {
        pending.held_until = Some(node.now() + hold);
        node.wake_at(node.now() + hold);
    }
}

/// Algorithm 3, lines 9 to 23.
fn forward(node: &mut impl Surroundings, pending: &mut Pending) {
    pending.held_until = None;
    let mut forwarded = 0;
    for (face, part) in pending.lacking().separate(|chunk| node.route(chunk)) {
        let sent = pending.pit_out.entry(face);
        let increments = part.increments(&sent.outstanding());
        if !increments.is_empty() {
            sent.add(&part);
            forwarded += increments
                .iter()
                .map(|increment| increment.chunks)
                .collect::<SetInterest>()
                .blocks();
            node.send_request(face, Request::Set(increments));
        }
    }
    node.tally(Tally::Aggregated, std::mem::take(&mut pending.missed).saturating_sub(forwarded));
}

/// Asks towards a producer for those originals of `chunks` not just asked for; returns how many.
fn repair(
    node: &mut impl Surroundings,
    pending: &mut Pending,
    chunks: ChunkSet,
    hop_limit: u8,
) -> usize {
    if pending.repairing.1 <= node.now() {
        pending.repairing = (ChunkSet::EMPTY, node.now() + REPAIR_SUPPRESSION);
    }
    let chunks = chunks - pending.repairing.0;
    if chunks.is_empty() || hop_limit == 0 {
        return 0;
    }
    let Some(face) = node.route_to_producer() else { return 0 };
    pending.repairing.0 = pending.repairing.0 | chunks;
    pending.pit_out.entry(face).add_repair(chunks);
    node.send_request(face, Request::Repair { chunks, hop_limit: hop_limit - 1 });
    chunks.len()
}
