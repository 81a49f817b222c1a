//! The matrix product over vector registers, written once for every instruction set.
#![allow(unsafe_code)]

use smallvec::SmallVec;

use super::Product;
use crate::coding::field::PRODUCTS;

/// Outputs computed in one pass over the sources: their sums must all fit in registers.
const ROWS_AT_ONCE: usize = 5;
/// Registers of each block handled in one step, so that a factor is loaded once for both.
const UNROLL: usize = 2;

/// A vector register of field elements. Every unsafe method needs the type's instruction set.
pub(super) trait Lanes: Copy {
    /// A field element in the form that the instructions multiply by.
    type Factor: Copy;

    fn factor(element: u8) -> Self::Factor;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn times(self, factor: &Self::Factor) -> Self;
}

/// An element's products with every low half of a byte, then every high half: two shuffle tables.
pub(super) type Nibbles = [[u8; 16]; 2];

pub(super) static NIBBLES: [Nibbles; 256] = {
    let mut table = [[[0; 16]; 2]; 256];
    let mut index = 0;
    while index < 256 * 16 {
        let (element, half) = (index / 16, index % 16);
        table[element][0][half] = PRODUCTS[element][half];
        table[element][1][half] = PRODUCTS[element][half << 4];
        index += 1;
    }
    table
};

/// Computes as many whole steps as the blocks hold, and returns the bytes done.
///
/// # Safety
/// The processor has `L`'s instruction set, and any bit pattern is a valid `L`.
#[inline(always)]
pub(super) unsafe fn multiply<L: Lanes>(product: &mut Product) -> usize {
    let end = product.length - product.length % size_of::<[L; UNROLL]>();
    if end == 0 {
        return 0;
    }
    for first in (0..product.outputs.len()).step_by(ROWS_AT_ONCE) {
        // SAFETY: the caller vouches for `L`; `end` is whole steps within the length.
        unsafe {
            match product.outputs.len() - first {
                1 => multiply_rows::<L, 1>(product, first, end),
                2 => multiply_rows::<L, 2>(product, first, end),
                3 => multiply_rows::<L, 3>(product, first, end),
                4 => multiply_rows::<L, 4>(product, first, end),
                _ => multiply_rows::<L, ROWS_AT_ONCE>(product, first, end),
            }
        }
    }
    end
}

/// Computes the first `end` bytes of `ROWS` outputs from `first` on.
///
/// # Safety
/// As [`multiply`]; and `end` is a whole number of steps, at most the product's length.
#[inline(always)]
unsafe fn multiply_rows<L: Lanes, const ROWS: usize>(
    product: &mut Product,
    first: usize,
    end: usize,
) {
    let columns = product.sources.len();
    let factor = |row, column| L::factor(product.matrix[(first + row) * columns + column]);
    let terms: SmallVec<[(_, [_; ROWS]); 16]> = (product.sources.iter().enumerate())
        .map(|(column, source)| (source.as_ptr(), std::array::from_fn(|row| factor(row, column))))
        .collect();
    let terms = terms.as_slice();
    let outputs: [*mut u8; ROWS] =
        std::array::from_fn(|row| product.outputs[first + row].as_mut_ptr());
    let mut offset = 0;
    while offset < end {
        // SAFETY: every block of a `Product` has `length` bytes and this step ends by `end`, so
        // the unaligned reads and writes are in bounds. The caller vouches for `L`.
        unsafe {
            let mut sums: [[L; UNROLL]; ROWS] = std::mem::zeroed();
            if product.accumulate {
                for row in 0..ROWS {
                    sums[row] = outputs[row].add(offset).cast::<[L; UNROLL]>().read_unaligned();
                }
            }
            for (source, factors) in terms {
                let bytes = source.add(offset).cast::<[L; UNROLL]>().read_unaligned();
                for row in 0..ROWS {
                    sums[row][0] = sums[row][0].add(bytes[0].times(&factors[row]));
                    sums[row][1] = sums[row][1].add(bytes[1].times(&factors[row]));
                }
            }
            for row in 0..ROWS {
                outputs[row].add(offset).cast::<[L; UNROLL]>().write_unaligned(sums[row]);
            }
        }
        offset += size_of::<[L; UNROLL]>();
    }
}
