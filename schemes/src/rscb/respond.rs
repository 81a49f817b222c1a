//! Algorithm 2: the blocks that answer a set Interest, and whether each may be cached.

use ccnemu_node::Random;

use super::holding::{Held, Holding, Origin, uncovered};
use super::interest::SetInterest;
use crate::coding::CodedBlock;

/// How often a random block is drawn again because it would help some sub-Interest nothing.
const DRAWS: usize = 16;

/// The paper's D(p, Y, block, Fq); Y is where the block's coefficients are not zero.
#[derive(Clone, Debug)]
pub(super) struct Reply {
    pub(super) held: Held,
    /// Fq: an original, or coded from originals by the sender itself.
    pub(super) cacheable: bool,
}

impl Reply {
    /// A block passed on as it is.
    pub(super) fn uncoded(held: &Held) -> Self {
        Self { held: held.clone(), cacheable: held.block.original_index().is_some() }
    }
}

/// Answers `interest` in full, or not at all if `holding` is not enough.
pub(super) fn respond(
    interest: &SetInterest,
    holding: &Holding,
    random: &mut Random,
) -> Option<Vec<Reply>> {
    if !interest.subsets().all(|subset| holding.lacking(subset).is_empty()) {
        return None;
    }
    let mut used: Vec<&Held> = Vec::new();
    for held in interest.subsets().flat_map(|subset| holding.cover(subset)) {
        if !used.iter().any(|known| std::ptr::eq(*known, held)) {
            used.push(held);
        }
    }
    // Coding happens only where it saves a transmission.
    if used.len() == interest.blocks() {
        return Some(used.into_iter().map(Reply::uncoded).collect());
    }
    let cacheable = used.iter().all(|held| held.block.original_index().is_some());
    let origin = Origin::farthest(used.iter().copied())?;
    let blocks = encode(interest, &used, random)?;
    Some(
        blocks.into_iter().map(|block| Reply { held: Held { block, origin }, cacheable }).collect(),
    )
}

/// n random combinations of `used`, each of use to every sub-Interest that is not yet satisfied.
fn encode(interest: &SetInterest, used: &[&Held], random: &mut Random) -> Option<Vec<CodedBlock>> {
    let mut blocks = Vec::new();
    for count in 1..=interest.blocks() {
        for _ in 0..DRAWS {
            blocks.truncate(count - 1);
            blocks.push(CodedBlock::mix(used.iter().map(|held| &held.block), random)?);
            if interest
                .subsets()
                .all(|set| uncovered(set, &blocks).len() == set.len().saturating_sub(count))
            {
                break;
            }
        }
    }
    Some(blocks)
}

#[cfg(test)]
mod tests {
    use super::super::chunks::{ChunkSet, numbered};
    use super::super::holding::holding;
    use super::super::interest::asking;
    use super::*;

    /// The chunks and the flag of each reply.
    fn replies(subsets: &[&[usize]], rows: &[&[u8]]) -> Option<Vec<(ChunkSet, bool)>> {
        let replies = respond(&asking(subsets), &holding(rows), &mut Random::stream(1, &[]))?;
        Some(
            replies
                .iter()
                .map(|reply| (ChunkSet::of(&reply.held.block), reply.cacheable))
                .collect(),
        )
    }

    #[test]
    fn one_requester_gets_originals() {
        let expected = vec![(numbered(&[1]), true), (numbered(&[3]), true)];
        assert_eq!(replies(&[&[1, 3]], &[&[1, 0, 0], &[0, 1, 0], &[0, 0, 1]]), Some(expected));
    }

    #[test]
    fn a_block_coded_from_originals_may_be_cached() {
        assert_eq!(
            replies(&[&[1], &[2]], &[&[1, 0], &[0, 1]]),
            Some(vec![(numbered(&[1, 2]), true)])
        );
    }

    #[test]
    fn coded_blocks_that_suffice_pass_on_unchanged_and_may_not_be_cached() {
        let expected = vec![(numbered(&[1, 2]), false), (numbered(&[3, 4]), false)];
        assert_eq!(replies(&[&[2, 4], &[1, 3]], &[&[5, 7, 0, 0], &[0, 0, 3, 9]]), Some(expected));
    }

    #[test]
    fn a_recoded_block_may_not_be_cached() {
        let expected = vec![(numbered(&[1, 2, 3]), false)];
        assert_eq!(replies(&[&[1], &[3]], &[&[5, 7, 0], &[0, 0, 1]]), Some(expected));
    }

    #[test]
    fn too_few_blocks_answer_nothing() {
        assert_eq!(replies(&[&[1, 2]], &[&[5, 7]]), None);
    }

    #[test]
    fn coded_replies_have_full_rank_for_every_sub_interest() {
        // Unchecked, 2 in 255 of these would be singular for one of the two.
        let interest = asking(&[&[1, 2], &[3, 4]]);
        let held = holding(&[&[1, 0, 0, 0], &[0, 1, 0, 0], &[0, 0, 1, 0], &[0, 0, 0, 1]]);
        let mut random = Random::stream(1, &[]);
        for _ in 0..2000 {
            let replies = respond(&interest, &held, &mut random).unwrap();
            let blocks = || replies.iter().map(|reply| &reply.held.block);
            assert!(
                replies.len() == 2
                    && interest.subsets().all(|set| uncovered(set, blocks()).is_empty())
            );
        }
    }
}
