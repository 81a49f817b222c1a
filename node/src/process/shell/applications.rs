//! What a node process does for applications: carries their packets and registers their prefixes.

use super::Shell;
use crate::process::apps::Event;
use crate::process::{Announcement, Report};
use crate::tables::{Route, Target};
use crate::wire::management::{Command, Status, Verb, is_local};
use crate::wire::{Data, Interest, NackReason, Name, Packet, Payload, Stream, WireName};
use crate::{FaceId, Span};

impl Shell {
    pub(super) fn attend(&mut self, event: Event) {
        match event {
            Event::Connected(face, sender) => self.apps.add(face, sender),
            Event::Packet(face, element) => match Stream::decode(&element, &self.world.catalogue) {
                Ok(packet) => packet.into_iter().for_each(|read| self.take(face, read.packet)),
                Err(why) => self.malformed(why),
            },
            Event::Closed(face) => {
                self.apps.remove(face);
                for prefix in self.node.close_face(self.clock.now(), face) {
                    self.announce(prefix, None);
                }
            }
        }
    }

    fn take(&mut self, face: FaceId, packet: Packet) {
        if let Packet::Interest(interest @ Interest { name: Name::Other(name), .. }) = &packet
            && is_local(name)
        {
            if let Some(command) = Command::read(name, face) {
                return self.manage(face, name, command);
            }
            // A route for `/` must not carry it out of the node.
            let mut own = name.prefixes().filter(|prefix| !prefix.is_empty());
            if !own.any(|prefix| self.apps.has_registered(prefix)) {
                let refusal = Packet::Nack(interest.clone(), NackReason::NoRoute);
                return self.apps.send(face, &refusal, &self.world.catalogue);
            }
        }
        let now = self.clock.now();
        self.give(now, now, |node| node.receive_from_application(now, face, packet));
    }

    fn manage(&mut self, face: FaceId, name: &WireName, command: Result<Command, Status>) {
        let outcome = command.and_then(|command| self.carry_out(face, &command).map(|()| command));
        let bytes = outcome.as_ref().map_or_else(Status::encode, |command| command.done(face));
        let (name, content) = (Name::Other(name.clone()), Payload { bytes, absent: 0 });
        let reply =
            Packet::Data(Data::sign(name, &content, Span::secs(1), None, &self.world.catalogue));
        match outcome {
            Ok(command) => self.announce(command.prefix, Some((face, reply))),
            Err(_) => self.apps.send(face, &reply, &self.world.catalogue),
        }
    }

    fn carry_out(
        &mut self,
        face: FaceId,
        Command { verb, prefix, .. }: &Command,
    ) -> Result<(), Status> {
        let (now, route, mut is_done) = (self.clock.now(), Route::application(face), true);
        self.give(now, now, |node| match verb {
            Verb::Unregister => node.remove_route(prefix, route.target, route.origin),
            Verb::Register => is_done = node.add_route(now, prefix, route),
        });
        if !is_done {
            return Err(Status::new(503, "the FIB is full"));
        }
        self.apps.set_registered(face, prefix, *verb == Verb::Register);
        Ok(())
    }

    /// Tells the other nodes whether `prefix` is served here. `reply` waits until they have been
    /// told, so that an application is reachable by the time it hears so.
    fn announce(&mut self, prefix: WireName, reply: Option<(FaceId, Packet)>) {
        let served = self.apps.has_registered(prefix.bytes()) && !is_local(&prefix);
        self.control.channel.queue(&Report::Route(Announcement { node: self.id, prefix, served }));
        self.unconfirmed.push_back(reply);
    }

    /// Takes another node's announcement, or the echo of one of this node's.
    pub(super) fn hear(&mut self, Announcement { node, prefix, served }: &Announcement) {
        if *node == self.id {
            if let Some((face, reply)) = self.unconfirmed.pop_front().flatten() {
                self.apps.send(face, &reply, &self.world.catalogue);
            }
        } else if *served {
            let (now, route) = (self.clock.now(), Route::announced(*node));
            self.give(now, now, |node| _ = node.add_route(now, prefix, route));
        } else {
            self.node.remove_route(prefix, Target::Node(*node), Route::ROUTING);
        }
    }
}
