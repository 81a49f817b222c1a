//! One router, with the test in the part of its neighbours and of the clock.

use ccnemu::testing::{Sent, TestNetwork, TestNode};
use ccnemu::{ChunkId, ObjectId, Span};

use super::scheme::SUMMARY;
use super::{NAME, registry};

const CHUNK: ChunkId = ChunkId { object: ObjectId(7), segment: 0 };

fn router() -> TestNode {
    let links = [("client", "router"), ("router", "peer"), ("router", "core"), ("core", "server")];
    TestNetwork::new(&links, "server").start("router", NAME, &registry())
}

#[test]
fn what_is_cached_is_told_to_every_neighbour() {
    let mut router = router();
    router.interest("client", CHUNK);
    router.data("core", CHUNK);
    router.sent();

    router.advance(Span::millis(200));
    let sent = router.sent();
    assert_eq!(sent.len(), 3);
    for sent in sent {
        let Sent::Message { message, .. } = sent else { panic!("{sent:?}") };
        assert_eq!(message.read(), Some(vec![CHUNK.object]));
    }
}

#[test]
fn what_a_neighbour_holds_is_fetched_from_it_and_not_stored() {
    let mut router = router();
    router.message("peer", SUMMARY, &vec![CHUNK.object]);
    router.interest("client", CHUNK);
    router.data("peer", CHUNK);

    let [Sent::Interest { to: asked, .. }, Sent::Data { to: answered, .. }] = &router.sent()[..]
    else {
        panic!("one Interest and one Data are due")
    };
    assert_eq!([asked, answered], ["peer", "client"]);
    assert_eq!(router.cached(), []);
}

#[test]
fn a_neighbour_that_has_failed_is_forgotten() {
    let mut router = router();
    router.message("peer", SUMMARY, &vec![CHUNK.object]);
    router.set_node_up("peer", false);
    router.interest("client", CHUNK);
    router.data("core", CHUNK);
    assert_eq!(router.cached(), [CHUNK]);
}
