//! Further Interests for what is pending: NFD 24.07's rules, and the textbook PIT for the catalogue.

use super::*;
use crate::strategy::Setting;

const VIDEO: &str = "/video/1/seg=0";

fn lasting(bench: &Bench, uri: &str, nonce: u32, millis: u64) -> Packet {
    let mut interest = bench.interest(uri, nonce);
    interest.set_lifetime(Span::millis(millis));
    Packet::Interest(interest)
}

#[test]
fn the_suppression_interval_doubles_from_10_to_250_ms() {
    let mut bench = Bench::new(|_| ());
    let goes_on = |&millis: &u64| !bench.ask(millis, 0, "/app/x", millis as u32).is_empty();
    let forwarded: Vec<_> = (0..900).filter(goes_on).collect();
    assert_eq!(forwarded, [0, 10, 30, 70, 150, 310, 560, 810]);
}

#[test]
fn a_second_consumer_waits_only_in_the_catalogue_and_not_under_nfds_rule() {
    let second = |uri, suppression: &str| {
        let mut bench = Bench::new(|config| {
            let word = Setting::Word(suppression.into());
            config.forwarding.parameters.0.insert("suppression".into(), word);
        });
        bench.ask(0, 0, uri, 1);
        bench.ask(10, 1, uri, 2).len()
    };
    assert_eq!(
        [second(VIDEO, "textbook"), second(VIDEO, "nfd"), second("/app/x", "textbook")],
        [0, 1, 1]
    );
}

#[test]
fn an_interest_that_outlives_the_one_it_joined_goes_on() {
    let mut bench = Bench::new(|_| ());
    bench.give(0, 0, lasting(&bench, VIDEO, 1, 500));
    assert_eq!(bench.give(100, 1, lasting(&bench, VIDEO, 2, 4_000)), NOTHING);
    assert_eq!(bench.0.deadline(), Time::ZERO + Span::millis(501));
    bench.0.wake(bench.0.deadline());
    let last = bench.0.outbox().packets.pop().map(|(face, packet)| (face, *packet));
    let Some((FaceId(UPSTREAM), Packet::Interest(sent))) = last else { panic!("nothing went on") };
    assert_eq!((sent.nonce, sent.lifetime()), (2, Span::millis(3_599)));
    assert_eq!(bench.answer(1_000, VIDEO), ["Data>1"]);
}

#[test]
fn whoever_joined_goes_on_when_anothers_nonce_has_looped() {
    let mut bench = Bench::new(|_| ());
    bench.ask(0, 0, VIDEO, 1);
    bench.ask(5, 1, VIDEO, 2);
    let nack =
        |bench: &Bench, nonce| Packet::Nack(bench.interest(VIDEO, nonce), NackReason::Duplicate);
    assert_eq!(bench.give(6, UPSTREAM, nack(&bench, 1)), ["Interest>2"]);
    assert_eq!(bench.give(7, UPSTREAM, nack(&bench, 2)), ["Duplicate>0", "Duplicate>1"]);
}

#[test]
fn retransmissions_take_turns_among_the_next_hops() {
    let mut bench = Bench::new(|_| ());
    bench.serve("/app", APP);
    let tries =
        [0, 300, 600, 900].map(|millis| bench.ask(millis, 0, "/app/x", millis as u32).join(""));
    assert_eq!(tries, ["Interest>9", "Interest>2", "Interest>9", "Interest>2"]);
}

#[test]
fn a_nonce_is_dead_for_six_seconds_after_its_interest_has_expired() {
    let again_at = |millis| {
        let mut bench = Bench::new(|_| ());
        bench.give(0, 0, lasting(&bench, "/app/x", 0, 1));
        bench.ask(millis, 1, "/app/x", 0).join("")
    };
    assert_eq!([2, 6_000, 6_001].map(again_at), ["Duplicate>1", "Duplicate>1", "Interest>2"]);
}

#[test]
fn peers_with_the_same_interest_see_each_others_and_get_no_echo() {
    let mut bench = Bench::new(|config| config.forwarding.name = "multicast".into());
    [APP, APP + 1].into_iter().for_each(|face| _ = bench.serve("/sync", face));
    assert_eq!(bench.ask(0, APP, "/sync/state", 1), ["Interest>10"]);
    assert_eq!(bench.ask(1, APP + 1, "/sync/state", 2), ["Interest>9"]);
    assert_eq!(bench.give(2, APP, Packet::Data(bench.data("/sync/state", 1))), ["Data>10"]);
}

#[test]
fn data_that_matches_two_entries_of_a_face_is_sent_once() {
    let mut bench = Bench::new(|_| ());
    let mut shorter = bench.interest("/app", 1);
    shorter.can_be_prefix = true;
    bench.give(0, 0, Packet::Interest(shorter));
    bench.ask(0, 0, "/app/x", 2);
    assert_eq!(bench.answer(1, "/app/x"), ["Data>0"]);
}

#[test]
fn a_spent_repeat_leaves_the_entry() {
    let mut bench = Bench::new(|_| ());
    bench.ask(0, 0, "/app/x", 1);
    let mut spent = bench.interest("/app/x", 2);
    spent.hop_limit = Some(1);
    assert_eq!(bench.give(20, 0, Packet::Interest(spent)), NOTHING);
    assert_eq!(bench.answer(21, "/app/x"), ["Data>0"]);
}
