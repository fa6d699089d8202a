//! Rationals as ends of intervals. They stay exact until they grow long, and carry their precision with them.

use std::cmp::Ordering;

use super::series::{self, order_of};
use super::{Number, Rational};

/// Well beyond a double, or there would be no gain in using rationals.
const MIN_BITS: u32 = 96;
/// A result is rounded only once it is this many times as long as its precision.
const EXACT_LENGTH: u32 = 8;
/// Results beyond 2 to this power overflow, and those below its inverse underflow.
const MAX_ORDER: i64 = 1 << 15;
/// `exp` of this is within the range.
const MAX_EXPONENT: i32 = 22_000;

#[derive(Clone, Debug)]
pub struct Precise {
    value: Extended,
    bits: u32,
}

#[derive(Clone, Debug, PartialEq, PartialOrd)]
enum Extended {
    MinusInfinity,
    Finite(Rational),
    Infinity,
}
use Extended::{Finite, Infinity, MinusInfinity};

impl PartialEq for Precise {
    fn eq(&self, other: &Precise) -> bool {
        self.value == other.value
    }
}

impl PartialOrd for Precise {
    fn partial_cmp(&self, other: &Precise) -> Option<Ordering> {
        self.value.partial_cmp(&other.value)
    }
}

fn rounded_up(value: Rational, bits: u32) -> Precise {
    let order = order_of(&value);
    let value = match value.sign() {
        _ if value.bits() <= EXACT_LENGTH * bits => Finite(value),
        1 if order > MAX_ORDER => Infinity,
        _ if order > MAX_ORDER => Finite(-Rational::power_of_two(MAX_ORDER)),
        1 if order < -MAX_ORDER => Finite(Rational::power_of_two(-MAX_ORDER)),
        _ if order < -MAX_ORDER => Finite(Rational::ZERO),
        _ => {
            let shift = i64::from(bits) - order;
            let (up, down) = (shift.max(0) as u32, (-shift).max(0) as u32);
            let units = (value.numerator() << up).div_ceil(&(value.denominator() << down));
            Finite(Rational::from(units) * Rational::power_of_two(-shift))
        }
    };
    Precise { value, bits }
}

fn outward([low, high]: [Rational; 2], bits: u32) -> [Precise; 2] {
    [rounded_up(-low, bits).negated(), rounded_up(high, bits)]
}

impl Precise {
    fn finite(&self) -> &Rational {
        match &self.value {
            Finite(value) => value,
            _ => unreachable!("a function of an infinity is a limit, which the interval takes"),
        }
    }

    /// A function that is irrational at every rational but one.
    fn transcendental(
        &self,
        [at, value]: [i32; 2],
        function: impl Fn(&Rational, u32) -> [Rational; 2],
    ) -> [Precise; 2] {
        match self.finite() {
            x if *x == at.into() => Precise::around(&value.into(), self.bits),
            x => outward(function(x, self.bits), self.bits),
        }
    }
}

impl Number for Precise {
    const WORK: u64 = 60;

    fn from_f64(value: f64) -> Precise {
        let value = match value {
            f64::INFINITY => Infinity,
            f64::NEG_INFINITY => MinusInfinity,
            _ if value == f64::from(value as i32) => Finite((value as i32).into()),
            _ => Finite(Rational::from_f64(value).expect("an end is a number")),
        };
        Precise { value, bits: MIN_BITS }
    }

    fn around(value: &Rational, bits: u32) -> [Precise; 2] {
        let exact = Precise { value: Finite(value.clone()), bits: bits.max(MIN_BITS) };
        [exact.clone(), exact]
    }

    fn pi(bits: u32) -> [Precise; 2] {
        let bits = bits.max(MIN_BITS);
        outward(series::pi(bits), bits)
    }

    fn bits(&self) -> u32 {
        self.bits
    }

    fn to_f64(&self) -> f64 {
        match &self.value {
            Finite(value) => value.to_f64(),
            _ => f64::from(self.sign()) * f64::INFINITY,
        }
    }

    fn to_rational(&self) -> Option<Rational> {
        self.is_finite().then(|| self.finite().clone())
    }

    fn sign(&self) -> i32 {
        match &self.value {
            MinusInfinity => -1,
            Finite(value) => value.sign(),
            Infinity => 1,
        }
    }

    fn is_finite(&self) -> bool {
        matches!(self.value, Finite(_))
    }

    fn negated(&self) -> Precise {
        let value = match &self.value {
            MinusInfinity => Infinity,
            Finite(value) => Finite(-value),
            Infinity => MinusInfinity,
        };
        Precise { value, bits: self.bits }
    }

    fn floor(&self) -> Precise {
        match &self.value {
            Finite(value) => Precise { value: Finite(value.floor().into()), bits: self.bits },
            _ => self.clone(),
        }
    }

    fn add_up(&self, other: &Precise) -> Precise {
        match (&self.value, &other.value) {
            (Finite(a), Finite(b)) => rounded_up(a + b, self.bits.max(other.bits)),
            (Infinity, _) | (_, Finite(_)) => self.clone(),
            _ => other.clone(),
        }
    }

    fn mul_up(&self, other: &Precise) -> Precise {
        let bits = self.bits.max(other.bits);
        match (&self.value, &other.value, self.sign() * other.sign()) {
            (_, _, 0) => Precise { value: Finite(Rational::ZERO), bits },
            (Finite(a), Finite(b), _) => rounded_up(a * b, bits),
            (_, _, sign) => Precise { value: if sign > 0 { Infinity } else { MinusInfinity }, bits },
        }
    }

    fn inverse(&self) -> [Precise; 2] {
        Precise::around(&self.finite().inverse(), self.bits)
    }

    fn sqrt(&self) -> [Precise; 2] {
        outward(series::sqrt(self.finite(), self.bits), self.bits)
    }

    fn exp(&self) -> [Precise; 2] {
        if self.finite().abs() <= MAX_EXPONENT.into() {
            return self.transcendental([0, 1], series::exp);
        }
        let [bound, _] = Precise::around(&Rational::power_of_two(i64::from(self.sign() * MAX_EXPONENT)), self.bits);
        if self.sign() > 0 { [bound, Precise::from_f64(f64::INFINITY)] } else { [Precise::from_f64(0.0), bound] }
    }

    fn log(&self) -> [Precise; 2] {
        self.transcendental([1, 0], series::log)
    }

    fn arctan(&self) -> [Precise; 2] {
        self.transcendental([0, 0], series::arctan)
    }

    fn sine(&self, quarters: u32) -> [Precise; 2] {
        if order_of(self.finite()) > MAX_ORDER / 4 {
            return [-1.0, 1.0].map(Precise::from_f64);
        }
        self.transcendental([0, [0, 1, 0, -1][quarters as usize % 4]], |x, bits| series::sine(x, quarters, bits))
    }
}
