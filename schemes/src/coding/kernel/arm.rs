//! The kernel for 64-bit ARM: NEON table look-ups.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use super::Kernel;
use super::vector::{self, Lanes, NIBBLES, Nibbles};

pub(super) fn detect() -> Vec<Kernel> {
    let neon = Kernel {
        name: "neon",
        // SAFETY: the kernel is handed out only when NEON was detected; its lanes are plain bits.
        vectorised: |product| unsafe { vector::multiply::<Neon>(product) },
    };
    std::arch::is_aarch64_feature_detected!("neon").then_some(neon).into_iter().collect()
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Neon(uint8x16_t);

impl Lanes for Neon {
    type Factor = Nibbles;

    #[inline(always)]
    fn factor(element: u8) -> Nibbles {
        NIBBLES[usize::from(element)]
    }

    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        // SAFETY: the caller vouches for NEON.
        Self(unsafe { veorq_u8(self.0, other.0) })
    }

    #[inline(always)]
    unsafe fn times(self, tables: &Nibbles) -> Self {
        // SAFETY: the caller vouches for NEON; each table has the 16 bytes that are loaded from it.
        unsafe {
            let low = vqtbl1q_u8(vld1q_u8(tables[0].as_ptr()), vandq_u8(self.0, vdupq_n_u8(0x0f)));
            let high = vqtbl1q_u8(vld1q_u8(tables[1].as_ptr()), vshrq_n_u8::<4>(self.0));
            Self(veorq_u8(low, high))
        }
    }
}
