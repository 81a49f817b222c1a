//! The model of one direction of a link: queue, serialisation, delay, jitter and loss.
//!
//! It is pure, and both engines use it. Frames never overtake each other on the wire, but control
//! frames leave the queue first.

mod schedule;
mod traffic;

use std::collections::VecDeque;

use ccnemu_node::internal::{Class, PipeId, PipeSettings, QueueLimit};
use ccnemu_node::{Random, Span, Time};

pub use schedule::Schedule;
pub use traffic::Traffic;

use crate::network::{Adjustment, Network};

/// Control frames wait in a queue of their own, which holds this many.
const CONTROL_QUEUE: usize = 10_000;

/// What the model needs to know of a frame.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    /// With the Ethernet header.
    pub length: u32,
    pub class: Class,
    pub measured: bool,
    /// Whether it is the last frame of its packet.
    pub last: bool,
}

#[derive(Debug)]
struct Frame<T> {
    label: Label,
    /// While it waits, when it was offered; on the wire, when it arrives.
    time: Time,
    lost: bool,
    cargo: T,
}

#[derive(Debug)]
pub struct Pipe<T> {
    settings: PipeSettings,
    up: bool,
    random: Random,
    control: VecDeque<Frame<T>>,
    waiting: VecDeque<Frame<T>>,
    waiting_bytes: u64,
    on_wire: VecDeque<Frame<T>>,
    /// When the transmitter is free again.
    busy_until: Time,
    last_offer: Time,
    measured: (Time, Time),
    traffic: Traffic,
}

impl<T> Pipe<T> {
    pub fn of(network: &Network, pipe: PipeId) -> Self {
        let [from, to] =
            <[_; 2]>::from(network.topology.ends(pipe)).map(|n| network.topology.name(n));
        let random = Random::stream(network.seed, &["link", from, to]);
        Self::new(*network.topology.settings(pipe), random, network.timing.measured())
    }

    /// Time spent sending counts towards utilisation only within `measured`.
    pub fn new(settings: PipeSettings, random: Random, measured: (Time, Time)) -> Self {
        let (control, waiting, waiting_bytes, on_wire, busy_until, last_offer, traffic) =
            Default::default();
        Self {
            settings,
            up: true,
            random,
            control,
            waiting,
            waiting_bytes,
            on_wire,
            busy_until,
            last_offer,
            measured,
            traffic,
        }
    }

    pub fn settings(&self) -> &PipeSettings {
        &self.settings
    }

    pub fn traffic(&self) -> &Traffic {
        &self.traffic
    }

    /// Takes a frame, and says whether it will arrive if the link stays up.
    #[inline]
    pub fn offer(&mut self, now: Time, label: Label, cargo: T) -> bool {
        self.last_offer = self.last_offer.max(now);
        let now = self.last_offer;
        self.advance(now);
        self.traffic.offered += 1;
        let is_idle = self.busy_until <= now;
        if !self.up {
            self.traffic.dropped_down += 1;
            return false;
        } else if !is_idle && !self.has_room(label) {
            self.traffic.dropped_queue += 1;
            return false;
        }
        let lost = self.settings.loss.0 > 0.0 && self.random.chance(self.settings.loss.0);
        let frame = Frame { label, time: now, lost, cargo };
        if is_idle {
            self.transmit(now, frame);
        } else if label.class == Class::Control {
            self.control.push_back(frame);
        } else {
            self.waiting_bytes += u64::from(label.length);
            self.waiting.push_back(frame);
        }
        if self.on_wire.is_empty() {
            // In real time a frame can be offered as of a moment before the last arrival.
            self.advance(self.busy_until);
        }
        !lost
    }

    fn has_room(&self, label: Label) -> bool {
        match self.settings.queue {
            _ if label.class == Class::Control => self.control.len() < CONTROL_QUEUE,
            QueueLimit::Packets(most) => (self.waiting.len() as u64) < most,
            QueueLimit::Bytes(most) => self.waiting_bytes + u64::from(label.length) <= most.0,
            QueueLimit::Unlimited => true,
        }
    }

    /// Starts every transmission that is due by `now`, each at its own time.
    #[inline]
    fn advance(&mut self, now: Time) {
        while self.busy_until <= now {
            let next = self.control.pop_front().or_else(|| {
                self.waiting
                    .pop_front()
                    .inspect(|frame| self.waiting_bytes -= u64::from(frame.label.length))
            });
            let Some(frame) = next else { return };
            self.transmit(self.busy_until, frame);
        }
    }

    #[inline]
    fn transmit(&mut self, start: Time, mut frame: Frame<T>) {
        let PipeSettings { bandwidth, mut delay, jitter, .. } = self.settings;
        self.busy_until = start + bandwidth.time_for(frame.label.length.into());
        self.traffic.sent(frame.label, start - frame.time, (start, self.busy_until), self.measured);
        if jitter > Span::ZERO {
            delay = delay + Span((self.random.unit() * 2.0 * jitter.0 as f64) as u64) - jitter;
        }
        let earliest = self.on_wire.back().map_or(Time::ZERO, |ahead| ahead.time);
        frame.time = earliest.max(self.busy_until + delay);
        self.on_wire.push_back(frame);
    }

    /// When `arrival` must next be called. It is `Time::NEVER` only if the pipe is empty.
    #[inline]
    pub fn deadline(&self) -> Time {
        self.on_wire.front().map_or(Time::NEVER, |frame| frame.time)
    }

    /// The next frame that has arrived by `now`, and when it did.
    #[inline]
    pub fn arrival(&mut self, now: Time) -> Option<(Time, T)> {
        while self.deadline() <= now {
            self.advance(self.deadline());
            let Frame { label, time, lost, cargo } = self.on_wire.pop_front()?;
            if !lost {
                self.traffic.arrived(label);
                return Some((time, cargo));
            }
            self.traffic.dropped_loss += 1;
        }
        None
    }

    /// New settings apply to frames that have not yet started.
    pub fn adjust(&mut self, now: Time, adjustment: &Adjustment) {
        self.advance(now);
        self.settings = adjustment.applied_to(self.settings);
    }

    /// A link that goes down loses everything inside it.
    pub fn set_up(&mut self, now: Time, up: bool) {
        self.advance(now);
        self.up = up;
        if !up {
            self.traffic.dropped_down += self.traffic.inside();
            [&mut self.control, &mut self.waiting, &mut self.on_wire]
                .into_iter()
                .for_each(VecDeque::clear);
            (self.waiting_bytes, self.busy_until) = (0, self.busy_until.min(now));
        }
    }
}

#[cfg(test)]
mod tests;
