//! Links behave as configured: exactly in virtual time, and closely in real time.

use std::fs::File;
use std::process::Command;

use pcap_file::pcapng::PcapNgReader;

use crate::harness::{Lab, Results, assert_near};
use crate::networks::{CHAIN, DATA_FRAME, INTEREST_FRAME};

const ASYMMETRIC: [&str; 6] = [
    "strategy=none",
    "links.0={between: [alice, r1], bandwidth: 10Mbps, delay: 5ms, reverse: {bandwidth: 1Mbps, delay: 50ms}}",
    "nodes.r1.cache=0",
    "content.0={prefix: /v, producers: r1, objects: 9, object_size: 1KB}",
    "workload.0.arrivals=constant",
    "workload.0.rate=10/s",
];
const ASYMMETRIC_MS: f64 = 55.0 + INTEREST_FRAME * 8.0 / 10_000.0 + DATA_FRAME * 8.0 / 1_000.0;

/// Twice as much is asked for as the link to `origin` can carry.
const SATURATED: [&str; 6] = [
    "duration=3s",
    "warmup=1s",
    "nodes.r1.cache=0",
    "links.1.bandwidth=10Mbps",
    "content.0={prefix: /v, producers: origin, objects: 1000000, object_size: 80KB}",
    "workload.0={consumers: alice, rate: 30/s, arrivals: constant, popularity: uniform}",
];

const LOSSY: [&str; 2] = ["defaults.link.loss=5%", "content.0.object_size=4KB"];

const CONTENDED: [&str; 10] = [
    "dumbbell",
    "--strategy",
    "none",
    "--set",
    "duration=4s",
    "--set",
    "warmup=1s",
    "--set",
    "drain=0s",
    "--set",
];
const GREEDY: &str = "workload=[{consumers: alice, prefix: /films, rate: 30/s, arrivals: constant, popularity: uniform}, \
                      {consumers: bob, prefix: /news, rate: 30/s, arrivals: constant, popularity: uniform}]";

/// Megabits a second that reached consumers, from the end of the warm-up until the duration.
fn goodput(results: &Results, links: f64) -> f64 {
    let (from, to) = (results.get("warmup_s"), results.get("duration_s"));
    let rows = results.csv("timeseries.csv");
    let measured = rows.iter().filter(|row| (from..to).contains(&row["time_s"].parse().unwrap()));
    measured.map(|row| row["data_bytes"].parse::<f64>().unwrap()).sum::<f64>() * 8e-6
        / links
        / (to - from)
}

fn check_saturation(results: &Results) {
    assert_near(results.link("origin", "r1", "utilisation"), 1.0, 0.02);
    // The run lasts as long as its bytes need at the bandwidth, so nothing was sent faster or twice.
    let needed = results.link("origin", "r1", "bytes") * 8.0 / 10e6;
    assert_near(results.get("end_s") / needed, 1.0, 0.05);
    assert_eq!(results.get("requests.failed"), 0.0);
}

fn check_recovery(results: &Results) {
    assert_eq!(results.get("requests.completed"), results.get("requests.issued"));
    assert_eq!(results.get("corrupt_chunks"), 0.0);
    assert!(results.get("drops.loss") > 50.0 && results.get("retransmissions") >= 50.0);
}

fn check_contention(engine: &str) {
    let results = Lab::new().results(&[&[engine], &CONTENDED[..], &[GREEDY]].concat());
    let [alice, bob] =
        ["alice", "bob"].map(|flow| results.link("left", flow, "bytes") * 8e-6 / 4.0);
    // Each wants 7.7 Mbps of the 10.
    assert_near(alice + bob, 10.0, 0.4);
    assert_near(alice / bob, 1.0, 0.3);
}

/// The time and length of each frame in a capture that one end sent, or received.
fn frames(results: &Results, file: &str, sender: u8) -> Vec<(f64, usize)> {
    let mut reader =
        PcapNgReader::new(File::open(results.folder.join("capture").join(file)).unwrap()).unwrap();
    let (mut all, mut chosen) = (Vec::new(), Vec::new());
    while let Some(block) = reader.next_block() {
        let Some(frame) = block.unwrap().0.into_enhanced_packet() else { continue };
        all.push(frame.timestamp);
        chosen.extend(
            (frame.data[11] == sender)
                .then_some((frame.timestamp.as_secs_f64() * 1e3, frame.data.len())),
        );
    }
    assert!(all.is_sorted(), "stamps go backwards in {file}");
    chosen
}

fn check_capture(engine: &str) {
    let lab = Lab::with(CHAIN);
    let sets = [
        "--set",
        "defaults.link.delay=10.25ms",
        "--set",
        "workload.0.arrivals=constant",
        "--set",
        "workload.0.rate=20/s",
    ];
    let results =
        lab.results(&[&[engine, "net.yaml", "--capture", "alice:r1"], &sets[..]].concat());
    let (sent, received) =
        (frames(&results, "r1+alice.pcapng", 1), frames(&results, "alice+r1.pcapng", 1));
    assert_eq!(
        [sent.len(), received.len()],
        [results.link("r1", "alice", "delivered") as usize; 2]
    );
    let excess = |(sent, received): (&(f64, usize), &(f64, usize))| {
        received.0 - sent.0 - 10.25 - sent.1 as f64 * 8e-5
    };
    let exact =
        sent.iter().zip(&received).map(excess).filter(|excess| excess.abs() < 0.001).count();
    // A real host that stalls can make frames queue.
    assert!(
        exact >= if engine == "sim" { sent.len() } else { sent.len() / 2 },
        "{exact} of {}",
        sent.len()
    );

    let file = File::open(results.folder.join("capture/alice+r1.pcapng")).unwrap();
    let listing =
        Command::new("tcpdump").args(["-nq", "-r", "-", "ether proto 0x8624"]).stdin(file).output();
    let listing = String::from_utf8(listing.expect("tcpdump is installed").stdout).unwrap();
    let both_ways =
        results.link("r1", "alice", "delivered") + results.link("alice", "r1", "offered");
    assert_eq!(listing.lines().filter(|line| line.contains("0x8624")).count() as f64, both_ways);
}

#[test]
fn a_round_trip_is_both_delays_and_both_serialisations() {
    let results = Lab::with(CHAIN).sim(&ASYMMETRIC);
    ["min", "p50", "max"]
        .iter()
        .for_each(|key| assert_near(results.get(&format!("delay_ms.{key}")), ASYMMETRIC_MS, 1e-6));
}

#[test]
fn a_saturated_link_carries_its_bandwidth() {
    let results = Lab::with(CHAIN).sim(&SATURATED);
    check_saturation(&results);
    assert_near(goodput(&results, 2.0), 10.0, 0.2);
    assert_eq!(results.get("retransmissions"), 0.0);
}

#[test]
fn a_tenfold_overload_does_not_collapse_whatever_the_queue() {
    for queue in ["10 packets", "100 packets", "1000 packets", "unlimited"] {
        let queue = format!("links.1.queue={queue}");
        let results = Lab::with(CHAIN)
            .sim(&[&SATURATED[..], &["warmup=0s", "workload.0.rate=150/s", &queue]].concat());
        // 450 objects of 80 KB take 28.8 s at 10 Mbps, before headers.
        assert_eq!(results.get("requests.completed"), 450.0, "{queue}");
        assert!(results.get("end_s") < 28.8 * 1.3, "{queue}: {}", results.get("end_s"));
    }
}

#[test]
fn fragments_into_a_short_queue_do_not_starve_an_overloaded_consumer() {
    let sets =
        ["warmup=0s", "workload.0.rate=150/s", "links.1.queue=10 packets", "links.1.mtu=1500"];
    let results = Lab::with(CHAIN).sim(&[&SATURATED[..], &sets].concat());
    assert_eq!(results.get("requests.completed"), 450.0);
    // The content alone takes 28.8 s, and is to fill 80% of the link.
    assert!(results.get("end_s") < 28.8 / 0.8, "{}", results.get("end_s"));
}

#[test]
fn lost_frames_are_fetched_again() {
    check_recovery(&Lab::with(CHAIN).sim(&LOSSY));
}

#[test]
fn a_loss_costs_one_timeout_and_does_not_slow_the_next_request() {
    let sets =
        ["duration=2000s", "strategy=none", "workload.0.rate=1/s", "content.0.object_size=16KB"];
    let results =
        Lab::with(CHAIN).sim(&[&sets[..], &["defaults.link.loss=1%", "warmup=10s"]].concat());
    // A chunk is lost with probability 0.039, so 47% of objects wait 200 ms and 2.4% another 400.
    assert_near(results.get("delay_ms.mean"), 10.0 + 0.47 * 200.0 + 0.024 * 400.0, 20.0);
}

#[test]
fn two_flows_share_the_dumbbell() {
    check_contention("sim");
}

#[test]
fn captures_at_both_ends_differ_by_delay_and_serialisation() {
    check_capture("sim");
}

#[test]
fn poisson_arrivals_wait_as_in_an_m_d_1_queue() {
    // Interests are all 60 bytes, so each takes 1 ms on this link.
    let link = "links.0={between: [alice, r1], bandwidth: 480Kbps, queue: unlimited, reverse: {bandwidth: 1Gbps}}";
    let content = "content.0={prefix: /v, producers: r1, objects: 999999, object_size: 100B}";
    let sets =
        ["duration=400s", link, content, "workload.0.rate=700/s", "workload.0.popularity=uniform"];
    let (results, load) = (Lab::with(CHAIN).sim(&sets), 0.7);
    assert_eq!(
        results.link("alice", "r1", "bytes"),
        INTEREST_FRAME * results.link("alice", "r1", "delivered")
    );
    assert_near(
        results.link("alice", "r1", "queue_wait_ms") / (load / (2.0 * (1.0 - load))),
        1.0,
        0.03,
    );
}

#[test]
fn a_packet_larger_than_the_mtu_goes_in_fragments_and_needs_them_all() {
    let sets = [
        "strategy=none",
        "content.0.object_size=8KB",
        "content.0.chunk_size=8KB",
        "links.1.mtu=1500",
    ];
    let results = Lab::with(CHAIN).sim(&sets);
    assert_eq!(
        results.link("origin", "r1", "delivered"),
        6.0 * results.link("r1", "alice", "delivered")
    );
    let lossy = [
        "duration=50s",
        "links.1.loss=10%",
        "links.1.between=[origin, r1]",
        "links.1.reverse.loss=0%",
        "defaults.node.retries=0",
        "workload.0.popularity=uniform",
        "content.0.objects=1000000",
    ];
    let results = Lab::with(CHAIN).sim(&[&sets[..], &lossy].concat());
    assert_near(
        results.get("requests.completed") / results.get("requests.issued"),
        0.9f64.powi(6),
        0.03,
    );
}

mod real_time {
    use super::*;

    #[test]
    fn a_round_trip_is_the_configured_delays() {
        let results = Lab::with(CHAIN).run(&ASYMMETRIC);
        assert!(results.get("delay_ms.min") >= ASYMMETRIC_MS);
        assert_near(results.get("delay_ms.min"), ASYMMETRIC_MS, 2.0);
    }

    #[test]
    fn dilation_slows_the_clock_and_leaves_the_figures() {
        let lab = Lab::with(CHAIN);
        let sets = ASYMMETRIC.iter().chain(&["duration=1s"]).flat_map(|set| ["--set", set]);
        let results = lab.results(
            &["run", "net.yaml", "--dilate", "3"].into_iter().chain(sets).collect::<Vec<_>>(),
        );
        assert_near(results.get("delay_ms.min"), ASYMMETRIC_MS + 0.5, 0.5);
        let host: serde_json::Value =
            serde_json::from_reader(File::open(results.folder.join("host.json")).unwrap()).unwrap();
        assert!(host["run_s"].as_f64().unwrap() >= 3.0);
    }

    #[test]
    fn a_saturated_link_carries_its_bandwidth() {
        check_saturation(&Lab::with(CHAIN).run(&SATURATED));
    }

    #[test]
    fn lost_fragments_are_fetched_again() {
        check_recovery(&Lab::with(CHAIN).run(&[&LOSSY[..], &["links.1.mtu=600"]].concat()));
    }

    #[test]
    fn two_flows_share_the_dumbbell() {
        check_contention("run");
    }

    #[test]
    fn captures_at_both_ends_differ_by_delay_and_serialisation() {
        check_capture("run");
    }
}
