//! The Wireshark dissector and `ccnemu dump`, on captures from NFD and from the simulator.

use std::path::Path;
use std::process::Command;

use crate::harness::{Lab, Row, repository, stderr};

const FROM_NFD: &str = "tests/data/nfd/nfd-ethernet.pcap";
/// Two requests, a second apart, for an object whose Data takes two frames.
const NETWORK: &str = "
duration: 2s
defaults: {link: {bandwidth: 100Gbps, delay: 10ms, mtu: 1500}}
nodes: {a to b: {cache: 0}, r: , p: {cache: 0}}
links: [[a to b, r], [r, p]]
content: {prefix: /v, producers: p, objects: 1, object_size: 2KB}
workload: {trace: trace.csv, prefix: /v}
";

/// The packets of NFD's capture, as python-ndn decodes them.
fn expected() -> Vec<Row> {
    let path = repository("tests/data/nfd/nfd-ethernet.expected.tsv");
    let reader = csv::ReaderBuilder::new().delimiter(b'\t').from_path(path);
    reader.unwrap().deserialize().map(Result::unwrap).collect()
}

/// tshark with the shipped dissector, printing these fields of each whole NDN packet.
pub fn tshark(lab: &Lab, capture: &Path, fields: &[&str]) -> Command {
    lab.write("ndn.lua", lab.ok(&["dissector"]));
    let mut command = Command::new("tshark");
    command.arg(format!("-Xlua_script:{}", lab.path("ndn.lua").display())).arg("-r").arg(capture);
    command.args(["-Y", "ndn.name || ndn.malformed", "-T", "fields"]);
    command.args(fields.iter().flat_map(|field| ["-e", field]));
    command
}

pub fn lines(mut command: Command) -> Vec<String> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    String::from_utf8(output.stdout).unwrap().lines().map(Into::into).collect()
}

/// A lab whose `out` holds captures of every link.
fn captured(sets: &[&str]) -> Lab {
    let lab = Lab::with(NETWORK);
    lab.write("trace.csv", "time,node,object\n0,a to b,1\n1,a to b,1\n");
    lab.ok(&[&["sim", "net.yaml", "--capture", "all", "--out", "out"], sets].concat());
    lab
}

/// The lines of `ccnemu dump out`, with single spaces and without nonces.
fn dump(lab: &Lab, options: &[&str]) -> Vec<String> {
    let text = lab.ok(&[&["dump", "out"], options].concat());
    let tidy = |line: &str| {
        line.split_whitespace().take_while(|word| *word != "nonce").collect::<Vec<_>>().join(" ")
    };
    text.lines().map(tidy).collect()
}

#[test]
fn the_dissector_reads_nfd_as_python_ndn_does() {
    let fields = ["ndn.type", "ndn.name", "ndn.content_length", "ndn.nack_reason", "ndn.hop_limit"];
    let line = |row: &Row| {
        ["kind", "name", "content_length", "nack_reason", "hop_limit"]
            .map(|column| row[column].trim_start_matches('-'))
            .join("\t")
    };
    let expected: Vec<_> = expected().iter().map(line).collect();
    assert_eq!(lines(tshark(&Lab::new(), &repository(FROM_NFD), &fields)), expected);
}

#[test]
fn the_dissector_shows_hops_and_what_served() {
    let lab = captured(&[]);
    let capture = lab.path("out/capture/r+a%20to%20b.pcapng");
    let seen = lines(tshark(&lab, &capture, &["ndn.type", "ccnemu.hops", "ccnemu.cached"]));
    // Newer versions spell flags as words.
    let seen: Vec<_> = seen.iter().map(|l| l.replace("False", "0").replace("True", "1")).collect();
    assert_eq!(seen, ["Interest\t0\t0", "Data\t1\t0", "Interest\t0\t0", "Data\t0\t1"]);
}

#[test]
fn dump_reads_nfd_as_python_ndn_does() {
    let text = Lab::new().ok(&["dump", repository(FROM_NFD).to_str().unwrap()]);
    let seen: Vec<_> = text
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>()[1..6].join(" "))
        .collect();
    let line =
        |row: &Row| format!("{} > {} {} {}", row["src"], row["dst"], row["kind"], row["name"]);
    assert_eq!(seen, expected().iter().map(line).collect::<Vec<_>>());
}

#[test]
fn dump_lists_a_packet_once_though_both_ends_captured_it() {
    let lab = captured(&[]);
    assert_eq!(dump(&lab, &[]).len(), 6);
    assert_eq!(dump(&lab, &["--name", "/w"]).len(), 0);
    let late = dump(&lab, &["--name", "/v/1", "--from", "r", "--after", "1s"]);
    assert_eq!(late, ["1.010000 r > a to b Data /v/1/seg=0 2000 bytes, from a cache"]);
}

#[test]
fn a_request_is_followed_to_the_producer_and_the_next_to_the_cache() {
    let lab = captured(&[]);
    let expected = [
        "a to b asks for /v/1/seg=0 at 0.000000 s",
        "sent ms arrived hop packet",
        "0.000 10.000 a to b > r Interest /v/1/seg=0",
        "10.000 20.000 r > p Interest /v/1/seg=0",
        "20.000 30.000 p > r Data /v/1/seg=0 2000 bytes",
        "30.000 40.000 r > a to b Data /v/1/seg=0 2000 bytes",
        "answered by the producer at p after 40.000 ms",
    ];
    assert_eq!(dump(&lab, &["--follow", "/v/1"]), expected);
    let second = dump(&lab, &["--follow", "/v/1", "--after", "0.5s"]);
    assert_eq!(second[4..], ["answered by the cache of r after 20.000 ms"]);
}

#[test]
fn a_followed_request_shows_its_loss_and_its_retransmission() {
    // The first Data is lost on the last hop; the consumer asks again after a second.
    let events = "events=[{at: 25ms, link: [a to b, r], set: {loss: 100%}}, \
                          {at: 50ms, link: [a to b, r], set: {loss: 0%}}]";
    let story = dump(&captured(&["--set", events]), &["--follow", "/v/1"]);
    assert_eq!(story[5], "30.000 - r > a to b Data /v/1/seg=0 2000 bytes");
    assert_eq!(story.last().unwrap(), "answered by the cache of r after 1020.000 ms");
}

#[test]
fn what_is_no_capture_is_refused_with_its_cause() {
    let lab = Lab::with(NETWORK);
    let whole = std::fs::read(repository(FROM_NFD)).unwrap();
    lab.write("cut.pcap", &whole[..200]);
    lab.write("empty.pcap", "");
    std::fs::create_dir(lab.path("folder")).unwrap();
    for (file, cause) in [
        ("absent.pcap", "cannot be read"),
        ("empty.pcap", "empty"),
        ("net.yaml", "not a pcap"),
        ("cut.pcap", "cut short or damaged at frame 2"),
        ("folder", "holds no capture"),
    ] {
        let message = lab.refused(&["dump", file]);
        assert!(message.contains(file) && message.contains(cause), "{message}");
    }
}
