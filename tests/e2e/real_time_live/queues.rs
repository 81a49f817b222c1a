//! `aqm` and `loss_burst` in a network that is up.

use serde_json::Value;

use super::{LINE, Net};
use crate::harness::repository;

#[test]
fn an_application_gets_every_mark_of_a_queue_that_was_set_by_hand() {
    let net = Net::up(&LINE.replace("objects: 3", "objects: 100"));
    net.ok(&["link", "r", "p", "bandwidth=4Mbps", "aqm=mark"]);
    // A chunk takes 16 ms on that link.
    let program = repository("tests/programs/count_marks.py");
    let seen = net.ok(&["exec", "a", "python3", program.to_str().unwrap(), "100", "0.005"]);
    let seen: f64 = seen.trim().parse().unwrap();
    assert!(seen > 0.0);
    assert_eq!(net.show("p", "faces")[0]["marked"].as_f64(), Some(seen));
    assert_eq!(net.down().link("p", "r", "marked"), seen);
}

#[test]
fn link_sets_bursts_and_changes_nothing_if_they_are_impossible() {
    let net = Net::up(LINE);
    net.ok(&["link", "a", "r", "loss_burst=2", "loss=10%", "reverse.aqm=codel"]);
    let message = net.refused(&["link", "a", "r", "aqm=mark", "loss=90%"]);
    assert!(message.contains("at most 66.66%"), "{message}");
    let face =
        |node| ["loss", "loss_burst", "aqm"].map(|key| net.show(node, "faces")[0][key].clone());
    assert_eq!(face("a"), ["10%", "2", "none"].map(Value::from));
    assert_eq!(face("r"), ["10%", "2", "codel"].map(Value::from));
}
