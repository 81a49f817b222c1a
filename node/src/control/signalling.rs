//! Sends, relays and receives messages.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Message;
use super::transfer::{MOST_PARTS, PART, Receiving, Sending, parts_of};
use crate::forwarder::Router;
use crate::wire::{Interest, Name, Packet, WireName};
use crate::world::Destination;
use crate::{FaceId, Map, NodeId, Span, Time};

/// `/ccnemu/control`
const PREFIX: &[u8] = b"\x08\x06ccnemu\x08\x07control";

impl Interest {
    #[inline]
    pub(crate) fn is_message(&self) -> bool {
        matches!(&self.name, Name::Other(name) if name.bytes().starts_with(PREFIX))
    }
}

/// How a message travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delivery {
    Routed,
    /// Over the link to a neighbour.
    Direct,
    Reliable,
}

/// Which of a node's schemes a message is for. Forwarding rules may lie in different layers at
/// different nodes, so all of them hear what any has sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Recipient {
    Strategy,
    ForwardingRules,
}

/// On one channel a message replaces older ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct Channel {
    /// The node at the other end.
    peer: NodeId,
    recipient: Recipient,
    topic: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Purpose {
    Datagram,
    Reliable,
    Acknowledgement,
}

/// What all parts of one message have in common.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Header {
    to: Channel,
    purpose: Purpose,
    serial: u64,
}

/// One part of a message.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Envelope<'a> {
    from: NodeId,
    header: Header,
    part: u32,
    parts: u32,
    bytes: &'a [u8],
}

/// The messages that a node is sending reliably, and those that it has parts of.
#[derive(Debug, Default)]
pub(crate) struct Signalling {
    serial: u64,
    sending: BTreeMap<Channel, Sending>,
    receiving: Map<Channel, Receiving>,
    deadline: Option<Time>,
}

impl Signalling {
    #[inline]
    pub fn deadline(&self) -> Time {
        self.deadline.unwrap_or(Time::NEVER)
    }
}

fn encode(fields: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(fields).expect("envelopes are plain data of known length")
}

impl Router {
    pub fn send_message(&mut self, how: Delivery, to: NodeId, topic: u8, message: &impl Serialize) {
        match postcard::to_stdvec(message) {
            Ok(bytes) => self.send_bytes(how, to, topic, bytes),
            Err(why) => self.fail(format_args!("it sends a message that cannot be written: {why}")),
        }
    }

    fn send_bytes(&mut self, how: Delivery, peer: NodeId, topic: u8, bytes: Vec<u8>) {
        let topology = &self.world.topology;
        let face = topology.face_to(self.id, peer).filter(|_| how == Delivery::Direct);
        if peer.index() >= topology.node_count() {
            return self.fail(format_args!("it sends a message to {peer:?}, which does not exist"));
        } else if how == Delivery::Direct && face.is_none() {
            let name = topology.name(peer).to_owned();
            return self.fail(format_args!("it takes `{name}` for a neighbour, which it is not"));
        } else if parts_of(&bytes) > MOST_PARTS {
            return self.fail("it sends a message of more than 80 MB");
        } else if peer == self.id && !self.allows_step() {
            return;
        }
        let recipient =
            if self.layer == 0 { Recipient::Strategy } else { Recipient::ForwardingRules };
        self.signalling.serial += 1;
        let (to, serial) = (Channel { peer, recipient, topic }, self.signalling.serial);
        if how == Delivery::Reliable {
            let round_trip = self.routes().round_trip(self.id, Destination::Node(peer));
            let sending = Sending::new(serial, bytes, round_trip * 2 + Span::millis(200));
            self.signalling.sending.insert(to, sending);
            return self.send_due_parts(to);
        }
        for part in 0..parts_of(&bytes) {
            self.send_part(face, Header { to, purpose: Purpose::Datagram, serial }, part, &bytes);
        }
    }

    fn send_part(&mut self, face: Option<FaceId>, header: Header, part: u32, all: &[u8]) {
        let bytes = all.chunks(PART).nth(part as usize).unwrap_or_default();
        let envelope = Envelope { from: self.id, header, part, parts: parts_of(all), bytes };
        let name = WireName::from_valid(PREFIX);
        let mut interest = Interest::with_parameters(&name, self.nonce(), &encode(&envelope));
        (interest.tags.control, interest.tags.measured) = (true, self.after_warmup());
        match face {
            Some(face) => self.send(face, Packet::Interest(interest)),
            None if header.to.peer == self.id => {
                self.inject(FaceId::SCHEME, Packet::Interest(interest))
            }
            None => self.relay(header.to.peer, interest),
        }
    }

    fn relay(&mut self, to: NodeId, interest: Interest) {
        match self.fib.towards(Destination::Node(to)).first() {
            Some(&hop) => self.send(hop.face, Packet::Interest(interest)),
            None => self.counters.drops.no_route += 1,
        }
    }

    fn send_due_parts(&mut self, to: Channel) {
        let Some(mut sending) = self.signalling.sending.remove(&to) else { return };
        let Some(due) = sending.due(self.now) else { return };
        let header = Header { to, purpose: Purpose::Reliable, serial: sending.serial };
        due.into_iter().for_each(|part| self.send_part(None, header, part, &sending.bytes));
        self.signalling.deadline = Some(self.signalling.deadline().min(sending.deadline()));
        self.signalling.sending.insert(to, sending);
    }

    pub fn resend_messages(&mut self) {
        if self.signalling.deadline.take_if(|deadline| *deadline <= self.now).is_some() {
            let channels: Vec<_> = self.signalling.sending.keys().copied().collect();
            channels.into_iter().for_each(|channel| self.send_due_parts(channel));
        }
    }

    /// Takes a part of a message: relays it, or adds it to the message that it may complete.
    pub fn incoming_message(
        &mut self,
        face: FaceId,
        mut interest: Interest,
    ) -> Option<(Recipient, Message)> {
        let nodes = self.world.topology.node_count();
        let is_sound = |Envelope { from, header, part, parts, bytes }: &Envelope| {
            from.index() < nodes
                && header.to.peer.index() < nodes
                && part < parts
                && *parts <= MOST_PARTS
                && bytes.len() <= PART
        };
        // Applications have no say in a scheme's signalling.
        let is_trusted = face == FaceId::SCHEME || self.neighbour(face).is_some();
        let envelope = interest.parameters().and_then(|bytes| postcard::from_bytes(bytes).ok());
        let Some(envelope) = envelope.filter(|envelope| is_trusted && is_sound(envelope)) else {
            self.counters.drops.malformed += 1;
            return None;
        };
        let to = envelope.header.to.peer;
        if to == self.id {
            return self.accept(envelope);
        }
        interest.tags.control = true;
        self.relay(to, interest);
        None
    }

    fn accept(&mut self, envelope: Envelope) -> Option<(Recipient, Message)> {
        let Envelope { from, header: Header { to, purpose, serial }, part, parts, bytes } =
            envelope;
        let back = Channel { peer: from, ..to };
        match purpose {
            Purpose::Acknowledgement => {
                let sending = self.signalling.sending.get_mut(&back);
                let sending = sending.filter(|sending| sending.serial == serial)?;
                sending.acknowledge(postcard::from_bytes(bytes).ok()?);
                self.send_due_parts(back);
                return None;
            }
            Purpose::Reliable => {
                let header = Header { to: back, purpose: Purpose::Acknowledgement, serial };
                self.send_part(None, header, 0, &encode(&part));
            }
            Purpose::Datagram => {}
        }
        let receiving = self.signalling.receiving.entry(back).or_default();
        let bytes = receiving.push(serial, part, parts, bytes)?;
        Some((to.recipient, Message { from, topic: to.topic, bytes }))
    }
}

/// Puts together the messages that a node sends, as their recipients would.
#[derive(Default)]
pub(crate) struct Eavesdropper(Map<Channel, Receiving>);

impl Eavesdropper {
    /// The message that this part completes, and the node that it is for.
    pub fn hear(&mut self, interest: &Interest) -> Option<(NodeId, Message)> {
        let envelope = postcard::from_bytes(interest.parameters()?).ok()?;
        let Envelope { from, header: Header { to, purpose, serial }, part, parts, bytes } =
            envelope;
        let receiving = self.0.entry(to).or_default();
        let whole = (purpose != Purpose::Acknowledgement)
            .then(|| receiving.push(serial, part, parts, bytes));
        Some((to.peer, Message { from, topic: to.topic, bytes: whole?? }))
    }
}
