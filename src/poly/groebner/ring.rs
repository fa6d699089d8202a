//! The ring Z/2^d, with elements held in one word, four words or a heap block, as the width needs.

use std::fmt::Debug;
use std::hash::Hash;

use super::Monomial;
use crate::num::BitVec;

/// Above this width, the inverse of a one-word number is quicker by division than by Hensel lifting.
const DIVISION_INVERSE_WIDTH: u32 = 256;

/// The words of an element, the least significant first. Loops over an array's words unroll.
pub trait Limbs: Clone + Ord + Hash + Debug + AsRef<[u64]> + AsMut<[u64]> + 'static {
    /// Zero, with room for at least this many words.
    fn zeroed(words: usize) -> Self;
}

impl<const N: usize> Limbs for [u64; N] {
    #[inline]
    fn zeroed(_: usize) -> Self {
        [0; N]
    }
}

/// For any width, where speed matters less than having one type.
impl Limbs for smallvec::SmallVec<[u64; 2]> {
    #[inline]
    fn zeroed(words: usize) -> Self {
        smallvec::smallvec![0; words]
    }
}

impl Limbs for Box<[u64]> {
    fn zeroed(words: usize) -> Self {
        vec![0; words].into()
    }
}

/// Evaluates an expression with the type `$limbs` chosen to suit a width.
macro_rules! with_limbs {
    ($width:expr, $limbs:ident => $body:expr) => {
        match $width {
            ..=64 => {
                type $limbs = [u64; 1];
                $body
            }
            65..=256 => {
                type $limbs = [u64; 4];
                $body
            }
            _ => {
                type $limbs = Box<[u64]>;
                $body
            }
        }
    };
}
pub(crate) use with_limbs;

/// Z/2^width. Every element that it returns is below 2^width.
#[derive(Clone, Debug)]
pub struct Ring<L> {
    width: u32,
    mask: L,
}

impl<L: Limbs> Ring<L> {
    pub fn new(width: u32) -> Ring<L> {
        Ring { width, mask: L::zeroed(width.div_ceil(64) as usize) }.narrowed(width)
    }

    /// The ring of a width no greater, whose elements are also elements of this one.
    pub fn narrowed(&self, width: u32) -> Ring<L> {
        let mut mask = self.zero();
        for (index, word) in mask.as_mut().iter_mut().enumerate() {
            *word = !u64::MAX.unbounded_shl(width.saturating_sub(64 * index as u32));
        }
        Ring { width, mask }
    }

    #[inline]
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The work of one operation on a term of a polynomial.
    #[inline]
    pub fn cost(&self) -> u64 {
        let words = self.mask.as_ref().len() as u64;
        if words <= 4 { 2 + words / 4 } else { 6 + words * words / 16 }
    }

    /// The memory of one term of a polynomial.
    pub fn term_bytes(&self) -> usize {
        let words = self.mask.as_ref().len();
        size_of::<(Monomial, L)>() + if words > 4 { 8 * words } else { 0 }
    }

    #[inline]
    pub fn zero(&self) -> L {
        L::zeroed(self.mask.as_ref().len())
    }

    #[inline]
    pub fn one(&self) -> L {
        self.small(1)
    }

    #[inline]
    pub fn minus_one(&self) -> L {
        self.mask.clone()
    }

    #[inline]
    pub fn small(&self, value: u64) -> L {
        let mut result = self.zero();
        result.as_mut()[0] = value & self.mask.as_ref()[0];
        result
    }

    #[inline]
    pub fn element(&self, words: &[u64]) -> L {
        let mut result = self.zero();
        result.as_mut().iter_mut().zip(words).for_each(|(to, from)| *to = *from);
        self.wrap(result)
    }

    pub fn random(&self, rng: &mut fastrand::Rng) -> L {
        let mut result = self.zero();
        result.as_mut().fill_with(|| rng.u64(..));
        self.wrap(result)
    }

    pub fn bit_vector(&self, a: &L) -> BitVec {
        BitVec::from_words(self.width, a.as_ref())
    }

    #[inline]
    pub fn power_of_two(&self, exponent: u32) -> L {
        let mut result = self.zero();
        if exponent < self.width {
            result.as_mut()[exponent as usize / 64] = 1 << (exponent % 64);
        }
        result
    }

    #[inline]
    pub fn wrap(&self, mut a: L) -> L {
        let mask = self.mask.as_ref();
        for (index, word) in a.as_mut().iter_mut().enumerate() {
            *word &= mask[index];
        }
        a
    }

    #[inline]
    pub fn is_zero(&self, a: &L) -> bool {
        a.as_ref().iter().all(|&word| word == 0)
    }

    /// The exponent of 2 in an element; the width, for zero.
    #[inline]
    pub fn valuation(&self, a: &L) -> u32 {
        let mut words = a.as_ref().iter().enumerate();
        words
            .find(|(_, word)| **word != 0)
            .map_or(self.width, |(index, word)| 64 * index as u32 + word.trailing_zeros())
    }

    #[inline]
    pub fn add(&self, a: &L, b: &L) -> L {
        let mut result = a.clone();
        let mut carry = 0;
        for (index, word) in result.as_mut().iter_mut().enumerate() {
            let sum = u128::from(*word) + u128::from(b.as_ref()[index]) + carry;
            (*word, carry) = (sum as u64, sum >> 64);
        }
        self.wrap(result)
    }

    #[inline]
    pub fn neg(&self, a: &L) -> L {
        let mut result = a.clone();
        let mut carry = true;
        for word in result.as_mut() {
            (*word, carry) = (!*word).overflowing_add(u64::from(carry));
        }
        self.wrap(result)
    }

    #[inline]
    pub fn sub(&self, a: &L, b: &L) -> L {
        self.add(a, &self.neg(b))
    }

    #[inline]
    pub fn mul(&self, a: &L, b: &L) -> L {
        let mut result = self.zero();
        let (out, b) = (result.as_mut(), b.as_ref());
        for (shift, &factor) in a.as_ref().iter().enumerate() {
            let mut carry = 0;
            for index in shift..out.len() {
                let sum = u128::from(factor) * u128::from(b[index - shift]) + u128::from(out[index]) + carry;
                (out[index], carry) = (sum as u64, sum >> 64);
            }
        }
        self.wrap(result)
    }

    pub fn pow(&self, a: &L, exponent: u32) -> L {
        if exponent == 0 {
            return self.one();
        }
        (0..exponent.ilog2()).rev().fold(a.clone(), |power, bit| {
            let square = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 { self.mul(&square, a) } else { square }
        })
    }

    #[inline]
    pub fn shl(&self, a: &L, distance: u32) -> L {
        let mut result = self.zero();
        let word = |index: usize| a.as_ref().get(index.wrapping_sub(distance as usize / 64)).copied().unwrap_or(0);
        for (index, to) in result.as_mut().iter_mut().enumerate() {
            let below = if index == 0 { 0 } else { word(index - 1) };
            *to = word(index) << (distance % 64) | below.unbounded_shr(64 - distance % 64);
        }
        self.wrap(result)
    }

    #[inline]
    pub fn shr(&self, a: &L, distance: u32) -> L {
        let mut result = self.zero();
        let word = |index: usize| a.as_ref().get(index + distance as usize / 64).copied().unwrap_or(0);
        for (index, to) in result.as_mut().iter_mut().enumerate() {
            *to = word(index) >> (distance % 64) | word(index + 1).unbounded_shl(64 - distance % 64);
        }
        result
    }

    /// The residue modulo 2^bits that is nearest to zero, so that small negative numbers stay as they are.
    pub fn balanced(&self, a: &L, bits: u32) -> L {
        if bits == 0 {
            return self.zero();
        }
        let low = self.narrowed(bits).wrap(a.clone());
        let negative = !self.is_zero(&self.shr(&low, bits - 1)) && self.valuation(&low) < bits - 1;
        if negative { self.sub(&low, &self.power_of_two(bits)) } else { low }
    }

    /// The unit u for which u·a is a power of two. `a` is not zero.
    pub fn normalizer(&self, a: &L) -> L {
        let valuation = self.valuation(a);
        self.inverse(&self.balanced(&self.shr(a, valuation), self.width - valuation))
    }

    /// The inverse of an odd element.
    pub fn inverse(&self, a: &L) -> L {
        if *a == self.mask || *a == self.one() {
            return a.clone();
        }
        match a.as_ref() {
            [low, high @ ..] if self.width > DIVISION_INVERSE_WIDTH && high.iter().all(|&word| word == 0) => {
                self.inverse_by_division(*low)
            }
            _ => self.inverse_by_lifting(a),
        }
    }

    /// Hensel lifting: each step x ← x(2 − ax) doubles the number of correct bits.
    pub fn inverse_by_lifting(&self, a: &L) -> L {
        let low = a.as_ref()[0];
        // 3a xor 2 is right in its five low bits.
        let mut word = low.wrapping_mul(3) ^ 2;
        for _ in 0..4 {
            word = word.wrapping_mul(2u64.wrapping_sub(low.wrapping_mul(word)));
        }
        let mut inverse = self.small(word);
        let mut correct = 64u64;
        while correct < u64::from(self.width) {
            inverse = self.mul(&inverse, &self.sub(&self.small(2), &self.mul(a, &inverse)));
            correct *= 2;
        }
        inverse
    }

    /// The paper's Algorithm 3, for odd a > 1: with 2^d = fa + r and k₁r + k₂a = −1, the inverse is k₁f − k₂.
    pub fn inverse_by_division(&self, a: u64) -> L {
        let divisor = u128::from(a);
        let mut quotient = self.zero();
        let mut remainder = 0;
        let top = self.width as usize / 64;
        for index in (0..=top).rev() {
            let dividend = remainder << 64 | u128::from(index == top) << (self.width % 64);
            remainder = dividend % divisor;
            if let Some(word) = quotient.as_mut().get_mut(index) {
                *word = (dividend / divisor) as u64;
            }
        }
        // Euclid's algorithm keeps x ≡ −s·r and y ≡ −t·r modulo a.
        let (mut x, mut y, mut s, mut t) = (a, remainder as u64, 0i128, -1i128);
        while y != 0 {
            (x, y, s, t) = (y, x % y, t, s - i128::from(x / y) * t);
        }
        let k1 = s.rem_euclid(i128::from(a)) as u128;
        let minus_k2 = (k1 * remainder + 1) / divisor;
        let mut carry = minus_k2;
        for word in quotient.as_mut() {
            let sum = u128::from(*word) * k1 + carry;
            (*word, carry) = (sum as u64, sum >> 64);
        }
        self.wrap(quotient)
    }
}
