//! When a cache of coded blocks may answer an Interest: the two rules of the paper's section 2.

use std::cell::OnceCell;

use ccnemu_node::Random;
use ccnemu_node::packet::{Component, Interest, Name, WireName};

use crate::coding::{CodedBlock, Decoder};
use crate::rscb::store::Blocks;

/// How often a block is drawn again because its requester has it already.
const DRAWS: usize = 16;

/// What an Interest says about the blocks that its consumer has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::rscb) enum Matching {
    /// NC-CCN's rank-based matching: only their number.
    Rank,
    /// CodingCache's precise matching: their coefficients.
    Coefficients,
}

/// What a router learns from such an Interest.
pub(super) enum Received {
    Rank(usize),
    Span(Decoder),
}

impl Matching {
    /// The Interest of a consumer that has `rank` blocks, with these `coefficients` end to end.
    /// Equal knowledge gives equal names, so that the PIT aggregates them.
    pub(super) fn interest(
        self,
        generation: &WireName,
        rank: usize,
        coefficients: &[u8],
        nonce: u32,
    ) -> Interest {
        match self {
            Self::Rank => Interest::new(
                Name::Other(generation.numbered(Component::GENERIC, rank as u64)),
                nonce,
            ),
            Self::Coefficients => Interest::with_parameters(generation, nonce, coefficients),
        }
    }

    /// `None` unless the Interest lacks something of a generation of `width`.
    pub(super) fn read(self, interest: &Interest, width: usize) -> Option<Received> {
        let Name::Other(name) = &interest.name else { return None };
        match self {
            Self::Rank => {
                let last =
                    name.components().last().filter(|last| last.kind == Component::GENERIC)?;
                let rank = last.number().ok().filter(|&rank| rank < width as u64)?;
                Some(Received::Rank(rank as usize))
            }
            Self::Coefficients => {
                let mut span = Decoder::new(width, 0);
                let are_independent =
                    interest.parameters()?.chunks(width).all(|row| span.insert_coefficients(row));
                (are_independent && !span.is_complete()).then_some(Received::Span(span))
            }
        }
    }
}

impl Received {
    /// A random combination of `blocks`, which are independent, if the rule lets them answer.
    pub(super) fn answer(&self, blocks: &[CodedBlock], random: &mut Random) -> Option<CodedBlock> {
        match self {
            Self::Rank(rank) if blocks.len() > *rank => CodedBlock::mix(blocks, random),
            Self::Span(span)
                if blocks.iter().any(|block| span.is_innovative(block.coefficients())) =>
            {
                let mut draws = (0..DRAWS).filter_map(|_| CodedBlock::mix(blocks, random));
                draws.find(|block| span.is_innovative(block.coefficients()))
            }
            _ => None,
        }
    }
}

/// The blocks of one generation as they came; these routers never decode.
#[derive(Debug, Default)]
pub(super) struct Undecoded {
    pub(super) blocks: Vec<CodedBlock>,
    /// Of the coefficients alone, worked out when first needed after a removal.
    span: OnceCell<Decoder>,
}

impl Blocks for Undecoded {
    fn len(&self) -> usize {
        self.blocks.len()
    }

    fn blocks(&self) -> impl Iterator<Item = &CodedBlock> {
        self.blocks.iter()
    }

    fn spans(&self, block: &CodedBlock) -> bool {
        let span = self.span.get_or_init(|| {
            let mut span = Decoder::new(block.width(), 0);
            self.blocks.iter().for_each(|held| _ = span.insert_coefficients(held.coefficients()));
            span
        });
        !span.is_innovative(block.coefficients())
    }

    fn add(&mut self, block: CodedBlock) {
        if let Some(span) = self.span.get_mut() {
            span.insert_coefficients(block.coefficients());
        }
        self.blocks.push(block);
    }

    fn remove(&mut self, position: usize) {
        self.blocks.swap_remove(position);
        self.span.take();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a cache of these blocks answers a consumer that has the block (1, 3, 0).
    fn answers(matching: Matching, cached: &[[u8; 3]]) -> bool {
        let interest = matching.interest(&"/video/1/seq=0".parse().unwrap(), 1, &[1, 3, 0], 1);
        let blocks: Vec<_> = cached.iter().map(|row| CodedBlock::new(row, &[])).collect();
        matching.read(&interest, 3).unwrap().answer(&blocks, &mut Random::stream(1, &[])).is_some()
    }

    #[test]
    fn only_precise_matching_finds_one_new_block_at_equal_rank() {
        assert!(
            answers(Matching::Coefficients, &[[0, 0, 1]]) && !answers(Matching::Rank, &[[0, 0, 1]])
        );
    }

    #[test]
    fn a_cache_of_higher_rank_answers_and_a_dependent_one_does_not() {
        for matching in [Matching::Rank, Matching::Coefficients] {
            assert!(answers(matching, &[[2, 6, 0], [0, 0, 1]]) && !answers(matching, &[[2, 6, 0]]));
        }
    }

    #[test]
    fn an_interest_that_lacks_nothing_or_has_ragged_coefficients_is_refused() {
        let name = "/video/1/seq=0".parse().unwrap();
        let reads = |rule: Matching, rank, rows: &[u8]| {
            rule.read(&rule.interest(&name, rank, rows, 1), 2).is_some()
        };
        assert!(!reads(Matching::Rank, 2, &[]) && !reads(Matching::Coefficients, 2, &[1, 0, 0, 1]));
        assert!(
            !reads(Matching::Coefficients, 1, &[1, 0, 0]) && reads(Matching::Coefficients, 0, &[])
        );
    }
}
