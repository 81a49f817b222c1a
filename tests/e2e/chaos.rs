//! Every strategy on random networks with loss and failures keeps the promises that all share.

use ccnemu::Random;
use serde_json::{Value, json};

use crate::harness::{Lab, Results};
use crate::manual::listed;

const CACHE_CHUNKS: f64 = 24.0;
const PIT: f64 = 60.0;

/// A random tree with some more links, each lossy in its own measure.
fn network(seed: u64) -> Value {
    let mut random = Random::stream(seed, &["chaos"]);
    let count = 4 + random.below(9);
    let mut pairs = std::collections::BTreeSet::new();
    for node in (1..count).chain((2..count).step_by(2)) {
        pairs.insert([random.below(node), node].map(|end| format!("n{end}")));
    }
    let (mut links, mut events) = (Vec::new(), Vec::new());
    let mut outage = |random: &mut Random, key: &str, what: Value| {
        let down = random.below(20_000);
        events.push(json!({"at": format!("{down}ms"), key: what, "set": "down"}));
        events.push(
            json!({"at": format!("{}ms", down + 1 + random.below(4_000)), key: what, "set": "up"}),
        );
    };
    for pair in pairs {
        let (delay, loss, mtu) =
            (1 + random.below(20), random.below(6), [700, 9_000][random.below(2)]);
        links.push(json!({"between": pair, "delay": format!("{delay}ms"), "jitter": "1ms", "loss": format!("{loss}%"), "mtu": mtu}));
        if random.chance(0.3) {
            outage(&mut random, "link", json!(pair));
        }
    }
    let victim = json!(format!("n{}", random.below(count)));
    outage(&mut random, "node", victim);
    json!({
        "seed": seed,
        "duration": "25s",
        "defaults": {
            "node": {"cache": format!("{CACHE_CHUNKS} chunks"), "pit_size": PIT},
            "link": {"bandwidth": "5Mbps", "queue": "20 packets"},
        },
        "nodes": (0..count).map(|node| format!("n{node}")).collect::<Value>(),
        "links": links,
        "content": [{"prefix": "/v", "producers": ["n0", "n3"], "replicate": seed.is_multiple_of(2), "objects": 40, "object_size": ["500B", "4KB"], "chunk_size": "1KB"}],
        "workload": [{"consumers": "all", "rate": "3/s"}],
        "events": events,
    })
}

fn check(results: &Results, case: &str) {
    let [issued, completed, failed] =
        ["issued", "completed", "failed"].map(|n| results.get(&format!("requests.{n}")));
    assert_eq!((completed + failed, results.get("corrupt_chunks")), (issued, 0.0), "{case}");
    assert!(completed > issued / 2.0, "{case}: {completed} of {issued}");
    assert_eq!(results.get("drops.malformed"), 0.0, "{case}");
    for node in results.csv("nodes.csv") {
        let [cached, pit] =
            ["cached_chunks", "pit_peak"].map(|key| node[key].parse::<f64>().unwrap());
        assert!(cached <= CACHE_CHUNKS && pit <= PIT, "{case}: {node:?}");
    }
    for link in results.summary["links"].as_array().unwrap() {
        let [offered, delivered, dropped] =
            ["offered", "delivered", "dropped"].map(|key| link[key].as_u64().unwrap());
        assert_eq!(offered, delivered + dropped, "{case}: {link}");
    }
}

#[test]
fn every_request_ends_no_byte_is_wrong_tables_hold_and_frames_are_conserved() {
    let [strategies, evictions, forwardings] = ["strategy", "eviction", "forwarding"].map(listed);
    for (number, strategy) in strategies.iter().flat_map(|strategy| [strategy; 6]).enumerate() {
        let eviction = format!("eviction={}", evictions[number % evictions.len()]);
        let forwarding = format!("forwarding={}", forwardings[number / 2 % forwardings.len()]);
        let sets = [&format!("strategy={strategy}"), &*eviction, &*forwarding];
        check(
            &Lab::with(&network(number as u64).to_string()).sim(&sets),
            &format!("{number} {sets:?}"),
        );
    }
}
