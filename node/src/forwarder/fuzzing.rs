//! Entry points for fuzzers: bytes from the wire, given to a node that runs any one strategy.

use std::sync::Arc;

use super::Node;
use crate::apps::Request;
use crate::config::NodeConfig;
use crate::control::{Message, Recipient};
use crate::strategy::{Choice, Registry, Role};
use crate::wire::{Fragment, Packet, Reassembler};
use crate::world::{Outages, Routes, examples};
use crate::{FaceId, NodeId, ObjectId, Span, Time};

/// One node of a small network, with a request open.
struct Victim {
    node: Node,
    now: Time,
}

impl Victim {
    /// The first two bytes choose the strategy, the forwarding and the node.
    fn chosen_by<'a>(
        input: &'a [u8],
        registry: &Registry,
    ) -> Option<(Self, impl Iterator<Item = &'a [u8]> + use<'a>)> {
        let ([strategy, other], mut rest) = input.split_first_chunk()?;
        let pick = |role, byte: u8| {
            registry.entries(role).cycle().nth(byte.into()).map(|e| Choice::named(e.name))
        };
        let id = NodeId(u32::from(other % 4));
        let (strategy, forwarding) =
            (pick(Role::Strategy, *strategy)?, pick(Role::Forwarding, other / 4)?);
        let world = examples::world(4, &[(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]);
        let routes = Arc::new(Routes::new(world, Outages::default()));
        let node = Node::new(
            &NodeConfig { strategy, forwarding, ..NodeConfig::new(id) },
            routes,
            registry,
        );
        let (mut node, start) = (node.ok()?, Time::ZERO);
        node.start();
        node.request(start, Request::new(0, id, ObjectId(0), start));
        // Each piece of the rest follows its length.
        let pieces = std::iter::from_fn(move || {
            let length = usize::from(*rest.split_off_first()?);
            rest.split_off(..length.min(rest.len()))
        });
        Some((Self { node, now: start }, pieces))
    }

    /// Lets time pass, and checks that what the node sends can be encoded.
    fn wait(&mut self, span: Span) {
        self.now += span;
        self.node.wake(self.now);
        while let Some(job) = self.node.outbox().jobs.pop() {
            self.node.job_done(job.ticket, (job.work)());
        }
        for (_, packet) in std::mem::take(&mut self.node.outbox().packets) {
            let (names, mut bytes) = (&self.node.world().catalogue, Vec::new());
            packet.encode(names, &mut bytes);
            assert_eq!(bytes.len(), packet.size(names));
        }
    }

    fn finish(mut self) {
        (0..8).for_each(|_| self.wait(Span::secs(2)));
        self.node.report();
    }
}

/// Each piece is the payload of an Ethernet frame.
pub fn frames(input: &[u8], registry: &Registry) {
    let Some((mut victim, pieces)) = Victim::chosen_by(input, registry) else { return };
    let (world, mut reassembler) = (Arc::clone(victim.node.world()), Reassembler::default());
    for (face, piece) in [0, 1].map(FaceId).into_iter().cycle().zip(pieces) {
        if let Ok(Some(whole)) =
            Fragment::decode(piece).and_then(|fragment| reassembler.push(fragment))
            && let Ok(packet) = Packet::decode(&whole.bytes, &whole.header, &world.catalogue)
        {
            victim.node.receive(victim.now, face, packet);
            victim.wait(Span::millis(1));
        }
    }
    victim.finish();
}

/// Each piece is a sender and layer, a topic, and a message for a scheme.
pub fn messages(input: &[u8], registry: &Registry) {
    let Some((mut victim, pieces)) = Victim::chosen_by(input, registry) else { return };
    for piece in pieces {
        let [who, topic, bytes @ ..] = piece else { continue };
        let message =
            Message { from: NodeId(u32::from(who % 4)), topic: *topic, bytes: bytes.into() };
        let recipient = [Recipient::Strategy, Recipient::ForwardingRules][usize::from(who / 4 % 2)];
        victim.node.receive_message(victim.now, recipient, &message);
        victim.wait(Span::millis(u64::from(who / 8) * 100));
    }
    victim.finish();
}
