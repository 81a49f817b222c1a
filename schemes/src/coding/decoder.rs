//! Incremental Gauss-Jordan elimination: the rank test and the decoding of one generation.

use smallvec::SmallVec;

use super::block::{CodedBlock, unit_index};
use super::field::{inverse, product};
use super::kernel::Kernel;

type Factors = SmallVec<[u8; 32]>;

/// The span of the blocks received so far, kept in reduced row echelon form.
///
/// With a payload length of 0 it tracks rank alone.
#[derive(Clone, Debug)]
pub(crate) struct Decoder {
    width: usize,
    length: usize,
    /// Each row's pivot column, in the order of arrival.
    pivots: SmallVec<[u16; 16]>,
    /// The rows end to end, each its coefficients and then its payload.
    rows: Vec<u8>,
}

impl Decoder {
    /// A decoder for a generation of `width` blocks of `length` bytes.
    pub(crate) fn new(width: usize, length: usize) -> Self {
        Self { width, length, pivots: SmallVec::new(), rows: Vec::new() }
    }

    pub(crate) fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// Whether every original block is known.
    pub(crate) fn is_complete(&self) -> bool {
        self.rank() == self.width
    }

    /// The rank test: whether a block with these coefficients would raise the rank.
    pub(crate) fn is_innovative(&self, coefficients: &[u8]) -> bool {
        self.leading_term(coefficients).is_some()
    }

    /// Adds a block and says whether it raised the rank. One of another shape never does.
    pub(crate) fn insert(&mut self, block: &CodedBlock) -> bool {
        block.has_shape(self.width, self.length) && self.insert_row(block.row())
    }

    /// As [`Decoder::insert`], for a decoder that tracks rank alone.
    pub(crate) fn insert_coefficients(&mut self, coefficients: &[u8]) -> bool {
        self.length == 0 && coefficients.len() == self.width && self.insert_row(coefficients)
    }

    /// Original block `index`, once the blocks so far determine it; that may be before full rank.
    pub(crate) fn original(&self, index: usize) -> Option<&[u8]> {
        let position = self.pivots.iter().position(|&pivot| usize::from(pivot) == index)?;
        let (coefficients, payload) = self.row(position).split_at(self.width);
        unit_index(coefficients).map(|_| payload)
    }

    /// The fewest original blocks that would complete the rank.
    pub(crate) fn missing(&self) -> impl Iterator<Item = usize> {
        (0..self.width).filter(|&column| !self.pivots.contains(&(column as u16)))
    }

    fn row(&self, position: usize) -> &[u8] {
        let stride = self.width + self.length;
        &self.rows[position * stride..][..stride]
    }

    fn each_row(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.rank()).map(|position| self.row(position))
    }

    /// The first column and value left of `coefficients` once the known rows are subtracted.
    fn leading_term(&self, coefficients: &[u8]) -> Option<(usize, u8)> {
        if coefficients.len() != self.width {
            return None;
        }
        let remainder = |column: usize| {
            self.pivots
                .iter()
                .zip(self.each_row())
                .fold(coefficients[column], |rest, (&pivot, row)| {
                    rest ^ product(coefficients[usize::from(pivot)], row[column])
                })
        };
        self.missing().map(|column| (column, remainder(column))).find(|&(_, value)| value != 0)
    }

    fn insert_row(&mut self, row: &[u8]) -> bool {
        let Some((column, value)) = self.leading_term(&row[..self.width]) else { return false };
        let known = self.rows.len();
        self.rows.resize(known + row.len(), 0);
        let (old, new) = self.rows.split_at_mut(known);

        // The old rows are reduced, so one product both eliminates them and scales the pivot to 1.
        let scale = inverse(value);
        let at_pivots = self.pivots.iter().map(|&pivot| product(scale, row[usize::from(pivot)]));
        let factors: Factors = at_pivots.chain([scale]).collect();
        let sources: SmallVec<[&[u8]; 16]> = old.chunks_exact(row.len()).chain([row]).collect();
        Kernel::fastest().encode(&factors, &sources, &mut [&mut *new]);
        drop(sources);

        let (factors, mut touched): (Factors, SmallVec<[&mut [u8]; 16]>) = old
            .chunks_exact_mut(row.len())
            .filter(|old| old[column] != 0)
            .map(|old| (old[column], old))
            .unzip();
        Kernel::fastest().accumulate(&factors, &[new], &mut touched);
        self.pivots.push(column as u16);
        true
    }
}

#[cfg(test)]
mod tests {
    use ccnemu_node::Random;
    use proptest::prelude::*;

    use super::*;

    fn originals(width: usize, length: usize, random: &mut Random) -> Vec<CodedBlock> {
        let mut payload = || (0..length).map(|_| random.bits() as u8).collect::<Vec<_>>();
        (0..width).map(|index| CodedBlock::original(width, index, &payload())).collect()
    }

    #[test]
    fn a_multiple_of_a_known_block_is_not_innovative() {
        let mut decoder = Decoder::new(3, 0);
        assert!(decoder.insert_coefficients(&[1, 3, 0]));
        assert!(!decoder.is_innovative(&[2, 6, 0]) && !decoder.insert_coefficients(&[2, 6, 0]));
        assert!(!decoder.is_innovative(&[0, 0, 0]));
        assert!(decoder.is_innovative(&[2, 7, 0]));
        assert_eq!(decoder.missing().collect::<Vec<_>>(), [1, 2]);
    }

    #[test]
    fn an_original_is_known_as_soon_as_it_is_determined() {
        let mut decoder = Decoder::new(3, 1);
        decoder.insert(&CodedBlock::new(&[2, 3, 0], &[6 ^ 9]));
        assert_eq!(decoder.original(0), None);
        decoder.insert(&CodedBlock::original(3, 1, &[7]));
        assert_eq!((decoder.original(0), decoder.original(2)), (Some(&[3][..]), None));
    }

    #[test]
    fn a_block_of_another_shape_is_refused() {
        let mut decoder = Decoder::new(2, 1);
        assert!(!decoder.insert(&CodedBlock::new(&[1, 0, 0], &[])));
        assert!(!decoder.insert(&CodedBlock::new(&[1, 0], &[1, 2])));
        assert!(!decoder.insert_coefficients(&[1, 0]));
    }

    #[test]
    fn random_square_matrices_are_singular_as_often_as_theory_says() {
        // 1 − Π(1 − 256^−i) = 0.003922: 157 of 40,000, with a standard deviation of 12.5.
        let mut random = Random::stream(1, &[]);
        let singular = (0..40_000).filter(|_| {
            let mut decoder = Decoder::new(4, 0);
            !(0..4).all(|_| decoder.insert_coefficients(&random.bits().to_le_bytes()[..4]))
        });
        assert!((107..=207).contains(&singular.count()));
    }

    proptest! {
        #[test]
        fn recoded_blocks_decode_to_the_originals(seed: u64, width in 1..20usize, length in 0..400usize) {
            let mut random = Random::stream(seed, &[]);
            let originals = originals(width, length, &mut random);
            let (mut relay, mut sink) = (Vec::new(), Decoder::new(width, length));
            for _ in 0..width + 12 {
                relay.push(CodedBlock::mix(&originals, &mut random).unwrap());
                let block = CodedBlock::mix(&relay, &mut random).unwrap();
                prop_assert_eq!(sink.is_innovative(block.coefficients()), sink.insert(&block));
            }
            prop_assert!(sink.is_complete());
            for (index, original) in originals.iter().enumerate() {
                prop_assert_eq!(sink.original(index), Some(original.payload()));
            }
        }

        #[test]
        fn the_missing_originals_complete_any_span(seed: u64, width in 1..20usize, blocks in 0..20usize) {
            let mut random = Random::stream(seed, &[]);
            let originals = originals(width, 3, &mut random);
            let mut decoder = Decoder::new(width, 3);
            for _ in 0..blocks {
                let some: Vec<_> = originals.iter().filter(|_| random.chance(0.3)).collect();
                CodedBlock::mix(some, &mut random).map(|block| decoder.insert(&block));
            }
            for index in decoder.missing().collect::<Vec<_>>() {
                prop_assert!(decoder.insert(&originals[index]));
            }
            prop_assert!(decoder.is_complete());
        }
    }
}
