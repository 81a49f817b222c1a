//! CoDel and marking, on queues whose course can be worked out by hand.

use super::*;

fn managed(aqm: Aqm) -> Pipe<u32> {
    pipe(Adjustment { aqm: Some(aqm), ..queue(QueueLimit::Unlimited) })
}

/// Offers `count` frames at once, and gives the milliseconds after `start` at which CoDel drops.
fn drop_times(pipe: &mut Pipe<u32>, start: u64, count: u32) -> Vec<u32> {
    (0..count).for_each(|n| pipe.send(at(start), label(Class::Data), n));
    let arrived: Vec<_> = arrivals(pipe, END).into_iter().map(|(_, n)| n).collect();
    let dropped = (0..count).filter(|n| !arrived.contains(n));
    // Each frame takes a millisecond, unless it is dropped.
    dropped.zip(0..).map(|(n, earlier)| n - earlier).collect()
}

#[test]
fn codel_drops_an_interval_after_the_target_and_then_ever_faster() {
    let mut pipe = managed(Aqm::CoDel);
    // The wait reaches 5 ms at 5 ms. The gaps are 100 / sqrt(count): 100, 70.7, 57.7 and 50.
    assert_eq!(drop_times(&mut pipe, 0, 410), [105, 205, 276, 334, 384]);
    let traffic = pipe.traffic();
    assert_eq!((traffic.dropped_aqm, traffic.delivered, traffic.inside()), (5, 405, 0));
}

#[test]
fn codel_resumes_its_rate_within_sixteen_intervals_and_not_later() {
    // The first burst leaves count - lastcount at 4, so the gaps are 50, 44.7 and 40.8.
    for (start, expected) in [(1_000, vec![105, 155, 200, 241]), (3_000, vec![105, 205])] {
        let mut pipe = managed(Aqm::CoDel);
        drop_times(&mut pipe, 0, 410);
        assert_eq!(drop_times(&mut pipe, start, 270), expected);
    }
}

#[test]
fn codel_spares_a_queue_of_no_more_than_one_mtu() {
    // At 105 ms, 9 frames are behind the head: 9,000 bytes, of the 9,014 that a frame may have.
    assert_eq!(drop_times(&mut managed(Aqm::CoDel), 0, 115), [0; 0]);
    assert_eq!(drop_times(&mut managed(Aqm::CoDel), 0, 116), [105]);
}

#[test]
fn codel_leaves_control_frames_alone() {
    let mut pipe = managed(Aqm::CoDel);
    (0..500).for_each(|n| pipe.send(Time::ZERO, label(Class::Control), n));
    assert_eq!(arrivals(&mut pipe, END).len(), 500);
}

#[test]
fn codel_starts_its_interval_when_it_is_switched_on() {
    let mut pipe = managed(Aqm::None);
    (0..400).for_each(|n| pipe.send(Time::ZERO, label(Class::Data), n));
    pipe.adjust(at(200), &Adjustment { aqm: Some(Aqm::CoDel), ..Default::default() });
    let arrived = arrivals(&mut pipe, END);
    assert_eq!(arrived.iter().zip(0..).position(|(&(_, n), place)| n != place), Some(301));
}

/// From `start`, keeps `standing` frames waiting for 300 ms. Gives the times of the marked ones.
fn mark_times(
    pipe: &mut Pipe<u32>,
    start: u64,
    standing: u32,
    can_bear: fn(u64) -> bool,
) -> Vec<u64> {
    (0..=standing + 1).for_each(|n| pipe.send(at(start), label(Class::Data), n));
    let mut marked = Vec::new();
    for millis in 1..300 {
        pipe.offer(at(start + millis), label(Class::Data), 0, |_| {
            can_bear(millis).then(|| marked.push(millis)).map(|()| 1_000)
        });
    }
    marked
}

#[test]
fn a_standing_queue_is_marked_at_the_times_of_nfd_and_loses_nothing() {
    let mut pipe = managed(Aqm::Mark);
    // Due at 100, 170.7, 228.4 and 278.4 ms, and anew once the queue has been short.
    for start in [0, 1_000] {
        assert_eq!(mark_times(&mut pipe, start, 66, |_| true), [100, 171, 229, 279]);
    }
    assert_eq!((pipe.traffic().marked, pipe.traffic().dropped()), (8, 0));
}

#[test]
fn a_queue_within_64_kib_is_not_marked() {
    assert_eq!(mark_times(&mut managed(Aqm::Mark), 0, 65, |_| true), [0; 0]);
}

#[test]
fn a_mark_waits_for_a_frame_that_can_bear_it_without_delaying_the_next() {
    let marked = mark_times(&mut managed(Aqm::Mark), 0, 66, |millis| millis % 7 == 0);
    assert_eq!(marked, [105, 175, 231, 280]);
}
