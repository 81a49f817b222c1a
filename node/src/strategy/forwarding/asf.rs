//! Adaptive SRTT-based Forwarding (Lehman and others, 2016), as in NFD.

use std::collections::VecDeque;

use smallvec::SmallVec;

use crate::congestion::RttEstimator;
use crate::scheme::{Context, Faces, Flow, Outgoing, Scheme};
use crate::strategy::{Conduct, Parameter, Parameters};
use crate::tables::FibEntry;
use crate::wire::{Data, Interest, NackReason, Name, Names};
use crate::world::NextHop;
use crate::{FaceId, Map, Random, Span, Time};

/// A face that has not been used for this long is unmeasured again.
const MEASUREMENT_LIFETIME: Span = Span::secs(300);
const LATEST_FIRST_PROBE: Span = Span::secs(5);
/// An Interest is timed for this long, and only so many at once.
const LONGEST_TIMED: Span = Span::secs(4);
const MOST_TIMED: usize = 1 << 16;
const MOST_NAMESPACES: usize = 1 << 16;

pub(super) struct Asf {
    probing_interval: Span,
    max_timeouts: u32,
    namespaces: Map<FibEntry, Namespace>,
    timed: Map<Exchange, Timed>,
    in_order: VecDeque<(Time, Exchange)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Exchange {
    name: Name,
    face: FaceId,
}

struct Timed {
    namespace: FibEntry,
    sent: Time,
}

struct Namespace {
    faces: SmallVec<[Measurement; 4]>,
    next_probe: Time,
}

struct Measurement {
    face: FaceId,
    health: Health,
    rtt: RttEstimator,
    /// When silence counts as a timeout, if an answer is awaited.
    overdue: Time,
    timeouts: u32,
    used: Time,
}

/// In the order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Health {
    Working,
    Unmeasured,
    TimedOut,
}

impl Asf {
    pub const PARAMETERS: &[Parameter] = &[
        Parameter::span("probing_interval", Span::secs(1), "60s", "The time between probes"),
        Parameter::count("max_timeouts", (1, 1000), "3", "Timeouts in a row that demote a face"),
        Conduct::SUPPRESSION,
    ];

    pub fn new(parameters: &Parameters) -> Self {
        Self {
            probing_interval: parameters.span("probing_interval"),
            max_timeouts: parameters.count("max_timeouts") as u32,
            namespaces: Map::default(),
            timed: Map::default(),
            in_order: VecDeque::new(),
        }
    }

    fn start_timing(&mut self, exchange: Exchange, timed: Timed) {
        let now = timed.sent;
        while let Some((sent, _)) = self.in_order.front()
            && (*sent + LONGEST_TIMED <= now || self.in_order.len() >= MOST_TIMED)
            && let Some((sent, old)) = self.in_order.pop_front()
        {
            if self.timed.get(&old).is_some_and(|timed| timed.sent == sent) {
                self.timed.remove(&old);
            }
        }
        self.in_order.push_back((now, exchange.clone()));
        self.timed.insert(exchange, timed);
    }

    /// The measurement that an answer belongs to, and when its Interest left.
    fn stop_timing(&mut self, name: Name, face: FaceId) -> Option<(&mut Measurement, Time)> {
        let Timed { namespace, sent } = self.timed.remove(&Exchange { name, face })?;
        Some((self.namespaces.get_mut(&namespace)?.measurement(face), sent))
    }
}

impl Namespace {
    fn measurement(&mut self, face: FaceId) -> &mut Measurement {
        let at = self.faces.iter().position(|known| known.face == face).unwrap_or_else(|| {
            self.faces.push(Measurement {
                face,
                health: Health::Unmeasured,
                rtt: RttEstimator::default(),
                overdue: Time::NEVER,
                timeouts: 0,
                used: Time::ZERO,
            });
            self.faces.len() - 1
        });
        &mut self.faces[at]
    }

    /// Timeouts matter only to the next choice, so they need no timers.
    fn catch_up(&mut self, now: Time, max_timeouts: u32) {
        self.faces.retain(|known| now < known.used + MEASUREMENT_LIFETIME);
        for known in self.faces.iter_mut().filter(|known| known.overdue <= now) {
            (known.overdue, known.timeouts) = (Time::NEVER, known.timeouts + 1);
            if known.timeouts >= max_timeouts {
                known.demote();
            }
        }
    }

    /// Sorts first for the best hop. Those that have timed out take turns.
    fn rank(&self, hop: &NextHop) -> (Health, u64, u64, FaceId) {
        let known = self.faces.iter().find(|known| known.face == hop.face);
        let health = known.map_or(Health::Unmeasured, |known| known.health);
        let within = known.and_then(|known| match health {
            Health::Working => known.rtt.smoothed().map(|srtt| srtt.0),
            Health::Unmeasured => None,
            Health::TimedOut => Some(known.used.0),
        });
        (health, within.unwrap_or(0), hop.distance, hop.face)
    }

    /// An unmeasured hop, or else rank j of n with the weight n + 1 - j.
    fn to_probe(&self, ranked: &[NextHop], random: &mut Random) -> Option<FaceId> {
        let unmeasured = ranked.iter().find(|hop| self.rank(hop).0 == Health::Unmeasured);
        let count = ranked.len();
        let drawn = || {
            let mut weighted = (0..count).flat_map(|at| std::iter::repeat_n(at, count - at));
            Some(&ranked[weighted.nth(random.below((count * (count + 1) / 2).max(1)))?])
        };
        unmeasured.or_else(drawn).map(|hop| hop.face)
    }
}

impl Measurement {
    fn demote(&mut self) {
        (self.health, self.timeouts) = (Health::TimedOut, 0);
    }
}

impl Scheme for Asf {
    fn forward(&mut self, cx: &mut Context, outgoing: &Outgoing, to: &mut Faces) {
        let now = cx.now();
        if self.namespaces.len() >= MOST_NAMESPACES {
            self.namespaces.clear();
        }
        let namespace = self.namespaces.entry(outgoing.route.clone()).or_insert_with(|| {
            let wait = Span(cx.random().bits() % LATEST_FIRST_PROBE.0);
            Namespace { faces: SmallVec::new(), next_probe: now + wait }
        });
        namespace.catch_up(now, self.max_timeouts);
        let mut ranked = SmallVec::<[NextHop; 8]>::from_slice(outgoing.hops);
        ranked.sort_by_key(|hop| namespace.rank(hop));
        let Some((best, others)) = ranked.split_first() else { return };
        to.push(best.face);
        if namespace.next_probe <= now
            && !outgoing.is_repeat
            && let Some(face) = namespace.to_probe(others, cx.random())
        {
            namespace.next_probe = now + self.probing_interval;
            to.push(face);
        }
        for &face in &to.0 {
            let known = namespace.measurement(face);
            (known.used, known.overdue) = (now, known.overdue.min(now + known.rtt.timeout()));
        }
        for &face in &to.0 {
            let exchange = Exchange { name: outgoing.interest.name.clone(), face };
            self.start_timing(exchange, Timed { namespace: outgoing.route.clone(), sent: now });
        }
    }

    fn data(&mut self, cx: &mut Context, face: FaceId, data: &mut Data) -> Flow {
        let is_timed =
            |name: &Name| self.timed.contains_key(&Exchange { name: name.clone(), face });
        let by_prefix = || {
            let name = cx.catalogue().wire_name(&data.name);
            name.prefixes().filter_map(|p| cx.catalogue().name(p).ok()).find(is_timed)
        };
        let asked = Some(data.name.clone()).filter(is_timed).or_else(by_prefix);
        if let Some((known, sent)) = asked.and_then(|name| self.stop_timing(name, face)) {
            known.rtt.sample(cx.now() - sent);
            (known.health, known.timeouts, known.overdue) = (Health::Working, 0, Time::NEVER);
        }
        Flow::Continue
    }

    fn nack(&mut self, _: &mut Context, face: FaceId, interest: &Interest, _: NackReason) -> Flow {
        if let Some((known, _)) = self.stop_timing(interest.name.clone(), face) {
            known.demote();
        }
        Flow::Continue
    }
}
