//! Other tools' traces: their columns, their sizes, and what `check` makes of them.

use std::collections::VecDeque;

use serde_json::{Value, json};

use crate::harness::{Lab, assert_near};

/// A lab that replays `trace` with these further keys, through one cache.
fn replaying(trace: &str, keys: &str) -> Lab {
    let lab = Lab::with(&format!(
        "
nodes: {{a: {{cache: 0}}, r: {{cache: 10MB, granularity: object}}, origin: {{cache: 0}}}}
links: [[a, r], [r, origin]]
content: [{{prefix: /v, producers: [origin]}}]
workload: [{{trace: trace.txt, consumers: [a], {keys}}}]"
    ));
    lab.write("trace.txt", trace);
    lab
}

fn check(lab: &Lab, sets: &[&str]) -> Value {
    let sets = sets.iter().flat_map(|set| ["--set", set]);
    let arguments: Vec<_> = ["check", "net.yaml", "--json"].into_iter().chain(sets).collect();
    serde_json::from_str(&lab.ok(&arguments)).unwrap()
}

#[test]
fn a_size_is_never_taken_for_the_object_and_check_shows_what_was_understood() {
    let trace = "2 31 700\n3 45 700\n4 90 200\n7 31 700\n";
    assert!(replaying(trace, "").refused(&["check", "net.yaml"]).contains("columns: {time: 1"));
    let lab = replaying(trace, "columns: {time: 1, object: 2, size: 3}, sizes: trace");
    let checked = check(&lab, &[]);
    let understood = json!([{
        "file": "trace.txt", "read_as": "a table with time = 1, object = 2, size = 3",
        "requests": 4, "objects": 3, "clients": 0, "start_s": 2.0, "span_s": 5.0, "bytes": 2300,
    }]);
    assert_eq!((&checked["objects"], &checked["traces"]), (&json!(3), &understood));
    let said = lab.ok(&["check", "net.yaml"]);
    assert!(said.contains("4 requests, 3 objects, 0 clients; a span of 5s; 2.3KB"), "{said}");
}

#[test]
fn request_and_byte_hit_ratios_differ_in_virtual_and_real_time_and_when_run_again() {
    let trace = "time,object,size,op\n0,s,50,get\n0.1,big,60000,get\n0.2,s,20,get\n0.3,x,9,set\n0.4,s,50,get\n";
    let lab = replaying(trace, "sizes: trace, filter: {op: get}, time_unit: s");
    let first = lab.sim(&[]);
    let again = lab.results(&["sim", first.folder.join("scenario.yaml").to_str().unwrap()]);
    for results in [first, again, lab.run(&[])] {
        assert_eq!(results.get("request_hit_ratio"), 0.5);
        assert_near(results.get("byte_hit_ratio"), 100.0 / 60_150.0, 1e-6);
    }
    assert!(check(&lab, &[])["notices"].to_string().contains("given their largest: 1"));
}

#[test]
fn a_sized_trace_has_the_hits_of_a_plain_lru_cache_of_bytes() {
    let size = |id: u64| 100 + id * id * 37 % 30_000;
    // With gaps the ids are packed; without, they are kept.
    for step in [1, 1_000_003] {
        let ids = (0..1_500u64).map(|n| if n < 60 { 59 - n } else { n * n / 7 % 60 * (n % 3) / 2 });
        let (mut cache, mut hits, mut hit_bytes, mut bytes) = (VecDeque::new(), 0, 0, 0);
        let mut trace = String::new();
        for (second, id) in ids.enumerate() {
            trace += &format!("{second} {} {}\n", id * step, size(id));
            let held = cache.iter().position(|&held| held == id).and_then(|at| cache.remove(at));
            hits += u32::from(held.is_some());
            (hit_bytes, bytes) = (hit_bytes + held.map_or(0, size), bytes + size(id));
            cache.push_front(id);
            while cache.iter().copied().map(size).sum::<u64>() > 150_000 {
                cache.pop_back();
            }
        }
        let results = replaying(&trace, "sizes: trace").sim(&["nodes.r.cache=150KB"]);
        assert_near(results.get("request_hit_ratio"), f64::from(hits) / 1_500.0, 1e-6);
        assert_near(results.get("byte_hit_ratio"), hit_bytes as f64 / bytes as f64, 1e-6);
        assert_eq!(results.csv("requests.csv")[0]["object"], if step == 1 { "60" } else { "1" });
    }
}

#[test]
fn other_peoples_columns_are_listed_and_then_read_without_editing() {
    for (trace, listed, keys, counts) in [
        (
            "at\thash\tlen\n9\t88\t5\n9\t-77\t6\n10\t88\t5\n",
            "2 hash",
            "columns: {time: at, object: hash}",
            [3, 2, 0],
        ),
        (
            "0,k:a,3,50,1,get,0\n0,k:b,3,9,2,set,60\n1,k:a,3,50,2,get,0\n",
            "6: `get`, `set`",
            "columns: {time: 1, object: 2, node: 5}, filter: {6: get}",
            [2, 1, 2],
        ),
        (
            "userId,filmId,stars,timestamp\n4,5,2.0,1500000000\n7,6,3.5,1500000009\n",
            "2 filmId",
            "columns: {object: filmId}",
            [2, 2, 2],
        ),
        (
            "v,time,op,size,block\n1,70,2a,512,9\n1,71,28,512,8\n",
            "5 block",
            "columns: {object: 5}, filter: {op: 28}",
            [1, 1, 0],
        ),
    ] {
        let refusal = replaying(trace, "").refused(&["check", "net.yaml"]);
        assert!(refusal.contains(listed) && refusal.contains("`columns"), "{refusal}");
        let understood = &check(&replaying(trace, keys), &[])["traces"][0];
        assert_eq!(
            ["requests", "objects", "clients"].map(|key| &understood[key]),
            counts,
            "{keys}"
        );
    }
}

#[test]
fn sparse_ids_and_a_late_start_are_named_with_their_remedy() {
    let notices = |lab: &Lab, sets: &[&str]| check(lab, sets)["notices"].to_string();
    let sparse = replaying("3\n9000000\n3\n", "");
    assert!(notices(&sparse, &[]).contains("asks for 2 of the 9,000,000 objects"));
    assert!(notices(&sparse, &[]).contains("`renumber: true`"));
    assert_eq!(check(&sparse, &["workload.0.renumber=true"])["objects"], 2);

    let late = replaying("time,object\n7000000,1\n7000001,1\n", "");
    let said = notices(&late, &["duration=10s"]);
    assert!(said.contains("times start at 7000000s, after the `duration` of 10s"), "{said}");
    assert_eq!(
        late.sim(&["duration=10s", "workload.0.rebase=true"]).get("requests.completed"),
        2.0
    );
}

#[test]
fn three_columns_in_doubt_are_read_if_either_reading_gives_the_same_hits() {
    let (twice, once) = ("0 ann 7\n1 bob 8\n2 ann 7\n3 bob 8\n", "0 ann 7\n1 bob 8\n");
    for (trace, sets, hits) in [(once, &[][..], 0.0), (twice, &["content.0.objects=50"], 0.5)] {
        let lab = replaying(trace, "");
        assert!(check(&lab, sets)["notices"].to_string().contains("the same hits"));
        let first = lab.sim(sets);
        let again = lab.results(&["sim", first.folder.join("scenario.yaml").to_str().unwrap()]);
        assert_eq!([first, again].map(|results| results.get("request_hit_ratio")), [hits; 2]);
    }
    // The number of objects, the consumers' turns or the sizes would differ; or, far down, the hits.
    let late = format!("{}9 cat 7\n", "0 ann 7\n".repeat(2_000));
    let fifty = "content.0.objects=50";
    for (trace, sets) in [
        (twice, &[][..]),
        (twice, &[fifty, "workload.0.consumers=[a, r]"]),
        (twice, &[fifty, "content.0.object_size=[1KB, 9KB]"]),
        (&late, &[fifty]),
    ] {
        let sets = sets.iter().flat_map(|set| ["--set", set]);
        let said = replaying(trace, "")
            .refused(&["check", "net.yaml"].into_iter().chain(sets).collect::<Vec<_>>());
        assert!(said.contains("no header says"), "{said}");
    }
}

#[test]
fn the_contents_objects_settle_a_doubt_unless_the_third_column_behaves_as_sizes() {
    let rows = |row: fn(u32) -> String| (0..200).map(row).collect::<String>();
    let crowd = rows(|n| format!("{n} {} {}\n", 1_000 + n, 1 + n % 5));
    let sized = rows(|n| format!("{n} {} {}\n", n % 9, 100 + n % 9 % 4 * 100));
    let full = rows(|n| format!("{n} {} {}\n", n % 20, 7 + n % 20 % 14));
    let round = "0 1 1000\n1 2 1000\n2 3 1000\n3 1 1000\n".to_owned();
    let hosts = "client,host,path\nu,a.com,/x\nu,b.com,/x\n".to_owned();
    for (trace, objects, is_read) in [
        (&crowd, 5, true),
        (&crowd, 8, true),
        (&crowd, 100, false),
        (&crowd, 4, false),
        (&sized, 400, false),
        (&full, 20, false),
        (&round, 1_000, false),
        (&hosts, 1, true),
        (&hosts, 2, false),
    ] {
        let (lab, set) = (replaying(trace, ""), format!("content.0.objects={objects}"));
        let said = match is_read {
            true => check(&lab, &[&set])["notices"].to_string(),
            false => lab.refused(&["check", "net.yaml", "--set", &set]),
        };
        assert!(
            said.contains("`columns: {") && said.contains("fits the content") == is_read,
            "{said}"
        );
    }
}

#[test]
fn one_path_under_the_hosts_of_two_traces_is_in_doubt() {
    let lab = replaying("time,host,client,path\n1,a.com,u,/x\n", "");
    let both = "workload=[{trace: trace.txt, consumers: a}, {trace: other.csv, consumers: a}]";
    lab.write("other.csv", "time,host,client,path\n2,a.com,u,/x\n");
    assert_eq!(lab.sim(&[both]).get("requests.completed"), 2.0);
    lab.write("other.csv", "time,host,client,path\n2,b.com,u,/x\n");
    assert!(lab.refused(&["check", "net.yaml", "--set", both]).contains("{host: host}"));
}

#[test]
fn a_size_unit_a_host_and_midnight_are_kept_in_the_stored_scenario() {
    let trace = "time,site,path,size\n23:59:59,a.com,/x,2\n00:00:02,b.com,/x,6\n";
    let keys = "sizes: trace, size_unit: 512B, midnight: true, rebase: true, columns: {host: site}";
    let lab = replaying(trace, keys);
    let stored = lab.sim(&[]).folder.join("scenario.yaml");
    let checked: Value =
        serde_json::from_str(&lab.ok(&["check", stored.to_str().unwrap(), "--json"])).unwrap();
    let read = &checked["traces"][0];
    assert_eq!(
        [&read["objects"], &read["bytes"], &read["span_s"]],
        [&json!(2), &json!(4096), &json!(3.0)]
    );
    assert!(
        replaying(trace, "size_unit: KB").refused(&["check", "net.yaml"]).contains("sizes: trace")
    );
}

#[test]
fn a_doubt_that_the_scenario_settles_is_stored_as_columns() {
    let crowd: String = (0..200).map(|n| format!("{n} {} {}\n", 1_000 + n, 1 + n % 5)).collect();
    for (trace, objects, columns, hits) in [
        (&*crowd, 5, json!({"time": 1, "node": 2, "object": 3}), 195.0),
        ("client,host,Path\nu,a.com,/x\nu,b.com,/x\n", 1, json!({"object": "Path"}), 1.0),
    ] {
        let lab = replaying(trace, "speedup: 0.1");
        let first = lab.sim(&[&format!("content.0.objects={objects}")]);
        let path = first.folder.join("scenario.yaml");
        let stored: Value = serde_yaml::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        assert_eq!(stored["workload"][0]["columns"], columns);
        // With so many objects the trace alone would be in doubt again.
        let again = lab.results(&["sim", path.to_str().unwrap(), "--set", "content.0.objects=999"]);
        assert_eq!([first, again].map(|results| results.get("served.cache")), [hits; 2]);
    }
}

#[test]
fn an_absolute_path_and_a_speedup_do_not_make_objects_of_sizes() {
    let lab = replaying("0 1 1000\n1 2 1000\n2 3 1000\n3 1 1000\n", "speedup: 2");
    let path = format!("workload.0.trace={}", lab.path("trace.txt").display());
    let said =
        lab.refused(&["check", "net.yaml", "--set", &path, "--set", "content.0.objects=1000"]);
    assert!(said.contains("no header says"), "{said}");
}
