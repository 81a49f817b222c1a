//! A node with two links, the second towards the producer of `/video`, and two applications.
//!
//! Expected bytes are spelt out from the type numbers of NFD's management protocol.

use std::sync::Arc;

use super::*;
use crate::NodeId;
use crate::config::NodeConfig;
use crate::wire::{NackReason, Names, Packet, tlv};
use crate::world::{Outages, examples};

const APP: FaceId = FaceId(2);
const OTHER_APP: FaceId = FaceId(3);

struct Bench<'a> {
    node: Node,
    manager: Manager<'a>,
    now: Time,
    /// What the other nodes have been told, as `+PREFIX` or `-PREFIX`.
    announced: Vec<String>,
}

fn name(uri: &str) -> WireName {
    uri.parse().unwrap()
}

fn route(uri: &str) -> ControlParameters {
    ControlParameters::named(name(uri))
}

/// The numbers of one type at the end of a path of types.
fn numbers(bytes: &[u8], path: &[u64]) -> Vec<u64> {
    let found = Reader::new(bytes).flatten().filter(|element| element.kind == path[0]);
    match path {
        [_] => found.map(|element| element.number().unwrap()).collect(),
        _ => found.flat_map(|element| numbers(element.value, &path[1..])).collect(),
    }
}

fn uri(data: &Data) -> String {
    Catalogue::default().wire_name(&data.name).to_string()
}

impl<'a> Bench<'a> {
    fn new(registry: &'a Registry) -> Self {
        let routes = Routes::new(examples::world(3, &[(0, 1), (0, 2)]), Outages::default());
        let mut node = Node::new(&NodeConfig::new(NodeId(0)), routes.into(), registry).unwrap();
        let mut manager = Manager::new(&mut node, Some(Path::new("/s")), registry, 1_000);
        [APP, OTHER_APP].into_iter().for_each(|face| manager.open_face(face, Time::ZERO));
        Self { node, manager, now: Time::ZERO + Span::secs(5), announced: Vec::new() }
    }

    fn responses(&mut self) -> Vec<Data> {
        let responses = self.manager.outbox.drain(..).filter_map(|output| match output {
            Output::Send(response) => Some(response),
            Output::Announce { prefix, served, response } => {
                self.announced.push(format!("{}{prefix}", if served { '+' } else { '-' }));
                response
            }
        });
        responses.map(|response| response.data).collect()
    }

    fn express(&mut self, face: FaceId, interest: &Interest) -> Option<Data> {
        let Name::Other(name) = &interest.name else { panic!("not a wire name") };
        let query = Query { face, interest, name, now: self.now, unix_ms: 6_000 };
        self.manager.serve(&mut self.node, &query);
        self.responses().pop()
    }

    fn fetch(&mut self, rest: &str) -> Option<Data> {
        let mut interest = Interest::new(Name::Other(name(&format!("/localhost/nfd/{rest}"))), 1);
        (interest.can_be_prefix, interest.must_be_fresh) = (true, true);
        self.express(APP, &interest)
    }

    fn content(&mut self, rest: &str) -> Vec<u8> {
        self.fetch(rest).unwrap().body.content().to_vec()
    }

    fn command_from(&mut self, face: FaceId, words: &str, given: &ControlParameters) -> Vec<u8> {
        let (module, verb) = words.split_once('/').unwrap();
        self.express(face, &given.command(module, verb, 1, 2)).unwrap().body.content().to_vec()
    }

    fn code(&mut self, words: &str, given: ControlParameters) -> u64 {
        Status::decode(&self.command_from(APP, words, &given)).unwrap().code
    }

    fn set(&mut self, prefix: &str, strategy: &str) -> u64 {
        let strategy = Some(name(&format!("/localhost/nfd/strategy/{strategy}")));
        self.code("strategy-choice/set", ControlParameters { strategy, ..route(prefix) })
    }

    fn strategies(&mut self) -> Vec<String> {
        let text = |name: tlv::Element| WireName::new(name.value).unwrap().to_string();
        let row = |entry: tlv::Element| {
            let mut fields = Reader::new(entry.value);
            let prefix = text(fields.expect(7).unwrap());
            let strategy = text(Reader::new(fields.expect(107).unwrap().value).expect(7).unwrap());
            format!("{prefix} {}", strategy.strip_prefix("/localhost/nfd/strategy/").unwrap())
        };
        Reader::new(&self.content("strategy-choice/list")).flatten().map(row).collect()
    }

    /// The faces that an Interest from the first link is sent on.
    fn forwarded(&mut self, uri: &str, nonce: u32) -> Vec<u32> {
        let asked = self.node.world().catalogue.name(name(uri).bytes()).unwrap();
        self.node.receive(self.now, FaceId(0), Packet::Interest(Interest::new(asked, nonce)));
        let sent = self.node.outbox().packets.drain(..);
        sent.filter(|(_, sent)| matches!(**sent, Packet::Interest(_)))
            .map(|(face, _)| face.0)
            .collect()
    }

    /// Has the chunk fetched through the node, which keeps it.
    fn cache(&mut self, uri: &str) {
        assert_eq!(self.forwarded(uri, 1), [1]);
        let world = Arc::clone(self.node.world());
        let chunk = world.catalogue.name(name(uri).bytes()).unwrap().chunk().unwrap();
        self.node.receive(self.now, FaceId(1), Packet::Data(world.produce(chunk)));
    }
}

#[test]
fn a_registration_is_answered_with_every_field() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    // ControlParameters {Name /a, Cost 7}, then the four components of the older signature.
    assert_eq!(
        bench.content("rib/register/%68%08%07%03%08%01a%6A%01%07/t/r/i/v"),
        b"\x65\x1b\x66\x01\xc8\x67\x02OK\x68\x12\x07\x03\x08\x01a\
          \x69\x02\x01\x02\x6f\x01\x00\x6a\x01\x07\x6c\x01\x01"
    );
    assert_eq!(
        bench.content("rib/unregister/%68%05%07%03%08%01a"),
        b"\x65\x15\x66\x01\xc8\x67\x02OK\x68\x0c\x07\x03\x08\x01a\x69\x02\x01\x02\x6f\x01\x00"
    );
    assert_eq!(bench.announced, ["+/a", "-/a"]);
}

#[test]
fn what_cannot_be_done_gets_the_code_that_says_why() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    for (rest, code) in [
        ("", 501),
        ("faces/create/%68%00", 501),
        ("fib/add-nexthop/%68%02%07%00", 501),
        ("cs/config/%68%00", 501),
        ("rib/register", 400),
        ("rib/register/%68%00", 400),
        ("rib/register/%68%05%07%00%69%01%09", 410),
        ("faces/query/x", 400),
        ("strategy-choice/set/%68%02%07%00", 400),
        ("strategy-choice/unset/%68%02%07%00", 400),
        ("cs/erase/%68%05%07%00%84%01%00", 400),
    ] {
        assert_eq!(Status::decode(&bench.content(rest)).unwrap().code, code, "{rest}");
    }
    assert_eq!(bench.code("rib/register", route(&"/a".repeat(33))), 414);
    let computed = ControlParameters { face: Some(257), origin: Some(128), ..route("/video") };
    assert_eq!(bench.code("rib/unregister", computed), 403);
    assert!(bench.announced.is_empty() && !Query::is_one(&name("/localhost/nfdx")));
}

#[test]
fn a_prefix_is_served_until_its_last_route_to_an_application_goes() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    bench.code("rib/register", ControlParameters { face: Some(257), ..route("/a") });
    bench.code("rib/register", route("/localhost/a"));
    bench.code("rib/register", route("/a"));
    bench.command_from(OTHER_APP, "rib/register", &route("/a"));
    for face in [APP, OTHER_APP] {
        bench.manager.close_face(&mut bench.node, face, bench.now);
    }
    bench.responses();
    assert_eq!(bench.announced, ["+/a", "+/a", "+/a", "-/a"]);
    assert_eq!(bench.forwarded("/a/x", 1), [1]);
}

#[test]
fn of_two_routes_of_one_cost_the_older_wins() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    for face in [OTHER_APP, APP] {
        bench.command_from(face, "rib/register", &route("/a"));
    }
    assert_eq!(bench.forwarded("/a/x", 1), [OTHER_APP.0]);
}

#[test]
fn a_route_expires_unless_it_is_renewed() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    let lasting = |millis, uri| ControlParameters { expiration_ms: Some(millis), ..route(uri) };
    for given in
        [lasting(100, "/a"), lasting(300, "/a"), lasting(50, "/b"), lasting(u64::MAX, "/b")]
    {
        bench.code("rib/register", given);
    }
    assert_eq!(bench.manager.deadline(), bench.now + Span::millis(300));
    bench.now += Span::millis(299);
    bench.manager.wake(&mut bench.node, bench.now);
    assert_eq!(numbers(&bench.content("rib/list"), &[128, 129, 109]), [1]);
    assert_eq!(bench.forwarded("/a/x", 1), [2]);
    bench.now += Span::millis(1);
    bench.manager.wake(&mut bench.node, bench.now);
    bench.responses();
    assert_eq!((bench.forwarded("/a/y", 2), bench.forwarded("/b/y", 3)), (vec![], vec![2]));
    assert_eq!(
        (&bench.announced[4..], bench.manager.deadline()),
        (&["-/a".into()][..], Time::NEVER)
    );
}

#[test]
fn the_rib_lists_routes_as_given_and_the_fib_as_inherited() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    let given = |uri, face, cost, flags| {
        let [face, cost, flags] = [face, cost, flags].map(Some);
        ControlParameters { face, cost, flags, origin: Some(255), ..route(uri) }
    };
    for given in [given("/a", 257, 9, 1), given("/a/b", 259, 20, 0), given("/a/c", 259, 30, 2)] {
        assert_eq!(bench.code("rib/register", given), 200);
    }
    // The last entry is /video, one link away.
    let (rib, fib) = (bench.content("rib/list"), bench.content("fib/list"));
    assert_eq!(numbers(&rib, &[128, 129, 105]), [257, 259, 259, 257]);
    assert_eq!(numbers(&rib, &[128, 129, 111]), [255, 255, 255, 128]);
    assert_eq!(numbers(&rib, &[128, 129, 108]), [1, 0, 2, 2]);
    assert_eq!(numbers(&fib, &[128, 129, 105]), [257, 257, 259, 259, 257]);
    assert_eq!(numbers(&fib, &[128, 129, 106]), [9, 9, 20, 30, 1]);
    assert_eq!((bench.forwarded("/a/b/x", 1), bench.forwarded("/a/c/x", 2)), (vec![1], vec![3]));
}

#[test]
fn a_long_data_set_comes_in_segments_of_one_version() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    // An entry has 2 + (2 + 6) + (2 + 7) bytes, and that of /video one more: 19,020 in all.
    (1_000..2_000).for_each(|number| _ = bench.code("rib/register", route(&format!("/{number}"))));
    let first = bench.fetch("fib/list").unwrap();
    assert_eq!(uri(&first), "/localhost/nfd/fib/list/v=6000/seg=0");
    assert_eq!(first.body.last_segment(), Some(2));
    bench.code("rib/unregister", route("/1999"));
    assert_eq!(uri(&bench.fetch("fib/list").unwrap()), "/localhost/nfd/fib/list/v=6001/seg=0");
    let whole = [0, 1, 2].map(|at| bench.content(&format!("fib/list/v=6000/seg={at}"))).concat();
    assert_eq!((whole.len(), numbers(&whole, &[128, 129, 105]).len()), (19_020, 1_001));
    assert_eq!(bench.fetch("fib/list/v=6000/seg=3"), None);
    (0..63).for_each(|_| _ = bench.fetch("fib/list"));
    assert_eq!(bench.fetch("fib/list/v=6000/seg=1"), None, "only 64 versions are kept");
}

#[test]
fn strategies_are_set_by_nfds_names() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    assert_eq!(bench.strategies(), ["/ best-route/v=5", "/ndn/broadcast multicast/v=5"]);
    for (strategy, code) in [
        ("access", 404),
        ("multicast/v=6", 404),
        ("multicast/v=4", 409),
        ("asf/v=5/probing-interval~999", 409),
        ("asf/v=5/probing", 409),
        ("best-route/v=5/colour~red", 409),
        ("best-route/v=5/retx-suppression-initial~251", 409),
        ("asf/v=5/probing-interval~30000/max-timeouts~5", 200),
    ] {
        assert_eq!(bench.set("/b", strategy), code, "{strategy}");
    }
    for face in [APP, OTHER_APP] {
        bench.command_from(face, "rib/register", &route("/a"));
    }
    assert_eq!((bench.set("/a", "multicast"), bench.forwarded("/a/x", 1)), (200, vec![2, 3]));
    let listed = ["/a multicast/v=5", "/b asf/v=5/max-timeouts~5/probing-interval~30000"];
    assert_eq!(bench.strategies()[1..3], listed);
    assert_eq!(bench.code("strategy-choice/unset", route("/a")), 200);
    assert_eq!(bench.forwarded("/a/y", 2), [2]);
}

#[test]
fn suppression_follows_the_strategys_parameters() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    bench.code("rib/register", route("/a"));
    let parameters =
        "retx-suppression-initial~20/retx-suppression-multiplier~3/retx-suppression-max~100";
    assert_eq!(bench.set("/a", &format!("best-route/v=5/{parameters}")), 200);
    let start = bench.now;
    let goes_on = |&millis: &u32| {
        bench.now = start + Span::millis(millis.into());
        !bench.forwarded("/a/x", millis).is_empty()
    };
    assert_eq!((0..300).filter(goes_on).collect::<Vec<_>>(), [0, 20, 80, 180, 280]);
}

#[test]
fn the_cache_is_counted_and_erased_by_prefix() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    for uri in ["/video/1/seg=0", "/video/1/seg=1", "/video/10/seg=0"] {
        bench.cache(uri);
    }
    assert_eq!(bench.forwarded("/video/1/seg=1", 2), [0; 0]);
    let info = bench.content("cs/info");
    assert_eq!([131, 135, 129, 130].map(|kind| numbers(&info, &[128, kind])[0]), [4, 3, 1, 3]);
    let erased = bench.command_from(APP, "cs/erase", &route("/video/1"));
    assert_eq!(numbers(&erased, &[101, 104, 132]), [2]);
    assert_eq!(bench.forwarded("/video/1/seg=1", 3), [1]);
    assert_eq!(bench.forwarded("/video/10/seg=0", 4), [0; 0]);
}

#[test]
fn the_general_status_accounts_for_every_interest() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    bench.cache("/video/1/seg=0");
    for uri in ["/video/1/seg=0", "/video/2/seg=0", "/nowhere"] {
        bench.forwarded(uri, 2);
    }
    bench.now += Span::secs(4);
    bench.forwarded("/video/3/seg=0", 3);
    let status = bench.content("status/general");
    // The times; the FIB, PIT and cache; a fetch and a hit; an expiry and a refusal.
    let figures = [129, 130, 132, 133, 135, 153, 154].map(|kind| numbers(&status, &[kind])[0]);
    assert_eq!(figures, [1_000, 6_000, 1, 1, 1, 2, 2]);
}

#[test]
fn faces_are_listed_queried_and_counted() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    let interest = Interest::new(Name::Other(name("/a")), 1);
    bench.manager.faces.count_received(OTHER_APP, &Packet::Interest(interest.clone()), 13);
    bench.manager.faces.count_sent(OTHER_APP, &Packet::Nack(interest, NackReason::NoRoute), 26);
    let list = bench.content("faces/list");
    assert_eq!(numbers(&list, &[128, 105]), [256, 257, 258, 259]);
    let counters = [144, 152, 148, 149, 146].map(|kind| numbers(&list, &[128, kind])[3]);
    assert_eq!(counters, [1, 1, 13, 26, 0]);
    let mut query = |filter| numbers(&bench.content(&format!("faces/query/{filter}")), &[128, 105]);
    assert_eq!(query("%96%07%83%05ether"), [256, 257]);
    assert_eq!(query("%96%0C%81%0Adev%3A%2F%2Feth1"), [257]);
    assert_eq!(query("%96%07%84%01%01%69%02%01%00"), [0; 0]);
    assert_eq!(bench.content("faces/channels"), b"\x82\x0b\x81\x09unix:///s");
    bench.manager.close_face(&mut bench.node, OTHER_APP, bench.now);
    assert_eq!(numbers(&bench.content("status/general"), &[144]), [1]);
}

#[test]
fn a_subscriber_hears_of_faces_in_order() {
    let registry = Registry::default();
    let bench = &mut Bench::new(&registry);
    let event = |data: &Data| [193, 105].map(|kind| numbers(data.body.content(), &[192, kind])[0]);
    assert_eq!(bench.fetch("faces/events"), None, "the two so far are stale");
    let outages = Outages { links: [1].into(), ..Outages::default() };
    bench.manager.follow(&Routes::new(Arc::clone(bench.node.world()), outages), bench.now);
    bench.manager.close_face(&mut bench.node, OTHER_APP, bench.now);
    let [down] = &bench.responses()[..] else { panic!("one Interest gets one answer") };
    assert_eq!((uri(down), event(down)), ("/localhost/nfd/faces/events/seq=2".into(), [4, 257]));
    assert_eq!(event(&bench.fetch("faces/events/seq=3").unwrap()), [2, 259]);
    assert_eq!(bench.fetch("faces/events/seq=4"), None);
    bench.manager.open_face(FaceId(4), bench.now);
    assert_eq!(bench.responses().iter().map(event).collect::<Vec<_>>(), [[1, 260]]);
}
