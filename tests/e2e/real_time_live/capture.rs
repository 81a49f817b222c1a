//! Watching a live link with tcpdump, tshark and `ccnemu dump`.

use std::io::Read;
use std::path::Path;
use std::process::Stdio;

use nix::sys::signal::Signal;

use super::{Background, LINE, Net};
use crate::dump::{lines, tshark};
use crate::harness::{Lab, stderr};

/// What crosses a link for two chunks, after `get` has found that the object has no metadata.
const LAST_PACKETS: [&str; 2] = ["Interest\t/v/1/seg=1", "Data\t/v/1/seg=1"];

fn fetch(net: &Net) {
    net.ok(&["get", "--node", "a", "/v/1", "-o", "object"]);
}

#[test]
fn tcpdump_in_a_node_sees_the_names() {
    let net = Net::up(LINE);
    let mut tcpdump = net.command(&[
        "exec",
        "r",
        "tcpdump",
        "--immediate-mode",
        "-Ui",
        "any",
        "-w",
        "-",
        "ether proto 0x8624",
    ]);
    let tcpdump = Background::until(
        "listening",
        tcpdump.stdout(std::fs::File::create(net.path("r.pcap")).unwrap()),
    );
    fetch(&net);
    // One arriving and one leaving.
    let copies = || {
        let listing = net.command(&["dump", "r.pcap", "--name", "/v/1/seg=1"]).output().unwrap();
        String::from_utf8_lossy(&listing.stdout).matches("Data").count()
    };
    super::eventually("tcpdump saw the last chunk pass", || copies() == 2);
    drop(tcpdump);
    let seen = lines(tshark(&net, &net.path("r.pcap"), &["ndn.type", "ndn.name"]));
    assert_eq!(seen.last().unwrap(), LAST_PACKETS[1]);
}

#[test]
fn a_capture_streams_into_tshark_until_the_network_ends() {
    let net = Net::up(LINE);
    let mut capture = Background::until(
        "capturing",
        net.command(&["capture", "a", "r", "-w", "-"]).stdout(Stdio::piped()),
    );
    let mut reader = tshark(&net, Path::new("-"), &["ndn.type", "ndn.name"]);
    reader.stdin(capture.0.stdout.take().unwrap());
    let seen = std::thread::spawn(|| lines(reader));
    fetch(&net);
    net.down();
    assert!(seen.join().unwrap().ends_with(&LAST_PACKETS.map(String::from)));
    assert_eq!(capture.finish().0, Some(0));
}

#[test]
fn a_capture_stops_at_its_count_or_its_duration() {
    let net = Net::up(LINE);
    let counted = Background::until(
        "capturing",
        &mut net.command(&["capture", "p", "r", "-c", "1", "-w", "one"]),
    );
    fetch(&net);
    assert_eq!(counted.finish(), (Some(0), "1 frames captured\n".into()));
    assert!(net.ok(&["dump", "one"]).contains("r > p"));
    net.ok(&["capture", "p", "r", "--duration", "10ms", "-w", "none"]);
    assert_eq!(net.ok(&["dump", "none"]), "");
}

#[test]
fn readers_that_do_not_read_stall_nothing_and_are_told_what_they_missed() {
    let net = Net::up(&LINE.replace("delay: 10ms", "mtu: 128"));
    let [stuck, mut late] = [(); 2].map(|()| {
        let mut capture = net.command(&["capture", "a", "r", "-w", "-"]);
        Background::until("capturing", capture.stdout(Stdio::piped()))
    });
    // At 76 bytes a segment this is over 30,000 frames: more than the buffers before a reader hold.
    let mut server = net.inside("a", "exec iperf3 -s -1 --forceflush >&2");
    let _server = Background::until("listening", &mut server);
    net.sh("r", "timeout 100 iperf3 -c a -R -n 2400K");
    stuck.signal(Signal::SIGTERM);
    assert_eq!(stuck.finish().0, Some(0));
    late.0.stdout.take().unwrap().read_exact(&mut vec![0; 1 << 20]).unwrap();
    let (_, said) = late.finish();
    assert!(said.contains("as the reader was too slow"), "{said}");
    assert!(net.down().link("a", "r", "delivered") >= 30_000.0);
}

#[test]
fn a_plain_user_can_ping_and_run_tcpdump_in_a_node() {
    let (lab, name) = (Lab::with(LINE), format!("plain-{}", std::process::id()));
    let as_user = |arguments: &[&str]| lab.unprivileged_command(arguments);
    let up = Background::until(
        "is up",
        as_user(&["up", "net.yaml", "--name", &name]).stdout(Stdio::null()),
    );
    let line = "ping -i 0.2 -w 60 p >/dev/null 2>&1 & tcpdump -lni eth1 -c 1 icmp; ccnemu exec p uname -n; id -u";
    let output = as_user(&["exec", "--net", &name, "r", "timeout", "60", "sh", "-ec", line])
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(text.contains("ICMP echo") && text.contains("\np\n"), "{text}{}", stderr(&output));
    assert!(!text.ends_with("\n0\n"), "{text}");
    assert!(as_user(&["down", &name]).output().unwrap().status.success());
    assert_eq!(up.finish().0, Some(0));
}
