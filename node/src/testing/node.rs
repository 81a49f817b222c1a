//! One node under test, whose neighbours and clock the test plays.

use std::sync::Arc;

use serde::Serialize;

use super::TestNetwork;
use crate::apps::{Outcome, Request};
use crate::config::NodeConfig;
use crate::control::{Eavesdropper, Recipient};
use crate::forwarder::Node;
use crate::scheme::{Findings, Message};
use crate::wire::{Attempt, ChunkId, Data, Interest, Mark, NackReason, Name, Packet, Served, Tags};
use crate::world::{Outages, Routes};
use crate::{FaceId, NodeId, ObjectId, Registry, Span, Time};

/// What a [`TestNode`] has sent. Nodes go by their names.
#[derive(Debug)]
#[non_exhaustive]
pub enum Sent {
    /// An Interest.
    Interest {
        /// The neighbour.
        to: String,
        /// The packet.
        interest: Interest,
    },
    /// Data.
    Data {
        /// The neighbour.
        to: String,
        /// The packet.
        data: Data,
    },
    /// A Nack.
    Nack {
        /// The neighbour.
        to: String,
        /// What it refuses.
        interest: Interest,
        /// Why.
        reason: NackReason,
    },
    /// A whole message. A reliable one shows once, however often it is repeated.
    Message {
        /// The node that it is for, however far away.
        to: String,
        /// Its topic and value.
        message: Message,
    },
}

/// A node that has [started](TestNetwork::start). Time passes only in [`advance`](Self::advance).
pub struct TestNode {
    network: TestNetwork,
    id: NodeId,
    node: Node,
    recipient: Recipient,
    now: Time,
    outages: Outages,
    /// For nonces and requests.
    serial: u32,
    /// The Interests that have gone out and had no Data.
    asked: Vec<(FaceId, Interest)>,
    messages: Eavesdropper,
    sent: Vec<Sent>,
    completed: Vec<ObjectId>,
}

impl TestNode {
    pub(super) fn start(
        network: TestNetwork,
        config: &NodeConfig,
        routes: Arc<Routes>,
        registry: &Registry,
    ) -> Self {
        let is_forwarding = config.forwarding != NodeConfig::new(config.id).forwarding;
        let mut node = Self {
            network,
            id: config.id,
            node: Node::new(config, routes, registry).expect("its schemes are registered"),
            recipient: if is_forwarding { Recipient::ForwardingRules } else { Recipient::Strategy },
            now: Time::ZERO,
            outages: Outages::default(),
            serial: 0,
            asked: Vec::new(),
            messages: Eavesdropper::default(),
            sent: Vec::new(),
            completed: Vec::new(),
        };
        node.input(Node::start);
        node
    }

    #[track_caller]
    fn input(&mut self, give: impl FnOnce(&mut Node)) {
        give(&mut self.node);
        let outbox = std::mem::take(self.node.outbox());
        if let Some(cause) = outbox.failure {
            panic!("{cause}");
        }
        outbox.jobs.into_iter().for_each(|job| self.node.job_done(job.ticket, (job.work)()));
        outbox.packets.into_iter().for_each(|(face, packet)| self.note(face, *packet));
        let completed = outbox.ended.iter().filter(|ended| ended.outcome == Outcome::Completed);
        self.completed.extend(completed.map(|ended| ended.request.object));
    }

    fn note(&mut self, face: FaceId, packet: Packet) {
        let topology = &self.node.world().topology;
        let to = topology.name(topology.faces(self.id)[face.index()].neighbour).to_owned();
        self.sent.extend(match packet {
            Packet::Interest(interest) if interest.is_message() => {
                let heard = self.messages.hear(&interest);
                heard.map(|(to, message)| Sent::Message { to: topology.name(to).into(), message })
            }
            Packet::Interest(interest) => {
                self.asked.push((face, interest.clone()));
                Some(Sent::Interest { to, interest })
            }
            Packet::Data(data) => Some(Sent::Data { to, data }),
            Packet::Nack(interest, reason) => Some(Sent::Nack { to, interest, reason }),
        });
    }

    #[track_caller]
    fn face(&self, neighbour: &str) -> FaceId {
        let face = self.node.world().topology.face_to(self.id, self.network.node(neighbour));
        let Some(face) = face else {
            panic!("`{neighbour}` is no neighbour of the node under test")
        };
        face
    }

    /// Any packet arrives from a neighbour, such as one that another `TestNode` sent.
    #[track_caller]
    pub fn receive(&mut self, from: &str, packet: Packet) {
        let (face, now) = (self.face(from), self.now);
        self.input(|node| node.receive(now, face, packet));
    }

    /// A neighbour's consumer asks for a chunk. Each call is a first attempt, never a
    /// [`retransmission`](Self::retransmission).
    #[track_caller]
    pub fn interest(&mut self, from: &str, chunk: ChunkId) {
        self.marked_interest(from, chunk, Mark::default());
    }

    /// The same, with the mark that the scheme wrote at an earlier node.
    #[track_caller]
    pub fn marked_interest(&mut self, from: &str, chunk: ChunkId, mark: Mark) {
        self.attempt(from, chunk, mark, Attempt::FIRST);
    }

    /// A neighbour's consumer asks again for a chunk that it first asked for at `first`.
    #[track_caller]
    pub fn retransmission(&mut self, from: &str, chunk: ChunkId, first: Time) {
        self.attempt(from, chunk, Mark::default(), Attempt::repeat(first));
    }

    /// The mark that the scheme has written on a packet that it [sent](Self::sent).
    pub fn mark(&mut self, tags: &Tags) -> Mark {
        self.node.mark_seen_by(self.recipient, tags)
    }

    #[track_caller]
    fn attempt(&mut self, from: &str, chunk: ChunkId, mark: Mark, attempt: Attempt) {
        self.serial += 1;
        let mut interest = Interest::new(Name::Chunk(chunk), self.serial);
        interest.tags = Tags { measured: true, attempt, ..Tags::default() };
        self.node.mark_as(self.recipient, &mut interest.tags, mark);
        self.receive(from, Packet::Interest(interest));
    }

    /// A neighbour answers as a producer without the scheme would, so the Data has no mark. The
    /// node must have asked it for the chunk.
    #[track_caller]
    pub fn data(&mut self, from: &str, chunk: ChunkId) {
        self.marked_data(from, chunk, Mark::default());
    }

    /// The same, with the mark that the scheme wrote at an earlier node.
    #[track_caller]
    pub fn marked_data(&mut self, from: &str, chunk: ChunkId, mark: Mark) {
        let face = self.face(from);
        let is_it = |(to, asked): &(_, Interest)| *to == face && asked.name.chunk() == Some(chunk);
        let Some(at) = self.asked.iter().rposition(is_it) else {
            panic!("the node has not asked `{from}` for {chunk:?}")
        };
        let mut tags = self.asked.remove(at).1.tags.reply(Served::Producer);
        self.node.mark_as(self.recipient, &mut tags, mark);
        self.receive(from, Packet::Data(Data { tags, ..self.node.world().produce(chunk) }));
    }

    /// A message arrives from the scheme at any node.
    #[track_caller]
    pub fn message(&mut self, from: &str, topic: u8, value: &impl Serialize) {
        let bytes = postcard::to_stdvec(value).expect("a value that serde can write");
        self.pass_on(&Message { from: self.network.node(from), topic, bytes });
    }

    /// A message arrives that another `TestNode` [sent](Sent::Message).
    #[track_caller]
    pub fn pass_on(&mut self, message: &Message) {
        let (recipient, now) = (self.recipient, self.now);
        self.input(|node| node.receive_message(now, recipient, message));
    }

    /// The node's own consumer wants an object.
    #[track_caller]
    pub fn request(&mut self, object: ObjectId) {
        self.serial += 1;
        let request = Request::new(self.serial.into(), self.id, object, self.now);
        self.input(|node| node.request(request.start, request));
    }

    /// Lets time pass. Timers ring and jobs finish when they are due.
    #[track_caller]
    pub fn advance(&mut self, span: Span) {
        let end = self.now + span;
        while self.node.deadline() <= end && self.node.deadline() != Time::NEVER {
            let now = self.node.deadline().max(self.now);
            self.now = now;
            self.input(|node| node.wake(now));
        }
        self.now = end;
    }

    /// Any node, this one included, fails or comes back.
    #[track_caller]
    pub fn set_node_up(&mut self, node: &str, is_up: bool) {
        let node = self.network.node(node);
        _ = if is_up { self.outages.nodes.remove(&node) } else { self.outages.nodes.insert(node) };
        self.reroute();
    }

    /// The link to a neighbour fails or comes back.
    #[track_caller]
    pub fn set_link_up(&mut self, neighbour: &str, is_up: bool) {
        let face = self.face(neighbour);
        let link = self.node.world().topology.faces(self.id)[face.index()].pipe.link();
        _ = if is_up { self.outages.links.remove(&link) } else { self.outages.links.insert(link) };
        self.reroute();
    }

    fn reroute(&mut self) {
        let (routes, now) =
            (Routes::new(self.node.world().clone(), self.outages.clone()), self.now);
        self.input(|node| node.set_routes(now, routes.into()));
    }

    /// Fills the queue towards a neighbour, so that it takes `delay` from now to empty.
    #[track_caller]
    pub fn set_queue_delay(&mut self, neighbour: &str, delay: Span) {
        let face = self.face(neighbour);
        let idle_at = self.node.idle_at().expect("a scheme registered with `sees_queues()`");
        idle_at[face.index()] = self.now + delay;
    }

    /// What the node has sent since the last call, in order.
    pub fn sent(&mut self) -> Vec<Sent> {
        std::mem::take(&mut self.sent)
    }

    /// The chunks in its cache, sorted.
    pub fn cached(&self) -> Vec<ChunkId> {
        let mut chunks: Vec<_> = self.node.cached().filter_map(|name| name.chunk()).collect();
        chunks.sort();
        chunks
    }

    /// The objects that its consumer has received whole, in order.
    pub fn completed(&self) -> &[ObjectId] {
        &self.completed
    }

    /// What its schemes would add to the results if the run ended now.
    pub fn findings(&self) -> Findings {
        self.node.report().findings
    }
}
