//! Sets of the chunks of one generation, as the paper's binary numbers b(S).

use std::fmt;
use std::ops::{BitAnd, BitOr, Sub};

use serde::{Deserialize, Serialize};

use crate::coding::CodedBlock;

/// A set of chunk positions within a generation.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct ChunkSet(u64);

impl ChunkSet {
    /// The most chunks that a generation can have.
    pub(super) const CAPACITY: usize = u64::BITS as usize;
    pub(super) const EMPTY: Self = Self(0);

    /// Every chunk of a generation of `width`, which is from 1 to [`ChunkSet::CAPACITY`].
    pub(super) fn whole(width: usize) -> Self {
        Self(u64::MAX >> (Self::CAPACITY - width))
    }

    pub(super) fn single(chunk: usize) -> Self {
        Self(1 << chunk)
    }

    /// The chunks that `block` is made from.
    pub(super) fn of(block: &CodedBlock) -> Self {
        (0..block.width()).filter(|&chunk| block.coefficients()[chunk] != 0).collect()
    }

    pub(super) fn union(sets: impl IntoIterator<Item = Self>) -> Self {
        sets.into_iter().fold(Self::EMPTY, BitOr::bitor)
    }

    pub(super) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn contains(self, chunk: usize) -> bool {
        self.0 >> chunk & 1 == 1
    }

    pub(super) fn is_subset(self, of: Self) -> bool {
        (self - of).is_empty()
    }

    pub(super) fn iter(self) -> impl Iterator<Item = usize> {
        let rest = |bits: u64| (bits != 0).then_some(bits);
        std::iter::successors(rest(self.0), move |bits| rest(bits & (bits - 1)))
            .map(|bits| bits.trailing_zeros() as usize)
    }
}

impl FromIterator<usize> for ChunkSet {
    fn from_iter<I: IntoIterator<Item = usize>>(chunks: I) -> Self {
        Self::union(chunks.into_iter().map(Self::single))
    }
}

impl BitOr for ChunkSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for ChunkSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for ChunkSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Debug for ChunkSet {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_set().entries(self.iter()).finish()
    }
}

/// The set of chunks that the paper numbers, from 1, as `numbers`.
#[cfg(test)]
pub(super) fn numbered(numbers: &[usize]) -> ChunkSet {
    numbers.iter().map(|number| number - 1).collect()
}
