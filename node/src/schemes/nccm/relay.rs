//! A router at work on one flow entry: steps 4 to 8 of the paper's figure 2.
//!
//! Clients, which are the slots of links downstream and the router's own consumer, draw on
//! sources. A source is asked once for all the clients that want it at about the same time.

use std::collections::BTreeMap;

use super::ask::{Ask, CodeId};
use super::flow_table::Cached;
use super::network_code::{FlowEntry, Source};
use super::server::Server;
use crate::coding::{CodedBlock, Generation};
use crate::forwarder::Router;
use crate::wire::{Interest, NackReason, Packet, Served, Tags};
use crate::{FaceId, Span, Time};

/// A coded chunk, and the tags that say where it came from.
pub(super) type Arrival = (CodedBlock, Tags);

/// What a relay works with.
pub(super) struct Context<'a> {
    pub router: &'a mut Router,
    pub server: &'a mut Server,
    pub hold: Span,
    /// The answers to the consumer's wants, by position; `None` for one that cannot be met.
    pub answers: Vec<(usize, Option<Arrival>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Client {
    Want(usize),
    Slot(FaceId, u16),
}

/// A source that has been asked, and who waits for it since when.
struct Pending {
    asked: Time,
    waiting: Vec<(Client, Time)>,
}

/// A chunk that some of the clients meant to share it have yet to ask for.
struct Held {
    arrival: Arrival,
    until: Time,
    taken_by: Vec<Client>,
}

/// An Interest for a slot, and the chunks gathered for it.
struct Assembly {
    interest: Interest,
    parts: Vec<(Source, Option<Arrival>)>,
}

pub(super) struct Relay {
    pub generation: Generation,
    pub code: CodeId,
    pub entry: FlowEntry,
    pub cached: Cached,
    pending: BTreeMap<Source, Pending>,
    held: BTreeMap<Source, Held>,
    assemblies: BTreeMap<(FaceId, u16), Assembly>,
}

impl Relay {
    pub fn new(generation: Generation, code: CodeId, entry: FlowEntry, cached: Cached) -> Self {
        let (pending, held, assemblies) = Default::default();
        Self { generation, code, entry, cached, pending, held, assemblies }
    }

    /// The consumer asks for the chunk at `position` among its wants.
    pub fn want(&mut self, context: &mut Context, position: usize, cause: &Tags) {
        match self.entry.wants.get(position) {
            Some(&source) => self.draw(context, source, Client::Want(position), cause),
            None => context.answers.push((position, None)),
        }
    }

    /// A neighbour asks for a slot. False if that is beyond its quota.
    pub fn serve(
        &mut self,
        context: &mut Context,
        face: FaceId,
        number: u16,
        interest: &Interest,
    ) -> bool {
        let slots = context.router.neighbour(face).and_then(|to| self.entry.sends.get(&to));
        let Some(sources) = slots.and_then(|slots| slots.get(usize::from(number))).cloned() else {
            return false;
        };
        let parts = sources.iter().map(|&source| (source, None)).collect();
        self.assemblies.insert((face, number), Assembly { interest: interest.clone(), parts });
        for source in sources {
            self.draw(context, source, Client::Slot(face, number), &interest.tags);
        }
        true
    }

    fn draw(&mut self, context: &mut Context, source: Source, client: Client, cause: &Tags) {
        let at_hand = match source {
            Source::Local => self
                .local(context, client)
                .map(|block| hit(context.router, self.generation, block, cause)),
            Source::Slot(..) => self.take_held(context.router, source, client, cause),
        };
        if at_hand.is_some() {
            return self.deliver(context, source, client, at_hand);
        }
        let Context { router, .. } = context;
        let (now, has_cache) = (router.now, router.has_cache());
        let expired =
            self.pending.get(&source).is_none_or(|p| p.asked + router.fetch.lifetime <= now);
        let pending =
            self.pending.entry(source).or_insert(Pending { asked: now, waiting: Vec::new() });
        if expired {
            pending.waiting.clear();
        }
        // A client that asks again has timed out, unless another's timeout has been acted on since.
        let earlier = pending.waiting.iter().position(|&(waiting, _)| waiting == client);
        let timed_out = earlier
            .is_some_and(|i| pending.asked <= pending.waiting.remove(i).1 && pending.asked < now);
        pending.waiting.push((client, now));

        let tally = router.counters.tally(cause.measured);
        tally.cache_misses += u64::from(has_cache);
        if expired || timed_out {
            pending.asked = now;
            if !self.ask(router, source, cause) {
                self.fail(context, source);
            }
        } else if source != Source::Local {
            tally.aggregated += 1;
        }
    }

    /// A chunk from this node alone. The consumer takes the cached chunks as they are.
    fn local(&self, context: &mut Context, client: Client) -> Option<CodedBlock> {
        let Context { router, server, .. } = context;
        server.encode(router, &self.generation, None).or_else(|| match client {
            _ if !self.cached.is_full() => None,
            Client::Want(position) => {
                let before =
                    self.entry.wants[..position].iter().filter(|&&source| source == Source::Local);
                self.cached.blocks().nth(before.count()).cloned()
            }
            Client::Slot(..) => CodedBlock::mix(self.cached.blocks(), &mut router.random),
        })
    }

    fn take_held(
        &mut self,
        router: &mut Router,
        source: Source,
        client: Client,
        cause: &Tags,
    ) -> Option<Arrival> {
        let held = self.held.get_mut(&source)?;
        if held.until <= router.now || held.taken_by.contains(&client) {
            return None;
        }
        held.taken_by.push(client);
        let (block, tags) = held.arrival.clone();
        if held.taken_by.len() >= self.entry.uses(source) {
            self.held.remove(&source);
        }
        let has_cache = router.has_cache();
        let tally = router.counters.tally(cause.measured);
        tally.cache_misses += u64::from(has_cache);
        tally.aggregated += 1;
        Some((block, Tags { shared: true, ..tags }))
    }

    /// False if the source cannot be reached.
    fn ask(&self, router: &mut Router, source: Source, cause: &Tags) -> bool {
        let Source::Slot(neighbour, number) = source else {
            let mut missing = self.cached.missing(router.id).peekable();
            return missing.peek().is_some()
                && missing.all(|ask| ask.send_to_server(router, &self.generation, cause));
        };
        let face = router.world.topology.face_to(router.id, neighbour);
        let Some(face) =
            face.filter(|face| router.routes().is_up(router.faces()[face.index()].pipe))
        else {
            return false;
        };
        let interest =
            Ask::Slot { code: self.code, number }.interest(router, &self.generation, cause);
        router.send(face, Packet::Interest(interest));
        true
    }

    /// A slot's chunk has come from upstream.
    pub fn arrived(&mut self, context: &mut Context, source: Source, (block, tags): Arrival) {
        let is_repeated = |pending: &Pending| pending.waiting.iter().any(|w| w.1 < pending.asked);
        let shared = tags.shared || self.pending.get(&source).is_some_and(is_repeated);
        let taken_by = self.waiting_for(source);
        for (order, &client) in taken_by.iter().enumerate() {
            let tags = Tags { shared: shared || order > 0, ..tags };
            self.deliver(context, source, client, Some((block.clone(), tags)));
        }
        self.held.remove(&source);
        if (1..self.entry.uses(source)).contains(&taken_by.len()) {
            let until = context.router.now + context.hold;
            self.held.insert(source, Held { arrival: (block, tags), until, taken_by });
        }
    }

    /// A server has answered `ask` with a chunk to cache.
    pub fn filled(&mut self, context: &mut Context, ask: Ask, (block, tags): Arrival) {
        if !self.cached.fill(ask, block) {
            return;
        }
        context.router.counters.tally(tags.measured).insertions += 1;
        if self.cached.is_full() {
            for client in self.waiting_for(Source::Local) {
                let arrival = self.local(context, client).map(|block| (block, tags));
                self.deliver(context, Source::Local, client, arrival);
            }
        }
    }

    /// Tells all who wait for `source` that it will not come.
    pub fn fail(&mut self, context: &mut Context, source: Source) {
        for client in self.waiting_for(source) {
            self.deliver(context, source, client, None);
        }
    }

    /// Fails every source that is awaited, as when the entry is withdrawn.
    pub fn fail_all(&mut self, context: &mut Context) {
        while let Some(&source) = self.pending.keys().next() {
            self.fail(context, source);
        }
    }

    /// Frees the held chunks whose time is up.
    pub fn sweep(&mut self, now: Time) {
        self.held.retain(|_, held| held.until > now);
    }

    fn waiting_for(&mut self, source: Source) -> Vec<Client> {
        let waiting = self.pending.remove(&source).into_iter().flat_map(|pending| pending.waiting);
        waiting.map(|(client, _)| client).collect()
    }

    fn deliver(
        &mut self,
        context: &mut Context,
        source: Source,
        client: Client,
        arrival: Option<Arrival>,
    ) {
        let slot = match client {
            Client::Want(position) => return context.answers.push((position, arrival)),
            Client::Slot(face, number) => (face, number),
        };
        let Some(mut assembly) = self.assemblies.remove(&slot) else { return };
        if arrival.is_none() {
            return context
                .router
                .send(slot.0, Packet::Nack(assembly.interest, NackReason::NoRoute));
        }
        if let Some((_, part)) = assembly.parts.iter_mut().find(|(wanted, _)| *wanted == source) {
            *part = arrival;
        }
        match assembly.combine(context.router) {
            Some((block, tags)) => {
                let mut data =
                    self.generation.pack(&context.router.world, assembly.interest.name, &block);
                data.tags = tags;
                context.router.send(slot.0, Packet::Data(data));
            }
            None => _ = self.assemblies.insert(slot, assembly),
        }
    }
}

impl Assembly {
    /// The slot's chunk, once all parts are here. It is tagged as the part from farthest away.
    fn combine(&self, router: &mut Router) -> Option<Arrival> {
        let parts: Vec<&Arrival> =
            self.parts.iter().map(|(_, part)| part.as_ref()).collect::<Option<_>>()?;
        let (only, farthest) = parts.iter().max_by_key(|(_, tags)| tags.hops)?;
        let block = match parts.len() {
            1 => only.clone(),
            _ => CodedBlock::mix(parts.iter().map(|(block, _)| block), &mut router.random)?,
        };
        let Tags { via, measured, .. } = self.interest.tags;
        let congested = parts.iter().any(|(_, tags)| tags.congested);
        Some((block, Tags { via, measured, congested, ..*farthest }))
    }
}

/// Counts a chunk that this node supplies itself.
fn hit(router: &mut Router, generation: Generation, block: CodedBlock, cause: &Tags) -> Arrival {
    let is_server = router.produces(generation.id.object);
    let tally = router.counters.tally(cause.measured);
    if is_server {
        tally.produced += 1;
    } else {
        tally.cache_hits += 1;
        tally.first_hop_hits += u64::from(!cause.missed);
    }
    (block, cause.reply(if is_server { Served::Producer } else { Served::Cache }))
}
