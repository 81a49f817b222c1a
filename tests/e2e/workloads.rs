//! Generated requests, traces and directories of real files.

use std::collections::{BTreeSet, VecDeque};
use std::fs;

use crate::harness::{Lab, Results, assert_near};

const STAR: &str = "
defaults: {node: {cache: 0}, link: {delay: 1ms, bandwidth: 1000Gbps}}
nodes: {a: , b: , r: , origin: }
links: [[a, r], [b, r], [r, origin]]
content: [{prefix: /v, producers: origin, objects: 50, object_size: 1KB}]
";

fn sim(lab: &Lab, workload: &str, sets: &[&str]) -> Results {
    lab.sim(&[&[format!("workload=[{workload}]").as_str()], sets].concat())
}

fn generated(lab: &Lab, workload: &str) -> Results {
    sim(lab, workload, &[])
}

/// The start and the object of each request of `node`.
fn requests(results: &Results, node: &str) -> Vec<(f64, u32)> {
    let rows = results.csv("requests.csv").into_iter().filter(|row| row["node"] == node);
    let mut all: Vec<(f64, u32)> =
        rows.map(|row| (row["start_s"].parse().unwrap(), row["object"].parse().unwrap())).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all
}

fn objects(results: &Results, node: &str) -> Vec<u32> {
    requests(results, node).into_iter().map(|(_, object)| object).collect()
}

fn traced(trace: &str) -> Lab {
    let lab = Lab::with(&format!("{STAR}workload: [{{trace: trace.txt}}]"));
    lab.write("trace.txt", trace);
    lab
}

#[test]
fn ranks_follow_the_zipf_mandelbrot_law() {
    let lab = Lab::with(STAR);
    for (law, shares) in [
        ("zipf: 1", [6.0 / 11.0, 3.0 / 11.0, 2.0 / 11.0]),
        ("zipf: 1, offset: 1", [6.0 / 13.0, 4.0 / 13.0, 3.0 / 13.0]),
        ("zipf: 0", [1.0 / 3.0; 3]),
    ] {
        let workload =
            format!("{{consumers: origin, rate: 2000/s, popularity: {{{law}, top: 3}}}}");
        let asked = objects(&generated(&lab, &workload), "origin");
        for (object, share) in (1..).zip(shares) {
            let count = asked.iter().filter(|&&asked| asked == object).count();
            assert_near(count as f64 / asked.len() as f64, share, 0.015);
        }
    }
}

#[test]
fn synchronised_consumers_ask_alike_and_their_interests_are_aggregated() {
    let lab = Lab::with(STAR);
    let together = generated(&lab, "{consumers: [a, b], rate: 10/s, synchronised: true}");
    assert_eq!(requests(&together, "a"), requests(&together, "b"));
    assert_eq!(together.link("r", "origin", "offered"), together.link("a", "r", "offered"));
    let apart = generated(&lab, "{consumers: [a, b], rate: 10/s}");
    assert_ne!(requests(&apart, "a"), requests(&apart, "b"));
}

#[test]
fn classes_run_side_by_side_each_within_its_own_bounds() {
    let lab = Lab::with(STAR);
    let even = "arrivals: constant, synchronised: true, rate: 2/s, popularity: sequential";
    let results = generated(
        &lab,
        &format!(
            "{{consumers: a, start: 1s, stop: 2.5s, {even}}}, {{consumers: b, requests: 2, {even}}}"
        ),
    );
    assert_eq!(requests(&results, "a"), [(1.0, 1), (1.5, 2), (2.0, 3)]);
    assert_eq!(requests(&results, "b"), [(0.0, 1), (0.5, 2)]);
}

#[test]
fn each_consumer_can_have_its_own_ranking() {
    let lab = Lab::with(STAR);
    let popularity = "{ranking: per-consumer, top: 5, order: sequential}";
    let results =
        generated(&lab, &format!("{{consumers: [a, b], rate: 10/s, popularity: {popularity}}}"));
    let (a, b) = (objects(&results, "a"), objects(&results, "b"));
    assert_eq!(BTreeSet::from_iter(&a).len(), 5);
    assert_eq!(a[..5], a[5..10]);
    assert_ne!(a[..5], b[..5]);
}

#[test]
fn the_most_popular_object_changes_at_each_shift() {
    let lab = Lab::with(STAR);
    let favourites = |shift: &str| {
        let popularity = format!("{{top: 1, shift: {{every: 2s{shift}}}}}");
        objects(
            &generated(
                &lab,
                &format!(
                    "{{consumers: a, rate: 1/s, arrivals: constant, popularity: {popularity}}}"
                ),
            ),
            "a",
        )
    };
    assert_eq!(favourites(", by: 10"), [1, 1, 41, 41, 31, 31, 21, 21, 11, 11]);
    let afresh = favourites("");
    assert!(
        afresh.chunks(2).all(|pair| pair[0] == pair[1]) && BTreeSet::from_iter(afresh).len() > 2
    );
}

#[test]
fn a_closed_loop_obeys_littles_law() {
    let lab = Lab::with(STAR);
    // A round trip of 4 ms and a pause of 96 ms: each open request comes round 100 times in 10 s.
    for (outstanding, issued) in [(1, 100.0), (3, 300.0)] {
        let keys = format!("outstanding: {outstanding}, think: 96ms, popularity: sequential");
        let results = generated(&lab, &format!("{{consumers: a, arrivals: closed-loop, {keys}}}"));
        assert_eq!(results.get("requests.completed"), issued);
    }
}

#[test]
fn a_closed_loop_ends_even_if_its_requests_take_no_time() {
    let lab = Lab::with(STAR);
    let local = sim(&lab, "{consumers: origin, arrivals: closed-loop}", &["duration=10ms"]);
    assert_eq!(local.get("requests.completed"), 100.0);
    let cut_off = sim(&lab, "{consumers: a, arrivals: closed-loop}", &["links=[]"]);
    assert_eq!(cut_off.get("requests.failed"), 100.0);
}

#[test]
fn object_sizes_come_from_their_range() {
    let lab = Lab::with(STAR);
    let sets = ["content.0.object_size=[1001B, 4KB]", "content.0.chunk_size=1KB"];
    let results = sim(&lab, "{consumers: a, rate: 10/s, popularity: sequential}", &sets);
    let chunks = results.csv("requests.csv").into_iter().map(|row| row["chunks"].clone());
    assert_eq!(Vec::from_iter(BTreeSet::from_iter(chunks)), ["2", "3", "4"]);
}

#[test]
fn a_trace_gives_times_nodes_and_objects() {
    let lab = traced("time,node,object\n1,a,7\n3,b,/v/50\n30,a,7\n");
    let results = lab.sim(&["workload.0.speedup=2"]);
    assert_eq!(requests(&results, "a"), [(0.5, 7), (15.0, 7)]);
    assert_eq!(requests(&results, "b"), [(1.5, 50)]);
}

#[test]
fn a_list_of_ids_from_zero_has_the_hits_of_a_plain_lru_cache() {
    let ids: Vec<u32> = (0..2_000).map(|n| n * n / 7 % 50 * (n % 3) / 2).collect();
    let (mut cache, mut hits) = (VecDeque::new(), 0.0);
    for id in &ids {
        let held = cache.iter().position(|held| held == id).and_then(|at| cache.remove(at));
        hits += f64::from(held.is_some());
        cache.push_front(*id);
        cache.truncate(10);
    }
    let lab = traced(&ids.iter().map(|id| format!("{id}\n")).collect::<String>());
    let results =
        lab.sim(&["workload.0.consumers=a", "workload.0.rate=50/s", "nodes.r.cache=10 objects"]);
    assert_eq!(results.get("served.cache"), hits);
    assert_eq!(requests(&results, "a")[..2], [(0.0, 1), (0.02, 1)]);
}

#[test]
fn a_logs_clients_are_shared_out_and_its_urls_numbered_alike_in_every_trace() {
    let entry = |(client, second, url)| {
        format!("{client} - - [01/Mar/2024:10:00:0{second} +0000] \"GET {url} HTTP/1.1\" 200 5\n")
    };
    let lab = traced(
        &[("x", 0, "/p"), ("y", 1, "/q"), ("z", 2, "/p"), ("y", 3, "/p")].map(entry).concat(),
    );
    lab.write("later.csv", "time,node,url\n9,r,/q\n");
    let results = sim(
        &lab,
        "{trace: trace.txt, consumers: [a, b]}, {trace: later.csv}",
        &["content=[{prefix: /v, producers: origin}]"],
    );
    assert_eq!(requests(&results, "a"), [(0.0, 1), (2.0, 1)]);
    assert_eq!(requests(&results, "b"), [(1.0, 2), (3.0, 1)]);
    assert_eq!(requests(&results, "r"), [(9.0, 2)]);
}

#[test]
fn an_id_beyond_the_catalogue_is_refused_unless_renumbered() {
    let lab = traced("time,node,object\n1,a,7\n2,a,9000\n3,a,7\n");
    assert!(lab.refused(&["check", "net.yaml"]).contains("trace.txt:3: there is no object `9000`"));
    assert_eq!(objects(&lab.sim(&["workload.0.renumber=true"]), "a"), [1, 2, 1]);
}

#[test]
fn a_mistake_in_a_trace_is_found_before_the_run() {
    for (trace, message) in [
        ("time,node,object\n1,a,7\n2,orign,7\n", "trace.txt:3: unknown node `orign`"),
        ("time,node,object\n1,a,7\n2,a,seven\n", "trace.txt:3: `seven` is not"),
        ("time,node,object\n", "no requests"),
        ("1\n2\n", "give the workload `consumers`"),
    ] {
        let refusal = traced(trace).refused(&["check", "net.yaml"]);
        assert!(refusal.contains(message), "{refusal}");
    }
}

/// A lab whose producer serves `site/`, with a secret beside that folder and links to it inside.
fn with_site(trace: &str) -> Lab {
    let lab = traced(trace);
    let content = "directory: site, chunk_size: 1KB";
    let yaml = fs::read_to_string(lab.path("net.yaml")).unwrap();
    lab.write("net.yaml", yaml.replace("objects: 50, object_size: 1KB", content));
    fs::create_dir_all(lab.path("site/my docs")).unwrap();
    lab.write("site/empty", "");
    lab.write("site/my docs/page.html", "the page ".repeat(300));
    lab.write("site/.hidden", "secret");
    lab.write("secret", "secret");
    std::os::unix::fs::symlink("../secret", lab.path("site/link")).unwrap();
    std::os::unix::fs::symlink("..", lab.path("site/up")).unwrap();
    lab
}

const SITE_TRACE: &str = "time,node,object\n0,a,my docs/page.html\n0.1,a,/v/empty\n";

fn assert_site_served(results: &Results) {
    let rows = results.csv("requests.csv");
    let served: Vec<_> =
        rows.iter().map(|row| [&row["object"], &row["chunks"], &row["outcome"]]).collect();
    assert_eq!(served, [["2", "3", "completed"], ["1", "1", "completed"]]);
}

#[test]
fn a_directorys_files_are_served_by_path() {
    assert_site_served(&with_site(SITE_TRACE).sim(&[]));
}

#[test]
fn nothing_outside_a_directory_is_served() {
    for path in ["../secret", "link", "up/secret", ".hidden"] {
        let lab = with_site(&format!("time,node,object\n0,a,{path}\n"));
        assert!(
            lab.refused(&["check", "net.yaml"]).contains("the directory has no file"),
            "{path}"
        );
    }
}

#[test]
fn the_resolved_scenario_repeats_every_kind_of_workload() {
    let lab = with_site(SITE_TRACE);
    let shifting = "{zipf: 1, ranking: per-consumer, top: 9, shift: {every: 1s, by: 3}}";
    let first = sim(
        &lab,
        &format!(
            "{{prefix: /v, trace: trace.txt, speedup: 2}},
            {{prefix: /w, consumers: {{random: 2}}, rate: 9/s, synchronised: true, start: 1s, popularity: {shifting}}},
            {{prefix: /w, consumers: b, arrivals: closed-loop, think: 0.1s, requests: 7, popularity: sequential}}"
        ),
        &["duration=4s", "content.1={prefix: /w, producers: leaves, objects: 40, object_size: [1KB, 30KB]}"],
    );
    let again = lab.results(&["sim", first.folder.join("scenario.yaml").to_str().unwrap()]);
    assert_eq!(first.csv("requests.csv"), again.csv("requests.csv"));
}

#[test]
fn real_time_carries_a_files_own_name_and_bytes() {
    let lab = with_site(SITE_TRACE);
    let results = lab.results(&["run", "net.yaml", "--capture", "a:r"]);
    assert_site_served(&results);
    let capture = fs::read_dir(results.folder.join("capture")).unwrap().next().unwrap().unwrap();
    let frames = fs::read(capture.path()).unwrap();
    let text = String::from_utf8_lossy(&frames);
    assert!(
        text.contains("\x08\x07my docs\x08\x09page.html")
            && text.contains(&"the page ".repeat(100))
    );
}

#[test]
fn real_time_closed_loops_ask_for_the_same_objects_one_at_a_time() {
    let lab = Lab::with(&format!(
        "{STAR}duration: 2s\nworkload: [{{consumers: a, arrivals: closed-loop, requests: 20}}]"
    ));
    let real = lab.run(&[]);
    let asked = requests(&real, "a");
    assert_eq!(objects(&real, "a"), objects(&lab.sim(&[]), "a"));
    assert!(asked.windows(2).all(|pair| pair[1].0 - pair[0].0 >= 0.004));
}
