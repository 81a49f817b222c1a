//! NFD's management, for the applications of one node. Like the node, it does no I/O.
//!
//! Its Interests do not pass through the PIT or the cache. Signatures are not checked, since only
//! the network's owner can reach the socket.

mod events;
mod faces;
mod routes;
mod segments;
mod strategies;

use std::path::Path;

use events::Events;
pub(crate) use faces::FaceTable;
use routes::Expiries;
use segments::Versions;

use crate::forwarder::Node;
use crate::wire::management::{
    ControlParameters, CsInfo, FaceEvent, GeneralStatus, PREFIX, Status, channel_status,
};
use crate::wire::tlv::Reader;
use crate::wire::{Component, Data, Interest, Name, Payload, Served, WireName};
use crate::world::{Catalogue, Routes};
use crate::{FaceId, Registry, Span, Time};

const FRESHNESS: Span = Span::secs(1);
/// NFD's limit on the components of a prefix.
const DEEPEST: usize = 32;

/// Data for an application.
#[derive(Debug)]
pub(crate) struct Response {
    pub face: FaceId,
    pub data: Data,
}

/// What management asks of its engine.
#[derive(Debug)]
pub(crate) enum Output {
    Send(Response),
    /// Tell the other nodes whether applications here serve `prefix`. The response waits until
    /// they have been told, so that an application is reachable by the time it hears so.
    Announce {
        prefix: WireName,
        served: bool,
        response: Option<Response>,
    },
}

/// An Interest for management, and when it came.
pub(crate) struct Query<'a> {
    pub face: FaceId,
    pub interest: &'a Interest,
    pub name: &'a WireName,
    pub now: Time,
    pub unix_ms: u64,
}

impl Query<'_> {
    /// Whether an Interest of this name is for management.
    pub fn is_one(name: &WireName) -> bool {
        name.bytes().starts_with(PREFIX)
    }

    /// The value of a component after `/localhost/nfd`; empty if there is none.
    fn word(&self, position: usize) -> &[u8] {
        let word = Reader::new(&self.name.bytes()[PREFIX.len()..]).flatten().nth(position);
        word.map_or(&[], |component| component.value)
    }

    fn parameters(&self) -> Result<ControlParameters, Status> {
        let parameters = ControlParameters::decode(self.word(2))?;
        match parameters.name.components().count() {
            ..=DEEPEST => Ok(parameters),
            _ => Err(Status::new(414, format!("a prefix has at most {DEEPEST} components"))),
        }
    }

    fn answer(&self, data: Data) -> Response {
        let tags = self.interest.tags.reply(Served::Producer);
        Response { face: self.face, data: Data { tags, ..data } }
    }

    fn respond(&self, outcome: Result<ControlParameters, Status>) -> Response {
        let content = match outcome {
            Ok(body) => Status::new(200, "OK").encode(Some(&body)),
            Err(status) => status.encode(None),
        };
        self.answer(sign(self.name.clone(), content, None))
    }
}

fn sign(name: WireName, bytes: Vec<u8>, last_segment: Option<u64>) -> Data {
    let payload = Payload { bytes, absent: 0 };
    Data::sign(Name::Other(name), &payload, FRESHNESS, last_segment, &Catalogue::default())
}

pub(crate) struct Manager<'a> {
    pub faces: FaceTable,
    /// The engine empties it after each call.
    pub outbox: Vec<Output>,
    registry: &'a Registry,
    start_unix_ms: u64,
    versions: Versions,
    events: Events,
    expiries: Expiries,
}

impl<'a> Manager<'a> {
    /// A node that applications can reach at `socket` also gets NFD's rule for `/ndn/broadcast`.
    pub fn new(
        node: &mut Node,
        socket: Option<&Path>,
        registry: &'a Registry,
        unix_ms: u64,
    ) -> Self {
        if socket.is_some() {
            strategies::set_defaults(node, registry);
        }
        Self {
            faces: FaceTable::new(node.id(), &node.world().topology, socket),
            outbox: Vec::new(),
            registry,
            start_unix_ms: unix_ms,
            versions: Versions::default(),
            events: Events::default(),
            expiries: Expiries::default(),
        }
    }

    pub fn serve(&mut self, node: &mut Node, query: &Query) {
        let last = query.name.components().last().map(|component| component.kind);
        let response = match (query.word(0), query.word(1)) {
            (b"faces", b"events") => self.events.subscribe(query),
            _ if matches!(last, Some(Component::VERSION | Component::SEGMENT)) => {
                self.versions.segment(query.name).map(|data| query.answer(data))
            }
            (b"rib", b"register") => self.change_route(node, query, Self::register),
            (b"rib", b"unregister") => self.change_route(node, query, Self::unregister),
            (b"strategy-choice", b"set") => {
                Some(query.respond(strategies::set(node, query, self.registry)))
            }
            (b"strategy-choice", b"unset") => Some(query.respond(strategies::unset(node, query))),
            (b"cs", b"erase") => Some(query.respond(erase(node, query))),
            _ => Some(match self.dataset(node, query) {
                Ok(content) => query.answer(self.versions.publish(query, content)),
                Err(status) => query.respond(Err(status)),
            }),
        };
        self.outbox.extend(response.map(Output::Send));
    }

    fn dataset(&self, node: &Node, query: &Query) -> Result<Vec<u8>, Status> {
        Ok(match (query.word(0), query.word(1)) {
            (b"status", b"general") => self.general_status(node, query).encode(),
            (b"faces", b"list") => self.faces.list(),
            (b"faces", b"query") => self.faces.query(query.word(2))?,
            (b"faces", b"channels") => channel_status(&self.faces.channel),
            (b"fib", b"list") => routes::fib(node),
            (b"rib", b"list") => routes::rib(node, query.now),
            (b"cs", b"info") => cs_info(node).encode(),
            (b"strategy-choice", b"list") => strategies::list(node, self.registry),
            (module, _) => return Err(unsupported(module)),
        })
    }

    fn general_status(&self, node: &Node, query: &Query) -> GeneralStatus {
        let pit = node.pit_status(query.now);
        GeneralStatus {
            version: concat!("ccnemu ", env!("CARGO_PKG_VERSION")),
            start_unix_ms: self.start_unix_ms,
            now_unix_ms: query.unix_ms,
            fib_entries: routes::fib_size(node),
            pit_entries: pit.pending,
            cs_entries: node.cached().count() as u64,
            counters: self.faces.total,
            satisfied: pit.satisfied,
            unsatisfied: pit.unsatisfied,
        }
    }

    /// Takes in the face of an application that has connected.
    pub fn open_face(&mut self, face: FaceId, now: Time) {
        let notification = self.faces.add(face).notification(FaceEvent::Created);
        self.notify(notification, now);
    }

    pub fn close_face(&mut self, node: &mut Node, face: FaceId, now: Time) {
        self.expiries.forget_face(face);
        self.events.forget_face(face);
        node.close_face(now, face).into_iter().for_each(|prefix| self.announce(node, prefix, None));
        if let Some(closed) = self.faces.remove(face) {
            self.notify(closed.notification(FaceEvent::Destroyed), now);
        }
    }

    /// Tells subscribers of the links that have gone down or come up.
    pub fn follow(&mut self, routes: &Routes, now: Time) {
        self.faces.follow(routes).into_iter().for_each(|event| self.notify(event, now));
    }

    fn notify(&mut self, notification: Vec<u8>, now: Time) {
        self.outbox.extend(self.events.post(notification, now).into_iter().map(Output::Send));
    }
}

fn cs_info(node: &Node) -> CsInfo {
    let tally = node.counters().total();
    CsInfo {
        capacity: node.cache_capacity(),
        entries: node.cached().count() as u64,
        hits: tally.cache_hits,
        misses: tally.cache_misses,
    }
}

fn erase(node: &mut Node, query: &Query) -> Result<ControlParameters, Status> {
    let ControlParameters { name, count, .. } = ControlParameters::decode(query.word(2))?;
    if count == Some(0) {
        return Err(Status::new(400, "the count must be above 0"));
    }
    let most = count.and_then(|count| count.try_into().ok()).unwrap_or(usize::MAX);
    let erased = node.erase_cached(query.now, &name, most);
    let erased = erased.ok_or(Status::new(501, "the node's strategy has a store of its own"))?;
    Ok(ControlParameters { count: Some(erased as u64), ..ControlParameters::named(name) })
}

fn unsupported(module: &[u8]) -> Status {
    let text = match module {
        b"faces" => "a node's faces are the scenario's links; change one with `ccnemu link`",
        b"fib" => "the FIB follows the RIB; use rib/register and rib/unregister",
        b"cs" => "the scenario sets the cache; only cs/info and cs/erase are here",
        _ => "ccnemu has no such command or data set",
    };
    Status::new(501, text)
}

#[cfg(test)]
mod tests;
