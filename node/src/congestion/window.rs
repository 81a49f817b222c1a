//! A congestion window in use: what is in flight, one decrease for each window, and pacing.

use std::collections::VecDeque;

use super::{CongestionControl, MINIMUM_WINDOW, control};
use crate::config::Congestion;
use crate::random::scramble;
use crate::{Span, Time};

/// RFC 9002's margin over one window a round trip.
const PACING_GAIN: f64 = 1.25;
/// A sender that is woken late may make up this much.
const PACING_CREDIT: Span = Span::millis(2);

/// About how long an overdue Interest takes to time out, however short the path.
const LOSS_FEEDBACK: Span = Span::millis(180);
/// HyStart++'s pace for a slow start that has met a queue (RFC 9406).
const CONSERVATIVE_START: f64 = 1.0 / 4.0;

/// Into a shallow queue, pacing alone sets the rate, and the window allows this many more.
const SHALLOW_SLACK: f64 = 2.0;

/// What an answer has met at the bottleneck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Queue {
    Empty,
    Building,
    /// It holds too little to be seen, or to take two Interests sent close together.
    Shallow,
}

/// One transmission. Serial numbers rise with time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sent {
    pub serial: u64,
    pub at: Time,
}

#[derive(Debug)]
struct Flight {
    sent: Sent,
    is_open: bool,
}

/// Without an algorithm it only counts, and is always open.
#[derive(Debug, Default)]
pub(crate) struct Window {
    control: Option<Box<dyn CongestionControl>>,
    in_flight: usize,
    /// From the oldest that is open.
    flights: VecDeque<Flight>,
    latest: u64,
    /// What was sent up to this serial cannot cause another decrease. `None` before the first.
    recovery: Option<u64>,
    /// Until when a queued answer makes the window careful.
    careful_until: Time,
    is_shallow: bool,
    /// The algorithm's clock, which stands while the window may not grow.
    clock: Time,
    last_data: Time,
    next_send: Time,
    is_held_by_pacing: bool,
}

impl Window {
    pub fn new(algorithm: Congestion, initial: usize) -> Self {
        Self { control: control(algorithm, initial as f64), ..Self::default() }
    }

    /// Begins to limit what is in flight, as after congestion at a window of `size`.
    pub fn bind(&mut self, algorithm: Congestion, size: f64) {
        self.control = control(algorithm, size.max(MINIMUM_WINDOW));
        self.decrease();
    }

    pub fn release(&mut self) {
        *self = Self { in_flight: self.in_flight, latest: self.latest, ..Self::default() };
    }

    #[inline]
    pub fn is_bound(&self) -> bool {
        self.control.is_some()
    }

    #[inline]
    pub fn size(&self) -> f64 {
        self.control.as_ref().map_or(f64::INFINITY, |control| control.window())
    }

    /// When the next Interest may leave; never while the window is full.
    #[inline]
    pub fn opens(&mut self, now: Time) -> Time {
        let slack = if self.is_shallow { SHALLOW_SLACK } else { 0.0 };
        if self.in_flight as f64 + 1.0 > self.size() + slack {
            self.is_held_by_pacing = false;
            return Time::NEVER;
        }
        self.is_held_by_pacing |= self.next_send > now;
        self.next_send
    }

    /// Once a window has met congestion, its Interests are spread over the round trip.
    #[inline]
    pub fn on_sent(&mut self, sent: Sent, srtt: Span) {
        (self.in_flight, self.latest) = (self.in_flight + 1, sent.serial);
        let Some(control) = &self.control else { return };
        self.flights.push_back(Flight { sent, is_open: true });
        if self.recovery.is_some() {
            let credit = if self.is_held_by_pacing { PACING_CREDIT } else { Span::ZERO };
            let gain = if self.is_shallow && !control.in_slow_start() { 1.0 } else { PACING_GAIN };
            let gap = Span((srtt.0 as f64 / (gain * control.window())) as u64);
            self.next_send = self.next_send.max(sent.at - credit) + gap;
            self.is_held_by_pacing = self.next_send <= sent.at;
        }
    }

    /// An Interest is no longer in flight, for whatever reason.
    #[inline]
    pub fn on_ended(&mut self, sent: Sent) {
        self.in_flight -= 1;
        if let Ok(at) = self.flights.binary_search_by_key(&sent.serial, |f| f.sent.serial) {
            self.flights[at].is_open = false;
            while self.flights.pop_front_if(|flight| !flight.is_open).is_some() {}
        }
    }

    /// Lets the window grow for one Data, on a path whose round trip is `rtt`.
    ///
    /// TCP learns of a loss within a round trip, and the algorithms count on that. Here only a timer
    /// can tell. So while a queue is building, a window gains in that time what TCP's would in a
    /// round trip, and nothing while an Interest is overdue.
    #[inline]
    pub fn on_data(&mut self, now: Time, rtt: Span, queue: Queue) {
        let Some(control) = &mut self.control else { return };
        self.is_shallow = queue == Queue::Shallow;
        if queue != Queue::Empty {
            self.careful_until = now + LOSS_FEEDBACK;
        }
        if queue == Queue::Building
            && self.recovery.is_some()
            && self.in_flight as f64 + 2.0 > control.window()
        {
            // In step with a full queue, the same flows would take every place that comes free
            // (Floyd and Jacobson, 1992). So the next Interest waits a random moment.
            let most = (rtt.0 as f64 / control.window().max(8.0)) as u64;
            self.next_send = self.next_send.max(now + Span(scramble(now.0) % (most + 1)));
        }
        let passed = (now - std::mem::replace(&mut self.last_data, now)).min(rtt);
        let is_overdue = self.flights.front().is_some_and(|f| now - f.sent.at > rtt + rtt / 4);
        let weight = match (now < self.careful_until, control.in_slow_start()) {
            (false, false) => 1.0,
            _ if is_overdue => return,
            (false, true) => 1.0,
            (true, true) => CONSERVATIVE_START,
            (true, false) => (rtt.as_secs() / LOSS_FEEDBACK.as_secs()).min(1.0),
        };
        self.clock += passed;
        control.on_data(self.clock, weight);
    }

    /// `sent` was lost, marked or refused. Says whether the window shrank.
    pub fn on_congestion(&mut self, sent: Sent) -> bool {
        let is_news = self.is_bound() && self.recovery.is_none_or(|until| sent.serial > until);
        if is_news {
            self.decrease();
        }
        is_news
    }

    /// `sent` was lost from a burst that no queue could hold, which says nothing of the path's
    /// capacity. So the window slow-starts again, paced.
    pub fn on_burst_lost(&mut self, sent: Sent) {
        if self.recovery.is_none() {
            self.control.iter_mut().for_each(|control| control.restart());
            self.recovery = Some(self.latest);
        }
        self.on_congestion(sent);
    }

    fn decrease(&mut self) {
        let is_queued = self.last_data < self.careful_until && !self.is_shallow;
        let least = if is_queued { 1.0 } else { MINIMUM_WINDOW };
        self.control.iter_mut().for_each(|control| control.on_congestion(self.clock, least));
        self.recovery = Some(self.latest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RTT: Span = Span::millis(100);

    fn sent(serial: u64) -> Sent {
        Sent { serial, at: Time::ZERO }
    }

    fn full() -> Window {
        let mut window = Window::new(Congestion::Aimd, 16);
        (1..=16).for_each(|serial| window.on_sent(sent(serial), RTT));
        window
    }

    #[test]
    fn losses_from_one_window_shrink_it_once_and_pace_what_follows() {
        let (mut window, now) = (full(), Time::ZERO + RTT);
        assert_eq!(window.opens(now), Time::NEVER);
        for serial in 1..=16 {
            window.on_ended(sent(serial));
            assert_eq!(window.on_congestion(sent(serial)), serial == 1);
        }
        let next = Sent { serial: 17, at: now };
        window.on_sent(next, RTT);
        assert_eq!((window.size(), window.opens(now)), (8.0, now + Span::millis(10)));
        assert!(window.on_congestion(next));
    }

    #[test]
    fn slow_start_pauses_while_an_interest_is_overdue() {
        let mut window = full();
        for (serial, millis, size) in [(2, 100, 17.0), (3, 126, 17.0), (1, 127, 17.0)] {
            window.on_ended(sent(serial));
            window.on_data(Time::ZERO + Span::millis(millis), RTT, Queue::Empty);
            assert_eq!(window.size(), size);
        }
    }
}
