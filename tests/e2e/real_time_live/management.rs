//! NFD's management, through python-ndn's `pynfdc`.

use super::{Background, LINE, Net, column, eventually};

/// Its output, with each run of white space as one space.
fn nfdc(net: &Net, node: &str, arguments: &str) -> String {
    net.sh(node, &format!("pynfdc {arguments}")).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in: {text}");
}

#[test]
fn pynfdc_shows_what_has_passed_through_a_node() {
    let net = Net::up(&format!(
        "{LINE}duration: 100ms\nworkload: {{consumers: a, prefix: /v, rate: 10/s, arrivals: constant}}"
    ));
    eventually("the object has come", || net.show("r", "cs").len() == 2);
    // Its own Interest is the third.
    let status = nfdc(&net, "r", "status");
    assert_has(&status, "nFibEntries 1 nPitEntries 0 nMeasurementsEntries 0 nCsEntries 2");
    assert_has(&status, "nInInterests 3 nOutInterests 2 nInData 2 nOutData 2 nInNacks 0");
    assert_has(&status, "nSatisfiedInterests 2 nUnsatisfiedInterests 0");
    let mac = net.show("r", "faces")[1]["mac"].as_str().unwrap().to_owned();
    assert_has(&nfdc(&net, "r", "face"), &format!("257 ether://[{mac}] dev://eth1"));
    let face = nfdc(&net, "r", "face dev://eth0");
    assert_has(&face, "Scope NON_LOCAL Persistency PERMANENT Link Type POINT_TO_POINT MTU 9000");
    // Each Interest is padded to Ethernet's least payload, 46 bytes.
    assert_has(&face, "Counter IN 2i 0d 0n 92B Counter OUT 0i 2d 0n");
    assert_has(&nfdc(&net, "a", "route"), "(FIB) /v FaceID=256 Cost=2 Routing");
}

#[test]
fn pynfdc_steers_a_node() {
    let net = Net::up(
        "
nodes: [a, b, p]
links: [[a, b], [a, p], [b, p]]
content: {prefix: /v, producers: p, objects: 3, object_size: 1KB}",
    );
    let cached_at_b = |object| {
        net.ok(&["get", "--node", "a", object, "-o", "object"]);
        net.show("b", "cs").len()
    };
    assert_eq!(nfdc(&net, "a", "nr /v 256"), "200 OK");
    assert_eq!(cached_at_b("/v/1"), 1);
    assert_has(&nfdc(&net, "a", "rr /v 256"), "200 OK");
    assert_eq!(cached_at_b("/v/2"), 1);
    assert_eq!(nfdc(&net, "a", "ss /v multicast"), "200 OK");
    assert_has(&nfdc(&net, "a", "strategy"), "/v /localhost/nfd/strategy/multicast/v=5");
    cached_at_b("/v/3");
    eventually("the copy has come", || net.show("b", "cs").len() == 2);
    assert_eq!(nfdc(&net, "a", "rs /v"), "200 OK");
    assert!(!nfdc(&net, "a", "strategy").contains("/v /"));
    assert_has(&nfdc(&net, "a", "ss /v access"), "404 no such strategy");
    assert_has(&nfdc(&net, "a", "nr /v 999"), "410 there is no such face");
}

#[test]
fn a_route_that_expires_is_withdrawn_from_the_other_nodes() {
    let net = Net::up(LINE);
    let program = "from ndn import appv2
from ndn.app_support.nfd_mgmt import make_command_v2
from ndn.security import DigestSha256Signer
app = appv2.NDNApp()
async def start():
    for name, millis in [('/brief', 200), ('/lasting', 3_600_000)]:
        command = make_command_v2('rib', 'register', name=name, expiration_period=millis)
        await app.express(command, appv2.pass_all, app_param=b'', signer=DigestSha256Signer(True))
    print('registered', file=__import__('sys').stderr, flush=True)
app.run_forever(start())";
    let _app =
        Background::until("registered", &mut net.command(&["exec", "p", "python3", "-c", program]));
    eventually("it was withdrawn", || {
        column(&net.show("a", "fib"), "prefix") == ["/v", "/lasting"]
    });
}
