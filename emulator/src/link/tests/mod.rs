use ccnemu_node::{Bandwidth, ByteSize, Share};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

mod aqm;
mod bursts;
mod ns3;

/// 1,000 bytes take 1 ms to send, and 5 ms more to arrive.
fn pipe(adjustment: Adjustment) -> Pipe<u32> {
    let base = PipeSettings {
        bandwidth: Bandwidth(8_000_000),
        delay: Span::millis(5),
        ..Default::default()
    };
    Pipe::new(adjustment.applied_to(base), Random::stream(1, &["pipe"]), Time::ZERO..Time::NEVER)
}

impl Pipe<u32> {
    /// Offers a frame that cannot bear a mark.
    fn send(&mut self, now: Time, label: Label, number: u32) {
        self.offer(now, label, number, |_| None);
    }
}

fn queue(limit: QueueLimit) -> Adjustment {
    Adjustment { queue: Some(limit), ..Default::default() }
}

fn label(class: Class) -> Label {
    Label { length: 1_000, class, measured: true, first: true, last: true }
}

fn at(millis: u64) -> Time {
    Time::ZERO + Span::millis(millis)
}

fn arrivals(pipe: &mut Pipe<u32>, until: Time) -> Vec<(Time, u32)> {
    std::iter::from_fn(|| pipe.arrival(until)).collect()
}

const END: Time = Time(1 << 62);

#[test]
fn a_packet_counts_only_if_every_fragment_arrives() {
    let mut pipe = pipe(queue(QueueLimit::Packets(3)));
    let mut offer = |millis, index| {
        let fragment = Label { first: index == 0, last: index == 2, ..label(Class::Data) };
        pipe.send(at(millis), fragment, index);
    };
    // One is whole. The queue then takes the start of the second and the end of the third.
    [0, 1, 2, 0, 1, 2, 0].into_iter().for_each(|index| offer(0, index));
    [1, 2].into_iter().for_each(|index| offer(10, index));
    [0, 1, 2].into_iter().for_each(|index| offer(20, index));
    let arrived: Vec<_> = arrivals(&mut pipe, END).into_iter().map(|(_, index)| index).collect();
    assert_eq!(arrived, [0, 1, 2, 0, 1, 2, 0, 1, 2]);
    assert_eq!((pipe.traffic().data_packets, pipe.traffic().measured.data_packets), (2, 2));
}

#[test]
fn a_burst_fills_the_wire_and_the_queue_and_the_rest_is_dropped() {
    for limit in [QueueLimit::Packets(10), QueueLimit::Bytes(ByteSize(10_999))] {
        let mut pipe = pipe(queue(limit));
        (0..100).for_each(|n| pipe.send(Time::ZERO, label(Class::Data), n));
        assert_eq!(arrivals(&mut pipe, at(8)), [(at(6), 0), (at(7), 1), (at(8), 2)]);
        let traffic = pipe.traffic();
        assert_eq!(
            (traffic.offered, traffic.delivered, traffic.dropped_queue, traffic.inside()),
            (100, 3, 89, 8)
        );
    }
}

#[test]
fn control_frames_pass_waiting_data_but_not_the_frame_on_the_wire() {
    let mut pipe = pipe(queue(QueueLimit::Packets(1)));
    for (n, class) in (0..).zip([Class::Data, Class::Data, Class::Control]) {
        pipe.send(Time::ZERO, label(class), n);
    }
    assert_eq!(arrivals(&mut pipe, END), [(at(6), 0), (at(7), 2), (at(8), 1)]);
}

#[test]
fn half_a_percent_of_200_000_frames_is_about_1000() {
    let mut pipe = pipe(Adjustment { loss: Some("0.5%".parse().unwrap()), ..Default::default() });
    (0..200_000).for_each(|n| pipe.send(at(n.into()), label(Class::Data), n));
    assert_eq!(arrivals(&mut pipe, END).len() as u64, 200_000 - pipe.traffic().dropped_loss);
    // Four standard deviations of the binomial.
    assert!(pipe.traffic().dropped_loss.abs_diff(1_000) < 126, "{:?}", pipe.traffic());
}

#[test]
fn jitter_spreads_the_delay_evenly_round_its_mean() {
    let mut pipe = pipe(Adjustment { jitter: Some(Span::millis(2)), ..Default::default() });
    (0..10_000).for_each(|n| pipe.send(at(10 * u64::from(n)), label(Class::Data), n));
    let delay = |(time, n): (Time, u32)| (time - at(10 * u64::from(n) + 1)).as_millis();
    let mut delays: Vec<_> = arrivals(&mut pipe, END).into_iter().map(delay).collect();
    delays.sort_by(f64::total_cmp);
    for (rank, expected) in [(0, 3.0), (2_500, 4.0), (5_000, 5.0), (9_999, 7.0)] {
        assert!((delays[rank] - expected).abs() < 0.1, "{} at {rank}", delays[rank]);
    }
}

#[test]
fn a_new_bandwidth_applies_to_the_frames_that_wait() {
    let mut pipe = pipe(Adjustment::default());
    (0..2).for_each(|n| pipe.send(Time::ZERO, label(Class::Data), n));
    pipe.adjust(Time(1), &Adjustment { bandwidth: Some(Bandwidth(800_000)), ..Default::default() });
    assert_eq!(arrivals(&mut pipe, END), [(at(6), 0), (at(16), 1)]);
}

#[test]
fn a_frame_offered_as_of_the_past_still_arrives() {
    let mut pipe = pipe(Adjustment::default());
    pipe.send(Time::ZERO, label(Class::Data), 0);
    assert_eq!(arrivals(&mut pipe, at(6)), [(at(6), 0)]);
    pipe.send(Time(1), label(Class::Data), 1);
    assert_eq!(arrivals(&mut pipe, END), [(at(7), 1)]);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_frame_arrives_once_and_in_order_or_is_dropped_for_a_reason(
        steps in proptest::collection::vec((0..1_500_000u64, 0..40u8), 0..400), limit in 0..8u64, loss in 0.0..0.5,
        burst in proptest::option::of(1.0..9.0),
    ) {
        let (jitter, loss) = (Some(Span::millis(7)), Some(Share(loss)));
        let loss_burst = burst.map(LossBurst::Mean);
        let mut pipe = pipe(Adjustment { jitter, loss, loss_burst, ..queue(QueueLimit::Packets(limit)) });
        let (mut now, mut offered, mut arrived) = (Time::ZERO, 0, Vec::new());
        for (gap, action) in steps {
            now += Span(gap);
            arrived.extend(arrivals(&mut pipe, now));
            match action {
                0..4 => pipe.set_up(now, action > 0),
                _ => {
                    offered += 1;
                    pipe.send(now, label(Class::Data), offered);
                }
            }
            prop_assert_eq!(pipe.traffic().inside() as usize, pipe.waiting.len() + pipe.on_wire.len());
            prop_assert!(pipe.waiting.len() as u64 <= limit);
        }
        arrived.extend(arrivals(&mut pipe, END));
        prop_assert!(arrived.is_sorted_by(|a, b| a.0 <= b.0 && a.1 < b.1));
        prop_assert_eq!(u64::from(offered), arrived.len() as u64 + pipe.traffic().dropped());
    }
}
