use super::*;
use crate::packet::{Data, Interest, NackReason, Name, Packet, Served, Tags, Via};
use crate::testing::{Sent, TestNetwork, TestNode};
use crate::world::Capacity;
use crate::{ByteSize, ChunkId, FaceId, NodeId, ObjectId, Registry, Span, Time};

const CHUNK: ChunkId = ChunkId { object: ObjectId(7), segment: 0 };

/// Does one thing when it starts, and notes what it then hears.
struct Probe {
    begin: fn(&mut Context),
    heard: Vec<String>,
}

impl Scheme for Probe {
    fn start(&mut self, cx: &mut Context) {
        (self.begin)(cx);
    }

    /// Timer 1 sets itself again.
    fn timer(&mut self, cx: &mut Context, token: u64) {
        match token {
            1 => cx.set_timer(cx.now(), 1),
            _ => self.heard.push(format!("timer at {}", cx.now() - Time::ZERO)),
        }
    }

    fn admit(&mut self, _: &mut Context, _: FaceId, _: &mut Data, asked: &Downstream) -> bool {
        asked.face == FaceId::SCHEME
    }

    fn reply(&mut self, _: &mut Context, packet: &Packet) {
        self.heard.push(format!("reply, refused: {:?}", packet.nack()));
    }

    fn timeout(&mut self, cx: &mut Context, face: FaceId, name: &Name) {
        let neighbour = cx.topology().name(cx.neighbour(face).unwrap());
        self.heard.push(format!("{neighbour} silent on {}", cx.catalogue().wire_name(name)));
    }

    fn store_changed(&mut self, _: &mut Context, change: StoreChange) {
        self.heard.push(matches!(change, StoreChange::Entered(_)).to_string());
    }

    fn message(&mut self, _: &mut Context, message: &Message) {
        self.heard.push(format!("{} bytes", message.read::<Vec<u8>>().unwrap().len()));
    }

    fn job(&mut self, cx: &mut Context, result: JobResult) {
        let result = result.downcast::<u8>().unwrap();
        self.heard.push(format!("{result} at {}", cx.now() - Time::ZERO));
    }

    fn findings(&self, _: &Context, findings: &mut Findings) {
        findings.notes.clone_from(&self.heard);
    }
}

fn router_with<S: Scheme + 'static>(build: impl Fn() -> S + Send + Sync + 'static) -> TestNode {
    let mut registry = Registry::default();
    registry.scheme("probe", "", &[], move |_| build());
    let network = TestNetwork::new(&[("client", "router"), ("router", "server")], "server");
    network.start("router", "probe", &registry)
}

fn router(begin: fn(&mut Context)) -> TestNode {
    router_with(move || Probe { begin, heard: Vec::new() })
}

fn prefetch(cx: &mut Context) {
    let interest = cx.new_interest(Name::Chunk(CHUNK));
    cx.express(interest);
}

#[test]
fn a_scheme_fetches_into_the_cache_and_the_consumer_sees_nothing_of_it() {
    let mut router = router(prefetch);
    router.data("server", CHUNK);
    assert_eq!(router.findings().notes, ["reply, refused: None", "true"]);
    assert_eq!((router.cached(), router.completed()), (vec![CHUNK], &[][..]));
    router.request(CHUNK.object);
    assert_eq!(router.completed(), [CHUNK.object]);
    assert_eq!(router.sent().len(), 1);
}

#[test]
fn a_scheme_hears_of_silence_but_a_nack_is_no_timeout() {
    let (mut silent, mut refused) = (router(prefetch), router(prefetch));
    let Some(Sent::Interest { interest, .. }) = refused.sent().pop() else { panic!() };
    refused.receive("server", Packet::Nack(interest, NackReason::NoRoute));
    silent.advance(Span::millis(3_999));
    assert_eq!(silent.findings().notes, [""; 0]);
    [&mut silent, &mut refused].into_iter().for_each(|router| router.advance(Span::secs(5)));
    assert_eq!(silent.findings().notes, ["server silent on /video/8/seg=0"]);
    assert_eq!(refused.findings().notes, ["reply, refused: Some(NoRoute)"]);
}

#[test]
fn an_interest_whose_link_goes_down_times_out_once() {
    let mut router = router(prefetch);
    router.set_link_up("server", false);
    router.advance(Span::secs(9));
    assert_eq!(router.findings().notes, ["server silent on /video/8/seg=0"]);
}

#[test]
#[should_panic(expected = "segment: 1 }, which is not in the catalogue")]
fn a_chunk_past_the_end_of_its_object_fails_the_run() {
    router(|cx| cx.express(Interest::new(Name::Chunk(ChunkId { segment: 1, ..CHUNK }), 1)));
}

#[test]
#[should_panic(expected = "FaceId(2), which does not exist")]
fn sending_on_a_face_that_does_not_exist_fails_the_run() {
    router(|cx| cx.send(FaceId(2), Packet::Interest(Interest::new(Name::Chunk(CHUNK), 1))));
}

#[test]
fn timers_and_jobs_come_at_their_times() {
    let mut router = router(|cx| {
        cx.set_timer(Time::ZERO + Span::secs(2), 0);
        cx.start_job(Span::secs(1), || 42u8);
    });
    router.advance(Span::secs(9));
    assert_eq!(router.findings().notes, ["42 at 1s", "timer at 2s"]);
}

#[test]
fn a_long_message_comes_whole_and_once() {
    let mut router = router(|cx| {
        cx.send_reliably(NodeId(0), 3, &vec![0u8; 5_000]);
        cx.send_message(cx.node(), 3, &vec![0u8; 4_000]);
    });
    router.advance(Span::secs(2));
    let [Sent::Message { to, message }] = &router.sent()[..] else { panic!() };
    router.pass_on(message);
    assert_eq!((&to[..], message.topic), ("client", 3));
    assert_eq!(router.findings().notes, ["4000 bytes", "5000 bytes"]);
}

#[test]
#[should_panic(
    expected = "`probe` failed at node `router` after 0s: it sends a message to NodeId(9)"
)]
fn a_message_to_nowhere_fails_the_run() {
    router(|cx| cx.send_message(NodeId(9), 0, &()));
}

#[test]
#[should_panic(expected = "was not registered with `sees_queues()`")]
fn a_queue_that_nobody_keeps_up_to_date_is_not_shown_as_empty() {
    router(|cx| _ = cx.queue_delay(FaceId(0)));
}

#[test]
#[should_panic(
    expected = "`probe` failed at node `router` after 0s: it keeps answering its own timer 1"
)]
fn timers_that_let_no_time_pass_fail_the_run() {
    router(|cx| cx.set_timer(cx.now(), 1)).advance(Span::secs(1));
}

struct Astray;

impl Scheme for Astray {
    fn forward(&mut self, _: &mut Context, _: &Outgoing, to: &mut Faces) {
        to.push(FaceId(2));
    }
}

#[test]
#[should_panic(expected = "FaceId(2), which is no link")]
fn a_face_that_does_not_exist_fails_the_run() {
    router_with(|| Astray).interest("client", CHUNK);
}

struct Marking;

impl Scheme for Marking {
    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        let [count, _] = cx.mark(&interest.tags);
        cx.set_mark(&mut interest.tags, [count + 1, 0]);
    }
}

#[test]
#[should_panic(expected = "both mark packets")]
fn a_forwarding_rule_cannot_wipe_out_the_mark_of_a_strategy() {
    let mut below = router_with(|| Marking);
    below.interest("client", CHUNK);
    let Some(Sent::Interest { interest, .. }) = below.sent().pop() else { panic!() };
    let mut registry = Registry::default();
    registry.forwarding_scheme("marking", "", &[], |_| Marking);
    let mut above = TestNetwork::numbered(3, &[(0, 1), (1, 2)]).start("n001", "marking", &registry);
    above.receive("n000", Packet::Interest(interest));
}

#[test]
fn a_test_can_retransmit_and_read_the_marks_of_what_goes_on() {
    let mut router = router_with(|| Marking);
    router.marked_interest("client", CHUNK, [4, 0]);
    router.advance(Span::millis(300));
    router.retransmission("client", CHUNK, Time::ZERO);
    let sent = router.sent();
    let [Sent::Interest { interest: first, .. }, Sent::Interest { interest: again, .. }] =
        &sent[..]
    else {
        panic!("{sent:?}")
    };
    assert_eq!((router.mark(&first.tags), first.tags.attempt.is_repeat()), ([5, 0], false));
    assert_eq!((router.mark(&again.tags), again.tags.attempt.is_repeat()), ([1, 0], true));
}

/// Leaves all changes in the store but the second to a scheme that does nothing.
struct Delegating(u32);

impl Scheme for Delegating {
    fn admit(&mut self, _: &mut Context, _: FaceId, _: &mut Data, _: &Downstream) -> bool {
        true
    }

    fn store_changed(&mut self, cx: &mut Context, change: StoreChange) {
        self.0 += 1;
        match self.0 {
            2 => cx.fail("it has heard of a second change"),
            _ => Marking.store_changed(cx, change),
        }
    }
}

#[test]
#[should_panic(expected = "heard of a second change")]
fn passing_over_one_change_in_the_store_does_not_hide_the_next() {
    let mut router = router_with(|| Delegating(0));
    for object in (0..2).map(ObjectId) {
        router.interest("client", ChunkId { object, segment: 0 });
        router.data("server", ChunkId { object, segment: 0 });
    }
}

struct Steering(NodeId);

impl Scheme for Steering {
    fn miss(&mut self, _: &mut Context, _: FaceId, interest: &mut Interest) {
        interest.tags.via = Via::node(self.0);
    }
}

#[test]
#[should_panic(expected = "`probe` failed at node `router` after 0s: it steers an Interest to")]
fn a_detour_to_nowhere_fails_the_run() {
    router_with(|| Steering(NodeId(9))).interest("client", CHUNK);
}

#[test]
#[should_panic(expected = "has been steered before")]
fn a_second_detour_fails_the_run() {
    let mut interest = Interest::new(Name::Chunk(CHUNK), 1);
    interest.tags.via = Via::DIRECT;
    router_with(|| Steering(NodeId(0))).receive("client", Packet::Interest(interest));
}

#[test]
#[should_panic(expected = "which does not exist")]
fn a_detour_is_checked_on_arrival_too() {
    struct Early;
    impl Scheme for Early {
        fn interest(&mut self, _: &mut Context, _: FaceId, interest: &mut Interest) -> Flow {
            interest.tags.via = Via::node(NodeId(9));
            Flow::Continue
        }
    }
    router_with(|| Early).interest("client", CHUNK);
}

/// Builds every packet's tags anew, and counts in the marks.
struct Careless;

impl Scheme for Careless {
    fn miss(&mut self, cx: &mut Context, _: FaceId, interest: &mut Interest) {
        let [count, _] = cx.mark(&interest.tags);
        interest.tags = Tags::default();
        cx.set_mark(&mut interest.tags, [count + 1, 0]);
    }

    fn admit(&mut self, cx: &mut Context, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        let [count, _] = cx.mark(&data.tags);
        data.tags = Tags { served: Served::Cache, ..Tags::default() };
        cx.set_mark(&mut data.tags, [count + 1, 0]);
        false
    }
}

#[test]
fn a_trigger_can_change_a_packets_mark_but_not_what_the_results_count() {
    let mut router = router_with(|| Careless);
    router.marked_interest("client", CHUNK, [4, 0]);
    router.marked_data("server", CHUNK, [7, 0]);
    let [Sent::Interest { interest, .. }, Sent::Data { data, .. }] = &router.sent()[..] else {
        panic!()
    };
    let seen = [interest.tags, data.tags].map(|tags| (tags.mark[0], tags.measured, tags.hops));
    assert_eq!((seen, data.tags.served), ([(5, true, 1), (8, true, 1)], Served::Producer));
}

/// Evicts the object of the highest number.
struct Choosy;

impl Scheme for Choosy {
    fn admit(&mut self, cx: &mut Context, _: FaceId, data: &mut Data, _: &Downstream) -> bool {
        cx.store_mut().make_room(&data.name, |store| store.items().max())
    }
}

#[test]
fn room_is_made_once_for_an_object_of_several_chunks() {
    let mut registry = Registry::default();
    registry.scheme("choosy", "", &[], |_| Choosy).whole_objects();
    let network = TestNetwork::new(&[("client", "router"), ("router", "server")], "server");
    let network =
        network.with_objects(9, ByteSize(2_000)).with_cache("router", Capacity::Objects(2));
    let mut router = network.start("router", "choosy", &registry);
    let chunk = |(object, segment)| ChunkId { object: ObjectId(object), segment };
    for chunk in [(1, 0), (1, 1), (5, 0), (5, 1), (3, 0), (3, 1), (8, 1)].map(chunk) {
        router.interest("client", chunk);
        router.data("server", chunk);
    }
    assert_eq!(router.cached(), [(1, 0), (1, 1), (3, 0), (3, 1)].map(chunk));
}
