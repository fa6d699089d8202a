//! Closed intervals of floats that enclose the exact result of each operation.

use crate::num::Int;

/// An infinite end means no bound. The lower end is never `+inf`, nor the upper `-inf`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// A float at least `a + b`. Knuth's two-sum tells whether the rounded sum fell short.
fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let part = sum - a;
    let error = (a - (sum - part)) + (b - part);
    if error <= 0.0 { sum } else { sum.next_up() }
}

/// A float at least `a * b`. Zero times an infinite end is zero, as only finite numbers are enclosed.
fn mul_up(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        0.0
    } else if a.abs() == 1.0 || b.abs() == 1.0 {
        a * b
    } else {
        (a * b).next_up()
    }
}

/// For a base that is not negative, a float at least its power if `way` is 1, and at most if it is -1.
fn power(mut base: f64, mut exponent: u32, way: f64) -> f64 {
    let mul = |a: f64, b: f64| (way * mul_up(way * a, b)).max(0.0);
    let mut result = 1.0;
    while exponent > 0 {
        if exponent % 2 == 1 {
            result = mul(result, base);
        }
        (base, exponent) = (mul(base, base), exponent / 2);
    }
    result
}

/// Likewise for the root. The library's estimate is checked by raising it to the power again.
fn root(value: f64, exponent: u32, way: f64) -> f64 {
    let estimate = if exponent == 2 { value.sqrt() } else { value.powf(1.0 / f64::from(exponent)) };
    let mut candidates = [estimate, estimate * (1.0 + way * 1e-13)].into_iter();
    let proven = candidates.find(|&root| way * power(root, exponent, -way) >= way * value);
    proven.unwrap_or(if way > 0.0 { f64::INFINITY } else { 0.0 })
}

/// Extends a bound on an increasing function of the positive numbers to the odd function.
fn odd(function: fn(f64, u32, f64) -> f64, value: f64, exponent: u32, way: f64) -> f64 {
    if value < 0.0 { -function(-value, exponent, -way) } else { function(value, exponent, way) }
}

impl Interval {
    pub const ALL: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(value: f64) -> Interval {
        Interval { low: value, high: value }
    }

    pub fn around(value: &Int) -> Interval {
        let nearest = value.to_f64();
        if value.bits() <= 53 {
            Interval::point(nearest)
        } else {
            Interval { low: nearest.next_down(), high: nearest.next_up() }
        }
    }

    pub fn contains_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    pub fn meet(self, other: Interval) -> Option<Interval> {
        Some(Interval { low: self.low.max(other.low), high: self.high.min(other.high) })
            .filter(|both| both.low <= both.high)
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn negated(self) -> Interval {
        Interval { low: -self.high, high: -self.low }
    }

    pub fn plus(self, other: Interval) -> Interval {
        Interval { low: -add_up(-self.low, -other.low), high: add_up(self.high, other.high) }
    }

    pub fn times(self, other: Interval) -> Interval {
        let top = |a: Interval| {
            mul_up(a.low, other.low)
                .max(mul_up(a.low, other.high))
                .max(mul_up(a.high, other.low))
                .max(mul_up(a.high, other.high))
        };
        Interval { low: -top(self.negated()), high: top(self) }
    }

    pub fn pow(self, exponent: u32) -> Interval {
        match exponent {
            1 => self,
            _ if exponent % 2 == 1 => {
                Interval { low: odd(power, self.low, exponent, -1.0), high: odd(power, self.high, exponent, 1.0) }
            }
            _ => Interval {
                low: power(self.low.max(-self.high).max(0.0), exponent, -1.0),
                high: power(self.magnitude(), exponent, 1.0),
            },
        }
    }

    /// Those of these numbers that some number of `factor` multiplies into `product`.
    pub fn with_product(self, factor: Interval, product: Interval) -> Option<Interval> {
        if factor.contains_zero() && product.contains_zero() {
            return Some(self);
        }
        let by_positive = |factor: Interval, product: Interval| {
            let high = (factor.high > 0.0).then_some(factor.high)?;
            let inverse =
                Interval { low: (1.0 / high).next_down().max(0.0), high: (1.0 / factor.low.max(0.0).abs()).next_up() };
            self.meet(product.times(inverse))
        };
        [by_positive(factor, product), by_positive(factor.negated(), product.negated())]
            .into_iter()
            .flatten()
            .reduce(Interval::hull)
    }

    /// Those of these numbers whose power is in `target`.
    pub fn with_power(self, exponent: u32, target: Interval) -> Option<Interval> {
        if exponent == 1 {
            return self.meet(target);
        }
        let target = if exponent % 2 == 1 { target } else { target.meet(Interval { low: 0.0, ..Interval::ALL })? };
        let roots =
            Interval { low: odd(root, target.low, exponent, -1.0), high: odd(root, target.high, exponent, 1.0) };
        [Some(roots), exponent.is_multiple_of(2).then(|| roots.negated())]
            .into_iter()
            .filter_map(|side| self.meet(side?))
            .reduce(Interval::hull)
    }
}
