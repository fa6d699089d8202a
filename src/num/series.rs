//! The elementary functions of rationals to any precision, by series in fixed point.
//!
//! Each step of a series errs by a few units in the last place, and its ratio of at most 0.8 keeps errors from
//! growing. So a sum errs by less than ten units for each bit of the scale. No later factor exceeds 2^32, which
//! leaves the total far below the 2^64 units by which every result is widened.

use super::{Int, Rational};

const ERROR_BITS: u32 = 64;

/// Numbers as multiples of 2^-scale.
#[derive(Clone, Copy)]
struct Fixed {
    scale: u32,
}

/// About the binary logarithm of the absolute value: less than one off.
pub(super) fn order_of(value: &Rational) -> i64 {
    i64::from(value.numerator().bits()) - i64::from(value.denominator().bits())
}

impl Fixed {
    /// Enough for `bits` correct bits of a result that is about as small as `size`, within reason.
    fn new(bits: u32, size: &Rational) -> Fixed {
        Fixed { scale: bits + ERROR_BITS + 8 + (-order_of(size)).clamp(0, 4 * i64::from(bits)) as u32 }
    }

    fn of(self, value: &Rational) -> Int {
        (value.numerator() << self.scale) / value.denominator()
    }

    /// Rounds toward zero, so that a series of falling terms ends.
    fn times(self, a: &Int, b: &Int) -> Int {
        let product = a * b;
        if product.is_negative() { -(&-product >> self.scale) } else { &product >> self.scale }
    }

    fn enclosure(self, value: &Int) -> [Rational; 2] {
        let (units, unit) = (value >> ERROR_BITS, Int::power_of_two(self.scale - ERROR_BITS));
        [-1, 2].map(|offset| Rational::new(&units + Int::from(offset), unit.clone()))
    }

    /// The sum of `sign^k x^(2k+1) / (2k+1)` for `|x|` up to a half: `artanh`, or `arctan` if the sign is -1.
    fn odd_series(self, x: &Rational, sign: i32) -> Int {
        let mut power = self.of(x);
        let ratio = self.times(&power, &power) * Int::from(sign);
        let (mut sum, mut divisor) = (Int::ZERO, 1u32);
        while !power.is_zero() {
            sum += &power / Int::from(divisor);
            (power, divisor) = (self.times(&power, &ratio), divisor + 2);
        }
        sum
    }

    /// The sum of `weights[k % 4] x^k / k!` for `|x|` up to 0.8.
    fn factorial_series(self, x: &Int, weights: [i32; 4]) -> Int {
        let (mut sum, mut term, mut index) = (Int::ZERO, Int::power_of_two(self.scale), 0);
        while !term.is_zero() {
            sum += &term * Int::from(weights[index % 4]);
            index += 1;
            term = self.times(&term, x) / Int::from(index);
        }
        sum
    }

    fn log_of_two(self) -> Int {
        &self.odd_series(&Rational::from(3).inverse(), 1) << 1
    }

    /// By Machin's formula.
    fn quarter_pi(self) -> Int {
        let arccot = |value: i32| self.odd_series(&Rational::from(value).inverse(), -1);
        (&arccot(5) << 2) - arccot(239)
    }

    /// Of a number from 0 to 1.
    fn arctan(self, x: &Rational) -> Int {
        if x + x <= Rational::ONE {
            return self.odd_series(x, -1);
        }
        self.quarter_pi() + self.odd_series(&((x - Rational::ONE) / (x + Rational::ONE)), -1)
    }
}

/// The nearest multiple of `period`, as a count, and what is left.
fn reduce(value: &Int, period: &Int) -> (Int, Int) {
    let count = (value + (period >> 1)).div_floor(period);
    let rest = value - &count * period;
    (count, rest)
}

pub(super) fn pi(bits: u32) -> [Rational; 2] {
    let fixed = Fixed::new(bits, &Rational::ONE);
    fixed.enclosure(&(&fixed.quarter_pi() << 2))
}

/// For `|x|` below 2^20.
pub(super) fn exp(x: &Rational, bits: u32) -> [Rational; 2] {
    let fixed = Fixed::new(bits, x);
    let (twos, rest) = reduce(&fixed.of(x), &fixed.log_of_two());
    let scale = Rational::power_of_two(twos.to_i64().expect("the argument is limited"));
    fixed.enclosure(&fixed.factorial_series(&rest, [1; 4])).map(|end| end * &scale)
}

pub(super) fn log(x: &Rational, bits: u32) -> [Rational; 2] {
    let (fixed, twos) = (Fixed::new(bits, &(x - Rational::ONE)), order_of(x));
    let mantissa = x * Rational::power_of_two(-twos);
    let half = fixed.odd_series(&((&mantissa - Rational::ONE) / (mantissa + Rational::ONE)), 1);
    fixed.enclosure(&((&half << 1) + fixed.log_of_two() * Int::from(twos)))
}

pub(super) fn arctan(x: &Rational, bits: u32) -> [Rational; 2] {
    let (fixed, size) = (Fixed::new(bits, x), x.abs());
    let angle = if size <= Rational::ONE {
        fixed.arctan(&size)
    } else {
        (&fixed.quarter_pi() << 1) - fixed.arctan(&size.inverse())
    };
    fixed.enclosure(&(angle * Int::from(x.sign())))
}

pub(super) fn sine(x: &Rational, quarters: u32, bits: u32) -> [Rational; 2] {
    // The error of the period is multiplied by the number of turns, so the reduction gets that many bits more.
    let (fixed, extra) = (Fixed::new(bits, x), order_of(x).max(0) as u32 + 1);
    let wide = Fixed { scale: fixed.scale + extra };
    let (turns, rest) = reduce(&wide.of(x), &(&wide.quarter_pi() << 1));
    let mut weights = [0, 1, 0, -1];
    weights.rotate_left((turns.residue(4) as usize + quarters as usize) % 4);
    fixed.enclosure(&fixed.factorial_series(&(&rest >> extra), weights))
}

/// Exact if the root is rational.
pub(super) fn sqrt(x: &Rational, bits: u32) -> [Rational; 2] {
    let square = &(x.numerator() * x.denominator()) << (2 * bits);
    let root = square.sqrt();
    let above = if &root * &root == square { root.clone() } else { &root + Int::ONE };
    [root, above].map(|end| Rational::new(end, x.denominator() << bits))
}
