//! CoDel beside ns-3's, on the arrivals of `scripts/oracles/codel.cc`.

use serde::Deserialize;

use super::*;

/// ns-3 takes one Newton step for the root, which makes its second gap 50 ms and not 70.7.
fn drops_agree(own: f64, ns3: f64) -> bool {
    (own - ns3).abs() <= 0.07 * ns3
}

fn waits_agree(own_ms: f64, ns3_ms: f64) -> bool {
    (own_ms - ns3_ms).abs() <= f64::max(0.05 * ns3_ms, 2.0)
}

#[derive(Deserialize)]
struct Source {
    length: u32,
    gap_ns: u64,
    on_ms: u64,
    period_ms: u64,
}

#[derive(Deserialize)]
struct Pattern {
    name: String,
    duration_ms: u64,
    sources: Vec<Source>,
    offered: u64,
    dropped_queue: f64,
    dropped_aqm: f64,
    mean_wait_ms: f64,
    p95_wait_ms: f64,
}

struct Offer {
    time: Time,
    length: u32,
}

impl Pattern {
    fn offers(&self) -> Vec<Offer> {
        let mut offers = Vec::new();
        for &Source { length, gap_ns, on_ms, period_ms } in &self.sources {
            let times = (gap_ns..at(self.duration_ms).0).step_by(gap_ns as usize);
            let times = times.filter(|time| time / 1_000_000 % period_ms < on_ms);
            offers.extend(times.map(|time| Offer { time: Time(time), length }));
        }
        offers.sort_by_key(|offer| offer.time);
        offers
    }
}

#[test]
fn codel_drops_and_delays_as_in_ns3() {
    let patterns = include_str!("../../../tests/data/ns3-codel.json");
    let bandwidth = Bandwidth(10_000_000);
    for ns3 in serde_json::from_str::<Vec<Pattern>>(patterns).unwrap() {
        let mut pipe = pipe(Adjustment {
            bandwidth: Some(bandwidth),
            delay: Some(Span::ZERO),
            mtu: Some(1_500),
            aqm: Some(Aqm::CoDel),
            ..queue(QueueLimit::Packets(1_000))
        });
        let offers = ns3.offers();
        for (n, &Offer { time, length }) in (0..).zip(&offers) {
            pipe.send(time, Label { length, ..label(Class::Data) }, n);
        }
        let wait = |(arrival, n): (Time, u32)| {
            let Offer { time, length } = offers[n as usize];
            (arrival - time - bandwidth.time_for(length.into())).as_millis()
        };
        let mut waits: Vec<_> = arrivals(&mut pipe, END).into_iter().map(wait).collect();
        waits.sort_by(f64::total_cmp);
        let traffic = pipe.traffic();
        assert_eq!(traffic.offered, ns3.offered);
        let Pattern { name, dropped_aqm, dropped_queue, mean_wait_ms, p95_wait_ms, .. } = ns3;
        let (aqm, tail) = (traffic.dropped_aqm as f64, traffic.dropped_queue as f64);
        let mean = waits.iter().sum::<f64>() / waits.len() as f64;
        let p95 = waits[waits.len() * 95 / 100];
        println!(
            "| {name} | {aqm} / {dropped_aqm} | {tail} / {dropped_queue} \
             | {mean:.1} / {mean_wait_ms:.1} | {p95:.1} / {p95_wait_ms:.1} |"
        );
        assert!(drops_agree(aqm, dropped_aqm) && drops_agree(tail, dropped_queue), "{name}");
        assert!(waits_agree(mean, mean_wait_ms) && waits_agree(p95, p95_wait_ms), "{name}");
    }
}
