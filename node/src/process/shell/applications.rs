//! What a node process does for applications: carries their packets, and those of management.

use std::time::SystemTime;

use super::Shell;
use crate::FaceId;
use crate::management::{Output, Query, Response};
use crate::process::apps::Event;
use crate::process::{Announcement, Report};
use crate::tables::{Route, Target};
use crate::wire::{Interest, Name, Packet, Received, Stream};

/// With this many announcements on their way round, applications have to wait.
const MOST_UNCONFIRMED: usize = 256;

pub(super) fn unix_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}

impl Shell<'_> {
    pub(super) fn accepts_apps(&self) -> bool {
        self.unconfirmed.len() < MOST_UNCONFIRMED
    }

    pub(super) fn handle_app(&mut self, event: Event) {
        let now = self.clock.now();
        match event {
            Event::Connected { face, sender } => {
                self.apps.add(face, sender);
                self.manager.open_face(face, now);
            }
            Event::Packet { face, element } => {
                match Stream::decode(&element, &self.world.catalogue) {
                    Ok(Some(Received { mut packet, token })) => {
                        self.manager.faces.count_received(face, &packet, element.len());
                        self.tokens.keep(face, &mut packet, token);
                        self.receive_from_application(face, packet);
                    }
                    Ok(None) => {}
                    Err(why) => self.malformed(why),
                }
            }
            Event::Closed(face) => {
                self.apps.remove(face);
                self.manager.close_face(&mut self.node, face, now);
            }
        }
        self.drain_manager();
    }

    fn receive_from_application(&mut self, face: FaceId, packet: Packet) {
        let now = self.clock.now();
        match &packet {
            Packet::Interest(interest @ Interest { name: Name::Other(name), .. })
                if Query::is_one(name) =>
            {
                let query = Query { face, interest, name, now, unix_ms: unix_ms() };
                self.manager.serve(&mut self.node, &query);
            }
            _ => self.input(now, now, |node| node.receive_from_application(now, face, packet)),
        }
    }

    /// Carries out what management asks for, and what it has set off in the node.
    pub(super) fn drain_manager(&mut self) {
        if self.manager.outbox.is_empty() {
            return;
        }
        for output in std::mem::take(&mut self.manager.outbox) {
            match output {
                Output::Send(response) => self.respond(response),
                Output::Announce { prefix, served, response } => {
                    let news = Announcement { node: self.id, prefix, served };
                    self.control.queue(&Report::Route(news));
                    self.unconfirmed.push_back(response);
                }
            }
        }
        let now = self.clock.now();
        self.input(now, now, |_| ());
    }

    fn respond(&mut self, Response { face, data }: Response) {
        self.send(face, &Packet::Data(data), self.clock.now());
    }

    /// Takes another node's announcement, or the echo of one of this node's.
    pub(super) fn apply_announcement(
        &mut self,
        Announcement { node, prefix, served }: &Announcement,
    ) {
        if *node == self.id {
            self.unconfirmed.pop_front().flatten().into_iter().for_each(|it| self.respond(it));
        } else if *served {
            let (now, route) = (self.clock.now(), Route::announced(*node));
            self.input(now, now, |node| _ = node.add_route(now, prefix, route));
        } else {
            self.node.remove_route(prefix, Target::Node(*node), Route::ROUTING);
        }
    }
}
