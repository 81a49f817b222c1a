//! A coded block: a linear combination of a generation's original blocks, with its coefficients.

use std::fmt;
use std::sync::Arc;

use ccnemu_node::Random;
use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use smallvec::SmallVec;

use super::field::non_zero;
use super::kernel::Kernel;

/// A payload and the coefficients that made it from the originals. Clones share the bytes.
///
/// An empty payload is allowed, for work on coefficients alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CodedBlock {
    /// The coefficients, then the payload: a linear operation treats both alike.
    row: Arc<[u8]>,
    width: u16,
}

impl CodedBlock {
    /// The block that `coefficients`, at most 65,535 of them, made `payload` with.
    pub(crate) fn new(coefficients: &[u8], payload: &[u8]) -> Self {
        Self::from_row(coefficients.len(), &[coefficients, payload].concat())
    }

    pub(super) fn from_row(width: usize, row: &[u8]) -> Self {
        Self {
            row: row.into(),
            width: width.try_into().expect("a generation has under 2^16 blocks"),
        }
    }

    /// Original block `index` of a generation of `width`. Pad a short last block with zeros first.
    pub(crate) fn original(width: usize, index: usize, payload: &[u8]) -> Self {
        let mut coefficients = vec![0; width];
        coefficients[index] = 1;
        Self::new(&coefficients, payload)
    }

    /// The sum of `blocks`, each times its factor. `None` unless there are blocks, all of one shape.
    pub(crate) fn combine<'a>(terms: impl IntoIterator<Item = (u8, &'a Self)>) -> Option<Self> {
        let (factors, blocks): (SmallVec<[u8; 16]>, SmallVec<[&Self; 16]>) =
            terms.into_iter().unzip();
        let first = blocks.first()?;
        if !blocks.iter().all(|block| block.has_shape(first.width(), first.payload().len())) {
            return None;
        }
        let rows: SmallVec<[&[u8]; 16]> = blocks.iter().map(|block| block.row()).collect();
        let mut sum = vec![0; first.row.len()];
        Kernel::fastest().encode(&factors, &rows, &mut [&mut sum]);
        Some(Self::from_row(first.width(), &sum))
    }

    /// A random combination in which each of `blocks` has a non-zero factor: encoding if they are
    /// originals, recoding otherwise. `None` as for [`CodedBlock::combine`].
    pub(crate) fn mix<'a>(
        blocks: impl IntoIterator<Item = &'a Self>,
        random: &mut Random,
    ) -> Option<Self> {
        Self::combine(blocks.into_iter().map(|block| (non_zero(random), block)))
    }

    /// The number of original blocks in the generation.
    pub(crate) fn width(&self) -> usize {
        self.width.into()
    }

    pub(crate) fn coefficients(&self) -> &[u8] {
        &self.row[..self.width()]
    }

    pub(crate) fn payload(&self) -> &[u8] {
        &self.row[self.width()..]
    }

    /// Whether it has `width` coefficients and `length` bytes of payload.
    pub(crate) fn has_shape(&self, width: usize, length: usize) -> bool {
        self.width() == width && self.payload().len() == length
    }

    /// Which original block this is, if it is one.
    pub(crate) fn original_index(&self) -> Option<usize> {
        unit_index(self.coefficients())
    }

    pub(super) fn row(&self) -> &[u8] {
        &self.row
    }
}

/// The position of the 1 in a unit vector.
pub(super) fn unit_index(coefficients: &[u8]) -> Option<usize> {
    let mut used = coefficients.iter().enumerate().filter(|(_, factor)| **factor != 0);
    match (used.next(), used.next()) {
        (Some((index, 1)), None) => Some(index),
        _ => None,
    }
}

/// Serde treats a byte slice as a sequence, a call for each byte; this is one copy.
struct Row(Arc<[u8]>);

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Row {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Bytes;
        impl Visitor<'_> for Bytes {
            type Value = Row;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("coefficients and a payload")
            }

            fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Row, E> {
                Ok(Row(bytes.into()))
            }
        }
        deserializer.deserialize_bytes(Bytes)
    }
}

impl Serialize for CodedBlock {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.width, Row(self.row.clone())).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for CodedBlock {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (width, Row(row)) = <(u16, Row)>::deserialize(deserializer)?;
        if usize::from(width) > row.len() {
            return Err(de::Error::custom("a coded block is shorter than its coefficients"));
        }
        Ok(Self { row, width })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn combining_treats_coefficients_and_payload_alike() {
        let (a, b) = (CodedBlock::original(2, 0, &[3]), CodedBlock::original(2, 1, &[7]));
        assert_eq!(
            CodedBlock::combine([(2, &a), (3, &b)]),
            Some(CodedBlock::new(&[2, 3], &[6 ^ 9]))
        );
    }

    #[test]
    fn blocks_of_different_shapes_do_not_combine() {
        let block = CodedBlock::new(&[1, 0], &[3]);
        assert_eq!(CodedBlock::combine([(1, &block), (1, &CodedBlock::new(&[1], &[0, 3]))]), None);
        assert_eq!(CodedBlock::combine([]), None);
    }

    #[test]
    fn a_mix_leaves_no_block_out() {
        let originals: Vec<_> = (0..10).map(|index| CodedBlock::original(10, index, &[])).collect();
        let mut random = Random::stream(1, &[]);
        for _ in 0..1000 {
            assert!(!CodedBlock::mix(&originals, &mut random).unwrap().coefficients().contains(&0));
        }
    }

    #[test]
    fn only_a_unit_vector_is_an_original() {
        let index = |coefficients| CodedBlock::new(coefficients, &[]).original_index();
        assert_eq!(index(&[0, 1, 0]), Some(1));
        assert_eq!([index(&[0, 2, 0]), index(&[1, 1, 0]), index(&[0, 0, 0])], [None; 3]);
    }

    #[test]
    fn the_wire_form_is_width_length_and_row() {
        let block = CodedBlock::new(&[4, 5], &[6]);
        assert_eq!(postcard::to_stdvec(&block).unwrap(), [2, 3, 4, 5, 6]);
        assert_eq!(postcard::from_bytes(&[2, 3, 4, 5, 6]), Ok(block));
        assert!(postcard::from_bytes::<CodedBlock>(&[4, 3, 4, 5, 6]).is_err());
    }
}
