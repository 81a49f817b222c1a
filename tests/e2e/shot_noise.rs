//! The shot-noise workload against its theory.

use std::collections::BTreeMap;

use crate::harness::{Lab, Results, assert_near};

/// Each object expects 5 requests in its life.
const NET: &str = "
duration: 500s
warmup: 50s
defaults: {node: {cache: 0}, link: {bandwidth: 1Gbps, delay: 20us}}
nodes: {alice: , bob: , r1: {cache: 100 objects}, origin: }
links: [[alice, r1], [bob, r1], [r1, origin]]
content: [{prefix: /v, producers: [origin], objects: 20000, object_size: 100B}]
workload:
  - {consumers: [alice, bob], rate: 50/s, shot_noise: {births: 20/s, life: 10s, tail: 4}}
";
const BIRTHS: f64 = 20.0;
const LIFE: f64 = 10.0;
const VOLUME: f64 = 5.0;
const TAIL: f64 = 4.0;

/// The mean of `f` over Pareto's volumes.
fn over_volumes(f: impl Fn(f64) -> f64) -> f64 {
    // With the quantile u = x⁴ the integrand is smooth.
    let at = |x: f64| 4.0 * x.powi(3) * f(VOLUME * (TAIL - 1.0) / TAIL * x.powf(-4.0 / TAIL));
    (0..100).map(|step| at((f64::from(step) + 0.5) / 100.0) / 100.0).sum()
}

/// Che's approximation for shot noise (Leonardi and Torrisi). `spent` is the share of an object's
/// volume that falls before an age.
fn lru_hit_ratio(capacity: f64, spent: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.1;
    let ages = || (0..1500).map(|step| (f64::from(step) + 0.5) * STEP);
    let cached = |volume: f64, age: f64, window: f64| {
        1.0 - (-volume * (spent(age) - spent((age - window).max(0.0)))).exp()
    };
    let (mut low, mut high) = (0.0, 50.0);
    for _ in 0..16 {
        let window = (low + high) / 2.0;
        let held =
            over_volumes(|volume| ages().map(|age| cached(volume, age, window) * STEP).sum());
        *(if BIRTHS * held < capacity { &mut low } else { &mut high }) = window;
    }
    let asked = |age: f64| spent(age + STEP / 2.0) - spent(age - STEP / 2.0);
    over_volumes(|volume| ages().map(|age| volume * asked(age) * cached(volume, age, low)).sum())
        / VOLUME
}

/// When each object was asked for.
fn times(results: &Results) -> BTreeMap<String, Vec<f64>> {
    let mut times: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for row in results.csv("requests.csv") {
        times.entry(row["object"].clone()).or_default().push(row["start_s"].parse().unwrap());
    }
    times
}

#[test]
fn an_lru_cache_has_the_hit_ratio_of_ches_approximation() {
    let lab = Lab::with(NET);
    for capacity in [30.0, 200.0] {
        let cache = format!("nodes.r1.cache={capacity} objects");
        let expected = lru_hit_ratio(capacity, |age| 1.0 - (-age / LIFE).exp());
        assert_near(lab.sim(&[&cache]).get("hit_ratio"), expected, 0.01);
        let expected = lru_hit_ratio(capacity, |age| (age / LIFE).min(1.0));
        let abrupt = lab.sim(&[&cache, "workload.0.shot_noise.fade=abrupt"]);
        assert_near(abrupt.get("hit_ratio"), expected, 0.01);
    }
}

#[test]
fn each_consumer_has_its_rate_from_the_first_moment() {
    // A fifth of a life: without the objects born earlier there would be a tenth of the requests.
    let sets = ["warmup=0s", "workload.0.start=1s", "workload.0.stop=3s", "workload.0.rate=2500/s"];
    let many = ["workload.0.shot_noise.births=1000/s", "content.0.objects=40000"];
    for fade in ["workload.0.shot_noise.fade=abrupt", "workload.0.shot_noise.fade=exponential"] {
        let results = Lab::with(NET).sim(&[&sets[..], &many, &[fade]].concat());
        for consumer in ["alice", "bob"] {
            assert_near(
                results.get(&format!("consumers.{consumer}.requests.issued")),
                5000.0,
                300.0,
            );
        }
        assert!(times(&results).values().flatten().all(|time| (1.0..3.0).contains(time)));
    }
}

#[test]
fn an_object_is_asked_for_within_its_life_and_as_often_as_a_poisson_mixture_says() {
    let times = times(&Lab::with(NET).sim(&["workload.0.shot_noise.fade=abrupt"]));
    assert!(times.values().all(|own| own[own.len() - 1] - own[0] <= LIFE));
    let whole: Vec<_> =
        times.values().filter(|own| (LIFE..500.0 - LIFE).contains(&own[0])).collect();
    let asked = 1.0 - over_volumes(|volume| (-volume).exp());
    assert_near(whole.len() as f64, BIRTHS * 480.0 * asked, 350.0);
    let once = whole.iter().filter(|own| own.len() == 1).count() as f64 / whole.len() as f64;
    assert_near(once, over_volumes(|volume| volume * (-volume).exp()) / asked, 0.008);
}

#[test]
fn its_stored_scenario_repeats_the_run_and_it_can_be_planned_for() {
    let lab = Lab::with(&NET.replace("500s", "60s"));
    let first = lab.sim(&[]);
    let again = lab.results(&["sim", first.folder.join("scenario.yaml").to_str().unwrap()]);
    assert!(first.csv("requests.csv") == again.csv("requests.csv"));
    assert!(lab.ok(&["plan", "net.yaml", "--strategy", "cp-dynamic"]).contains("saved_ratio"));
    assert!(lab.ok(&["bound", "net.yaml"]).contains("correlated-requests"));
}

#[test]
fn what_would_give_false_hits_or_be_ignored_is_refused() {
    let lab = Lab::with(NET);
    let both = "workload=[{consumers: [bob], rate: 1/s},
        {consumers: [bob], rate: 1/s, shot_noise: {births: 1/s, life: 1s}}]";
    for (set, cause) in [
        ("content.0.objects=10000", "set `objects: 11144`"),
        (both, "its own prefix"),
        ("workload.0.popularity=uniform", "with `shot_noise`"),
        ("workload.0.shot_noise.births=0/s", "0/s"),
        ("workload.0.shot_noise.life=1000h", "alive at a time"),
    ] {
        let message = lab.refused(&["check", "net.yaml", "--set", set]);
        assert!(message.contains(cause), "{set}: {message}");
    }
}
