//! Kernels for x86-64: GFNI's affine transform, or byte shuffles, in 512 or 256 bits.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::vector::{self, Lanes, NIBBLES, Nibbles};
use super::{Kernel, Product};
use crate::coding::field::PRODUCTS;

/// The kernel over `$lanes`, if the processor has every feature named.
macro_rules! kernel {
    ($name:literal, $lanes:ty, $($feature:tt),+) => {{
        $(#[target_feature(enable = $feature)])+
        fn run(product: &mut Product) -> usize {
            // SAFETY: this function is compiled for the features that the lanes, plain bits, need.
            unsafe { vector::multiply::<$lanes>(product) }
        }
        ($(is_x86_feature_detected!($feature))&&+).then_some(Kernel {
            name: $name,
            // SAFETY: the kernel is handed out only when the features were detected.
            vectorised: |product| unsafe { run(product) },
        })
    }};
}

pub(super) fn detect() -> Vec<Kernel> {
    let kernels = [
        kernel!("gfni-avx512", Affine512, "gfni", "avx512f", "avx512bw"),
        kernel!("gfni-avx2", Affine256, "gfni", "avx2"),
        kernel!("avx512", Shuffle512, "avx512f", "avx512bw"),
        kernel!("avx2", Shuffle256, "avx2"),
    ];
    kernels.into_iter().flatten().collect()
}

/// Multiplication by each element as an 8×8 bit matrix, since GFNI's own multiplication is fixed
/// to another polynomial. Byte 7 − i selects the input bits that make output bit i.
static BIT_MATRICES: [i64; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < 256 * 64 {
        let (element, output, input) = (index / 64, index / 8 % 8, index % 8);
        let bit = (PRODUCTS[element][1 << input] >> output & 1) as i64;
        table[element] |= bit << (8 * (7 - output) + input);
        index += 1;
    }
    table
};

/// Defines lanes over `$register` whose product of `$bytes` and `$factor` is `$times`.
macro_rules! lanes {
    ($name:ident($register:ty), $xor:ident, $table:ident: $form:ty,
     |$bytes:ident, $factor:ident| $times:expr) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        struct $name($register);

        impl Lanes for $name {
            type Factor = $form;

            #[inline(always)]
            fn factor(element: u8) -> $form {
                $table[usize::from(element)]
            }

            #[inline(always)]
            unsafe fn add(self, other: Self) -> Self {
                // SAFETY: the caller vouches for the instruction set.
                Self(unsafe { $xor(self.0, other.0) })
            }

            #[inline(always)]
            unsafe fn times(self, $factor: &$form) -> Self {
                let $bytes = self.0;
                // SAFETY: the caller vouches for the instruction set; a shuffle table has the 16
                // bytes that are loaded from it.
                Self(unsafe { $times })
            }
        }
    };
}

lanes!(Affine512(__m512i), _mm512_xor_si512, BIT_MATRICES: i64, |bytes, matrix| {
    _mm512_gf2p8affine_epi64_epi8::<0>(bytes, _mm512_set1_epi64(*matrix))
});

lanes!(Affine256(__m256i), _mm256_xor_si256, BIT_MATRICES: i64, |bytes, matrix| {
    _mm256_gf2p8affine_epi64_epi8::<0>(bytes, _mm256_set1_epi64x(*matrix))
});

lanes!(Shuffle512(__m512i), _mm512_xor_si512, NIBBLES: Nibbles, |bytes, tables| {
    let mask = _mm512_set1_epi8(0x0f);
    let low = _mm512_broadcast_i32x4(_mm_loadu_si128(tables[0].as_ptr().cast()));
    let high = _mm512_broadcast_i32x4(_mm_loadu_si128(tables[1].as_ptr().cast()));
    _mm512_xor_si512(
        _mm512_shuffle_epi8(low, _mm512_and_si512(bytes, mask)),
        _mm512_shuffle_epi8(high, _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), mask)),
    )
});

lanes!(Shuffle256(__m256i), _mm256_xor_si256, NIBBLES: Nibbles, |bytes, tables| {
    let mask = _mm256_set1_epi8(0x0f);
    let low = _mm256_broadcastsi128_si256(_mm_loadu_si128(tables[0].as_ptr().cast()));
    let high = _mm256_broadcastsi128_si256(_mm_loadu_si128(tables[1].as_ptr().cast()));
    _mm256_xor_si256(
        _mm256_shuffle_epi8(low, _mm256_and_si256(bytes, mask)),
        _mm256_shuffle_epi8(high, _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), mask)),
    )
});
