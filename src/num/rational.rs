//! Exact fractions.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::Int;
use super::int::word_gcd;

/// A fraction in lowest terms with a positive denominator.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational {
    numerator: Int,
    denominator: Int,
}

impl Rational {
    pub const ZERO: Rational = Rational { numerator: Int::ZERO, denominator: Int::ONE };
    pub const ONE: Rational = Rational { numerator: Int::ONE, denominator: Int::ONE };

    /// The denominator must not be zero.
    pub fn new(numerator: Int, denominator: Int) -> Rational {
        assert!(!denominator.is_zero(), "a fraction needs a non-zero denominator");
        let mut common = numerator.gcd(&denominator);
        if denominator.is_negative() {
            common = -common;
        }
        if common.is_one() {
            return Rational { numerator, denominator };
        }
        Rational { numerator: numerator / &common, denominator: denominator / &common }
    }

    pub fn power_of_two(exponent: i64) -> Rational {
        let power = Rational::from(Int::power_of_two(exponent.unsigned_abs() as u32));
        if exponent < 0 { power.inverse() } else { power }
    }

    /// The exact value of a finite double.
    pub fn from_f64(value: f64) -> Option<Rational> {
        if !value.is_finite() {
            return None;
        }
        let (biased, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i32, (value.to_bits() & ((1 << 52) - 1)) as i64);
        let (mantissa, exponent) = if biased == 0 { (fraction, -1074) } else { (fraction | 1 << 52, biased - 1075) };
        let mantissa = Int::from(if value < 0.0 { -mantissa } else { mantissa });
        Some(Rational::new(&mantissa << exponent.max(0) as u32, Int::power_of_two((-exponent).max(0) as u32)))
    }

    /// The first convergent of the continued fraction that is within the tolerance.
    pub fn near(value: f64, tolerance: f64) -> Rational {
        let (mut rest, mut previous, mut current) = (value, (0.0, 1.0), (1.0, 0.0));
        while f64::abs(current.1) < 1e13 && rest.abs() < 1e15 {
            let whole = rest.round();
            (previous, current) = (current, (whole * current.0 + previous.0, whole * current.1 + previous.1));
            if (current.0 / current.1 - value).abs() <= tolerance {
                return Rational::new(Int::from(current.0 as i128), Int::from(current.1 as i128));
            }
            rest = 1.0 / (rest - whole);
        }
        Rational::from_f64(value).unwrap_or_default()
    }

    /// A double within a few units in the last place, or an infinity or zero out of range.
    pub fn to_f64(&self) -> f64 {
        let excess = |part: &Int| part.bits().saturating_sub(512);
        let (up, down) = (excess(&self.numerator), excess(&self.denominator));
        if up == 0 && down == 0 {
            return self.numerator.to_f64() / self.denominator.to_f64();
        }
        let exponent = (i64::from(up) - i64::from(down)).clamp(-2000, 2000) as i32;
        let quotient = (&self.numerator >> up).to_f64() / (&self.denominator >> down).to_f64();
        quotient * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }

    #[inline]
    pub fn numerator(&self) -> &Int {
        &self.numerator
    }

    #[inline]
    pub fn denominator(&self) -> &Int {
        &self.denominator
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        self.numerator.is_one() && self.is_integer()
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        self.denominator.is_one()
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn sign(&self) -> i32 {
        self.numerator.sign()
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.sign() < 0
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.sign() > 0
    }

    /// The bits of the numerator and the denominator together: a measure of cost.
    pub fn bits(&self) -> u32 {
        self.numerator.bits() + self.denominator.bits()
    }

    pub fn abs(&self) -> Rational {
        Rational { numerator: self.numerator.abs(), denominator: self.denominator.clone() }
    }

    /// The number must not be zero.
    pub fn inverse(&self) -> Rational {
        assert!(!self.is_zero(), "zero has no inverse");
        let numerator = if self.is_negative() { -&self.denominator } else { self.denominator.clone() };
        Rational { numerator, denominator: self.numerator.abs() }
    }

    pub fn pow(&self, exponent: u32) -> Rational {
        Rational { numerator: self.numerator.pow(exponent), denominator: self.denominator.pow(exponent) }
    }

    pub fn floor(&self) -> Int {
        self.numerator.div_floor(&self.denominator)
    }

    pub fn ceil(&self) -> Int {
        self.numerator.div_ceil(&self.denominator)
    }

    #[inline]
    fn words(&self) -> Option<(i64, i64)> {
        self.numerator.to_i64().zip(self.denominator.to_i64())
    }

    /// Knuth's addition, which takes gcds of the smallest operands possible.
    #[inline]
    fn combine(&self, other: &Rational, operate: impl Fn(&Int, &Int) -> Int) -> Rational {
        if self.is_integer() && other.is_integer() {
            return operate(&self.numerator, &other.numerator).into();
        }
        let common = self.denominator.gcd(&other.denominator);
        if common.is_one() {
            let numerator = operate(&(&self.numerator * &other.denominator), &(&other.numerator * &self.denominator));
            return Rational { numerator, denominator: &self.denominator * &other.denominator };
        }
        let (left, right) = (&self.denominator / &common, &other.denominator / &common);
        let numerator = operate(&(&self.numerator * &right), &(&other.numerator * &left));
        let common = numerator.gcd(&common);
        Rational { numerator: numerator / &common, denominator: left * (&other.denominator / &common) }
    }
}

impl Add<&Rational> for &Rational {
    type Output = Rational;
    fn add(self, other: &Rational) -> Rational {
        self.combine(other, |a, b| a + b)
    }
}

impl Sub<&Rational> for &Rational {
    type Output = Rational;
    fn sub(self, other: &Rational) -> Rational {
        self.combine(other, |a, b| a - b)
    }
}

impl Mul<&Rational> for &Rational {
    type Output = Rational;
    fn mul(self, other: &Rational) -> Rational {
        if self.is_integer() && other.is_integer() {
            return (&self.numerator * &other.numerator).into();
        }
        if let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) {
            let cancel = |top: i64, bottom: i64| match word_gcd(top.unsigned_abs(), bottom as u64) as i64 {
                1 => (i128::from(top), i128::from(bottom)),
                common => (i128::from(top / common), i128::from(bottom / common)),
            };
            let ((a, d), (c, b)) = (cancel(a, d), cancel(c, b));
            return Rational { numerator: (a * c).into(), denominator: (b * d).into() };
        }
        let (left, right) = (self.numerator.gcd(&other.denominator), other.numerator.gcd(&self.denominator));
        Rational {
            numerator: (&self.numerator / &left) * (&other.numerator / &right),
            denominator: (&self.denominator / &right) * (&other.denominator / &left),
        }
    }
}

impl Div<&Rational> for &Rational {
    type Output = Rational;
    fn div(self, other: &Rational) -> Rational {
        Mul::mul(self, &other.inverse())
    }
}

macro_rules! arithmetic {
    ($operator:ident, $method:ident, $assign:ident, $assign_method:ident) => {
        impl $assign<&Rational> for Rational {
            #[inline]
            fn $assign_method(&mut self, other: &Rational) {
                *self = (&*self).$method(other);
            }
        }
        forward_operator!(Rational, $operator, $method, $assign, $assign_method);
    };
}
arithmetic!(Add, add, AddAssign, add_assign);
arithmetic!(Sub, sub, SubAssign, sub_assign);
arithmetic!(Mul, mul, MulAssign, mul_assign);
arithmetic!(Div, div, DivAssign, div_assign);

impl Neg for Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        Rational { numerator: -self.numerator, denominator: self.denominator }
    }
}

impl Neg for &Rational {
    type Output = Rational;
    #[inline]
    fn neg(self) -> Rational {
        -self.clone()
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        if let (Some((a, b)), Some((c, d))) = (self.words(), other.words()) {
            return (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)));
        }
        if self.denominator == other.denominator {
            return self.numerator.cmp(&other.numerator);
        }
        let cross = || (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator));
        self.sign().cmp(&other.sign()).then_with(cross)
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

impl<T: Into<Int>> From<T> for Rational {
    #[inline]
    fn from(value: T) -> Rational {
        Rational { numerator: value.into(), denominator: Int::ONE }
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_integer() {
            write!(out, "{}", self.numerator)
        } else {
            write!(out, "{}/{}", self.numerator, self.denominator)
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
