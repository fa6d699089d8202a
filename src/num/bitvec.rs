//! Bit-vector values, with the meaning that SMT-LIB gives each operator.

use std::fmt;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::Int;

/// A value of `(_ BitVec width)`. Up to 128 bits it needs no allocation.
///
/// Both operands of a binary operator have the same width. Values of one width are ordered as unsigned numbers.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BitVec {
    width: u32,
    /// Always below 2^width.
    value: UBig,
}

impl BitVec {
    #[inline]
    fn wrap(width: u32, mut value: UBig) -> BitVec {
        value.clear_high_bits(width as usize);
        BitVec { width, value }
    }

    #[inline]
    fn with(&self, value: UBig) -> BitVec {
        BitVec { width: self.width, value }
    }

    pub fn zero(width: u32) -> BitVec {
        BitVec { width, value: UBig::ZERO }
    }

    pub fn one(width: u32) -> BitVec {
        BitVec { width, value: UBig::ONE }
    }

    pub fn ones(width: u32) -> BitVec {
        BitVec { width, value: (UBig::ONE << width as usize) - UBig::ONE }
    }

    /// 2^exponent modulo 2^width.
    pub fn power_of_two(width: u32, exponent: u32) -> BitVec {
        BitVec::one(width).shl_by(exponent)
    }

    pub fn min_signed(width: u32) -> BitVec {
        BitVec::power_of_two(width, width - 1)
    }

    pub fn max_signed(width: u32) -> BitVec {
        BitVec::min_signed(width).not()
    }

    /// The value modulo 2^width.
    pub fn from_u64(width: u32, value: u64) -> BitVec {
        BitVec::wrap(width, UBig::from(value))
    }

    /// The value modulo 2^width; it may be negative.
    pub fn from_int(width: u32, value: &Int) -> BitVec {
        let magnitude = BitVec::wrap(width, value.to_big().as_ref().unsigned_abs());
        if value.is_negative() { magnitude.neg() } else { magnitude }
    }

    /// From 64-bit words, the least significant first, modulo 2^width.
    pub fn from_words(width: u32, words: &[u64]) -> BitVec {
        BitVec::wrap(width, UBig::from_words(words))
    }

    /// From bits, the least significant first.
    pub fn from_bits(bits: impl IntoIterator<Item = bool>) -> BitVec {
        let mut result = BitVec::zero(0);
        for bit in bits {
            if bit {
                result.value.set_bit(result.width as usize);
            }
            result.width += 1;
        }
        result
    }

    /// A uniformly random value.
    pub fn random(width: u32, rng: &mut fastrand::Rng) -> BitVec {
        let words: smallvec::SmallVec<[u64; 4]> = (0..width.div_ceil(64)).map(|_| rng.u64(..)).collect();
        BitVec::from_words(width, &words)
    }

    #[inline]
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The 64-bit words, the least significant first, without leading zero words.
    #[inline]
    pub fn words(&self) -> &[u64] {
        self.value.as_words()
    }

    #[inline]
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.value).ok()
    }

    pub fn to_int(&self) -> Int {
        self.value.clone().into()
    }

    pub fn to_signed_int(&self) -> Int {
        if self.is_negative() { -self.neg().to_int() } else { self.to_int() }
    }

    #[inline]
    pub fn bit(&self, index: u32) -> bool {
        self.value.bit(index as usize)
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.value.is_zero()
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        self.value.is_one()
    }

    pub fn is_ones(&self) -> bool {
        self.count_ones() == self.width
    }

    /// Whether the sign bit is set.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.bit(self.width - 1)
    }

    pub fn count_ones(&self) -> u32 {
        self.value.count_ones() as u32
    }

    /// The width, for zero.
    pub fn trailing_zeros(&self) -> u32 {
        self.value.trailing_zeros().map_or(self.width, |zeros| zeros as u32)
    }

    pub fn leading_zeros(&self) -> u32 {
        self.width - self.value.bit_len() as u32
    }

    /// The k with this value equal to 2^k.
    pub fn exact_log2(&self) -> Option<u32> {
        (self.count_ones() == 1).then(|| self.trailing_zeros())
    }

    pub fn not(&self) -> BitVec {
        self.xor(&BitVec::ones(self.width))
    }

    pub fn and(&self, other: &BitVec) -> BitVec {
        self.with(&self.value & &other.value)
    }

    pub fn or(&self, other: &BitVec) -> BitVec {
        self.with(&self.value | &other.value)
    }

    pub fn xor(&self, other: &BitVec) -> BitVec {
        self.with(&self.value ^ &other.value)
    }

    pub fn neg(&self) -> BitVec {
        if self.is_zero() { self.clone() } else { self.with((UBig::ONE << self.width as usize) - &self.value) }
    }

    pub fn add(&self, other: &BitVec) -> BitVec {
        BitVec::wrap(self.width, &self.value + &other.value)
    }

    pub fn sub(&self, other: &BitVec) -> BitVec {
        if self.value >= other.value { self.with(&self.value - &other.value) } else { other.sub(self).neg() }
    }

    pub fn mul(&self, other: &BitVec) -> BitVec {
        BitVec::wrap(self.width, &self.value * &other.value)
    }

    /// The multiplicative inverse, which only odd values have. Each Newton step doubles the correct bits.
    pub fn inverse(&self) -> Option<BitVec> {
        if !self.bit(0) {
            return None;
        }
        let (mut inverse, mut correct_bits) = (self.clone(), 3u64);
        while correct_bits < u64::from(self.width) {
            inverse = inverse.mul(&BitVec::from_u64(self.width, 2).sub(&self.mul(&inverse)));
            correct_bits *= 2;
        }
        Some(inverse)
    }

    pub fn udiv(&self, divisor: &BitVec) -> BitVec {
        if divisor.is_zero() { BitVec::ones(self.width) } else { self.with(&self.value / &divisor.value) }
    }

    pub fn urem(&self, divisor: &BitVec) -> BitVec {
        if divisor.is_zero() { self.clone() } else { self.with(&self.value % &divisor.value) }
    }

    fn negated_if(&self, negate: bool) -> BitVec {
        if negate { self.neg() } else { self.clone() }
    }

    fn magnitude(&self) -> BitVec {
        self.negated_if(self.is_negative())
    }

    pub fn sdiv(&self, divisor: &BitVec) -> BitVec {
        self.magnitude().udiv(&divisor.magnitude()).negated_if(self.is_negative() != divisor.is_negative())
    }

    /// The remainder with the sign of the dividend.
    pub fn srem(&self, divisor: &BitVec) -> BitVec {
        self.magnitude().urem(&divisor.magnitude()).negated_if(self.is_negative())
    }

    /// The remainder with the sign of the divisor.
    pub fn smod(&self, divisor: &BitVec) -> BitVec {
        let remainder = self.srem(divisor);
        if remainder.is_zero() || self.is_negative() == divisor.is_negative() {
            remainder
        } else {
            remainder.add(divisor)
        }
    }

    /// This value as a shift distance, capped at the width.
    pub fn shift_distance(&self) -> u32 {
        self.to_u64().map_or(self.width, |distance| distance.min(u64::from(self.width)) as u32)
    }

    pub fn shl_by(&self, distance: u32) -> BitVec {
        BitVec::wrap(self.width, &self.value << distance.min(self.width) as usize)
    }

    pub fn lshr_by(&self, distance: u32) -> BitVec {
        self.with(&self.value >> distance as usize)
    }

    pub fn shl(&self, distance: &BitVec) -> BitVec {
        self.shl_by(distance.shift_distance())
    }

    pub fn lshr(&self, distance: &BitVec) -> BitVec {
        self.lshr_by(distance.shift_distance())
    }

    pub fn ashr(&self, distance: &BitVec) -> BitVec {
        if self.is_negative() { self.not().lshr(distance).not() } else { self.lshr(distance) }
    }

    /// This value gives the high bits.
    pub fn concat(&self, low: &BitVec) -> BitVec {
        BitVec { width: self.width + low.width, value: (&self.value << low.width as usize) | &low.value }
    }

    pub fn extract(&self, high: u32, low: u32) -> BitVec {
        BitVec::wrap(high - low + 1, &self.value >> low as usize)
    }

    pub fn zero_extend(&self, extra: u32) -> BitVec {
        BitVec { width: self.width + extra, value: self.value.clone() }
    }

    pub fn sign_extend(&self, extra: u32) -> BitVec {
        if self.is_negative() { BitVec::ones(extra).concat(self) } else { self.zero_extend(extra) }
    }

    pub fn ult(&self, other: &BitVec) -> bool {
        self.value < other.value
    }

    pub fn slt(&self, other: &BitVec) -> bool {
        if self.is_negative() == other.is_negative() { self.ult(other) } else { self.is_negative() }
    }
}

/// As an SMT-LIB binary literal.
impl fmt::Display for BitVec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits: String = (0..self.width).rev().map(|index| if self.bit(index) { '1' } else { '0' }).collect();
        write!(out, "#b{digits}")
    }
}

impl fmt::Debug for BitVec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "(_ bv{} {})", self.value, self.width)
    }
}
