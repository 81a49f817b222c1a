//! S3-FIFO (Yang and others, 2023): a small queue tries newcomers out for the main one.

use super::grown;
use super::queues::{Entry, Ghosts, Queues};
use crate::Random;
use crate::strategy::{Eviction, Parameter, Parameters};
use crate::tables::{Item, Slot};

const SMALL: usize = 0;
const MAIN: usize = 1;
const HITS_TO_PROMOTE: u8 = 2;
const MOST_HITS: u8 = 3;
/// Of the capacity.
const GHOSTS: f64 = 0.9;

#[derive(Default)]
pub(super) struct S3Fifo {
    small_share: f64,
    refuses_large: bool,
    capacity: u64,
    /// It divides every room seen. Parts are multiples of it, so the cache's unit changes no hit.
    grain: u64,
    queues: Queues<2>,
    hits: Vec<u8>,
    ghosts: Ghosts,
    has_filled: bool,
    newcomer_room: u64,
    newcomer_was_ghost: bool,
}

impl S3Fifo {
    pub const PARAMETERS: &[Parameter] = &[
        Parameter::share("small", "10%", "The part of the cache for newcomers"),
        Parameter::word(
            "large",
            &["admit", "refuse"],
            "What becomes of an item that would fill the small queue; libCacheSim refuses it",
        ),
    ];

    pub fn new(parameters: &Parameters) -> Self {
        let refuses_large = parameters.word("large") == "refuse";
        Self { small_share: parameters.share("small"), refuses_large, ..Self::default() }
    }

    fn part(&self, share: f64) -> u64 {
        let grains = self.capacity / self.grain.max(1);
        (((grains as f64 * share) as u64).min(grains)) * self.grain
    }

    /// `None` if all of the small queue has earned a place in the main one.
    fn victim_in_small(&mut self) -> Option<Slot> {
        loop {
            let (slot, Entry { item, room, .. }) = self.queues.oldest(SMALL)?;
            if std::mem::take(&mut self.hits[slot.index()]) >= HITS_TO_PROMOTE {
                self.queues.requeue(slot, MAIN);
                continue;
            }
            if room <= self.part(GHOSTS) {
                self.ghosts.push(item, room);
                while self.ghosts.used() > self.part(GHOSTS) && self.ghosts.forget_oldest() {}
            }
            return Some(slot);
        }
    }

    fn victim_in_main(&mut self) -> Option<Slot> {
        loop {
            let (slot, _) = self.queues.oldest(MAIN)?;
            let Some(fewer) = self.hits[slot.index()].checked_sub(1) else { return Some(slot) };
            self.hits[slot.index()] = fewer;
            self.queues.requeue(slot, MAIN);
        }
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Eviction for S3Fifo {
    fn hit(&mut self, slot: Slot) {
        self.hits[slot.index()] = MOST_HITS.min(self.hits[slot.index()] + 1);
    }

    fn admits(&mut self, item: Item, room: u64, capacity: u64) -> bool {
        (self.newcomer_room, self.capacity) = (room, capacity);
        self.grain = gcd(room, self.grain);
        self.newcomer_was_ghost = self.ghosts.remove(item);
        !self.refuses_large || room < self.part(self.small_share)
    }

    fn inserted(&mut self, slot: Slot, item: Item) {
        let overflows = !self.has_filled && self.queues.used(SMALL) >= self.part(self.small_share);
        let queue = if self.newcomer_was_ghost || overflows { MAIN } else { SMALL };
        *grown(&mut self.hits, slot) = 0;
        self.queues.push(slot, Entry { item, room: self.newcomer_room, queue });
    }

    fn removed(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn victim(&mut self, _: Item, _: &mut Random) -> Option<Slot> {
        self.has_filled = true;
        if self.queues.used(MAIN) > self.capacity - self.part(self.small_share) {
            return self.victim_in_main();
        }
        self.victim_in_small().or_else(|| self.victim_in_main())
    }
}
