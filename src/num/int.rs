//! Integers that are a machine word until they overflow.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Shl, Shr, Sub, SubAssign};

use dashu_int::ops::{BitTest, DivRem, Gcd, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

/// An integer of any size. `/` and `%` truncate, as Rust's do; `>>` rounds down.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// A value that fits `i64` is always `Small`, so the derived equality and hash are by value.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(IBig),
}
use Repr::{Big, Small};

impl Int {
    pub const ZERO: Int = Int(Small(0));
    pub const ONE: Int = Int(Small(1));

    pub fn power_of_two(exponent: u32) -> Int {
        &Int::ONE << exponent
    }

    /// Reads unsigned digits.
    pub fn parse(digits: &str, radix: u32) -> Option<Int> {
        if !digits.chars().all(|digit| digit.is_digit(radix)) {
            return None;
        }
        match i64::from_str_radix(digits, radix) {
            Ok(small) => Some(Int(Small(small))),
            Err(_) => UBig::from_str_radix(digits, radix).ok().map(Int::from),
        }
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(value) => Some(value),
            Big(_) => None,
        }
    }

    /// The integer nearest to `value * 2^exponent`, or zero if the value is not finite.
    pub fn from_scaled(value: f64, exponent: i64) -> Int {
        if !value.is_normal() {
            return Int::ZERO;
        }
        let own = (value.to_bits() >> 52 & 0x7ff) as i64 - 1023;
        let kept = exponent.min(60 - own);
        &Int::from(times_power_of_two(value, kept).round() as i64) << (exponent - kept) as u32
    }

    /// About `self * 2^exponent`, also where the integer itself is beyond the range of doubles.
    pub fn to_scaled(&self, exponent: i64) -> f64 {
        let dropped = self.bits().saturating_sub(62);
        times_power_of_two((self >> dropped).to_f64(), exponent + i64::from(dropped))
    }

    /// The nearest double, or an infinity.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(value) => *value as f64,
            Big(value) => value.to_f64().value(),
        }
    }

    #[inline]
    pub fn to_big(&self) -> Cow<'_, IBig> {
        match &self.0 {
            Small(value) => Cow::Owned(IBig::from(*value)),
            Big(value) => Cow::Borrowed(value),
        }
    }

    #[inline]
    fn take_big(&mut self) -> IBig {
        match std::mem::replace(&mut self.0, Small(0)) {
            Small(value) => IBig::from(value),
            Big(value) => value,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn sign(&self) -> i32 {
        match &self.0 {
            Small(value) => value.signum() as i32,
            Big(value) if value.sign() == Sign::Negative => -1,
            Big(_) => 1,
        }
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.sign() < 0
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.sign() > 0
    }

    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of bits of the absolute value.
    #[inline]
    pub fn bits(&self) -> u32 {
        match &self.0 {
            Small(value) => 64 - value.unsigned_abs().leading_zeros(),
            Big(value) => {
                let words = value.as_sign_words().1;
                64 * words.len() as u32 - words[words.len() - 1].leading_zeros()
            }
        }
    }

    /// The exponent of 2 in this number; `None` for zero.
    pub fn trailing_zeros(&self) -> Option<u32> {
        match &self.0 {
            Small(0) => None,
            Small(value) => Some(value.trailing_zeros()),
            Big(value) => value.trailing_zeros().map(|zeros| zeros as u32),
        }
    }

    pub fn is_odd(&self) -> bool {
        match &self.0 {
            Small(value) => value & 1 == 1,
            Big(value) => value.bit(0),
        }
    }

    pub fn pow(&self, exponent: u32) -> Int {
        match self.to_i64().and_then(|small| small.checked_pow(exponent)) {
            Some(power) => Int(Small(power)),
            None => self.to_big().pow(exponent as usize).into(),
        }
    }

    /// The square root of the absolute value, rounded down.
    pub fn sqrt(&self) -> Int {
        self.to_big().as_ref().unsigned_abs().sqrt().into()
    }

    /// The greatest common divisor, never negative.
    #[inline]
    pub fn gcd(&self, other: &Int) -> Int {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => word_gcd(a.unsigned_abs(), b.unsigned_abs()).into(),
            (Small(1), _) | (_, Small(1)) => Int::ONE,
            _ => self.to_big().as_ref().gcd(other.to_big().as_ref()).into(),
        }
    }

    pub fn lcm(&self, other: &Int) -> Int {
        if self.is_zero() { Int::ZERO } else { (self / self.gcd(other) * other).abs() }
    }

    /// The truncated quotient and its remainder.
    pub fn div_rem(&self, divisor: &Int) -> (Int, Int) {
        if let (Small(a), Small(b)) = (&self.0, &divisor.0)
            && let Some(quotient) = a.checked_div(*b)
        {
            return (quotient.into(), (a % b).into());
        }
        let (quotient, remainder) = self.to_big().as_ref().div_rem(divisor.to_big().as_ref());
        (quotient.into(), remainder.into())
    }

    pub fn div_floor(&self, divisor: &Int) -> Int {
        let (quotient, remainder) = self.div_rem(divisor);
        if remainder.sign() * divisor.sign() < 0 { quotient - Int::ONE } else { quotient }
    }

    pub fn div_ceil(&self, divisor: &Int) -> Int {
        -(-self).div_floor(divisor)
    }

    /// The residue in `0..modulus`.
    pub fn residue(&self, modulus: u64) -> u64 {
        let magnitude = match &self.0 {
            Small(value) => value.unsigned_abs() % modulus,
            Big(value) => {
                let step =
                    |rest: u64, &word: &u64| ((u128::from(rest) << 64 | u128::from(word)) % u128::from(modulus)) as u64;
                value.as_sign_words().1.iter().rev().fold(0, step)
            }
        };
        if self.is_negative() && magnitude != 0 { modulus - magnitude } else { magnitude }
    }
}

#[inline]
pub(super) fn word_gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 0 || b == 0 {
        return a | b;
    }
    if a == 1 || b == 1 {
        return 1;
    }
    let shift = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    b >>= b.trailing_zeros();
    while a != b {
        let difference = a.abs_diff(b);
        b = a.min(b);
        a = difference >> difference.trailing_zeros();
    }
    a << shift
}

macro_rules! arithmetic {
    ($operator:ident, $method:ident, $assign:ident, $assign_method:ident, $checked:ident) => {
        impl $operator<&Int> for &Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: &Int) -> Int {
                #[inline(never)]
                fn big(a: &Int, b: &Int) -> Int {
                    a.to_big().as_ref().$method(b.to_big().as_ref()).into()
                }
                if let (Small(a), Small(b)) = (&self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    return Int(Small(result));
                }
                big(self, other)
            }
        }
        impl $assign<&Int> for Int {
            #[inline]
            fn $assign_method(&mut self, other: &Int) {
                #[inline(never)]
                fn big(a: &mut Int, b: &Int) {
                    *a = a.take_big().$method(b.to_big().as_ref()).into();
                }
                if let (Small(a), Small(b)) = (&mut self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    *a = result;
                } else {
                    big(self, other);
                }
            }
        }
        forward_operator!(Int, $operator, $method, $assign, $assign_method);
    };
}
arithmetic!(Add, add, AddAssign, add_assign, checked_add);
arithmetic!(Sub, sub, SubAssign, sub_assign, checked_sub);
arithmetic!(Mul, mul, MulAssign, mul_assign, checked_mul);
arithmetic!(Div, div, DivAssign, div_assign, checked_div);
arithmetic!(Rem, rem, RemAssign, rem_assign, checked_rem);

fn times_power_of_two(value: f64, exponent: i64) -> f64 {
    let exponent = exponent.clamp(-2000, 2000);
    let power = |exponent: i64| f64::from_bits(((1023 + exponent) as u64) << 52);
    value * power(exponent / 2) * power(exponent - exponent / 2)
}

impl Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        match self.0 {
            Small(value) => (-i128::from(value)).into(),
            Big(value) => (-value).into(),
        }
    }
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -self.clone()
    }
}

impl Shl<u32> for &Int {
    type Output = Int;
    #[inline]
    fn shl(self, bits: u32) -> Int {
        match self.0 {
            Small(value) if bits < 64 => (i128::from(value) << bits).into(),
            _ => (self.to_big().as_ref() << bits as usize).into(),
        }
    }
}

impl Shr<u32> for &Int {
    type Output = Int;
    #[inline]
    fn shr(self, bits: u32) -> Int {
        match &self.0 {
            Small(value) => Int(Small(value >> bits.min(63))),
            Big(value) => (value >> bits as usize).into(),
        }
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a.cmp(b),
            (Small(_), Big(_)) => 0.cmp(&other.sign()),
            (Big(_), Small(_)) => self.sign().cmp(&0),
            (Big(a), Big(b)) => a.cmp(b),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<IBig> for Int {
    #[inline]
    fn from(value: IBig) -> Int {
        match value.as_sign_words() {
            (_, []) => Int::ZERO,
            (Sign::Positive, &[word]) if word < 1 << 63 => Int(Small(word as i64)),
            (Sign::Negative, &[word]) if word <= 1 << 63 => Int(Small((word as i64).wrapping_neg())),
            _ => Int(Big(value)),
        }
    }
}

impl From<UBig> for Int {
    #[inline]
    fn from(value: UBig) -> Int {
        IBig::from(value).into()
    }
}

macro_rules! from_primitive {
    ($($type:ty),*) => {$(
        impl From<$type> for Int {
            #[inline]
            fn from(value: $type) -> Int {
                Int(i64::try_from(value).map_or_else(|_| Big(IBig::from(value)), Small))
            }
        }
    )*};
}
from_primitive!(i32, u32, i64, u64, i128, u128, usize);

impl fmt::Display for Int {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(value) => fmt::Display::fmt(value, out),
            Big(value) => fmt::Display::fmt(value, out),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
