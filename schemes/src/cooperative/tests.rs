use ccnemu_node::packet::Via;
use ccnemu_node::testing::{Sent, TestNetwork, TestNode};
use ccnemu_node::{ChunkId, NodeId, ObjectId, Random, Span, Time};
use proptest::prelude::*;

use super::directory::Replica;
use super::exchange::{Exchange, Update};
use super::history::History;
use super::marks::{Enquiry, Offer, Quote};

const CHUNK: ChunkId = ChunkId { object: ObjectId(7), segment: 0 };

fn network() -> TestNetwork {
    TestNetwork::new(&[("a", "b"), ("b", "peer"), ("b", "c"), ("c", "server")], "server")
}

/// `b`, which has heard from `from` that `holder` has the chunk.
fn told(from: &str, holder: &str) -> TestNode {
    let mut sender = Exchange::default();
    sender.changed(Replica { object: CHUNK.object, holder: network().node(holder) });
    let mut router = network().start("b", "cooperative", &crate::registry());
    router.message(from, 0, &sender.update(Time::ZERO, 0, |_| true));
    router
}

fn next_hop(router: &mut TestNode) -> (String, Via) {
    router.interest("a", CHUNK);
    let Some(Sent::Interest { to, interest }) = router.sent().pop() else { panic!() };
    (to, interest.tags.via)
}

#[test]
fn an_interest_goes_to_a_copy_that_is_nearer_than_the_producer() {
    assert_eq!(
        next_hop(&mut told("peer", "peer")),
        ("peer".into(), Via::node(network().node("peer")))
    );
}

#[test]
fn news_counts_only_from_the_next_hop_to_the_holder_and_until_the_routes_change() {
    assert_eq!(next_hop(&mut told("c", "peer")), ("c".into(), Via::DIRECT));
    let mut router = told("peer", "peer");
    router.set_node_up("peer", false);
    assert_eq!(next_hop(&mut router), ("c".into(), Via::DIRECT));
}

#[test]
fn news_is_passed_on_only_once_traffic_has_paid_for_it() {
    let mut router = told("peer", "peer");
    router.advance(Span::secs(2));
    assert!(router.sent().is_empty());
    for object in 20..50 {
        let chunk = ChunkId { object: ObjectId(object), segment: 0 };
        router.interest("a", chunk);
        router.data("c", chunk);
        router.advance(Span::millis(10));
    }
    // 30 chunks of 1,000 bytes, in and out, earn 240, which is the start of two messages.
    let is_news = |sent: &Sent| matches!(sent, Sent::Message { message, .. } if message.read::<Update>().unwrap().present.len() == 1);
    assert_eq!(router.sent().iter().filter(|sent| is_news(sent)).count(), 2);
}

fn at(seconds: f64) -> Time {
    Time::ZERO + Span::from_secs(seconds)
}

/// The rate that requests at these times show at `now`.
fn rate(times: impl Iterator<Item = f64>, now: f64) -> f32 {
    let mut history = History::new(Time::ZERO);
    times.for_each(|time| history.record(at(time), NodeId(0)));
    history.forget_before_change(at(now));
    history.rate(at(now))
}

#[test]
fn a_history_follows_a_rate_that_holds_jumps_or_ends() {
    let steady = || (1..=100).map(f64::from);
    assert_eq!(rate(steady(), 100.0), 47.0 / 48.0);
    let burst = (1..=8).map(|count| 100.0 + f64::from(count) / 64.0);
    assert_eq!(rate(steady().chain(burst), 100.125), 56.0);
    assert_eq!(rate(steady(), 102.0), 47.0 / 50.0);
    assert_eq!(rate(steady(), 110.0), 0.0);
}

#[test]
fn marks_read_back_and_name_only_nodes_that_exist() {
    let enquiry =
        Enquiry { origin: NodeId(0), quote: Some(Quote { node: NodeId(9), price: 0.375 }) };
    let offer = Offer { to: NodeId(9), count: 48, rate: 1536.0, saving: 0.000_976_562_5 };
    assert_eq!(
        (Enquiry::read(enquiry.mark(), 10), Offer::read(offer.mark(), 10)),
        (Some(enquiry), Some(offer))
    );
    assert_eq!((Enquiry::read([0, 0], 10), Offer::read(offer.mark(), 9)), (None, None));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(32))]
    #[test]
    fn neighbours_come_to_agree_although_a_third_of_the_updates_are_lost(seed: u64) {
        let mut random = Random::stream(seed, &[]);
        let mut ends = [Exchange::default(), Exchange::default()];
        let (mut truth, mut heard) = ([false; 500], [false; 500]);
        for step in 0..2_000 {
            let now = Time::ZERO + Span::millis(200) * step;
            for _ in 0..if step < 100 { random.below(30) } else { 0 } {
                let object = random.below(500);
                truth[object] ^= true;
                ends[0].changed(Replica { object: ObjectId(object as u32), holder: NodeId(0) });
            }
            for from in [0, 1] {
                let update = (ends[from].deadline() <= now)
                    .then(|| ends[from].update(now, 0, |copy| truth[copy.object.index()]));
                if let Some(update) = update.filter(|_| random.chance(2.0 / 3.0))
                    && ends[1 - from].receive(now, &update)
                {
                    update.present.iter().for_each(|copy| heard[copy.object.index()] = true);
                    update.absent.iter().for_each(|copy| heard[copy.object.index()] = false);
                }
            }
        }
        prop_assert_eq!(heard, truth);
        prop_assert_eq!(ends.map(|end| end.deadline()), [Time::NEVER; 2]);
    }
}
