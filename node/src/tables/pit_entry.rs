//! One entry of the PIT: who asked, and who was asked.

use smallvec::SmallVec;

use crate::wire::{Interest, NackReason, Name, Tags, Via};
use crate::{FaceId, Span, Time};

/// Interests share an entry when all of this is equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PitKey {
    pub name: Name,
    pub via: Via,
    pub can_be_prefix: bool,
    pub must_be_fresh: bool,
}

impl PitKey {
    #[inline]
    pub fn of(interest: &Interest) -> Self {
        let &Interest { can_be_prefix, must_be_fresh, .. } = interest;
        Self { name: interest.name.clone(), via: interest.tags.via, can_be_prefix, must_be_fresh }
    }

    /// Whether Data with a name other than this one can match.
    #[inline]
    pub(super) fn is_inexact(&self) -> bool {
        self.can_be_prefix || matches!(&self.name, Name::Other(n) if n.split_digest().is_some())
    }
}

/// An in-record of the PIT: who asked.
#[derive(Clone, Copy, Debug)]
pub struct Downstream {
    /// The face that the Interest came on.
    pub face: FaceId,
    /// The Interest's tags as they arrived, before this node changed them.
    pub tags: Tags,
    pub(crate) nonce: u32,
    pub(crate) expires: Time,
    /// Whether it joined another's Interest, and has not gone on itself.
    pub(crate) joined: bool,
}

impl Downstream {
    /// `like`, as this downstream sent it.
    pub(crate) fn interest(&self, like: &Interest) -> Interest {
        let mut interest = like.clone();
        (interest.nonce, interest.tags) = (self.nonce, self.tags);
        interest
    }
}

/// An out-record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Upstream {
    pub face: FaceId,
    pub nonce: u32,
    pub sent: Time,
    pub expires: Time,
    pub nack: Option<NackReason>,
    /// Whether others may wait for it: it went forwards, by routes that still hold.
    pub joinable: bool,
    pub suppression: Suppression,
}

impl Upstream {
    #[inline]
    pub fn new(face: FaceId, interest: &Interest, sent: Time, joinable: bool) -> Self {
        let (expires, suppression) = (sent + interest.lifetime(), Suppression::default());
        Self { face, nonce: interest.nonce, sent, expires, nack: None, joinable, suppression }
    }

    #[inline]
    pub fn is_pending(&self, now: Time) -> bool {
        self.expires > now && self.nack.is_none()
    }
}

/// How long repeats are suppressed: at first for `initial`, and longer after each that goes on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Backoff {
    pub initial: Span,
    pub multiplier: f64,
    pub max: Span,
}

impl Backoff {
    pub const NFD: Self =
        Self { initial: Span::millis(10), multiplier: 2.0, max: Span::millis(250) };
}

/// NFD's exponential suppression of repeats.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Suppression {
    admitted: u8,
}

impl Suppression {
    /// Whether a repeat may go on, `since` the last Interest did.
    pub fn admits(&mut self, since: Span, Backoff { initial, multiplier, max }: Backoff) -> bool {
        let grown = initial.0 as f64 * multiplier.powi(self.admitted.into());
        let is_admitted = since >= Span(grown as u64).min(max);
        self.admitted = self.admitted.saturating_add(is_admitted.into());
        is_admitted
    }
}

#[derive(Debug)]
pub(crate) struct PitEntry {
    pub key: PitKey,
    pub downstream: SmallVec<[Downstream; 1]>,
    pub upstream: SmallVec<[Upstream; 1]>,
    pub suppression: Suppression,
    /// An Interest that may have to go on later: for one who joined, or to a new next hop.
    pub held: Option<Box<Interest>>,
}

impl PitEntry {
    #[inline]
    pub fn new(key: PitKey, asked: Downstream) -> Self {
        Self {
            key,
            downstream: SmallVec::from_buf([asked]),
            upstream: SmallVec::new(),
            suppression: Suppression::default(),
            held: None,
        }
    }

    #[inline]
    pub fn expires(&self) -> Time {
        match self.downstream.as_slice() {
            [only] => only.expires,
            all => all.iter().map(|asked| asked.expires).max().unwrap_or(Time::ZERO),
        }
    }

    /// When the entry expires, or before that when one who joined must go on alone.
    #[inline]
    pub fn deadline(&self) -> Time {
        if self.held.is_some() && self.downstream.iter().any(|asked| asked.joined) {
            let answerable = self.upstream.iter().filter(|sent| sent.nack.is_none());
            answerable.map(|sent| sent.expires).max().unwrap_or(Time::ZERO).min(self.expires())
        } else {
            self.expires()
        }
    }

    /// Whether any upstream may still answer.
    pub fn is_pending(&self, now: Time) -> bool {
        self.upstream.iter().any(|sent| sent.is_pending(now))
    }

    /// The out-records that another Interest could wait for.
    pub fn joinable(&self, now: Time) -> impl Iterator<Item = &Upstream> {
        self.upstream.iter().filter(move |sent| sent.joinable && sent.is_pending(now))
    }

    /// Whether the nonce has been here, other than from the same face.
    pub fn has_looped(&self, Downstream { face, nonce, .. }: &Downstream) -> bool {
        let mut same = self.downstream.iter().filter(|asked| asked.nonce == *nonce).peekable();
        let is_known = same.peek().is_some() || self.upstream.iter().any(|s| s.nonce == *nonce);
        is_known && same.all(|asked| asked.face != *face)
    }

    pub fn downstream_like(&mut self, other: &Downstream) -> Option<&mut Downstream> {
        let is_same =
            |own: &&mut Downstream| (own.face, own.tags.via) == (other.face, other.tags.via);
        self.downstream.iter_mut().find(is_same)
    }

    pub fn upstream_on(&mut self, face: FaceId) -> Option<&mut Upstream> {
        self.upstream.iter_mut().find(|sent| sent.face == face)
    }

    /// Takes, of those who only joined, the one who will wait longest.
    pub fn take_joiner(&mut self, now: Time) -> Option<Downstream> {
        let joiners = self.downstream.iter_mut().filter(|asked| asked.joined);
        let joiner = joiners.max_by_key(|asked| asked.expires)?;
        joiner.joined = false;
        Some(*joiner).filter(|joiner| joiner.expires > now)
    }
}
