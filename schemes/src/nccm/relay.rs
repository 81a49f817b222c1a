//! A router at work on one flow entry: steps 4 to 8 of the paper's figure 2.
//!
//! Clients, which are the slots of links downstream and the router's own consumer, draw on
//! sources. A source is asked once for all the clients that want it at about the same time.

use std::collections::BTreeMap;

use ccnemu_node::packet::{Interest, NackReason, Packet, Tags};
use ccnemu_node::scheme::{Context, Count};
use ccnemu_node::{FaceId, Served, Span, Time};

use super::ask::{Ask, CodeId};
use super::flow_table::Cached;
use super::network_code::{FlowEntry, Source};
use super::server::Server;
use crate::coding::{CodedBlock, Generation};

/// A coded chunk, and the tags that say where it came from.
pub(super) type Arrival = (CodedBlock, Tags);

/// What a relay works with.
pub(super) struct Relaying<'a> {
    pub cx: &'a mut Context,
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
        Self {
            generation,
            code,
            entry,
            cached,
            pending: BTreeMap::new(),
            held: BTreeMap::new(),
            assemblies: BTreeMap::new(),
        }
    }

    /// The consumer asks for the chunk at `position` among its wants.
    pub fn want(&mut self, relaying: &mut Relaying, position: usize, cause: &Tags) {
        match self.entry.wants.get(position) {
            Some(&source) => self.draw(relaying, source, Client::Want(position), cause),
            None => relaying.answers.push((position, None)),
        }
    }

    /// A neighbour asks for a slot. False if that is beyond its quota.
    pub fn serve(
        &mut self,
        relaying: &mut Relaying,
        face: FaceId,
        number: u16,
        interest: &Interest,
    ) -> bool {
        let slots = relaying.cx.neighbour(face).and_then(|to| self.entry.sends.get(&to));
        let Some(sources) = slots.and_then(|slots| slots.get(usize::from(number))).cloned() else {
            return false;
        };
        let parts = sources.iter().map(|&source| (source, None)).collect();
        self.assemblies.insert((face, number), Assembly { interest: interest.clone(), parts });
        for source in sources {
            self.draw(relaying, source, Client::Slot(face, number), &interest.tags);
        }
        true
    }

    fn draw(&mut self, relaying: &mut Relaying, source: Source, client: Client, cause: &Tags) {
        let at_hand = match source {
            Source::Local => self
                .local(relaying, client)
                .map(|block| hit(relaying.cx, self.generation, block, cause)),
            Source::Slot(..) => self.take_held(relaying.cx, source, client, cause),
        };
        if at_hand.is_some() {
            return self.deliver(relaying, source, client, at_hand);
        }
        let Relaying { cx, .. } = relaying;
        let now = cx.now();
        let expired = self.pending.get(&source).is_none_or(|p| p.asked + cx.lifetime() <= now);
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

        cx.count(Count::Miss, 1, cause);
        if expired || timed_out {
            pending.asked = now;
            if !self.ask(cx, source, cause) {
                self.fail(relaying, source);
            }
        } else if source != Source::Local {
            cx.count(Count::Aggregated, 1, cause);
        }
    }

    /// A chunk from this node alone. The consumer takes the cached chunks as they are.
    fn local(&self, relaying: &mut Relaying, client: Client) -> Option<CodedBlock> {
        let Relaying { cx, server, .. } = relaying;
        server.encode(cx, &self.generation, None).or_else(|| match client {
            _ if !self.cached.is_full() => None,
            Client::Want(position) => {
                let before =
                    self.entry.wants[..position].iter().filter(|&&source| source == Source::Local);
                self.cached.blocks().nth(before.count()).cloned()
            }
            Client::Slot(..) => CodedBlock::mix(self.cached.blocks(), cx.random()),
        })
    }

    fn take_held(
        &mut self,
        cx: &mut Context,
        source: Source,
        client: Client,
        cause: &Tags,
    ) -> Option<Arrival> {
        let held = self.held.get_mut(&source)?;
        if held.until <= cx.now() || held.taken_by.contains(&client) {
            return None;
        }
        held.taken_by.push(client);
        let (block, tags) = held.arrival.clone();
        if held.taken_by.len() >= self.entry.uses(source) {
            self.held.remove(&source);
        }
        cx.count(Count::Miss, 1, cause);
        cx.count(Count::Aggregated, 1, cause);
        Some((block, Tags { shared: true, ..tags }))
    }

    /// False if the source cannot be reached.
    fn ask(&self, cx: &mut Context, source: Source, cause: &Tags) -> bool {
        let Source::Slot(neighbour, number) = source else {
            let mut missing = self.cached.missing(cx.node()).peekable();
            return missing.peek().is_some()
                && missing.all(|ask| ask.send_to_server(cx, &self.generation, cause));
        };
        let Some(face) = cx.face_to(neighbour) else {
            return false;
        };
        let interest = Ask::Slot { code: self.code, number }.interest(cx, &self.generation, cause);
        cx.send(face, Packet::Interest(interest));
        true
    }

    /// A slot's chunk has come from upstream.
    pub fn arrived(&mut self, relaying: &mut Relaying, source: Source, (block, tags): Arrival) {
        let is_repeated = |pending: &Pending| pending.waiting.iter().any(|w| w.1 < pending.asked);
        let shared = tags.shared || self.pending.get(&source).is_some_and(is_repeated);
        let taken_by = self.waiting_for(source);
        for (order, &client) in taken_by.iter().enumerate() {
            let tags = Tags { shared: shared || order > 0, ..tags };
            self.deliver(relaying, source, client, Some((block.clone(), tags)));
        }
        self.held.remove(&source);
        if (1..self.entry.uses(source)).contains(&taken_by.len()) {
            let until = relaying.cx.now() + relaying.hold;
            self.held.insert(source, Held { arrival: (block, tags), until, taken_by });
        }
    }

    /// A server has answered `ask` with a chunk to cache.
    pub fn filled(&mut self, relaying: &mut Relaying, ask: Ask, (block, tags): Arrival) {
        if !self.cached.fill(ask, block) {
            return;
        }
        relaying.cx.count(Count::Inserted, 1, &tags);
        if self.cached.is_full() {
            for client in self.waiting_for(Source::Local) {
                let arrival = self.local(relaying, client).map(|block| (block, tags));
                self.deliver(relaying, Source::Local, client, arrival);
            }
        }
    }

    /// Tells all who wait for `source` that it will not come.
    pub fn fail(&mut self, relaying: &mut Relaying, source: Source) {
        for client in self.waiting_for(source) {
            self.deliver(relaying, source, client, None);
        }
    }

    /// Fails every source that is awaited, as when the entry is withdrawn.
    pub fn fail_all(&mut self, relaying: &mut Relaying) {
        while let Some(&source) = self.pending.keys().next() {
            self.fail(relaying, source);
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
        relaying: &mut Relaying,
        source: Source,
        client: Client,
        arrival: Option<Arrival>,
    ) {
        let slot = match client {
            Client::Want(position) => return relaying.answers.push((position, arrival)),
            Client::Slot(face, number) => (face, number),
        };
        let Some(mut assembly) = self.assemblies.remove(&slot) else { return };
        if arrival.is_none() {
            return relaying.cx.send(slot.0, Packet::Nack(assembly.interest, NackReason::NoRoute));
        }
        if let Some((_, part)) = assembly.parts.iter_mut().find(|(wanted, _)| *wanted == source) {
            *part = arrival;
        }
        match assembly.combine(relaying.cx) {
            Some((block, tags)) => {
                let mut data =
                    self.generation.pack(relaying.cx.world(), assembly.interest.name, &block);
                data.tags = tags;
                relaying.cx.send(slot.0, Packet::Data(data));
            }
            None => _ = self.assemblies.insert(slot, assembly),
        }
    }
}

impl Assembly {
    /// The slot's chunk, once all parts are here. It is tagged as the part from farthest away.
    fn combine(&self, cx: &mut Context) -> Option<Arrival> {
        let parts: Vec<&Arrival> =
            self.parts.iter().map(|(_, part)| part.as_ref()).collect::<Option<_>>()?;
        let (only, farthest) = parts.iter().max_by_key(|(_, tags)| tags.hops)?;
        let block = match parts.len() {
            1 => only.clone(),
            _ => CodedBlock::mix(parts.iter().map(|(block, _)| block), cx.random())?,
        };
        let Tags { via, measured, .. } = self.interest.tags;
        let congested = parts.iter().any(|(_, tags)| tags.congested);
        Some((block, Tags { via, measured, congested, ..*farthest }))
    }
}

/// Counts a chunk that this node supplies itself.
fn hit(cx: &mut Context, generation: Generation, block: CodedBlock, cause: &Tags) -> Arrival {
    let is_server = cx.produces(generation.id.object);
    cx.count(if is_server { Count::Produced } else { Count::Hit }, 1, cause);
    (block, cause.reply(if is_server { Served::Producer } else { Served::Cache }))
}
