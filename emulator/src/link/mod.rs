//! The model of one direction of a link: queue and its management, serialisation, delay, jitter and loss.
//!
//! It is pure, and both engines use it. Frames never overtake each other on the wire, but control
//! frames leave the queue first.

mod codel;
mod fifo;
mod gilbert;
mod marking;
mod schedule;
mod traffic;

use std::collections::VecDeque;
use std::ops::Range;

use ccnemu_node::internal::{
    Aqm, Class, ETHERNET_HEADER, LossBurst, PipeId, PipeSettings, QueueLimit,
};
use ccnemu_node::{Random, Span, Time};

pub use gilbert::check_loss;
pub use marking::MARKING_THRESHOLD;
pub use schedule::Schedule;
pub use traffic::{PipeSample, Traffic};

use crate::network::{Adjustment, Network};
use codel::{CoDel, Head};
use fifo::Fifo;
use gilbert::Gilbert;
use marking::Marking;
use traffic::DataFrames;

/// Control frames wait in a queue of their own, which holds this many.
const CONTROL_QUEUE: usize = 10_000;

/// What the model needs to know of a frame.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    /// With the Ethernet header.
    pub length: u32,
    pub class: Class,
    pub measured: bool,
    /// Whether it is the first frame of its packet, and the last.
    pub first: bool,
    pub last: bool,
}

#[derive(Debug)]
struct Frame<T> {
    label: Label,
    /// While it waits, when it was offered; on the wire, when it arrives.
    time: Time,
    /// Independent loss is drawn as a frame is offered. Bursts are drawn as it is sent, so that
    /// the queue's drops do not shorten them.
    lost: Option<bool>,
    /// Its number in `DataFrames`.
    serial: u32,
    payload: T,
}

/// The state of the queue's `Aqm`. It leaves control frames alone.
#[derive(Debug)]
enum Discipline {
    DropTail,
    CoDel(Box<CoDel>),
    Marking(Marking),
}

impl Discipline {
    fn of(settings: &PipeSettings) -> Self {
        match settings.aqm {
            Aqm::None => Self::DropTail,
            Aqm::CoDel => {
                Self::CoDel(CoDel::new(u64::from(settings.mtu) + ETHERNET_HEADER as u64).into())
            }
            Aqm::Mark => Self::Marking(Marking::default()),
        }
    }
}

#[derive(Debug)]
pub struct Pipe<T> {
    settings: PipeSettings,
    up: bool,
    random: Random,
    gilbert: Gilbert,
    discipline: Discipline,
    control: VecDeque<Frame<T>>,
    waiting: VecDeque<Frame<T>>,
    waiting_bytes: u64,
    on_wire: Fifo<Frame<T>>,
    /// When the transmitter is free again.
    busy_until: Time,
    last_offer: Time,
    /// Of the frames on the wire; zero if there are none.
    last_arrival: Time,
    measured: Range<Time>,
    traffic: Traffic,
    data_frames: DataFrames,
}

impl<T> Pipe<T> {
    pub fn of(network: &Network, pipe: PipeId) -> Self {
        let [from, to] =
            <[_; 2]>::from(network.topology.ends(pipe)).map(|n| network.topology.name(n));
        let random = Random::stream(network.seed, &["link", from, to]);
        Self::new(*network.topology.settings(pipe), random, network.timing.measured())
    }

    /// Time spent sending counts towards utilisation only within `measured`.
    pub fn new(settings: PipeSettings, random: Random, measured: Range<Time>) -> Self {
        Self {
            settings,
            up: true,
            random,
            gilbert: Gilbert::default(),
            discipline: Discipline::of(&settings),
            control: VecDeque::new(),
            waiting: VecDeque::new(),
            waiting_bytes: 0,
            on_wire: Fifo::new(),
            busy_until: Time::ZERO,
            last_offer: Time::ZERO,
            last_arrival: Time::ZERO,
            measured,
            traffic: Traffic::default(),
            data_frames: DataFrames::default(),
        }
    }

    pub fn settings(&self) -> &PipeSettings {
        &self.settings
    }

    pub fn traffic(&self) -> &Traffic {
        &self.traffic
    }

    /// A frame that is offered as of an earlier time counts as offered at this one.
    pub fn last_offer(&self) -> Time {
        self.last_offer
    }

    /// When the frames that have been taken will all have left, waiting control frames aside.
    pub fn idle_at(&self) -> Time {
        self.busy_until + self.settings.bandwidth.time_for(self.waiting_bytes)
    }

    /// Looking changes nothing, so frames that are due to have started are only discounted.
    pub fn sample(&self, now: Time) -> PipeSample {
        let mut free = self.busy_until;
        let started = self.control.iter().chain(&self.waiting).take_while(|frame| {
            let start = free;
            free += self.settings.bandwidth.time_for(frame.label.length.into());
            start <= now
        });
        let queued = self.control.len() + self.waiting.len() - started.count();
        PipeSample { traffic: self.traffic, queued: queued as u64 }
    }

    /// Takes a frame. If it is to bear a congestion mark, `mark` writes that and gives the new
    /// length; or `None` for a frame that cannot bear one, which leaves the mark to the next.
    #[inline(always)]
    pub fn offer(
        &mut self,
        now: Time,
        mut label: Label,
        mut payload: T,
        mark: impl FnOnce(&mut T) -> Option<usize>,
    ) {
        self.last_offer = self.last_offer.max(now);
        let now = self.last_offer;
        self.advance(now);
        self.traffic.offered += 1;
        let serial = self.data_frames.offered(label);
        let is_idle = self.busy_until <= now;
        if !self.up {
            self.traffic.dropped_down += 1;
            return;
        } else if !is_idle && !self.has_room(label) {
            self.traffic.dropped_queue += 1;
            return;
        }
        if let Discipline::Marking(marking) = &mut self.discipline
            && label.class != Class::Control
            && marking.is_due(now, self.waiting_bytes)
            && let Some(length) = mark(&mut payload)
        {
            marking.marked();
            label.length = length as u32;
            self.traffic.marked += 1;
        }
        let lost = (self.settings.loss_burst == LossBurst::Independent).then(|| self.draw_loss());
        let frame = Frame { label, time: now, lost, serial, payload };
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
    }

    #[inline]
    fn draw_loss(&mut self) -> bool {
        let PipeSettings { loss, loss_burst, .. } = self.settings;
        loss.0 > 0.0
            && match loss_burst {
                LossBurst::Independent => self.random.chance(loss.0),
                LossBurst::Mean(burst) => self.gilbert.loses(loss, burst, &mut self.random),
            }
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
    #[inline(always)]
    fn advance(&mut self, now: Time) {
        if !(self.control.is_empty() && self.waiting.is_empty()) {
            self.start_waiting(now);
        }
    }

    fn start_waiting(&mut self, now: Time) {
        while self.busy_until <= now {
            let start = self.busy_until;
            let Some(frame) = self.control.pop_front().or_else(|| self.dequeue(start)) else {
                return;
            };
            self.transmit(start, frame);
        }
    }

    /// The first waiting frame that is not dropped instead of being sent at `now`.
    #[inline]
    fn dequeue(&mut self, now: Time) -> Option<Frame<T>> {
        loop {
            let Frame { label, time, .. } = *self.waiting.front()?;
            self.waiting_bytes -= u64::from(label.length);
            let head = Head { sojourn_time: now - time, bytes: self.waiting_bytes };
            if let Discipline::CoDel(codel) = &mut self.discipline
                && codel.drops(now, head)
            {
                self.waiting.pop_front();
                self.traffic.dropped_aqm += 1;
            } else {
                return self.waiting.pop_front();
            }
        }
    }

    #[inline(always)]
    fn transmit(&mut self, start: Time, mut frame: Frame<T>) {
        let PipeSettings { bandwidth, mut delay, jitter, .. } = self.settings;
        self.busy_until = start + bandwidth.time_for(frame.label.length.into());
        self.traffic.sent(frame.label, start - frame.time, start..self.busy_until, &self.measured);
        frame.lost.get_or_insert_with(|| self.draw_loss());
        if jitter > Span::ZERO {
            delay = delay + Span((self.random.unit() * 2.0 * jitter.0 as f64) as u64) - jitter;
        }
        self.last_arrival = self.last_arrival.max(self.busy_until + delay);
        frame.time = self.last_arrival;
        self.on_wire.push_back(frame);
    }

    /// When `arrival` must next be called. It is `Time::NEVER` only if the pipe is empty.
    #[inline]
    pub fn deadline(&self) -> Time {
        self.on_wire.front().map_or(Time::NEVER, |frame| frame.time)
    }

    /// The frame that is to arrive next, unless it is lost.
    #[inline]
    pub fn foremost(&self) -> Option<&T> {
        self.on_wire.front().map(|frame| &frame.payload)
    }

    /// The next frame that has arrived by `now`, and when it did.
    #[inline(always)]
    pub fn arrival(&mut self, now: Time) -> Option<(Time, T)> {
        while self.deadline() <= now {
            self.advance(self.deadline());
            let Frame { label, time, lost, serial, payload } = self.on_wire.pop_front()?;
            self.last_arrival =
                if self.on_wire.is_empty() { Time::ZERO } else { self.last_arrival };
            if lost != Some(true) {
                self.traffic.arrived(label, self.data_frames.completes_packet(label, serial));
                return Some((time, payload));
            }
            self.traffic.dropped_loss += 1;
        }
        None
    }

    /// New settings apply to frames that have not yet started.
    pub fn adjust(&mut self, now: Time, adjustment: &Adjustment) {
        self.advance(now);
        let (old, new) = (self.settings, adjustment.applied_to(self.settings));
        self.settings = new;
        if new.aqm != old.aqm {
            self.discipline = Discipline::of(&new);
        }
        if new.loss != old.loss || new.loss_burst != old.loss_burst {
            self.gilbert = Gilbert::default();
        }
    }

    /// A link that goes down loses everything inside it.
    pub fn set_up(&mut self, now: Time, up: bool) {
        self.advance(now);
        self.up = up;
        if !up {
            self.traffic.dropped_down += self.traffic.inside();
            self.control.clear();
            self.waiting.clear();
            (self.on_wire, self.last_arrival) = (Fifo::new(), Time::ZERO);
            (self.waiting_bytes, self.busy_until) = (0, self.busy_until.min(now));
            self.discipline = Discipline::of(&self.settings);
        }
    }
}

#[cfg(test)]
mod tests;
