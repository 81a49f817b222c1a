//! Arithmetic in GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1, ISA-L's polynomial. Addition is XOR.

use ccnemu_node::Random;

/// `PRODUCTS[a][b]` is a·b.
pub(super) static PRODUCTS: [[u8; 256]; 256] = {
    let mut table = [[0; 256]; 256];
    let mut a = 0;
    while a < 256 {
        let mut b = 1;
        while b < 256 {
            table[a][b] = double(table[a][b / 2]) ^ if b % 2 == 1 { a as u8 } else { 0 };
            b += 1;
        }
        a += 1;
    }
    table
};

static INVERSES: [u8; 256] = {
    let mut table = [0; 256];
    let mut a = 1;
    while a < 256 {
        while PRODUCTS[a][table[a] as usize] != 1 {
            table[a] += 1;
        }
        a += 1;
    }
    table
};

const fn double(a: u8) -> u8 {
    (a << 1) ^ if a >= 0x80 { 0x1d } else { 0 }
}

#[inline]
pub(super) fn product(a: u8, b: u8) -> u8 {
    PRODUCTS[usize::from(a)][usize::from(b)]
}

/// 1/a, for a non-zero `a`.
#[inline]
pub(super) fn inverse(a: u8) -> u8 {
    INVERSES[usize::from(a)]
}

/// A uniformly chosen element other than zero.
pub(super) fn non_zero(random: &mut Random) -> u8 {
    1 + random.below(255) as u8
}

/// The first `width` powers of `point`. Any `width` such vectors of distinct points are independent.
pub(crate) fn vandermonde(point: u8, width: usize) -> Vec<u8> {
    std::iter::successors(Some(1), |&power| Some(product(power, point))).take(width).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Multiplies two polynomials, then takes the remainder by long division.
    fn schoolbook(a: u8, b: u8) -> u8 {
        let terms = (0..8).filter(|bit| b >> bit & 1 == 1);
        let wide = terms.fold(0u16, |sum, bit| sum ^ u16::from(a) << bit);
        let reduce = |rest: u16, bit: u32| {
            if rest >> bit & 1 == 1 { rest ^ 0x11d << (bit - 8) } else { rest }
        };
        (8..15).rev().fold(wide, reduce) as u8
    }

    #[test]
    fn products_are_those_of_polynomials() {
        for a in 0..=255 {
            for b in 0..=255 {
                assert_eq!(product(a, b), schoolbook(a, b), "{a} times {b}");
            }
        }
    }

    #[test]
    fn a_vandermonde_vector_holds_successive_powers() {
        assert_eq!(vandermonde(0x10, 3), [1, 0x10, 0x1d]);
    }

    #[test]
    fn every_non_zero_element_has_an_inverse() {
        assert!((1..=255).all(|a| schoolbook(a, inverse(a)) == 1));
    }
}
