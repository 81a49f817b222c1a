//! Fetches a segmented file of unknown version and length, and gives its bytes in order.

use std::collections::BTreeMap;

use super::consumer::backed_off;
use super::publication::{METADATA, UNVERSIONED, split_segment};
use crate::config::Congestion;
use crate::congestion::{Queue, RttEstimator, Sent, Window};
use crate::wire::{Component, Data, Interest, Malformed, NackReason, Name, Packet, WireName, tlv};
use crate::{Random, Span, Time};

const INITIAL_WINDOW: usize = 16;
const LARGEST_WINDOW: f64 = 128.0;
/// Segments that may be held while an earlier one is missing.
const MOST_AHEAD: u64 = 4_096;
/// A refused Interest is sent again after this: the producer may not have registered yet.
const AFTER_A_NACK: Span = Span::millis(100);
/// Unanswered requests for metadata, after which the name itself is tried too.
const METADATA_TRIES: u32 = 2;

#[derive(Clone, Copy, Debug, Default)]
struct Attempt {
    sent: Sent,
    /// When to ask again.
    deadline: Time,
    count: u32,
    refused: bool,
}

pub struct Download {
    prefix: WireName,
    /// What the segments are named under, once that is known.
    pub name: Option<WireName>,
    discovery: Attempt,
    last: Option<u64>,
    /// The next segment to ask for, and the next to hand over.
    next: u64,
    delivered: u64,
    outstanding: BTreeMap<u64, Attempt>,
    early: BTreeMap<u64, Data>,
    /// Segments that wait for room to be asked for again, with their attempts so far.
    lost: BTreeMap<u64, Attempt>,
    rtt: RttEstimator,
    window: Window,
    /// When pacing next lets an Interest leave, if one waits for that.
    paced_until: Time,
    serial: u64,
    nonces: Random,
    pub retransmissions: u64,
    /// When something new last came, and the reason of any Nack since.
    pub last_news: (Time, Option<NackReason>),
}

impl Download {
    pub fn new(prefix: WireName, nonces: Random) -> Self {
        Self {
            prefix,
            name: None,
            discovery: Attempt::default(),
            last: None,
            next: 0,
            delivered: 0,
            outstanding: BTreeMap::new(),
            early: BTreeMap::new(),
            lost: BTreeMap::new(),
            rtt: RttEstimator::default(),
            window: Window::new(Congestion::Cubic, INITIAL_WINDOW),
            paced_until: Time::NEVER,
            serial: 0,
            nonces,
            retransmissions: 0,
            last_news: (Time::ZERO, None),
        }
    }

    pub fn is_complete(&self) -> bool {
        self.last.is_some_and(|last| self.delivered > last)
    }

    /// When `interests` must next be called.
    pub fn deadline(&self) -> Time {
        let retries = self.outstanding.values().map(|attempt| attempt.deadline);
        if self.name.is_none() {
            self.discovery.deadline
        } else {
            retries.fold(self.paced_until, Time::min)
        }
    }

    /// What is to be sent now.
    pub fn interests(&mut self, now: Time) -> Vec<Interest> {
        let Some(name) = self.name.clone() else { return self.discover(now) };
        // Until a segment says how many there are, only one is asked for at a time.
        let limit = self.last.unwrap_or(self.delivered).min(self.delivered + MOST_AHEAD);
        for (segment, attempt) in self.outstanding.extract_if(.., |_, a| a.deadline <= now) {
            self.window.on_ended(attempt.sent);
            self.window.on_congestion(attempt.sent);
            self.lost.insert(segment, attempt);
        }
        let mut interests = Vec::new();
        self.paced_until = Time::NEVER;
        while !self.lost.is_empty() || self.next <= limit {
            if self.window.opens(now) > now {
                self.paced_until = self.window.opens(now);
                break;
            }
            let (segment, mut attempt) = self.lost.pop_first().unwrap_or_else(|| {
                self.next += 1;
                (self.next - 1, Attempt::default())
            });
            self.retransmissions += u64::from(attempt.count > 0);
            self.serial += 1;
            attempt.renew(Sent { serial: self.serial, at: now }, &self.rtt);
            self.window.on_sent(attempt.sent, self.rtt.smoothed().unwrap_or_default());
            self.outstanding.insert(segment, attempt);
            interests.push(interest(name.numbered(Component::SEGMENT, segment), &mut self.nonces));
        }
        interests
    }

    /// Only metadata is sure to name the latest version, but not every producer has it.
    fn discover(&mut self, now: Time) -> Vec<Interest> {
        if self.discovery.deadline > now {
            return Vec::new();
        }
        let mut names = vec![self.metadata()];
        names.extend((self.discovery.count >= METADATA_TRIES).then(|| self.prefix.clone()));
        self.discovery.renew(Sent { serial: 0, at: now }, &self.rtt);
        let ask = |name| {
            let mut interest = interest(name, &mut self.nonces);
            (interest.can_be_prefix, interest.must_be_fresh) = (true, true);
            interest
        };
        names.into_iter().map(ask).collect()
    }

    fn metadata(&self) -> WireName {
        self.prefix.child(METADATA.0, METADATA.1)
    }

    pub fn receive(&mut self, now: Time, packet: Packet) -> Result<(), Malformed> {
        let Name::Other(name) = packet.name().clone() else { return Ok(()) };
        let segment = split_segment(&name).filter(|(under, _)| Some(under) == self.name.as_ref());
        match (packet, segment) {
            (Packet::Nack(_, reason), segment) => {
                let attempt = segment.and_then(|(_, number)| self.outstanding.get_mut(&number));
                attempt.unwrap_or(&mut self.discovery).refuse(now);
                self.last_news.1 = Some(reason);
            }
            (Packet::Data(data), _) if data.body.has_wrong_digest() => {
                return Err(Malformed("a segment does not match its digest"));
            }
            (Packet::Data(data), Some((_, number))) => self.take_segment(now, number, data),
            (Packet::Data(data), None) if self.name.is_none() => {
                self.name = Some(self.name_from(&name, &data)?);
                self.last_news = (now, None);
            }
            _ => {}
        }
        Ok(())
    }

    /// What the segments are named under, given the answer to a discovery.
    fn name_from(&self, name: &WireName, data: &Data) -> Result<WireName, Malformed> {
        let mut fields = tlv::Reader::new(data.body.content());
        let found = match name.starts_with(&self.metadata()) {
            // An object of the catalogue: these are the chunks that the workload caches.
            true if fields.clone().find_kind(UNVERSIONED).is_some() => self.prefix.clone(),
            true => WireName::new(fields.expect(tlv::NAME)?.value)?,
            false => split_segment(name).ok_or(Malformed("the Data there is not in segments"))?.0,
        };
        // Anything else under the prefix is another file.
        let is_version = found.components().last().is_some_and(|c| c.kind == Component::VERSION);
        let is_ours = found == self.prefix
            || is_version && found.prefixes().nth(1) == Some(self.prefix.bytes());
        is_ours.then_some(found).ok_or(Malformed("the name is only a prefix of a file's name"))
    }

    fn take_segment(&mut self, now: Time, number: u64, data: Data) {
        if let Some(Attempt { sent, count, .. }) = self.outstanding.remove(&number) {
            self.window.on_ended(sent);
            if count == 1 {
                self.rtt.sample(now - sent.at);
            }
            if data.tags.congested {
                self.window.on_congestion(sent);
            } else if let Some(srtt) = self.rtt.smoothed()
                && self.window.size() < LARGEST_WINDOW
            {
                self.window.on_data(now, srtt, Queue::Empty);
            }
        } else if self.lost.remove(&number).is_none() {
            return;
        }
        self.last = self.last.or(data.body.last_segment());
        self.last_news = (now, None);
        self.early.insert(number, data);
    }

    /// The next segment of the file, if it has come.
    pub fn pop(&mut self) -> Option<Data> {
        self.early.remove(&self.delivered).inspect(|_| self.delivered += 1)
    }
}

impl Attempt {
    fn renew(&mut self, sent: Sent, rtt: &RttEstimator) {
        let deadline = sent.at + backed_off(rtt.timeout(), self.count);
        *self = Self { sent, deadline, count: self.count + 1, refused: false };
    }

    fn refuse(&mut self, now: Time) {
        if !std::mem::replace(&mut self.refused, true) {
            self.deadline = now + AFTER_A_NACK;
        }
    }
}

fn interest(name: WireName, nonces: &mut Random) -> Interest {
    Interest::new(Name::Other(name), (nonces.bits() as u32).max(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::apps::Publication;

    /// Fetches `name` over a path with a 10 ms round trip that loses this share of the exchanges.
    fn fetch(publication: &Publication, name: &str, loss: f64) -> Result<Vec<u8>, Malformed> {
        let mut download = Download::new(name.parse().unwrap(), Random::stream(1, &["nonces"]));
        let (mut now, mut bytes, mut path) = (Time::ZERO, Vec::new(), Random::stream(1, &["path"]));
        while !download.is_complete() {
            let interests = download.interests(now);
            now += Span::millis(10);
            assert!(now < Time::ZERO + Span::secs(600), "the download is stuck");
            for interest in interests.into_iter().filter(|_| !path.chance(loss)) {
                let reply = publication.answer(&interest).map(Packet::Data);
                download
                    .receive(now, reply.unwrap_or(Packet::Nack(interest, NackReason::NoRoute)))?;
            }
            while let Some(data) = download.pop() {
                bytes.extend_from_slice(data.body.content());
            }
        }
        Ok(bytes)
    }

    fn published(length: usize) -> (Publication, Vec<u8>) {
        let bytes: Vec<_> = (0..length).map(|at| (at % 251) as u8).collect();
        (Publication::new(&"/files/a".parse().unwrap(), 7, bytes.clone(), 100), bytes)
    }

    #[test]
    fn files_of_any_length_come_whole_through_loss() {
        for length in [0, 1, 100, 101, 30_000] {
            let (publication, bytes) = published(length);
            assert_eq!(fetch(&publication, "/files/a", 0.3), Ok(bytes));
        }
    }

    #[test]
    fn a_version_can_be_named() {
        let (publication, bytes) = published(250);
        assert_eq!(fetch(&publication, "/files/a/v=7", 0.0), Ok(bytes));
    }

    #[test]
    fn a_shorter_name_does_not_fetch_some_file_under_it() {
        assert!(fetch(&published(250).0, "/files", 0.0).is_err());
    }
}
