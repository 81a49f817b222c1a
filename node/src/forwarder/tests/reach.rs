//! Whom an Interest reaches: scopes, forwarding hints, rules by prefix and multicast.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::strategy::Choice;
use crate::wire::tlv;

#[test]
fn localhost_stays_in_the_node_and_localhop_crosses_one_link() {
    let mut bench = Bench::new(|_| ());
    bench.0.add_route(Time::ZERO, &WireName::default(), Route::announced(NodeId(3)));
    assert_eq!(bench.ask(0, APP, "/localhost/a", 1), ["NoRoute>9"]);
    assert_eq!(bench.ask(0, APP, "/localhop/a", 2), ["Interest>2"]);
    assert_eq!(bench.ask(0, 0, "/localhop/b", 3), ["NoRoute>0"]);
    bench.serve("/localhost", APP);
    bench.serve("/localhop", APP);
    assert_eq!(bench.ask(0, 0, "/localhop/c", 4), ["Interest>9"]);
    assert_eq!(bench.ask(0, 0, "/localhost/b", 5), NOTHING);
    assert_eq!(bench.ask(0, APP + 1, "/localhost/b", 6), ["Interest>9"]);
    assert_eq!(bench.answer(1, "/localhost/b"), NOTHING);
    assert_eq!(bench.0.counters().drops.scope, 2);
}

#[test]
fn a_hint_is_followed_until_its_region_and_the_name_from_there() {
    let mut bench = Bench::new(|_| ());
    let hinted = |bench: &Bench, uri: &str, nonce: u8| {
        let name = |uri: &str| tlv::wrapped(tlv::NAME, uri.parse::<WireName>().unwrap().bytes());
        let hint = tlv::wrapped(tlv::FORWARDING_HINT, &[name("/nowhere"), name("/app")].concat());
        let fields = [name(uri), hint, tlv::wrapped(tlv::NONCE, &[nonce; 4])].concat();
        let (bytes, names) = (tlv::wrapped(tlv::INTEREST, &fields), &bench.0.world().catalogue);
        Packet::Interest(Interest::decode(&bytes, Tags::default(), names).unwrap())
    };
    bench.serve("/photos", APP);
    assert_eq!(bench.give(0, 0, hinted(&bench, "/photos/1", 1)), ["Interest>2"]);
    bench.0.add_region("/app".parse().unwrap());
    assert_eq!(bench.give(0, 0, hinted(&bench, "/photos/2", 2)), ["Interest>9"]);
}

#[test]
fn the_longest_prefix_chooses_the_rule() {
    let mut bench = Bench::new(|config| {
        let rules = [("/app", "multicast"), ("/app/one", "best-route")];
        config.forwarding_by_prefix =
            rules.map(|(prefix, rule)| (prefix.parse().unwrap(), Choice::named(rule))).into();
    });
    bench.serve("/app", APP);
    assert_eq!(bench.ask(0, 0, "/app/x", 1), ["Interest>9", "Interest>2"]);
    assert_eq!(bench.ask(0, 0, "/app/one/x", 2), ["Interest>9"]);
    assert!(bench.0.unset_forwarding(&"/app".parse().unwrap()));
    assert_eq!(bench.ask(0, 0, "/app/y", 3), ["Interest>9"]);
    assert!(!bench.0.unset_forwarding(&WireName::default()));
}

#[test]
fn a_lone_member_gets_no_nack_and_a_late_one_gets_what_is_pending() {
    let mut bench = Bench::new(|config| config.forwarding.name = "multicast".into());
    bench.serve("/sync", APP);
    assert_eq!(bench.ask(0, APP, "/sync/state", 1), NOTHING);
    assert_eq!(bench.serve("/sync", APP + 1), ["Interest>10"]);
    assert_eq!(bench.serve("/sync", APP + 1), NOTHING);
}

/// A random tree with as many links again.
fn random_links(nodes: u32, random: &mut Random) -> Vec<(u32, u32)> {
    let ends = (1..nodes).chain(2..nodes).map(|node| (random.below(node as usize) as u32, node));
    ends.collect::<BTreeSet<_>>().into_iter().collect()
}

/// How often each member's application gets one Interest from the first member's.
fn multicast(seed: u64, lifetime: Span, is_answered: bool) -> Vec<u32> {
    let mut random = Random::stream(seed, &["multicast"]);
    let count = 4 + random.below(20) as u32;
    let world = examples::world(count as usize, &random_links(count, &mut random));
    let routes = Arc::new(Routes::new(Arc::clone(&world), Outages::default()));
    let members: Vec<_> =
        world.topology.nodes().filter(|n| n.0 < 2 || random.chance(0.5)).collect();
    let (group, app) = ("/sync".parse::<WireName>().unwrap(), FaceId(100));
    let make = |id| {
        let (strategy, forwarding) = (Choice::named("none"), Choice::named("multicast"));
        let config = NodeConfig { strategy, forwarding, ..NodeConfig::new(id) };
        let mut node = Node::new(&config, Arc::clone(&routes), &Registry::default()).unwrap();
        for &member in &members {
            let route =
                if member == id { Route::application(app) } else { Route::announced(member) };
            node.add_route(Time::ZERO, &group, route);
        }
        node
    };
    let mut nodes: Vec<_> = world.topology.nodes().map(make).collect();
    let mut interest = Interest::new(Name::Other(group.clone()), 7);
    interest.set_lifetime(lifetime);
    let data =
        Data::sign(interest.name.clone(), &Payload::default(), Span::ZERO, None, &world.catalogue);
    let mut events =
        BTreeMap::from([((Time::ZERO, 0), (members[0], app, Packet::Interest(interest)))]);
    let (mut copies, mut sent) = (vec![0; nodes.len()], 0);
    while let Some(((now, _), (at, face, packet))) = events.pop_first() {
        nodes[at.index()].wake(now);
        nodes[at.index()].receive(now, face, packet);
        for (face, packet) in nodes[at.index()].outbox().packets.drain(..) {
            sent += 1;
            let when = (now + Span::micros(random.below(50_000) as u64), sent);
            if let Some(link) = world.topology.faces(at).get(face.index()) {
                let back = world.topology.face_to(link.neighbour, at).unwrap();
                events.insert(when, (link.neighbour, back, *packet));
            } else if matches!(*packet, Packet::Interest(_)) {
                copies[at.index()] += 1;
                events.extend(is_answered.then(|| (when, (at, app, Packet::Data(data.clone())))));
            }
        }
        assert!(sent <= 2 * (world.topology.pipes().len() + nodes.len()), "seed {seed} floods");
    }
    members.iter().map(|member| copies[member.index()]).collect()
}

#[test]
fn a_multicast_interest_of_any_lifetime_reaches_each_member_once() {
    let lifetimes = [0, 1, 20, 4_000].map(Span::millis).into_iter().chain([Span::FOREVER]);
    for (lifetime, seed) in lifetimes.flat_map(|lifetime| (0..40).map(move |seed| (lifetime, seed)))
    {
        let copies = multicast(seed, lifetime, seed % 2 == 0);
        assert!(
            copies[0] == 0 && copies[1..].iter().all(|&n| n == 1),
            "{seed} {lifetime}: {copies:?}"
        );
    }
}
