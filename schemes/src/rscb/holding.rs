//! The independent blocks that a router has of one generation, decoded as far as they go.

use ccnemu_node::{Random, Served};
use smallvec::SmallVec;

use super::chunks::ChunkSet;
use super::store::Blocks;
use crate::coding::{CodedBlock, Decoder};

/// A block, and where it came from.
#[derive(Clone, Debug)]
pub(super) struct Held {
    pub(super) block: CodedBlock,
    pub(super) origin: Origin,
}

/// What first sent a block. One made from several counts as coming from the farthest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub(super) served: Served,
    /// Links crossed since.
    pub(super) hops: u16,
}

impl Held {
    /// A block that this node itself supplies.
    pub(super) fn local(block: CodedBlock, served: Served) -> Self {
        Self { block, origin: Origin { served, hops: 0 } }
    }
}

impl Origin {
    pub(super) fn farthest<'a>(blocks: impl IntoIterator<Item = &'a Held>) -> Option<Self> {
        blocks.into_iter().map(|held| held.origin).max_by_key(|origin| origin.hops)
    }
}

/// The paper's (W, w). All blocks have one shape, and none follows from the others.
#[derive(Clone, Debug, Default)]
pub(super) struct Holding {
    known: ChunkSet,
    /// The chunks of `known`, in order.
    originals: Vec<Held>,
    coded: Vec<Held>,
}

impl Holding {
    /// The chunks held as originals.
    pub(super) fn known(&self) -> ChunkSet {
        self.known
    }

    /// The chunks that the coded blocks are made from.
    pub(super) fn coded_chunks(&self) -> ChunkSet {
        ChunkSet::union(self.coded.iter().map(|held| ChunkSet::of(&held.block)))
    }

    /// The originals held among `chunks`.
    pub(super) fn originals(&self, chunks: ChunkSet) -> impl Iterator<Item = &Held> {
        let held = self.known.iter().zip(&self.originals);
        held.filter(move |(chunk, _)| chunks.contains(*chunk)).map(|(_, held)| held)
    }

    /// Adds a block and decodes what that allows. Says whether it raised the rank.
    pub(super) fn insert(&mut self, held: Held) -> bool {
        match held.block.original_index() {
            Some(chunk) if self.known.contains(chunk) => false,
            Some(chunk) if !self.coded_chunks().contains(chunk) => {
                self.add_original(chunk, held);
                true
            }
            _ => self.eliminate(held),
        }
    }

    /// Equation 5 against (W, w): the chunks of `subset` for which no block here can stand in.
    pub(super) fn lacking(&self, subset: ChunkSet) -> ChunkSet {
        uncovered(subset - self.known, self.coded.iter().map(|held| &held.block))
    }

    /// The fewest blocks that cover as much of `subset` as can be, originals first.
    pub(super) fn cover(&self, subset: ChunkSet) -> impl Iterator<Item = &Held> {
        let mut projection = Projection::onto(subset - self.known);
        let coded = self.coded.iter().filter(move |held| projection.insert(&held.block));
        self.originals(subset).chain(coded)
    }

    /// Algorithm 5, lines 9 to 12: shrinks towards `keep` blocks without forgetting a chunk.
    pub(super) fn code_instead_of_evicting(&mut self, keep: usize, random: &mut Random) {
        self.take_originals(self.coded_chunks());
        if self.len() > keep && self.originals.len() > 1 {
            let originals = self.take_originals(self.known);
            let merged = CodedBlock::mix(originals.iter().map(|held| &held.block), random);
            self.coded.extend(merged.map(|block| Held::local(block, Served::Cache)));
        }
    }

    fn take_originals(&mut self, chunks: ChunkSet) -> Vec<Held> {
        let mut held = self.known.iter();
        self.known = self.known - chunks;
        let is_taken = |_: &mut Held| held.next().is_some_and(|chunk| chunks.contains(chunk));
        self.originals.extract_if(.., is_taken).collect()
    }

    fn add_original(&mut self, chunk: usize, held: Held) {
        let position = self.known.iter().take_while(|&known| known < chunk).count();
        self.originals.insert(position, held);
        self.known = self.known | ChunkSet::single(chunk);
    }

    fn eliminate(&mut self, held: Held) -> bool {
        let width = held.block.width();
        let mut decoder = Decoder::new(width, held.block.payload().len());
        self.blocks().for_each(|known| _ = decoder.insert(known));
        if !decoder.insert(&held.block) {
            return false;
        }
        let origin = Origin::farthest(self.coded.iter().chain([&held])).unwrap_or(held.origin);
        self.coded.push(held);
        for chunk in (ChunkSet::whole(width) - self.known).iter() {
            if let Some(payload) = decoder.original(chunk) {
                self.add_original(
                    chunk,
                    Held { block: CodedBlock::original(width, chunk, payload), origin },
                );
            }
        }
        // Coded blocks stay as they came: reducing them would make them recoded blocks.
        let mut unknown = Projection::onto(ChunkSet::whole(width) - self.known);
        self.coded.retain(|held| unknown.insert(&held.block));
        true
    }
}

impl Blocks for Holding {
    fn len(&self) -> usize {
        self.originals.len() + self.coded.len()
    }

    fn blocks(&self) -> impl Iterator<Item = &CodedBlock> {
        self.originals.iter().chain(&self.coded).map(|held| &held.block)
    }

    fn spans(&self, block: &CodedBlock) -> bool {
        let unknown = ChunkSet::of(block) - self.known;
        if unknown.is_empty() || self.coded.is_empty() {
            return unknown.is_empty();
        }
        let mut projection = Projection::onto(ChunkSet::whole(block.width()) - self.known);
        self.coded.iter().for_each(|held| _ = projection.insert(&held.block));
        !projection.insert(block)
    }

    fn add(&mut self, block: CodedBlock) {
        self.insert(Held::local(block, Served::Cache));
    }

    fn remove(&mut self, position: usize) {
        match self.known.iter().nth(position) {
            Some(chunk) => drop(self.take_originals(ChunkSet::single(chunk))),
            None => drop(self.coded.remove(position - self.originals.len())),
        }
    }
}

/// A producer's originals.
impl FromIterator<CodedBlock> for Holding {
    fn from_iter<I: IntoIterator<Item = CodedBlock>>(blocks: I) -> Self {
        let mut holding = Self::default();
        blocks
            .into_iter()
            .for_each(|block| _ = holding.insert(Held::local(block, Served::Producer)));
        holding
    }
}

/// The chunks of `subset` that its requester would still have to ask for, given `blocks`.
pub(super) fn uncovered<'a>(
    subset: ChunkSet,
    blocks: impl IntoIterator<Item = &'a CodedBlock>,
) -> ChunkSet {
    let mut blocks = blocks.into_iter().peekable();
    if blocks.peek().is_none() {
        return subset;
    }
    let mut projection = Projection::onto(subset);
    blocks.for_each(|block| _ = projection.insert(block));
    let chunks: SmallVec<[usize; 16]> = subset.iter().collect();
    projection.span.missing().map(|column| chunks[column]).collect()
}

/// The span of blocks as seen by a requester who has, or will get, every chunk outside `chunks`.
struct Projection {
    chunks: ChunkSet,
    span: Decoder,
}

impl Projection {
    fn onto(chunks: ChunkSet) -> Self {
        Self { chunks, span: Decoder::new(chunks.len(), 0) }
    }

    fn insert(&mut self, block: &CodedBlock) -> bool {
        let kept: SmallVec<[u8; 16]> =
            self.chunks.iter().map(|chunk| block.coefficients()[chunk]).collect();
        self.span.insert_coefficients(&kept)
    }
}

/// Blocks with these coefficients, of a generation whose chunk `i` is the one byte `i + 1`.
#[cfg(test)]
pub(super) fn holding(rows: &[&[u8]]) -> Holding {
    let mut holding = Holding::default();
    for row in rows {
        let chunks: Vec<_> =
            (0..row.len()).map(|i| CodedBlock::original(row.len(), i, &[i as u8 + 1])).collect();
        let block = CodedBlock::combine(row.iter().copied().zip(&chunks)).unwrap();
        holding.add(block);
    }
    holding
}

#[cfg(test)]
mod tests {
    use super::super::chunks::numbered;
    use super::*;

    #[test]
    fn a_coded_block_stands_in_for_any_one_of_its_chunks() {
        let held = holding(&[&[5, 7, 0]]);
        assert!(held.lacking(numbered(&[1])).is_empty() && held.lacking(numbered(&[2])).is_empty());
        assert_eq!(held.lacking(numbered(&[1, 2])), numbered(&[2]));
        assert_eq!(held.lacking(numbered(&[3])), numbered(&[3]));
    }

    #[test]
    fn decoded_originals_replace_the_coded_blocks() {
        let held = holding(&[&[5, 7, 0, 0], &[0, 0, 3, 9], &[0, 1, 0, 0]]);
        assert_eq!((held.known(), held.len()), (numbered(&[1, 2]), 3));
        let payloads: Vec<_> =
            held.originals(held.known()).map(|held| held.block.payload()[0]).collect();
        assert_eq!(payloads, [1, 2]);
    }

    #[test]
    fn a_dependent_block_is_not_kept() {
        assert_eq!(holding(&[&[1, 3, 0], &[2, 6, 0], &[0, 0, 1], &[0, 0, 1], &[0, 0, 0]]).len(), 2);
    }
}
