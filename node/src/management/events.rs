//! The stream `faces/events`: numbered notifications, and the Interests that wait for the next.

use std::collections::{BTreeMap, VecDeque};

use super::{FRESHNESS, Query, Response, sign};
use crate::wire::management::PREFIX;
use crate::wire::{Component, Data, Served, Tags, WireName};
use crate::{FaceId, Time};

const MOST_KEPT: usize = 256;

struct Notification {
    number: u64,
    posted: Time,
    content: Vec<u8>,
}

impl Notification {
    fn data(&self) -> Data {
        sign(stream().numbered(Component::SEQUENCE, self.number), self.content.clone(), None)
    }
}

struct Subscriber {
    /// `None` for whichever comes next.
    number: Option<u64>,
    expires: Time,
    reply: Tags,
}

#[derive(Default)]
pub(super) struct Events {
    kept: VecDeque<Notification>,
    next: u64,
    /// Of each face, only the latest Interest waits.
    subscribers: BTreeMap<FaceId, Subscriber>,
}

fn stream() -> WireName {
    WireName::from_valid(PREFIX)
        .child(Component::GENERIC, b"faces")
        .child(Component::GENERIC, b"events")
}

impl Events {
    /// Answers at once, or keeps the Interest until its notification is posted.
    pub fn subscribe(&mut self, query: &Query) -> Option<Response> {
        let number = match query.name.components().nth(stream().components().count()) {
            Some(last) if last.kind == Component::SEQUENCE => Some(last.number().ok()?),
            None if query.interest.can_be_prefix => None,
            _ => return None,
        };
        let matches = |kept: &&Notification| match number {
            Some(number) => kept.number == number,
            None => !query.interest.must_be_fresh || query.now < kept.posted + FRESHNESS,
        };
        let found = self.kept.iter().find(matches).map(|kept| query.answer(kept.data()));
        if found.is_none() {
            let expires = query.now + query.interest.lifetime();
            let reply = query.interest.tags.reply(Served::Producer);
            self.subscribers.insert(query.face, Subscriber { number, expires, reply });
        }
        found
    }

    pub fn post(&mut self, content: Vec<u8>, now: Time) -> Vec<Response> {
        let posted = Notification { number: self.next, posted: now, content };
        self.next += 1;
        let wants = |_: &FaceId, s: &mut Subscriber| s.number.is_none_or(|n| n == posted.number);
        let waiting = self.subscribers.extract_if(.., wants).filter(|(_, s)| s.expires > now);
        let responses = waiting
            .map(|(face, s)| Response { face, data: Data { tags: s.reply, ..posted.data() } })
            .collect();
        if self.kept.len() == MOST_KEPT {
            self.kept.pop_front();
        }
        self.kept.push_back(posted);
        responses
    }

    pub fn forget_face(&mut self, face: FaceId) {
        self.subscribers.remove(&face);
    }
}
