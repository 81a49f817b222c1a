//! A router with three neighbours, the last of which produces `/video`.

mod reach;
mod repeats;

use super::*;
use crate::apps::Ended;
use crate::wire::{Component, Data, Interest, NackReason, Names, Payload};
use crate::world::{Outages, examples};
use crate::{NodeId, ObjectId, Span};

const UPSTREAM: u32 = 2;
/// The face of an application.
const APP: u32 = 9;
const CHUNK: ChunkId = ChunkId { object: ObjectId(0), segment: 0 };

struct Bench(Node);

impl Bench {
    fn new(adjust: impl FnOnce(&mut NodeConfig)) -> Self {
        let routes = Routes::new(examples::world(4, &[(0, 1), (0, 2), (0, 3)]), Outages::default());
        let mut config = NodeConfig::new(NodeId(0));
        adjust(&mut config);
        let mut node = Node::new(&config, routes.into(), &Registry::default()).unwrap();
        node.add_route(Time::ZERO, &"/app".parse().unwrap(), Route::announced(NodeId(3)));
        Self(node)
    }

    fn name(&self, uri: &str) -> Name {
        self.0.world().catalogue.name(uri.parse::<WireName>().unwrap().bytes()).unwrap()
    }

    fn interest(&self, uri: &str, nonce: u32) -> Interest {
        Interest::new(self.name(uri), nonce)
    }

    fn data(&self, uri: &str, fresh_ms: u64) -> Data {
        let names = &self.0.world().catalogue;
        Data::sign(self.name(uri), &Payload::default(), Span::millis(fresh_ms), None, names)
    }

    fn serve(&mut self, prefix: &str, face: u32) -> Vec<String> {
        let now = self.0.router.now;
        self.0.add_route(now, &prefix.parse().unwrap(), Route::application(FaceId(face)));
        self.sent()
    }

    fn give(&mut self, millis: u64, face: u32, packet: Packet) -> Vec<String> {
        self.0.receive(Time::ZERO + Span::millis(millis), FaceId(face), packet);
        self.sent()
    }

    /// What the node has sent, as `Interest>face`, `Data>face` or a Nack's reason.
    fn sent(&mut self) -> Vec<String> {
        let describe = |(FaceId(face), packet): (_, Box<_>)| match *packet {
            Packet::Interest(_) => format!("Interest>{face}"),
            Packet::Data(_) => format!("Data>{face}"),
            Packet::Nack(_, reason) => format!("{reason:?}>{face}"),
        };
        self.0.outbox().packets.drain(..).map(describe).collect()
    }

    fn ask(&mut self, millis: u64, face: u32, uri: &str, nonce: u32) -> Vec<String> {
        self.give(millis, face, Packet::Interest(self.interest(uri, nonce)))
    }

    fn answer(&mut self, millis: u64, uri: &str) -> Vec<String> {
        self.give(millis, UPSTREAM, Packet::Data(self.data(uri, 100)))
    }
}

const NOTHING: [&str; 0] = [];

#[test]
fn interests_aggregate_and_the_data_goes_to_each() {
    let mut bench = Bench::new(|_| ());
    assert_eq!(bench.ask(0, 0, "/app/x", 1), ["Interest>2"]);
    assert_eq!(bench.ask(1, 1, "/app/x", 2), NOTHING);
    assert_eq!(bench.answer(2, "/app/x"), ["Data>0", "Data>1"]);
    assert_eq!(bench.ask(3, 1, "/app/x", 3), ["Data>1"]);
    let tally = bench.0.counters().total();
    assert_eq!((tally.aggregated, tally.cache_hits, tally.cache_misses), (1, 1, 2));
}

#[test]
fn a_retransmission_goes_on_but_a_looped_interest_is_refused() {
    let mut bench = Bench::new(|_| ());
    bench.ask(0, 0, "/app/x", 1);
    assert_eq!(bench.ask(1, 1, "/app/x", 1), ["Duplicate>1"]);
    assert_eq!(bench.ask(10, 0, "/app/x", 2), ["Interest>2"]);
}

#[test]
fn data_is_neither_sent_nor_cached_after_the_lifetime_or_unasked() {
    let mut bench = Bench::new(|_| ());
    bench.ask(0, 0, "/app/late", 1);
    assert_eq!(bench.answer(4_000, "/app/late"), NOTHING);
    assert_eq!(bench.answer(4_000, "/app/unasked"), NOTHING);
    assert_eq!(bench.ask(4_001, 0, "/app/unasked", 2), ["Interest>2"]);
    bench.0.wake(bench.0.deadline().max(Time::ZERO + Span::secs(9)));
    let drops = bench.0.counters().drops;
    assert_eq!((drops.unsolicited, drops.expired, bench.0.deadline()), (2, 2, Time::NEVER));
}

#[test]
fn the_hop_limit_counts_the_links_that_may_be_crossed() {
    let sent = [0, 1, 2].map(|limit| {
        let mut bench = Bench::new(|_| ());
        let mut interest = bench.interest("/app/x", 1);
        interest.hop_limit = Some(limit);
        bench.give(0, 0, Packet::Interest(interest)).len()
    });
    assert_eq!(sent, [0, 0, 1]);
}

#[test]
fn a_prefix_matches_only_when_allowed_and_stale_data_only_when_accepted() {
    let mut bench = Bench::new(|_| ());
    let ask = |bench: &mut Bench, millis, must_be_fresh| {
        let mut interest = bench.interest("/app/file", 1 + millis as u32);
        (interest.can_be_prefix, interest.must_be_fresh) = (true, must_be_fresh);
        bench.give(millis, 0, Packet::Interest(interest))
    };
    ask(&mut bench, 0, true);
    assert_eq!(bench.ask(0, 1, "/app/file", 9), ["Interest>2"]);
    assert_eq!(bench.answer(0, "/app/file/v=1/seg=0"), ["Data>0"]);
    assert_eq!(ask(&mut bench, 99, true), ["Data>0"]);
    assert_eq!(ask(&mut bench, 100, true), ["Interest>2"]);
    assert_eq!(ask(&mut bench, 101, false), ["Data>0"]);
}

#[test]
fn a_full_name_matches_only_the_data_with_that_digest() {
    let mut bench = Bench::new(|_| ());
    let digest = bench.data("/app/x", 100).digest(&bench.0.world().catalogue);
    let full = |digest: &[u8]| {
        "/app/x".parse::<WireName>().unwrap().child(Component::IMPLICIT_DIGEST, digest).to_string()
    };
    bench.ask(0, 0, &full(&digest), 1);
    bench.ask(0, 1, &full(&[0; 32]), 2);
    assert_eq!(bench.answer(1, "/app/x"), ["Data>0"]);
    assert_eq!(bench.ask(2, 1, &full(&digest), 3), ["Data>1"]);
}

#[test]
fn refusals_travel_back_to_every_downstream() {
    let mut bench = Bench::new(|_| ());
    assert_eq!(bench.ask(0, 0, "/nowhere", 1), ["NoRoute>0"]);
    bench.ask(0, 0, "/app/x", 1);
    bench.ask(0, 1, "/app/x", 2);
    let nack =
        |bench: &Bench, nonce| Packet::Nack(bench.interest("/app/x", nonce), NackReason::NoRoute);
    assert_eq!(bench.give(1, UPSTREAM, nack(&bench, 7)), NOTHING);
    assert_eq!(bench.give(1, UPSTREAM, nack(&bench, 1)), ["NoRoute>0", "NoRoute>1"]);
}

#[test]
fn a_full_pit_refuses_new_names_and_still_serves_its_own() {
    let mut bench = Bench::new(|config| config.pit_size = 1);
    bench.ask(0, 0, "/app/a", 1);
    assert_eq!(bench.ask(0, 0, "/app/b", 2), ["Congestion>0"]);
    assert_eq!(bench.ask(10, 0, "/app/a", 3), ["Interest>2"]);
    assert_eq!(bench.answer(11, "/app/a"), ["Data>0"]);
}

#[test]
fn the_consumer_counts_a_forged_chunk_and_asks_again() {
    let mut bench = Bench::new(|config| config.strategy.name = "none".into());
    let (node, start) = (NodeId(0), Time::ZERO);
    bench.0.request(start, Request::new(0, node, CHUNK.object, start));
    let world = Arc::clone(bench.0.world());
    let wrong = Payload { bytes: vec![0; 1_000], absent: 0 };
    let forged = Data::sign(Name::Chunk(CHUNK), &wrong, Span::ZERO, None, &world.catalogue);
    let genuine = |segment| Packet::Data(world.produce(ChunkId { segment, ..CHUNK }));
    for packet in [Packet::Data(forged), genuine(1), genuine(2)] {
        bench.give(1, UPSTREAM, packet);
    }
    bench.0.wake(Time::ZERO + Span::secs(1));
    bench.give(1_001, UPSTREAM, genuine(0));
    let [Ended { outcome, corrupt, retransmissions, end, .. }] = bench.0.outbox().ended[..] else {
        panic!()
    };
    assert_eq!(
        (outcome, corrupt, retransmissions, end - start),
        (Outcome::Completed, 1, 1, Span::millis(1_001))
    );
}
