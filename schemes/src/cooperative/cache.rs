//! What a node knows of the objects in its cache, and what their room is worth.

use ccnemu_node::scheme::Map;
use ccnemu_node::{ObjectId, Time};

use super::history::History;
use super::persistence::Persistence;
use super::recency::{Outlook, Recency};

/// The search for the least valuable object looks at so many, and at the last one that it found.
const SAMPLE: usize = 32;
/// The weight of recency beside the estimated rates rises from nothing to `RECENCY` as persistence
/// falls from the first to the second. Under steady demand it would only sustain itself: what
/// it evicts soon comes again.
const STEADY: f32 = 0.92;
const FLEETING: f32 = 0.62;
const RECENCY: f32 = 10.0;
/// An object that has had a hit is this much likelier to have another.
const HIT_BEFORE: f32 = 1.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// It was stored as it passed, and nobody is told of it until it proves its worth.
    Unproven,
    Advertised,
    /// Another node has taken over.
    Leaving,
}

/// The little that the search for a victim reads.
#[derive(Clone, Copy)]
struct Summary {
    standing: Standing,
    last_request: Time,
    /// Requests a second.
    rate: f32,
    /// For each unit of room: what the copy saves a second, and what its fetching cost.
    value: f32,
    fetched_for: f32,
}

pub(super) struct Resident {
    pub object: ObjectId,
    pub history: History,
    /// What each request saves that the node which offered the copy had seen.
    pub inherited: f32,
    /// In the unit of the cache.
    pub room: u64,
}

pub(super) struct Cache {
    positions: Map<ObjectId, usize>,
    residents: Vec<Resident>,
    summaries: Vec<Summary>,
    recency: Recency,
    outlook: Outlook,
    persistence: Persistence,
    /// The room of all that is not leaving.
    taken: u64,
    /// Positions: where the next sample begins, of the last victim found, and to revalue next.
    hand: usize,
    least: usize,
    turn: usize,
}

impl Cache {
    pub fn new() -> Self {
        Self {
            positions: Map::default(),
            residents: Vec::new(),
            summaries: Vec::new(),
            recency: Recency::default(),
            outlook: Outlook::default(),
            persistence: Persistence::new(),
            taken: 0,
            hand: 0,
            least: 0,
            turn: 0,
        }
    }

    pub fn get(&mut self, object: ObjectId) -> Option<&mut Resident> {
        Some(&mut self.residents[*self.positions.get(&object)?])
    }

    pub fn standing(&self, object: ObjectId) -> Option<Standing> {
        Some(self.summaries[*self.positions.get(&object)?].standing)
    }

    pub fn advertised(&self) -> Vec<ObjectId> {
        let all = self.residents.iter().zip(&self.summaries);
        all.filter(|(_, it)| it.standing == Standing::Advertised).map(|(it, _)| it.object).collect()
    }

    /// Adds an unproven object, which must not be here. Fetching it cost `cost`.
    pub fn insert(&mut self, now: Time, resident: Resident, cost: f32) {
        let (standing, fetched_for) = (Standing::Unproven, cost / resident.room as f32);
        self.taken += resident.room;
        self.positions.insert(resident.object, self.residents.len());
        self.residents.push(resident);
        self.summaries.push(Summary {
            standing,
            last_request: now,
            rate: 0.0,
            value: 0.0,
            fetched_for,
        });
    }

    /// Gives the standing that it had.
    pub fn remove(&mut self, now: Time, object: ObjectId) -> Option<Standing> {
        let at = self.positions.remove(&object)?;
        self.end_silence(now, at, false);
        let (resident, summary) = (self.residents.swap_remove(at), self.summaries.swap_remove(at));
        self.taken -= if summary.standing == Standing::Leaving { 0 } else { resident.room };
        self.positions.extend(self.residents.get(at).map(|moved| (moved.object, at)));
        Some(summary.standing)
    }

    /// Gives the standing before; `None` for what is leaving, which stays so.
    pub fn set_standing(&mut self, object: ObjectId, standing: Standing) -> Option<Standing> {
        let at = *self.positions.get(&object)?;
        let before = self.summaries[at].standing;
        (before != Standing::Leaving).then(|| {
            self.summaries[at].standing = standing;
            self.taken -= if standing == Standing::Leaving { self.residents[at].room } else { 0 };
            before
        })
    }

    pub fn set_value(&mut self, object: ObjectId, rate: f32, value: f32) {
        if let Some(&at) = self.positions.get(&object) {
            let summary = &mut self.summaries[at];
            (summary.rate, summary.value) = (rate, value / self.residents[at].room as f32);
        }
    }

    fn end_silence(&mut self, now: Time, at: usize, is_hit: bool) {
        let Summary { standing, last_request, rate, .. } = self.summaries[at];
        if standing == Standing::Advertised && rate > 0.0 {
            self.persistence.record((now - last_request).as_secs() as f32 * rate, is_hit);
        }
        self.summaries[at].last_request = now;
    }

    pub fn hit(&mut self, now: Time, object: ObjectId) {
        let Some(&at) = self.positions.get(&object) else { return };
        self.end_silence(now, at, true);
        if self.summaries[at].standing == Standing::Unproven {
            self.passed(now, object);
        }
    }

    pub fn passed(&mut self, now: Time, object: ObjectId) {
        self.recency.passed(object, now, self.residents.len() + 1);
        let fading = (STEADY - self.persistence.after(1.0)) / (STEADY - FLEETING);
        self.outlook = self.recency.outlook();
        self.outlook.rate *= RECENCY * fading.clamp(0.0, 1.0);
    }

    /// What a copy of an object that has just passed is expected to save, if fetching it cost `cost`.
    pub fn value_of_passing(&self, cost: f32) -> f32 {
        self.outlook.at(0.0) * cost
    }

    /// The share of an estimated value that is expected to come true.
    pub fn trust(&self) -> f32 {
        self.persistence.after(0.0)
    }

    /// What a unit of its room is expected to save.
    #[inline]
    fn worth(&self, now: Time, it: &Summary) -> f32 {
        let silence = (now - it.last_request).0 as f32 * 1e-9;
        let recent = self.outlook.at(silence) * it.fetched_for;
        match it.standing {
            Standing::Leaving => -1.0,
            Standing::Advertised if it.rate > 0.0 => {
                (it.value * self.persistence.after(silence * it.rate)).max(recent * HIT_BEFORE)
            }
            _ => recent,
        }
    }

    /// The least valuable of a sample of the objects that `counts`, and the worth of a unit of its room.
    fn least(
        &mut self,
        now: Time,
        counts: impl Fn(usize, Standing) -> bool,
    ) -> Option<(usize, f32)> {
        let count = self.summaries.len();
        let sample = (self.hand..count).chain(0..self.hand.min(count)).take(SAMPLE);
        let mut least = None;
        for at in sample.chain((self.least < count).then_some(self.least)) {
            let worth = self.worth(now, &self.summaries[at]);
            if least.is_none_or(|(_, lowest)| worth < lowest)
                && counts(at, self.summaries[at].standing)
            {
                least = Some((at, worth));
            }
        }
        self.hand = (self.hand + SAMPLE) % count.max(1);
        self.least = least.map_or(0, |(at, _)| at);
        least
    }

    /// What a unit of room is worth. Room that is free makes it cheaper, but not free: the first
    /// object that came would soon have to go again.
    pub fn price(&mut self, now: Time, capacity: u64) -> f32 {
        let least = self.least(now, |_, standing| standing != Standing::Leaving);
        least.map_or(0.0, |(_, worth)| worth * (self.taken as f32 / capacity as f32).powi(2))
    }

    /// The objects to evict for `room`, if together they are worth less than `value`.
    pub fn victims(&mut self, now: Time, mut room: u64, mut value: f32) -> Option<Vec<ObjectId>> {
        let mut chosen = Vec::new();
        while room > 0 {
            let (at, worth) = self.least(now, |at, _| !chosen.contains(&at))?;
            value -= worth.max(0.0) * self.residents[at].room as f32;
            if value <= 0.0 {
                return None;
            }
            room = room.saturating_sub(self.residents[at].room);
            chosen.push(at);
        }
        Some(chosen.into_iter().map(|at| self.residents[at].object).collect())
    }

    /// Each object, round and round, if it is advertised.
    pub fn next_in_turn(&mut self) -> Option<ObjectId> {
        self.turn = (self.turn + 1) % self.residents.len().max(1);
        (self.summaries.get(self.turn)?.standing == Standing::Advertised)
            .then(|| self.residents[self.turn].object)
    }
}
