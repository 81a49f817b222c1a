//! The hot loop: a matrix of coefficients times blocks of bytes, on the best instructions present.

#[cfg(target_arch = "aarch64")]
mod arm;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::LazyLock;

#[cfg(target_arch = "aarch64")]
use arm::detect;
#[cfg(target_arch = "x86_64")]
use x86::detect;

use super::field::PRODUCTS;

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn detect() -> Vec<Kernel> {
    Vec::new()
}

/// One implementation of the matrix product that this processor can run.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    /// Computes a prefix of every output and returns its length.
    vectorised: fn(&mut Product) -> usize,
}

/// A matrix product whose shapes agree: every block has `length` bytes.
struct Product<'a, 'b> {
    /// A row for each output, a column for each source.
    matrix: &'a [u8],
    sources: &'a [&'a [u8]],
    outputs: &'a mut [&'b mut [u8]],
    length: usize,
    /// Whether to add to the outputs rather than overwrite them.
    accumulate: bool,
}

impl Kernel {
    const PORTABLE: Kernel = Kernel { name: "portable", vectorised: |_| 0 };

    /// Every kernel that this processor can run, from the fastest to the portable one.
    pub fn available() -> Vec<Kernel> {
        detect().into_iter().chain([Self::PORTABLE]).collect()
    }

    /// The kernel that coding uses.
    pub(super) fn fastest() -> Kernel {
        static FASTEST: LazyLock<Kernel> = LazyLock::new(|| Kernel::available()[0]);
        *FASTEST
    }

    /// The instruction set, such as `avx2`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Sets output `r` to the sum over `c` of `matrix[r * sources.len() + c]` times source `c`.
    ///
    /// # Panics
    /// If the blocks differ in length or the matrix has another shape.
    pub fn encode(self, matrix: &[u8], sources: &[&[u8]], outputs: &mut [&mut [u8]]) {
        self.multiply(matrix, sources, outputs, false);
    }

    /// As [`Kernel::encode`], but adds to what the outputs hold.
    pub(super) fn accumulate(self, matrix: &[u8], sources: &[&[u8]], outputs: &mut [&mut [u8]]) {
        self.multiply(matrix, sources, outputs, true);
    }

    fn multiply(
        self,
        matrix: &[u8],
        sources: &[&[u8]],
        outputs: &mut [&mut [u8]],
        accumulate: bool,
    ) {
        let Some(length) = outputs.first().map(|output| output.len()) else { return };
        assert_eq!(matrix.len(), sources.len() * outputs.len(), "the matrix has another shape");
        assert!(
            sources.iter().all(|source| source.len() == length)
                && outputs.iter().all(|output| output.len() == length),
            "the blocks differ in length"
        );
        let mut product = Product { matrix, sources, outputs, length, accumulate };
        let done = (self.vectorised)(&mut product);
        product.finish_bytewise(done);
    }
}

impl Product<'_, '_> {
    fn finish_bytewise(&mut self, done: usize) {
        for (row, output) in self.outputs.iter_mut().enumerate() {
            let output = &mut output[done..];
            if !self.accumulate {
                output.fill(0);
            }
            let factors = &self.matrix[row * self.sources.len()..];
            for (&factor, source) in factors.iter().zip(self.sources).filter(|(f, _)| **f != 0) {
                let products = &PRODUCTS[usize::from(factor)];
                for (sum, &byte) in output.iter_mut().zip(&source[done..]) {
                    *sum ^= products[usize::from(byte)];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ccnemu_node::Random;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_small_product_matches_hand_calculation() {
        // 2·0x80 = 0x1d, 3·1 = 3; 2·3 = 6, 3·7 = 9.
        let mut output = [0xff; 2];
        Kernel::PORTABLE.encode(&[2, 3], &[&[0x80, 3], &[1, 7]], &mut [&mut output]);
        assert_eq!(output, [0x1d ^ 3, 6 ^ 9]);
    }

    #[test]
    fn every_kernel_multiplies_every_pair_of_bytes() {
        let bytes: Vec<u8> = (0..=255).collect();
        for kernel in Kernel::available() {
            for factor in 0..=255 {
                let mut output = [0; 256];
                kernel.encode(&[factor], &[&bytes], &mut [&mut output]);
                assert_eq!(output, PRODUCTS[usize::from(factor)], "{}", kernel.name());
            }
        }
    }

    proptest! {
        #[test]
        fn every_vector_kernel_equals_the_portable_one(
            seed: u64, rows in 1..14usize, columns in 0..14usize, length in 0..700usize, accumulate: bool,
        ) {
            let mut random = Random::stream(seed, &[]);
            let mut bytes = |count| (0..count).map(|_| random.bits() as u8).collect::<Vec<_>>();
            let matrix = bytes(rows * columns);
            let sources: Vec<_> = (0..columns).map(|_| bytes(length + 1)).collect();
            let unaligned: Vec<_> = sources.iter().map(|source| &source[1..]).collect();
            let before: Vec<_> = (0..rows).map(|_| bytes(length)).collect();
            let run = |kernel: Kernel| {
                let mut after = before.clone();
                let mut outputs: Vec<_> = after.iter_mut().map(Vec::as_mut_slice).collect();
                kernel.multiply(&matrix, &unaligned, &mut outputs, accumulate);
                after
            };
            let expected = run(Kernel::PORTABLE);
            for kernel in Kernel::available() {
                prop_assert_eq!(&run(kernel), &expected, "{}", kernel.name());
            }
        }
    }
}
