//! 2-LRU and greedy path replication against their definitions.

use std::fs;

use crate::harness::{Lab, Results, assert_near, repository};

/// `relay` has no cache.
const LINE: &str = "
duration: 200s
warmup: 100s
defaults: {node: {cache: 0}, link: {bandwidth: 1Gbps, delay: 20us}}
nodes: {consumer: , edge: {cache: 1 objects}, core: {cache: 1 objects}, relay: , origin: }
links: [[consumer, edge], [edge, core], [core, relay], [relay, origin]]
content: [{prefix: /v, producers: [origin], objects: 3, object_size: 1KB}]
workload: [{consumers: [consumer], rate: 20/s, popularity: {zipf: 1}}]
";

/// Each cache's objects at the end.
fn held(results: &Results) -> Vec<String> {
    let rows = results.csv("caches.csv");
    rows.iter().map(|row| format!("{} {}/{}", row["node"], row["prefix"], row["object"])).collect()
}

#[test]
fn two_lru_has_the_hits_of_two_lists() {
    // Moves or adds an object to the front, and says whether it was there.
    fn touch<'a>(list: &mut Vec<&'a str>, object: &'a str, size: usize, may_enter: bool) -> bool {
        let found = list.iter().position(|&own| own == object).map(|at| list.remove(at));
        if found.is_some() || may_enter {
            list.insert(0, object);
            list.truncate(size);
        }
        found.is_some()
    }
    let path = repository("tests/data/icarus/line/trace.csv");
    let (trace, lab) = (fs::read_to_string(&path).unwrap(), Lab::with(LINE));
    let workload = format!("workload={}", serde_json::json!([{"trace": path}]));
    let sets = [&workload, "content.0.objects=1000", "nodes.edge.cache=40 objects", "warmup=0s"];
    let whole =
        ["defaults.node.granularity=object", "content.0.object_size=20KB", "strategy.names=3"];
    for (more, remembered) in [(&[][..], 40), (&whole, 120)] {
        let others = ["duration=600s", "nodes.core.cache=0", "strategy=2-lru"];
        let rows = lab.sim(&[&sets[..], &others, more].concat()).csv("requests.csv");
        assert_eq!(rows.len(), 6000);
        let (mut names, mut cache) = (Vec::new(), Vec::new());
        for (row, line) in rows.iter().zip(trace.lines().skip(1)) {
            let object = line.rsplit(',').next().unwrap();
            let is_known = touch(&mut names, object, remembered, true);
            let is_hit = touch(&mut cache, object, 40, is_known);
            assert_eq!(row["chunks_from_cache"] == row["chunks"], is_hit, "{line}");
        }
    }
}

#[test]
fn gpr_keeps_no_second_copy_behind_the_first() {
    // Of 6/11, 3/11 and 2/11 of the requests, which cost 4, the two caches save 3 and 2.
    let results = Lab::with(LINE).sim(&["strategy=gpr"]);
    assert_eq!(held(&results), ["core /v/2", "edge /v/1"]);
    assert_near(results.get("cost.saved_ratio"), (6.0 * 3.0 + 3.0 * 2.0) / 44.0, 0.03);
    assert!(results.get("bytes.control") > 0.0);
}

#[test]
fn gpr_weighs_demand_by_the_cost_of_the_data_and_follows_a_change() {
    let far = "content=[{prefix: /far, producers: [origin], objects: 1},
        {prefix: /near, producers: [core], objects: 1}]";
    let asked = "workload=[{prefix: /far, consumers: [consumer], rate: 5/s},
        {prefix: /near, consumers: [consumer], rate: 30/s}]";
    let sets = [far, asked, "nodes.core.cache=0", "strategy={name: gpr, memory: 20s}"];
    let lab = Lab::with(&LINE.replace("[relay, origin]", "{between: [relay, origin], cost: 1}"));
    let kept = |more: &[&str]| held(&lab.sim(&[&sets[..], more].concat()));
    // 5 × 3 against 30 × 1, and then 5 × 12.
    assert_eq!(kept(&[]), ["edge /near/1"]);
    let dear = "links.3.reverse.cost=10";
    assert_eq!(kept(&[dear]), ["edge /far/1"]);
    assert_eq!(kept(&[dear, "workload.0.stop=170s"]), ["edge /near/1"]);
}

#[test]
fn gpr_comes_close_to_the_bound_for_fixed_routes() {
    let lab = Lab::with("{extends: geant, duration: 250s, warmup: 200s, strategy: gpr}");
    let small = "content.0.objects=300";
    let bound = lab.ok(&["bound", "net.yaml", "--json", "--set", small]);
    let bound =
        serde_json::from_str::<serde_json::Value>(&bound).unwrap()["on_path"]["bound"].as_f64();
    assert_near(lab.sim(&[small]).get("cost.saved_ratio") / bound.unwrap(), 0.98, 0.05);
}
