//! Shot noise (Traverso and others, 2013): objects are born, are asked for a while, and fade.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ccnemu_node::{Random, Span, Time};

use super::Arrival;
use crate::network::{Class, Fade, Network, ShotNoise, Synthetic};

/// What is born more lives than this before the start has under a millionth of its requests left.
const EXPONENTIAL_LIVES: f64 = 14.0;

/// One object. Times are in seconds from the workload's start.
#[derive(Clone, Copy)]
struct Shot {
    birth: f64,
    /// The requests that it expects in its life, from all consumers.
    volume: f64,
    /// The share of them that it expects up to its next request.
    spent: f64,
    /// It gets one with its first request, so that those which get none use up no catalogue.
    number: Option<u64>,
}

/// The requests of all consumers of a class. Each goes to one of them at random.
pub(super) struct Shots<'a> {
    network: &'a Network,
    class: &'a Class,
    model: ShotNoise,
    start: Time,
    length: f64,
    least_volume: f64,
    random: Random,
    next_birth: f64,
    numbered: u64,
    /// When each living object is next asked for, and its place in `shots`.
    due: BinaryHeap<Reverse<(Span, usize)>>,
    shots: Vec<Shot>,
    vacant: Vec<usize>,
}

impl<'a> Shots<'a> {
    pub(super) fn new(
        model: ShotNoise,
        pattern: &Synthetic,
        class: &'a Class,
        network: &'a Network,
    ) -> Self {
        let prefix = network.catalogue.contents()[class.content].prefix.to_string();
        let mut random = Random::stream(network.seed, &["shot-noise", &prefix]);
        // Births begin early, so that the demand is steady from the start.
        let lives = if model.fade == Fade::Exponential { EXPONENTIAL_LIVES } else { 1.0 };
        let next_birth = random.exponential() / model.births.0 - lives * model.life.as_secs();
        Self {
            network,
            class,
            model,
            start: pattern.start,
            length: (pattern.stop.min(network.timing.end()) - pattern.start).as_secs(),
            least_volume: model.mean_volume(class) * (model.tail - 1.0) / model.tail,
            random,
            next_birth,
            numbered: 0,
            due: BinaryHeap::new(),
            shots: Vec::new(),
            vacant: Vec::new(),
        }
    }

    fn bear(&mut self) {
        let birth = self.next_birth;
        self.next_birth += self.random.exponential() / self.model.births.0;
        let volume = self.least_volume * (self.random.exponential() / self.model.tail).exp();
        let lives = (-birth).max(0.0) / self.model.life.as_secs();
        let spent = if self.model.fade == Fade::Exponential { -(-lives).exp_m1() } else { lives };
        self.schedule(Shot { birth, volume, spent, number: None });
    }

    /// Draws the object's next request. Counted in `spent`, they are a Poisson process of even rate.
    fn schedule(&mut self, mut shot: Shot) {
        shot.spent += self.random.exponential() / shot.volume;
        let lives = match self.model.fade {
            Fade::Exponential => -(-shot.spent).ln_1p(),
            Fade::Abrupt => shot.spent,
        };
        let time = shot.birth + lives * self.model.life.as_secs();
        if shot.spent < 1.0 && time < self.length {
            let place = self.vacant.pop().unwrap_or_else(|| {
                self.shots.push(shot);
                self.shots.len() - 1
            });
            self.shots[place] = shot;
            self.due.push(Reverse((Span::from_secs(time.max(0.0)), place)));
        }
    }
}

impl Iterator for Shots<'_> {
    type Item = Arrival;

    fn next(&mut self) -> Option<Arrival> {
        while self.next_birth < self.due.peek().map_or(self.length, |first| first.0.0.as_secs()) {
            self.bear();
        }
        let Reverse((after, place)) = self.due.pop()?;
        let mut shot = self.shots[place];
        self.vacant.push(place);
        let number = *shot.number.get_or_insert_with(|| {
            self.numbered += 1;
            self.numbered - 1
        });
        self.schedule(shot);
        let (Class { content, consumers, .. }, catalogue) = (self.class, &self.network.catalogue);
        // The scenario has enough objects but for a chance of one in a billion.
        let number = number % u64::from(catalogue.contents()[*content].objects) + 1;
        let node = *consumers.get(self.random.below(consumers.len().max(1)))?;
        Some(Arrival {
            start: self.start + after,
            node,
            object: catalogue.object(*content, number)?,
        })
    }
}
