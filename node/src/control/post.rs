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

/// The other node, 0 for the strategy or 1 for the forwarding rules, and the topic.
/// On one channel a message replaces older ones.
type Channel = (NodeId, u8, u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Purpose {
    Datagram,
    Reliable,
    Acknowledgement,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Envelope<'a> {
    from: NodeId,
    to: Channel,
    purpose: Purpose,
    serial: u64,
    part: (u32, u32),
    bytes: &'a [u8],
}

/// A message, and the scheme that it is for.
pub(crate) struct Delivery {
    pub layer: u8,
    pub message: Message,
}

#[derive(Debug, Default)]
pub(crate) struct Post {
    serial: u64,
    sending: BTreeMap<Channel, Sending>,
    receiving: Map<Channel, Receiving>,
    deadline: Option<Time>,
}

impl Post {
    #[inline]
    pub fn deadline(&self) -> Time {
        self.deadline.unwrap_or(Time::NEVER)
    }
}

fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("messages are plain data of known length")
}

impl Router {
    /// Sends a message to the neighbour on `face`, once. Losing a part loses the message.
    pub fn tell(&mut self, face: FaceId, topic: u8, message: &impl Serialize) {
        if let Some(neighbour) = self.neighbour(face) {
            self.send_datagram(Some(face), (neighbour, self.layer.min(1), topic), &encode(message));
        }
    }

    /// Sends a message to any node, this one included, once.
    pub fn post(&mut self, to: NodeId, topic: u8, message: &impl Serialize) {
        self.send_datagram(None, (to, self.layer.min(1), topic), &encode(message));
    }

    /// Sends a message to any node, repeating lost parts for some seconds. It replaces a message to
    /// that node on that topic which is still on its way.
    pub fn post_reliably(&mut self, to: NodeId, topic: u8, message: &impl Serialize) {
        let timeout =
            self.routes().round_trip(self.id, Destination::Node(to)) * 2 + Span::millis(200);
        let channel = (to, self.layer.min(1), topic);
        self.post.serial += 1;
        self.post.sending.insert(channel, Sending::new(self.post.serial, encode(message), timeout));
        self.send_due_parts(channel);
    }

    fn send_datagram(&mut self, face: Option<FaceId>, to: Channel, bytes: &[u8]) {
        self.post.serial += 1;
        for part in 0..parts_of(bytes) {
            self.send_part(face, (to, Purpose::Datagram, self.post.serial), part, bytes);
        }
    }

    fn send_part(
        &mut self,
        face: Option<FaceId>,
        head: (Channel, Purpose, u64),
        part: u32,
        all: &[u8],
    ) {
        let ((to, purpose, serial), from) = (head, self.id);
        let bytes = all.chunks(PART).nth(part as usize).unwrap_or_default();
        let envelope = Envelope { from, to, purpose, serial, part: (part, parts_of(all)), bytes };
        let name = WireName::from_valid(PREFIX);
        let mut interest = Interest::with_parameters(&name, self.nonce(), &encode(&envelope));
        (interest.tags.control, interest.tags.measured) = (true, self.after_warmup());
        match face {
            Some(face) => self.send(face, Packet::Interest(interest)),
            None if to.0 == self.id => self.inject(FaceId::CONSUMER, Packet::Interest(interest)),
            None => self.relay(to.0, interest),
        }
    }

    fn relay(&mut self, to: NodeId, interest: Interest) {
        match self.fib.towards(Destination::Node(to)).first() {
            Some(&hop) => self.send(hop.face, Packet::Interest(interest)),
            None => self.counters.drops.no_route += 1,
        }
    }

    fn send_due_parts(&mut self, channel: Channel) {
        let Some(mut sending) = self.post.sending.remove(&channel) else { return };
        let Some(due) = sending.due(self.now) else { return };
        for part in due {
            self.send_part(
                None,
                (channel, Purpose::Reliable, sending.serial),
                part,
                &sending.bytes,
            );
        }
        self.post.deadline = Some(self.post.deadline().min(sending.deadline()));
        self.post.sending.insert(channel, sending);
    }

    pub(crate) fn resend_messages(&mut self) {
        if self.post.deadline.take_if(|deadline| *deadline <= self.now).is_some() {
            let channels: Vec<_> = self.post.sending.keys().copied().collect();
            channels.into_iter().for_each(|channel| self.send_due_parts(channel));
        }
    }

    /// Takes a part of a message: relays it, or adds it to the message that it may complete.
    pub(crate) fn incoming_message(
        &mut self,
        face: FaceId,
        mut interest: Interest,
    ) -> Option<Delivery> {
        let nodes = self.world.topology.node_count();
        let is_sound = |Envelope { from, to, part: (part, parts), bytes, .. }: &Envelope| {
            from.index() < nodes
                && to.0.index() < nodes
                && to.1 < 2
                && part < parts
                && *parts <= MOST_PARTS
                && bytes.len() <= PART
        };
        // Applications have no say in a scheme's signalling.
        let is_trusted = face == FaceId::CONSUMER || self.neighbour(face).is_some();
        let envelope = interest.parameters().and_then(|bytes| postcard::from_bytes(bytes).ok());
        let Some(envelope) = envelope.filter(|envelope| is_trusted && is_sound(envelope)) else {
            self.counters.drops.malformed += 1;
            return None;
        };
        let to = envelope.to.0;
        if to == self.id {
            return self.accept(envelope);
        }
        interest.tags.control = true;
        self.relay(to, interest);
        None
    }

    fn accept(&mut self, envelope: Envelope) -> Option<Delivery> {
        let Envelope { from, to: (_, layer, topic), purpose, serial, part, bytes } = envelope;
        let channel = (from, layer, topic);
        match purpose {
            Purpose::Acknowledgement => {
                let sending = self.post.sending.get_mut(&channel).filter(|s| s.serial == serial)?;
                sending.acknowledge(postcard::from_bytes(bytes).ok()?);
                self.send_due_parts(channel);
                return None;
            }
            Purpose::Reliable => {
                self.send_part(
                    None,
                    (channel, Purpose::Acknowledgement, serial),
                    0,
                    &encode(&part.0),
                );
            }
            Purpose::Datagram => {}
        }
        let bytes = self.post.receiving.entry(channel).or_default().push(serial, part, bytes)?;
        Some(Delivery { layer, message: Message { from, topic, bytes } })
    }
}
