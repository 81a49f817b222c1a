//! `aqm` and `loss_burst`, from the scenario to the wire and the results.

use crate::dump::{lines, tshark};
use crate::harness::{Lab, Results, assert_near};

/// Twice as much is asked for as `origin` can send, and each chunk takes six frames.
const OVERLOADED: &str = "
duration: 2s
drain: 10s
defaults: {node: {cache: 0, retries: 0}}
nodes: [alice, r1, origin]
links:
  - [alice, r1]
  - {between: [origin, r1], bandwidth: 4Mbps, mtu: 1500}
content: {prefix: /v, producers: origin, objects: 10000000, object_size: 8KB}
workload: {consumers: alice, rate: 120/s, arrivals: constant, popularity: uniform}
";

fn captured(lab: &Lab, engine: &str, set: &str) -> Results {
    lab.results(&[engine, "net.yaml", "--capture", "all", "--set", set])
}

/// The Data on one hop, as `dump` lists it from a path in the results.
fn data_on(hop: &str, lab: &Lab, results: &Results, path: &str) -> Vec<String> {
    let text = lab.ok(&["dump", results.folder.join(path).to_str().unwrap()]);
    text.lines()
        .filter(|line| line.contains(hop) && line.contains("Data"))
        .map(Into::into)
        .collect()
}

fn check_marks(engine: &str, set: &str, longest_frame: usize) {
    let lab = Lab::with(OVERLOADED);
    let results = captured(&lab, engine, set);
    let marked = results.link("origin", "r1", "marked") as usize;
    assert!(marked > 0);
    assert_eq!(results.link("origin", "r1", "dropped"), 0.0);
    for hop in ["origin > r1", "r1 > alice"] {
        let data = data_on(hop, &lab, &results, "capture");
        assert_eq!(data.iter().filter(|line| line.ends_with("congestion mark")).count(), marked);
    }

    let capture = results.folder.join("capture/r1+origin.pcapng");
    let mut every_frame =
        tshark(&lab, &capture, &["ndn.lp.congestion_mark", "ndn.lp.index", "frame.len"]);
    every_frame.args(["-Y", "ccnemu.class == 1"]);
    let frames = lines(every_frame);
    let lengths = frames.iter().map(|line| line.rsplit('\t').next().unwrap().parse().unwrap());
    let lengths: Vec<usize> = lengths.collect();
    assert_eq!(frames.iter().filter(|line| line.starts_with("1\t0\t")).count(), marked);
    assert_eq!(lengths.iter().max(), Some(&longest_frame));
    assert_eq!(lengths.iter().sum::<usize>() as f64, results.link("origin", "r1", "bytes"));
    let packets = lines(tshark(&lab, &capture, &["_ws.col.Info"]));
    assert_eq!(packets.iter().filter(|line| line.ends_with("[congestion mark]")).count(), marked);
}

/// A full fragment is 2 bytes short of what its sender allows, which is 7 short of the MTU.
const MARKED_FRAGMENT: usize = 14 + 1500 - 7 - 2 + 5;

/// `dump` puts real frames together, so it knows which packets came whole.
fn check_fragments(engine: &str, set: &str, reason: &str) {
    let lab = Lab::with(OVERLOADED);
    let results = captured(&lab, engine, set);
    let whole = data_on("origin > r1", &lab, &results, "capture/r1+origin.pcapng").len() as f64;
    let link = |field: &str| results.link("origin", "r1", field);
    assert!(link(&format!("dropped_{reason}")) > 0.0);
    assert_eq!(link("dropped"), link(&format!("dropped_{reason}")));
    assert_eq!(link("offered"), link("delivered") + results.get(&format!("drops.{reason}")));
    assert!(whole > 0.0 && 6.0 * whole < link("delivered"));
    let received = results.link("r1", "alice", "offered") + results.get("drops.unsolicited");
    assert_eq!(received, whole);
}

#[test]
fn marks_are_on_the_wire_and_travel_on() {
    check_marks("sim", "links.1.aqm=mark", MARKED_FRAGMENT);
}

#[test]
fn an_event_starts_marking_though_the_sender_left_no_room() {
    let events = "events=[{at: 0s, link: [origin, r1], set: {aqm: mark}}]";
    check_marks("sim", events, MARKED_FRAGMENT + 7);
}

#[test]
fn a_packet_is_lost_with_a_fragment_that_codel_drops() {
    check_fragments("sim", "links.1.aqm=codel", "aqm");
}

#[test]
fn a_packet_is_lost_with_a_fragment_in_a_burst() {
    let link =
        "links.1={between: [origin, r1], mtu: 1500, loss: 10%, loss_burst: 3, reverse: {loss: 0%}}";
    check_fragments("sim", link, "loss");
}

#[test]
fn bursts_lose_as_many_frames_but_fewer_packets() {
    let link =
        "links.1={between: [origin, r1], mtu: 1500, loss: 10%, loss_burst: 5, reverse: {loss: 0%}}";
    let results = Lab::with(OVERLOADED).sim(&[link, "duration=100s"]);
    let link = |field: &str| results.link("origin", "r1", field);
    assert_near(link("dropped_loss") / link("offered"), 0.1, 0.012);
    // The first frame arrives, and then the chain stays good five times. Without bursts it is 0.53.
    let whole = 0.9 * (1.0 - 0.1 / (5.0 * 0.9f64)).powi(5);
    assert_near(results.link("r1", "alice", "offered") / (link("offered") / 6.0), whole, 0.02);
}

#[test]
fn the_resolved_scenario_repeats_a_run_with_every_setting() {
    let lab = Lab::with(OVERLOADED);
    let first = lab.sim(&[
        "defaults.link={aqm: codel, loss: 2%, loss_burst: [2, 4]}",
        "links.1.reverse={aqm: none, loss_burst: none}",
        "events=[{at: 1s, link: [origin, r1], set: {aqm: mark, reverse: {loss_burst: 9}}}]",
    ]);
    let again = lab.results(&["sim", first.folder.join("scenario.yaml").to_str().unwrap()]);
    assert!(first.get("drops.loss") > 0.0);
    assert_eq!(first.csv("links.csv"), again.csv("links.csv"));
}

#[test]
fn senseless_settings_are_refused_at_their_line() {
    let bursty = "{loss: 60%, loss_burst: 1}";
    let event = format!("events: [{{at: 1s, link: [a, b], set: {{reverse: {bursty}}}}}]");
    for (line, complaint) in [
        ("defaults: {link: {aqm: codle}}", "did you mean `codel`?"),
        ("defaults: {link: {loss_burst: 0.5}}", "from 1 to"),
        ("defaults: {link: {loss_burst: 5ms}}", "from 1 to"),
        (&format!("defaults: {{link: {bursty}}}"), "at most 50%"),
        (&event, "at least 1.5"),
    ] {
        let lab = Lab::with(&format!("nodes: [a, b]\nlinks: [[a, b]]\n{line}\n"));
        let message = lab.refused(&["check", "net.yaml"]);
        assert!(message.contains("net.yaml:3") && message.contains(complaint), "{message}");
    }
}

#[test]
fn a_queue_too_short_to_mark_is_noted() {
    let notes = |queue| {
        Lab::with(OVERLOADED).sim(&["links.1.aqm=mark", queue]).summary["notes"].to_string()
    };
    assert!(notes("links.1.queue=44 packets").contains("never marks"));
    assert!(!notes("links.1.queue=45 packets").contains("never marks"));
}

mod real_time {
    use super::*;

    #[test]
    fn marks_are_on_the_wire_and_travel_on() {
        check_marks("run", "links.1.aqm=mark", MARKED_FRAGMENT);
    }

    #[test]
    fn an_event_starts_marking_though_the_sender_left_no_room() {
        let events = "events=[{at: 0s, link: [origin, r1], set: {aqm: mark}}]";
        check_marks("run", events, MARKED_FRAGMENT + 7);
    }

    #[test]
    fn a_packet_is_lost_with_a_fragment_that_codel_drops() {
        check_fragments("run", "links.1.aqm=codel", "aqm");
    }
}

#[test]
fn data_that_has_lost_a_fragment_is_not_delivered_and_costs_nothing() {
    let lab = Lab::with(OVERLOADED);
    let lossy = "links.1={between: [r1, origin], mtu: 1500, reverse: {loss: 10%}}";
    let results = lab.sim(&[lossy, "duration=10s"]);
    let completed = results.get("requests.completed");
    assert_near(completed / results.get("requests.issued"), 0.9f64.powi(6), 0.05);
    assert_eq!(results.link("origin", "r1", "data_packets"), completed);
    assert_eq!(results.get("cost.saved"), 0.0);
}
