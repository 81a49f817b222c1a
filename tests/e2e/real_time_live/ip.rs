//! IP on the emulated links.

use super::{LINE, Net};

const TRIANGLE: &str = "{nodes: [a, b, c], links: [[a, b], [b, c], [a, c]]}";

#[test]
fn ip_takes_the_detour_while_a_link_is_down() {
    let net = Net::up(TRIANGLE);
    // Each router on the way takes one from the 64 that the reply starts with.
    let ping = || net.sh("a", "ping -c 1 -W 20 c 2>&1; true");
    assert!(ping().contains("ttl=64"), "{}", ping());
    net.ok(&["link", "a", "c", "down"]);
    assert!(ping().contains("ttl=63"), "{}", ping());
    net.ok(&["link", "a", "b", "down"]);
    assert!(ping().contains("No route to host"), "{}", ping());
    net.ok(&["link", "c", "a", "up"]);
    assert!(ping().contains("ttl=64"), "{}", ping());
}

#[test]
fn every_node_has_a_name_that_resolves_to_it_alone() {
    let net =
        Net::up("{nodes: ['007', A, São Paulo, a], links: [['007', A], [A, a], [a, São Paulo]]}");
    let resolved =
        net.sh("São Paulo", "for host in n007 A-2 $(uname -n) a-4; do getent hosts $host; done");
    let addresses: Vec<_> = resolved.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(addresses, ["10.0.0.1", "10.0.0.2", "10.0.0.3", "10.0.0.4"]);
}

#[test]
fn only_the_packets_that_programs_send_cross_the_links() {
    let net = Net::up(LINE);
    net.sh("a", "ping -c 1 -W 20 -s 58 p");
    // 100 bytes with the headers, over two links, there and back: no ARP and no IPv6.
    assert_eq!(net.down().get("bytes.other"), 400.0);
}

#[test]
fn an_interface_that_the_user_took_down_does_not_end_the_network() {
    let net = Net::up(TRIANGLE);
    net.sh("a", "PATH=$PATH:/usr/sbin:/sbin ip link set eth0 down");
    net.ok(&["link", "a", "c", "down"]);
    let notes = net.down().summary["notes"].to_string();
    assert!(notes.contains("could not route IP at node `a`"), "{notes}");
}
