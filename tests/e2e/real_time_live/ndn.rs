//! Unchanged NDN applications, and `put` and `get`.

use std::fs;

use nix::sys::signal::Signal;

use super::{Background, LINE, Net, column, eventually};
use crate::harness::{Lab, repository, stderr};

fn python(role: &str, api: &str, name: &str) -> String {
    format!("exec python3 '{}' {role} {api} {name}", repository("tests/programs/talk.py").display())
}

fn put(net: &Net, node: &str, name: &str, contents: &[u8]) -> Background {
    net.write("published", contents);
    Background::until("serving", &mut net.command(&["put", "--node", node, name, "published"]))
}

fn talks_across_three_nodes(api: &str) {
    let net = Net::up(LINE);
    let ask = |name| net.sh("a", &python("consume", api, name));
    let producer = Background::until(
        "registered",
        &mut net.inside("p", &(python("produce", api, "/app") + " >&2")),
    );
    assert_eq!([ask("/app/x"), ask("/app/x")], ["hello from /app/x\n"; 2]);
    drop(producer);
    eventually("the route was withdrawn", || column(&net.show("a", "fib"), "prefix") == ["/v"]);
    assert_eq!(ask("/app/y"), "nack 150\n");
    let results = net.down();
    assert_eq!([results.get("nodes.p.produced"), results.get("nodes.r.cache_hits")], [1.0, 1.0]);
}

#[test]
fn python_ndn_talks_across_three_nodes_in_its_first_api() {
    talks_across_three_nodes("app");
}

#[test]
fn python_ndn_talks_across_three_nodes_in_its_second_api() {
    talks_across_three_nodes("appv2");
}

#[test]
fn localhost_stays_in_its_node_despite_a_route_for_everything() {
    let net = Net::up(LINE);
    let _everything = put(&net, "p", "/", b"");
    assert_eq!(net.sh("a", &python("consume", "app", "/localhost/x")), "nack 150\n");
    assert_eq!(net.down().link("a", "r", "offered"), 0.0);
}

#[test]
fn an_application_that_sends_rubbish_loses_only_its_own_face() {
    let net = Net::up(LINE);
    let rubbish = "import os, socket
face = socket.socket(socket.AF_UNIX)
face.connect(os.environ['NDN_CLIENT_TRANSPORT'].removeprefix('unix://'))
face.sendall(bytes([5, 1, 0, 6, 254, 255, 255, 255, 255]))
print(face.recv(1))";
    assert_eq!(net.ok(&["exec", "a", "python3", "-c", rubbish]), "b''\n");
    net.ok(&["get", "--node", "a", "/v/1", "-o", "object"]);
    assert_eq!(fs::metadata(net.path("object")).unwrap().len(), 16_000);
    assert_eq!(net.down().get("drops.malformed"), 1.0);
}

#[test]
fn link_layer_fields_are_echoed_and_honoured() {
    let net = Net::up(LINE);
    let program = repository("tests/programs/fields.py");
    let seen = net.sh("r", &format!("python3 '{}'", program.display()));
    let expected = [
        "no route: nack token=t1",
        "forwarded: interest congested",
        "answered: data token=t2 congested",
        "joined: data token=t3 congested",
        "cached: data token=t4",
        "refused: nack token=t5",
        "not cached: interest",
    ];
    assert_eq!(seen.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn state_vector_sync_converges_on_a_mesh_of_five() {
    let lab = Lab::with(&format!(
        "
duration: 100ms
drain: 60s
nodes: [a, b, c, d, e]
links: [[a, b], [a, c], [a, d], [a, e], [b, c], [b, d], [b, e], [c, d], [c, e], [d, e]]
forwarding_by_prefix: {{/sync: multicast}}
apps: {{node: all, run: python3 '{}' /sync 5, wait: true}}",
        repository("tests/programs/sync.py").display()
    ));
    let results = lab.run(&[]);
    for (number, node) in (1..).zip(["a", "b", "c", "d", "e"]) {
        let said = fs::read_to_string(results.folder.join(format!("apps/{number}-{node}.out")));
        // Each member publishes three times, and so sends three Interests.
        assert_eq!(said.unwrap(), "/a=3 /b=3 /c=3 /d=3 /e=3 in 12 Interests\n");
    }
}

#[test]
fn a_file_survives_lossy_links_bit_for_bit() {
    let net = Net::up(&LINE.replace("delay: 10ms", "delay: 2ms, loss: 2%, mtu: 1500"));
    let mut random = ccnemu::Random::stream(1, &["file"]);
    let file: Vec<_> = (0..1_000_003).map(|_| random.bits() as u8).collect();
    let _server = put(&net, "p", "/files/f", &file);
    net.sh("a", "ccnemu get /files/f > fetched");
    assert!(fs::read(net.path("fetched")).unwrap() == file);
    assert!(net.down().get("drops.loss") > 0.0);
}

#[test]
fn get_finds_the_latest_version_though_caches_hold_an_older() {
    let net = Net::up(LINE);
    for contents in ["first", "", "third"] {
        let server = put(&net, "p", "/files/f", contents.as_bytes());
        assert_eq!(net.ok(&["get", "--node", "a", "/files/f"]), contents);
        server.signal(Signal::SIGINT);
        assert_eq!(server.finish().0, Some(0));
    }
}

#[test]
fn the_chunk_size_decides_the_segments() {
    let net = Net::up(LINE);
    net.write("file", [7; 250]);
    let put = |size| ["put", "--node", "p", "/f", "file", "--chunk-size", size];
    assert!(net.refused(&put("9KB")).contains("do not fit a packet"));
    let _server = Background::until("250 bytes in 3 segments", &mut net.command(&put("100B")));
    assert_eq!(net.ok(&["get", "--node", "a", "/f"]), "\x07".repeat(250));
}

#[test]
fn a_failed_get_says_why_and_leaves_the_old_file() {
    let net = Net::up(LINE);
    net.write("kept", "old");
    let output = net
        .command(&["get", "--node", "a", "/absent", "-o", "kept", "--timeout", "2s"])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains("no route"), "{}", stderr(&output));
    assert_eq!(fs::read(net.path("kept")).unwrap(), b"old");
    assert!(net.refused(&["get", "/v/1"]).contains("--node"));
}

#[test]
fn applications_work_under_schemes_that_steer_or_code() {
    for strategy in ["hash-routing", "nccm", "rscb", "vip"] {
        let net = Net::up(&format!("{LINE}strategy: {strategy}"));
        let _server = put(&net, "p", "/f", strategy.as_bytes());
        assert_eq!(net.ok(&["get", "--node", "a", "/f"]), strategy);
        let fetch = |name| net.command(&["get", "--node", "a", name]).output().unwrap().stdout;
        let object = fetch("/v/1");
        assert!(object.len() == 16_000 && object == fetch("/v/1/v=1"), "{strategy}");
    }
}
