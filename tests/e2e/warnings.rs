//! Runs whose figures would mislead say so, with a remedy that works; sound runs say nothing.

use std::fs;

use crate::harness::{Lab, Results};
use crate::networks::CHAIN;

/// A frame of 1,000 bytes of content takes 1,104, so the slow link carries 113 a second.
pub const NARROW: &str = "
duration: 20s
warmup: 2s
defaults: {node: {cache: 0}}
nodes: [c, r, s]
links: [[c, r], {between: [r, s], bandwidth: 1Mbps}]
content: [{prefix: /v, producers: [s], objects: 100000, object_size: 1KB}]
workload: [{consumers: [c], rate: 130/s, popularity: uniform}]
";

/// 1,000 requests cannot fill a cache of 2,000 objects.
const COLD: [&str; 3] = ["duration=10s", "content.0.objects=100000", "nodes.r1.cache=2000 objects"];

fn codes(results: &Results) -> Vec<&str> {
    let warnings = results.summary["warnings"].as_array().unwrap().iter();
    warnings.map(|warning| warning["code"].as_str().unwrap()).collect()
}

fn message(results: &Results) -> &str {
    results.summary["warnings"][0]["message"].as_str().unwrap()
}

/// The value in a message's `key: value`.
pub fn suggested<'a>(message: &'a str, key: &str) -> &'a str {
    let (_, rest) = message.split_once(&format!("`{key}: ")).unwrap_or_else(|| panic!("{message}"));
    rest.split('`').next().unwrap()
}

#[test]
fn cold_caches_are_warned_of_and_the_suggested_warm_up_cures_them() {
    let lab = Lab::with(CHAIN);
    for change in [
        "strategy=lce",
        "strategy={name: prob, p: 0.2}",
        "interval=5s",
        "interval=10s",
        "warmup=8s",
    ] {
        let sets = [&COLD[..], &[change]].concat();
        let cold = lab.sim(&sets);
        assert_eq!(codes(&cold), ["cold-caches"], "{change}");
        let cure =
            ["warmup", "duration"].map(|key| format!("{key}={}", suggested(message(&cold), key)));
        let warm = lab.sim(&[&sets[..], &[&cure[0], &cure[1]]].concat());
        assert_eq!(codes(&warm), [""; 0], "{change}");
        assert_eq!(warm.get("nodes.r1.cached_objects"), 2000.0);
    }
}

#[test]
fn a_flood_or_a_trickle_that_starts_first_does_not_hide_cold_caches() {
    let lab = Lab::with(CHAIN);
    for first in ["rate: 1/s, missing: true", "rate: 1/s"] {
        let both = format!(
            "workload=[{{consumers: [alice], rate: 100/s, start: 1s}}, {{consumers: [alice], {first}}}]"
        );
        let cold = lab.sim(&[&COLD[..], &[&both]].concat());
        assert!(message(&cold).contains("still filling"), "{}", message(&cold));
        assert!(cold.summary["warnings"][0]["suggested_warmup_s"].as_f64() >= Some(50.0));
    }
}

#[test]
fn the_suggested_warm_up_keeps_what_the_scenario_meant_to_measure() {
    let lab = Lab::with(CHAIN);
    for (change, ending) in [
        ("seed=1", "`."),
        ("workload.0.stop=8s", "put `stop` off by WARMUP."),
        (
            "events=[{at: 8s, link: [r1, origin], set: {delay: 3ms}}]",
            "put the events off by WARMUP.",
        ),
        ("workload.0.requests=800", "remove `requests`."),
    ] {
        let cold = lab.sim(&[&COLD[..], &[change]].concat());
        let ending = ending.replace("WARMUP", suggested(message(&cold), "warmup"));
        assert!(message(&cold).ends_with(&ending), "{}", message(&cold));
    }
}

#[test]
fn the_suggested_warm_up_is_for_the_objects_that_are_asked_for() {
    let sets = [&COLD[..], &["nodes.r1.cache=100%", "workload.0.popularity.top=600"]].concat();
    assert_eq!(suggested(message(&Lab::with(CHAIN).sim(&sets)), "warmup"), "50s");
}

#[test]
fn abandoned_requests_do_not_inflate_the_suggested_bandwidth() {
    let sets =
        ["duration=4s", "drain=1s", "workload.0.rate=1000/s", "workload.0.arrivals=constant"];
    assert_eq!(suggested(message(&Lab::with(NARROW).sim(&sets)), "bandwidth"), "10Mbps");
}

#[test]
fn full_caches_that_are_still_improving_are_warned_of() {
    // The cache starts full of the least popular objects, and admits one miss in a hundred.
    let preload: Vec<_> = (901..=1000).map(|object| format!("/v/{object}")).collect();
    let preload = format!("nodes.r1.preload=[{}]", preload.join(", "));
    let sets = ["duration=60s", "strategy={name: prob, p: 0.01}", &preload];
    let results = Lab::with(CHAIN).sim(&sets);
    assert_eq!(codes(&results), ["cold-caches"]);
    assert!(message(&results).contains("the share of chunks from caches was"));
}

#[test]
fn a_scheme_measured_before_its_first_decision_is_warned_of() {
    let sets = ["duration=8s", "warmup=4s", "strategy={name: baic, period: 10s}"];
    let results = Lab::with(CHAIN).sim(&sets);
    assert!(message(&results).contains("`baic` makes its first decision only at 10s"));
}

#[test]
fn a_change_that_the_scenario_makes_is_no_cold_start() {
    let lab = Lab::with(CHAIN);
    for change in [
        "workload.0.popularity.shift={every: 8s}",
        "workload=[{consumers: [alice], rate: 100/s}, {consumers: [alice], rate: 300/s, start: 12s, popularity: {top: 5}}]",
    ] {
        assert_eq!(codes(&lab.sim(&["duration=20s", "warmup=5s", change])), [""; 0], "{change}");
    }
}

#[test]
fn a_full_cache_of_unequal_objects_is_not_cold_when_it_happens_to_hold_more() {
    let lab = Lab::with(CHAIN);
    let sets = [
        "duration=30s",
        "warmup=24s",
        "workload.0.rate=20/s",
        "content.0.object_size=[1KB, 60KB]",
        "nodes.r1={cache: 3 objects, granularity: object}",
    ];
    for seed in ["seed=1", "seed=2", "seed=3", "seed=4"] {
        assert_eq!(codes(&lab.sim(&[&sets[..], &[seed]].concat())), [""; 0], "{seed}");
    }
}

#[test]
fn overload_is_warned_of_however_it_shows_and_the_suggested_bandwidth_cures_it() {
    let lab = Lab::with(NARROW);
    for change in
        ["seed=1", "links.1.queue=unlimited", "links.1.queue=10 packets", "workload.0.rate=400/s"]
    {
        let results = lab.sim(&[change]);
        assert_eq!(codes(&results)[0], "overload", "{change}");
        assert!(message(&results).contains("from `s` to `r`"), "{}", message(&results));
        let cure = format!("links.1.bandwidth={}", suggested(message(&results), "bandwidth"));
        assert_eq!(codes(&lab.sim(&[change, &cure])), [""; 0], "{change}, {cure}");
    }
}

#[test]
fn a_link_that_sheds_a_fifth_of_its_frames_is_overloaded_though_it_idles_at_times() {
    // 105 requests a second fit the link, but not a queue of two: over a fifth are sent again.
    let sets =
        ["workload.0.rate=105/s", "links.1.queue=2 packets", "defaults.node.congestion=none"];
    let results = Lab::with(NARROW).sim(&sets);
    assert!(results.link("s", "r", "utilisation") < 0.95 && results.get("requests.failed") == 0.0);
    assert_eq!(codes(&results), ["overload"]);
}

#[test]
fn a_backlog_that_levels_off_behind_a_short_queue_is_not_said_to_grow() {
    let sets = [
        "duration=10s",
        "warmup=0s",
        "workload.0.rate=200/s",
        "defaults.link.queue=20 packets",
        "defaults.node.retries=0",
    ];
    let results = Lab::with(NARROW).sim(&sets);
    assert!(message(&results).starts_with("a queue stayed full"), "{}", message(&results));
}

#[test]
fn overload_that_an_event_brings_on_is_warned_of() {
    let event = "events=[{at: 12s, link: [r, s], set: {bandwidth: 500Kbps}}]";
    let results =
        Lab::with(NARROW).sim(&["workload.0.rate=80/s", "links.1.queue=unlimited", event]);
    assert_eq!(codes(&results)[0], "overload");
    assert!(message(&results).contains("from 12."), "{}", message(&results));
}

#[test]
fn a_slow_stream_of_large_objects_can_overload_a_link() {
    let sets = ["duration=60s", "workload.0.rate=1/s", "content.0.object_size=250KB"];
    assert_eq!(codes(&Lab::with(NARROW).sim(&sets))[0], "overload");
}

#[test]
fn a_busy_link_is_no_overload() {
    let lab = Lab::with(NARROW);
    for sets in [
        &["workload.0.rate=95/s"][..],
        &["workload.0.rate=112/s", "workload.0.arrivals=constant"],
        &["workload=[{consumers: [c], arrivals: closed-loop, outstanding: 20}]"],
        &["workload.0.requests=1", "content.0.object_size=3MB"],
        &["warmup=0s", "workload.0.requests=30", "content.0.object_size=100KB"],
    ] {
        assert_eq!(codes(&lab.sim(sets)), [""; 0], "{sets:?}");
    }
}

#[test]
fn a_link_that_a_closed_loop_fills_is_no_proof_of_overload() {
    let lab = Lab::with(NARROW);
    let codes_at = |rate: &str, seed: u32| {
        let both = format!(
            "workload=[{{consumers: [r], arrivals: closed-loop, outstanding: 100}}, {{consumers: [c], rate: {rate}}}]"
        );
        let sets = [
            "warmup=5s",
            "nodes={c: , r: {cache: 50 objects}, s: }",
            &both,
            &format!("seed={seed}"),
        ];
        codes(&lab.sim(&sets)).join(" ")
    };
    (5..=6).for_each(|seed| assert_eq!(codes_at("20/s", seed), "", "{seed}"));
    assert_eq!(codes_at("300/s", 1), "overload");
}

#[test]
fn failures_are_warned_of_on_the_terminal_and_atop_the_report() {
    let lab = Lab::with(&format!("{NARROW}events: [{{at: 11s, link: [r, s], set: down}}]"));
    let steady = ["--set=workload.0.rate=10/s", "--set=workload.0.arrivals=constant"];
    let printed = lab.ok(&[&["sim", "net.yaml", "--out", "x"], &steady[..]].concat());
    let results = Results::read(lab.path("x"));
    assert_eq!(codes(&results), ["failed-requests"]);
    assert!((90.0..=91.0).contains(&results.get("requests.failed")));
    assert!(message(&results).contains(" of 180 requests failed (50."), "{}", message(&results));
    assert!(printed.contains(message(&results)));
    let page = fs::read_to_string(lab.path("x/report.html")).unwrap();
    assert!(page.split("class=\"tiles\"").next().unwrap().contains(message(&results)));
}

#[test]
fn requests_that_pile_up_behind_a_cut_are_failures_and_no_overload() {
    let cut = "events=[{at: 8s, link: [r1, origin], set: down}]";
    let results = Lab::with(CHAIN).sim(&["duration=10s", "warmup=4s", cut]);
    assert_eq!(codes(&results), ["failed-requests"]);
}

#[test]
fn a_scenario_can_expect_to_have_no_warnings() {
    let lab = Lab::with(&format!("{NARROW}expect: {{warnings: 0}}"));
    assert_eq!(lab.command(&["sim", "net.yaml"]).output().unwrap().status.code(), Some(1));
    lab.sim(&["workload.0.rate=50/s"]);
}

#[test]
fn the_small_built_in_scenarios_are_sound() {
    let lab = Lab::new();
    lab.ok(&["new", "starter.yaml"]);
    let names =
        ["line", "tree", "dumbbell", "abilene", "geant", "mesh", "triangle", "rscb-example"];
    for name in names.into_iter().chain(["starter.yaml"]) {
        assert!(!lab.ok(&["check", name]).contains("WARNING"), "{name}");
        for seed in ["1", "2", "3"] {
            assert_eq!(codes(&lab.results(&["sim", name, "--seed", seed])), [""; 0], "{name}");
        }
    }
}

#[test]
fn requests_that_share_a_lost_chunk_or_one_of_the_warm_up_are_not_uncounted() {
    let lab = Lab::with(
        "
duration: 20s
topology: {generate: line, nodes: 3}
defaults: {node: {cache: 0}, link: {loss: 5%}}
content: [{prefix: /v, producers: [n0], objects: 3}]
workload: [{consumers: [n2], rate: 50/s}]",
    );
    let late = ["defaults.link={delay: 200ms}", "warmup=19.5s", "workload.0.rate=500/s"];
    for sets in [&[][..], &late] {
        assert!(!codes(&lab.sim(sets)).contains(&"uncounted"), "{sets:?}");
    }
}
