//! Schemes from outside the project: the tutorials, the new crate, and schemes that go wrong.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use ccnemu::testing::check_scheme;

use crate::harness::{Lab, Results, assert_near, binary, repository, stderr};
use crate::manual::listed;

/// The tutorial's own tests run here too.
#[path = "../../emulator/examples/neighbours/main.rs"]
#[expect(dead_code, reason = "its `main` is not called")]
mod neighbours;

/// `cargo test` builds the examples.
fn example(name: &str) -> PathBuf {
    binary().with_file_name("examples").join(name)
}

/// Runs `net.yaml` into the folder `out`.
fn run(lab: &Lab, program: &str, engine: &str, sets: &[&str]) -> Output {
    let mut command = Command::new(example(program));
    command.args([engine, "net.yaml", "--out", "out", "--overwrite"]);
    command.args(sets.iter().flat_map(|set| ["--set", set]));
    command.current_dir(lab.path("")).output().unwrap()
}

fn results(lab: &Lab, program: &str, engine: &str, sets: &[&str]) -> Results {
    let output = run(lab, program, engine, sets);
    assert!(output.status.success(), "{}", stderr(&output));
    Results::read(lab.path("out"))
}

/// What `check_scheme` says of a scheme that it refuses.
fn complaint(strategy: &str) -> String {
    let check = || check_scheme(example("odd_schemes"), &[&format!("strategy={strategy}")]);
    let said = *std::panic::catch_unwind(check).unwrap_err().downcast::<String>().unwrap();
    fs::remove_dir_all(said.rsplit_once("the results are in ").unwrap().1).unwrap();
    said
}

#[test]
fn the_manual_shows_the_examples_as_they_are() {
    for (page, source) in [("own-strategy", "own_strategy"), ("own-scheme", "neighbours/scheme")] {
        let source = fs::read_to_string(repository(&format!("emulator/examples/{source}.rs")));
        let page = fs::read_to_string(repository(&format!("docs/{page}.md"))).unwrap();
        assert!(page.contains(&source.unwrap()));
    }
}

#[test]
fn the_tutorial_rule_runs_in_virtual_and_real_time() {
    let lab = Lab::with(&crate::networks::CHAIN.replace("duration: 2s", "strategy: second-pass"));
    lab.write("trace.csv", "time,node,object\n0,alice,7\n0.3,alice,7\n0.6,alice,7\n");
    for (engine, memory, hits) in [("sim", 5, 1.0), ("sim", 0, 0.0), ("run", 5, 1.0)] {
        let sets = ["workload=[{trace: trace.csv}]", &format!("strategy.memory={memory}")];
        assert_eq!(results(&lab, "own_strategy", engine, &sets).get("served.cache"), hits);
    }
}

#[test]
fn a_program_of_ones_own_lists_every_built_in_strategy_and_may_replace_one() {
    let list = |program| Command::new(example(program)).arg("list").output().unwrap().stdout;
    let own = String::from_utf8(list("own_strategy")).unwrap();
    for name in ["strategy", "eviction", "forwarding"].into_iter().flat_map(listed) {
        assert!(own.lines().any(|line| line.split_whitespace().next() == Some(&name)), "{name}");
    }
    let odd = String::from_utf8(list("odd_schemes")).unwrap();
    let vips = odd.lines().filter(|line| line.split_whitespace().next() == Some("vip"));
    assert!(matches!(vips.collect::<Vec<_>>()[..], [only] if only.contains("Stands in")));
}

#[test]
fn the_tutorial_scheme_fetches_from_a_neighbour_once_it_has_heard_the_summary() {
    let lab = Lab::with(
        "strategy: neighbours
defaults: {node: {cache: 0}, link: {delay: 1ms}}
nodes: {a: {cache: 5 objects}, b: {cache: 5 objects}, core: , origin: }
links: [[a, b], [a, core], [b, core], [core, origin]]
content: [{prefix: /video, producers: [origin], objects: 9, object_size: 1KB}]
workload: [{trace: trace.csv}]",
    );
    // The first summary leaves at 0.2 s.
    lab.write("trace.csv", "time,node,object\n0,a,1\n0.05,a,2\n0.1,b,1\n0.3,b,2\n");
    let results = results(&lab, "neighbours", "sim", &[]);
    let figures = ["served.cache", "served.producer", "scheme.steered"].map(|key| results.get(key));
    assert_eq!(figures, [1.0, 3.0, 1.0]);
}

#[test]
fn the_tutorial_scheme_passes_the_check_with_its_run_in_real_time() {
    check_scheme(example("neighbours"), &["strategy=neighbours"]);
}

#[test]
fn the_check_finds_hash_order_and_a_scheme_that_loss_defeats() {
    assert!(complaint("hash-order").contains("two runs in virtual time differ"));
    assert!(complaint("unforgiving").contains("in the run `loss`, only"));
    assert!(complaint("missing").contains("the run `clean` failed"));
}

#[test]
fn the_check_finds_hits_that_are_not_counted_and_interests_that_loop() {
    assert!(complaint("secretive").contains("were counted as served"));
    assert!(complaint("turning").contains("Interests were sent again"));
}

#[test]
fn the_check_finds_state_that_nodes_do_not_share_in_real_time() {
    assert!(complaint("shares-a-static").contains("the engines disagree"));
}

const STEADY: &str = "duration: 4s
nodes: {alice: , origin: }
links: [[alice, origin]]
content: [{prefix: /video, producers: [origin], objects: 9, object_size: 1KB}]
workload: [{trace: trace.csv}]";

#[test]
fn a_prefetch_loads_the_producer_but_is_never_a_hit() {
    let lab = Lab::with(STEADY);
    lab.write("trace.csv", "time,node,object\n3,alice,2\n");
    for (preload, produced) in [("[]", 3.0), ("[/video/1]", 2.0)] {
        let preload = format!("nodes.alice={{cache: 1 objects, preload: {preload}}}");
        let results = results(&lab, "odd_schemes", "sim", &["strategy=prefetches", &preload]);
        // The request, the producer's own prefetch, and Alice's unless her cache has it.
        assert_eq!([results.get("served.cache"), results.get("served.producer")], [0.0, produced]);
    }
}

#[test]
fn a_scheme_that_cannot_be_built_is_named_in_virtual_and_real_time() {
    let lab = Lab::with(STEADY);
    lab.write("trace.csv", "time,node,object\n0,alice,1\n");
    for engine in ["sim", "run"] {
        let output = run(&lab, "odd_schemes", engine, &["strategy=misspells"]);
        assert!(stderr(&output).contains("`misspells` crashed as it was built"));
        assert_eq!(output.status.code(), Some(2));
    }
}

fn keeps_the_results_so_far(engine: &str) {
    let lab = Lab::with(STEADY);
    lab.write("trace.csv", "time,node,object\n0,alice,1\n1,alice,2\n3.5,alice,3\n");
    for (strategy, message) in [("fails", "`fails` failed at node `"), ("panics", "` crashed")] {
        let output = run(&lab, "odd_schemes", engine, &[&format!("strategy={strategy}")]);
        let said = stderr(&output);
        assert_eq!(output.status.code(), Some(1), "{said}");
        assert!(said.contains(message) && said.contains("it has had enough"), "{said}");
        let results = Results::read(lab.path("out"));
        assert_eq!(results.summary["complete"], false);
        assert_eq!(results.get("requests.completed"), 2.0);
    }
}

#[test]
fn a_scheme_that_fails_or_panics_leaves_the_results_so_far() {
    keeps_the_results_so_far("sim");
}

#[test]
fn a_scheme_that_fails_or_panics_leaves_the_results_so_far_in_real_time() {
    keeps_the_results_so_far("run");
}

/// Eleven chunks come 10 times as fast as they can leave.
fn longest_queue_ms(engine: &str, role: &str) -> (f64, f64) {
    let lab = Lab::with(
        "defaults: {node: {cache: 0, congestion: none}}
nodes: {alice: , router: {cache: 1 objects}, origin: }
links: [{between: [alice, router], bandwidth: 100kbps}, {between: [router, origin], bandwidth: 1Mbps}]
content: [{prefix: /video, producers: [origin], objects: 9, object_size: 11KB, chunk_size: 1KB}]
workload: [{trace: trace.csv}]",
    );
    lab.write("trace.csv", "time,node,object\n0,alice,1\n");
    let results = results(&lab, "odd_schemes", engine, &[&format!("{role}=queue-watcher")]);
    // The last finds ten ahead of it, less what has left in the ten gaps since the first came.
    let on_the_slow_link = results.link("router", "alice", "bytes") / 11.0 * 8.0 / 100.0;
    (results.get("scheme.longest_queue_ms"), 10.0 * on_the_slow_link * (1.0 - 0.1))
}

#[test]
fn a_scheme_sees_the_queue_that_a_packet_would_meet() {
    for role in ["strategy", "forwarding"] {
        let (seen, expected) = longest_queue_ms("sim", role);
        assert_near(seen, expected, 0.01);
    }
}

#[test]
fn a_scheme_sees_the_queue_in_real_time() {
    let (seen, expected) = longest_queue_ms("run", "strategy");
    assert_near(seen, expected, 0.5 * expected);
}

#[test]
fn a_new_crate_is_the_tutorial_under_another_name() {
    let lab = Lab::new();
    lab.ok(&["new", "--strategy", "my-own"]);
    let read = |path: &str| fs::read_to_string(lab.path("my-own").join(path)).unwrap();
    let source = repository("emulator").canonicalize().unwrap();
    assert!(read("Cargo.toml").contains(&format!("ccnemu = {{ path = {source:?} }}")));
    assert_eq!(read("Cargo.lock"), fs::read_to_string(repository("Cargo.lock")).unwrap());
    assert!(read("src/main.rs").contains("NAME: &str = \"my-own\";"));
    assert!(read("scenario.yaml").contains("\nstrategy: my-own\n"));
    assert!(read("tests/network.rs").contains("strategy=my-own"));
    lab.ok(&["check", "my-own/scenario.yaml", "--strategy", "lce"]);

    assert!(lab.refused(&["new", "--strategy", "my-own"]).contains("this exists"));
    assert!(lab.refused(&["new", "--strategy", "vip"]).contains("is a strategy already"));
    assert!(lab.refused(&["new", "--strategy", "../x\""]).contains("cannot name a scheme"));
    assert!(lab.refused(&["new", "--strategy", "x", "--source", "."]).contains("--source"));
    lab.ok(&["new", "there", "--strategy", "x", "--source", "https://example.org/ccnemu.git"]);
    assert!(fs::read_to_string(lab.path("there/Cargo.toml")).unwrap().contains("{ git = "));
}
