//! The Dead Nonce List: nonces that were forwarded lately, kept after their PIT entries have gone.

use super::hash;
use crate::wire::{Name, Via};
use crate::{Map, Span, Time};

/// Under a flood nonces are forgotten early, after between one and two times this many others.
const GENERATION: usize = 1 << 17;

#[derive(Debug, Default)]
pub(crate) struct DeadNonces {
    /// Until when each is dead, by hash. `older` is dropped whole when it has expired.
    newer: Map<u64, Time>,
    older: Map<u64, Time>,
    older_until: Time,
    newer_until: Time,
}

impl DeadNonces {
    /// As in NFD.
    pub const LIFETIME: Span = Span::secs(6);

    #[inline]
    pub fn contains(&self, name: &Name, via: Via, nonce: u32, now: Time) -> bool {
        now < self.newer_until && {
            let key = hash(&(name, via, nonce));
            self.newer.get(&key).or_else(|| self.older.get(&key)).is_some_and(|&until| now < until)
        }
    }

    /// Enters a nonce whose Interest ceased to be pending at `since`.
    pub fn insert(&mut self, name: &Name, via: Via, nonce: u32, since: Time) {
        if self.older_until <= since || self.newer.len() >= GENERATION {
            self.older = std::mem::take(&mut self.newer);
            self.older_until = self.newer_until;
        }
        self.newer_until = self.newer_until.max(since + Self::LIFETIME);
        self.newer.insert(hash(&(name, via, nonce)), since + Self::LIFETIME);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name() -> Name {
        Name::Other("/sync".parse().unwrap())
    }

    #[test]
    fn each_nonce_is_dead_for_six_seconds() {
        let (mut dead, at) = (DeadNonces::default(), |secs| Time::ZERO + Span::secs(secs));
        for second in 0..30 {
            dead.insert(&name(), Via::FREE, second as u32, at(second));
            let is_dead =
                |&nonce: &u64| dead.contains(&name(), Via::FREE, nonce as u32, at(second));
            assert!((0..40).filter(is_dead).eq(second.saturating_sub(5)..=second));
        }
        assert!(!dead.contains(&name(), Via::DIRECT, 29, at(29)));
    }

    #[test]
    fn a_flood_does_not_grow_the_list() {
        let (mut dead, name) = (DeadNonces::default(), name());
        (0..1_000_000).for_each(|nonce| dead.insert(&name, Via::FREE, nonce, Time::ZERO));
        assert!(dead.newer.len() + dead.older.len() <= 2 * GENERATION);
        assert!(dead.contains(&name, Via::FREE, 999_999 - GENERATION as u32, Time::ZERO));
    }
}
