//! What ping and iperf3 measure on the links. These need a processor that is not itself emulated.

use serde_json::Value;

use super::{Background, LINE, Net};

const BOTTLENECK: &str = "
defaults: {link: {bandwidth: 50Mbps, delay: 2ms, mtu: 1500, queue: 300 packets}}
nodes: {a: {cache: 0}, p: {cache: 0}}
links: [[a, p]]
";

fn least_round_trip(net: &Net) -> f64 {
    let report = net.sh("a", "ping -q -c 20 -i 0.05 p");
    report.split(['=', '/']).nth(4).unwrap().trim().parse().unwrap()
}

/// In Mbps, from `p` to `a`.
fn throughput(net: &Net) -> f64 {
    let _server =
        Background::until("listening", &mut net.inside("p", "exec iperf3 -s -1 --forceflush >&2"));
    let report: Value =
        serde_json::from_str(&net.sh("a", "iperf3 -c p -R -t 3 -O 1 -C cubic -J")).unwrap();
    report["end"]["sum_received"]["bits_per_second"].as_f64().unwrap() / 1e6
}

#[test]
fn ping_shows_the_configured_round_trip() {
    let net = Net::up(LINE);
    let least = least_round_trip(&net);
    assert!((40.0..43.0).contains(&least), "{least} ms");
    net.ok(&["link", "r", "p", "reverse.delay=35ms"]);
    let least = least_round_trip(&net);
    assert!((65.0..68.0).contains(&least), "{least} ms");
}

#[test]
fn iperf3_fills_a_link() {
    // Headers leave 1448 of every 1514 bytes, which is 95.6%.
    let mbps = throughput(&Net::up(BOTTLENECK));
    assert!((0.93 * 50.0..50.0).contains(&mbps), "{mbps} Mbps");
}

#[test]
fn ip_gets_what_ndn_leaves() {
    // 300 Data of 8 KB a second, with no congestion control, are about 20 Mbps.
    let ndn = "
duration: 1h
content: {prefix: /v, producers: p, objects: 1000000, object_size: 8KB}
workload: {consumers: a, prefix: /v, rate: 300/s, arrivals: constant, popularity: {zipf: 0}}";
    let mbps = throughput(&Net::up(&(BOTTLENECK.replace("a: {", "a: {retries: 0, ") + ndn)));
    assert!((8.0..35.0).contains(&mbps), "{mbps} Mbps");
}
