//! Doubles as ends of intervals. Only the operations that IEEE 754 rounds correctly are trusted, not `libm`.
//!
//! Below, `u` is 2^-53. Each function reduces its argument, sums a series that leaves out less than `u`, and widens
//! the result by `32u`. In these series the terms fall so fast that Horner's rule errs by less than `6u`.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E, PI, SQRT_2};

use super::{Interval, Number, Precise, Rational};

/// That is `32u`.
const RELATIVE_ERROR: f64 = 16.0 * f64::EPSILON;

/// Heads of at most 33 bits, whose products with integers up to 2^20 are exact, and the tails that they leave.
const LN_2_PARTS: [f64; 2] = [f64::from_bits(0x3fe6_2e42_fee0_0000), f64::from_bits(0x3dea_39ef_3579_3c76)];
const HALF_PI_PARTS: [f64; 2] = [f64::from_bits(0x3ff9_21fb_5440_0000), f64::from_bits(0x3dd0_b461_1a62_6331)];

const INVERSE_FACTORIALS: [f64; 19] = {
    let (mut table, mut factorial, mut index) = ([1.0; 19], 1.0, 1);
    while index < table.len() {
        factorial *= index as f64;
        table[index] = 1.0 / factorial;
        index += 1;
    }
    table
};

/// `slack` is an absolute error. The least normal number covers what underflow loses.
fn widened(value: f64, slack: f64) -> [f64; 2] {
    let error = value.abs() * RELATIVE_ERROR + slack + f64::MIN_POSITIVE;
    [(value - error).next_down(), (value + error).next_up()]
}

fn horner(coefficients: impl DoubleEndedIterator<Item = f64>, x: f64) -> f64 {
    coefficients.rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// The sum of `x^k / (2k + 1)`, for `|x|` up to 0.04.
fn odd_series(x: f64) -> f64 {
    horner((0..12).map(|k| 1.0 / f64::from(2 * k + 1)), x)
}

/// A sufficient test that the rounded product is the exact one.
#[inline]
fn is_exact_product(a: f64, b: f64, product: f64) -> bool {
    let zeros = |x: f64| (x.to_bits() | 1 << 52).trailing_zeros();
    (zeros(a) + zeros(b) >= 53 || zeros(a).max(zeros(b)) == 52)
        && product.abs() > f64::MIN_POSITIVE
        && product.is_finite()
}

/// Encloses the positive number that was correctly rounded to `value`.
fn rounded(value: f64, is_exact: bool) -> [f64; 2] {
    if is_exact { [value; 2] } else { [value.next_down().max(0.0), value.next_up()] }
}

impl Number for f64 {
    const WORK: u64 = 2;

    #[inline]
    fn from_f64(value: f64) -> f64 {
        value
    }

    fn around(value: &Rational, _: u32) -> [f64; 2] {
        let estimate = value.to_f64().clamp(f64::MIN, f64::MAX);
        let (mut low, mut high) = (estimate, estimate);
        while Rational::from_f64(low).is_some_and(|low| low > *value) {
            low = low.next_down();
        }
        while Rational::from_f64(high).is_some_and(|high| high < *value) {
            high = high.next_up();
        }
        [low, high]
    }

    fn pi(_: u32) -> [f64; 2] {
        [PI, PI.next_up()]
    }

    fn bits(&self) -> u32 {
        53
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        *self
    }

    fn to_rational(&self) -> Option<Rational> {
        Rational::from_f64(*self)
    }

    #[inline]
    fn sign(&self) -> i32 {
        i32::from(*self > 0.0) - i32::from(*self < 0.0)
    }

    #[inline]
    fn is_finite(&self) -> bool {
        f64::is_finite(*self)
    }

    #[inline]
    fn negated(&self) -> f64 {
        -self
    }

    fn floor(&self) -> f64 {
        f64::floor(*self)
    }

    /// Knuth's two-sum tells whether the rounded sum fell short.
    #[inline]
    fn add_up(&self, other: &f64) -> f64 {
        let sum = self + other;
        let part = sum - self;
        let error = (self - (sum - part)) + (other - part);
        if error <= 0.0 && error.is_finite() { sum } else { sum.next_up() }
    }

    #[inline]
    fn mul_up(&self, other: &f64) -> f64 {
        let product = self * other;
        if *self == 0.0 || *other == 0.0 || (product == 0.0 && product.is_sign_negative()) {
            0.0
        } else if is_exact_product(*self, *other, product) {
            product
        } else {
            product.next_up()
        }
    }

    fn inverse(&self) -> [f64; 2] {
        let inverse = 1.0 / self;
        rounded(inverse, inverse * self == 1.0 && is_exact_product(inverse, *self, 1.0))
    }

    fn sqrt(&self) -> [f64; 2] {
        let root = f64::sqrt(*self);
        rounded(root, root == 0.0 || (root * root == *self && is_exact_product(root, root, *self)))
    }

    /// The reduced argument is below 0.35, and errs by less than `u`.
    fn exp(&self) -> [f64; 2] {
        match *self {
            0.0 => [1.0; 2],
            x if x > 709.0 => [8e307, f64::INFINITY],
            x if x < -707.0 => [0.0, 1e-307],
            x => {
                let twos = (x * LOG2_E).round();
                let rest = (x - twos * LN_2_PARTS[0]) - twos * LN_2_PARTS[1];
                let scale = f64::from_bits(((twos as i64 + 1023) as u64) << 52);
                let [low, high] = widened(horner(INVERSE_FACTORIALS[..15].iter().copied(), rest), 0.0);
                if x > 0.0 { [(low * scale).max(1.0), high * scale] } else { [low * scale, (high * scale).min(1.0)] }
            }
        }
    }

    /// The series errs by `9u` in all. It is at most half the multiple of `log 2`, so little cancels.
    fn log(&self) -> [f64; 2] {
        if *self == 1.0 {
            return [0.0; 2];
        }
        let (normal, shift) = if self.is_normal() { (*self, 0) } else { (self * (1u64 << 60) as f64, 60) };
        let mut twos = (normal.to_bits() >> 52) as i32 - 1023 - shift;
        let mut mantissa = f64::from_bits(normal.to_bits() & ((1 << 52) - 1) | 1023 << 52);
        if mantissa > SQRT_2 {
            (mantissa, twos) = (mantissa / 2.0, twos + 1);
        }
        let ratio = (mantissa - 1.0) / (mantissa + 1.0);
        widened(f64::from(twos) * LN_2 + 2.0 * ratio * odd_series(ratio * ratio), 0.0)
    }

    /// Each halving of the angle errs by `4u`. The complement is no smaller than the angle, so nothing cancels.
    fn arctan(&self) -> [f64; 2] {
        if *self == 0.0 {
            return [0.0; 2];
        }
        let is_steep = self.abs() > 1.0;
        let halved = |tangent: f64| tangent / (1.0 + f64::sqrt(1.0 + tangent * tangent));
        let small = halved(halved(if is_steep { 1.0 / self.abs() } else { self.abs() }));
        let angle = 4.0 * small * odd_series(-small * small);
        widened(if is_steep { FRAC_PI_2 - angle } else { angle }.copysign(*self), 0.0)
    }

    /// The reduced argument errs by `u` of itself, and by less than 10^-25 for each quarter turn taken off.
    fn sine(&self, quarters: u32) -> [f64; 2] {
        if *self == 0.0 {
            return [[0.0, 1.0, 0.0, -1.0][quarters as usize % 4]; 2];
        }
        if self.abs() > 1e15 {
            return [-1.0, 1.0];
        }
        if self.abs() > 1e6 {
            let range: Interval = Interval::closed(Precise::from_f64(*self).sine(quarters)).convert(0);
            return [range.low.value, range.high.value];
        }
        let turns = (self * FRAC_2_PI).round();
        let rest = (self - turns * HALF_PI_PARTS[0]) - turns * HALF_PI_PARTS[1];
        let phase = (turns as i64 + i64::from(quarters)).rem_euclid(4);
        let series = |first: usize| horner(INVERSE_FACTORIALS[first..].iter().step_by(2).copied(), -rest * rest);
        let value = if phase % 2 == 0 { rest * series(1) } else { series(0) };
        widened(if phase < 2 { value } else { -value }, turns.abs() * 1e-25)
    }
}
