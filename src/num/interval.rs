//! Intervals with open or closed ends, which enclose the exact result of each operation.

use std::fmt::Debug;

use super::Rational;

/// What an end of an interval is made of: a real number or an infinity, with directed rounding.
///
/// A pair is a lower and an upper bound of the exact result. The functions take finite numbers of their domains.
pub trait Number: Clone + PartialOrd + Debug {
    /// The work of one operation on intervals.
    const WORK: u64;

    /// Exact, and of the infinities too.
    fn from_f64(value: f64) -> Self;
    /// `bits` is the precision wanted of all that is computed from the result, if the type offers a choice.
    fn around(value: &Rational, bits: u32) -> [Self; 2];
    fn pi(bits: u32) -> [Self; 2];
    fn bits(&self) -> u32;
    /// Approximate.
    fn to_f64(&self) -> f64;
    fn to_rational(&self) -> Option<Rational>;
    fn sign(&self) -> i32;
    fn is_finite(&self) -> bool;
    fn negated(&self) -> Self;
    fn floor(&self) -> Self;
    fn add_up(&self, other: &Self) -> Self;
    /// Zero times an infinity is zero, as only finite numbers are enclosed.
    fn mul_up(&self, other: &Self) -> Self;
    /// Of a positive number.
    fn inverse(&self) -> [Self; 2];
    fn sqrt(&self) -> [Self; 2];
    fn exp(&self) -> [Self; 2];
    fn log(&self) -> [Self; 2];
    fn arctan(&self) -> [Self; 2];
    /// The sine after this many quarter turns more.
    fn sine(&self, quarters: u32) -> [Self; 2];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End<N> {
    pub value: N,
    /// Whether the value itself is left out. An infinity always is.
    pub open: bool,
}

/// A set of reals that is not empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval<N = f64> {
    pub low: End<N>,
    pub high: End<N>,
}

impl<N: Number> End<N> {
    #[inline]
    pub fn new(value: N, open: bool) -> End<N> {
        End { open: open || !value.is_finite(), value }
    }

    #[inline]
    pub fn negated(&self) -> End<N> {
        End { value: self.value.negated(), open: self.open }
    }

    /// Whether this upper end admits a number that the other does not.
    #[inline]
    pub fn is_above(&self, other: &End<N>) -> bool {
        self.value > other.value || (other.open && !self.open && self.value == other.value)
    }

    /// The same for lower ends.
    #[inline]
    pub fn is_below(&self, other: &End<N>) -> bool {
        self.value < other.value || (other.open && !self.open && self.value == other.value)
    }

    #[inline]
    fn plus_up(&self, other: &End<N>) -> End<N> {
        End::new(self.value.add_up(&other.value), self.open || other.open)
    }

    #[inline]
    fn times_up(&self, other: &End<N>) -> End<N> {
        End::new(self.value.mul_up(&other.value), self.open || other.open)
    }
}

impl<N: Number> Interval<N> {
    #[inline]
    pub fn closed([low, high]: [N; 2]) -> Interval<N> {
        Interval { low: End::new(low, false), high: End::new(high, false) }
    }

    #[inline]
    pub fn between(low: f64, high: f64) -> Interval<N> {
        Interval::closed([low, high].map(N::from_f64))
    }

    #[inline]
    pub fn all() -> Interval<N> {
        Interval::between(f64::NEG_INFINITY, f64::INFINITY)
    }

    #[inline]
    pub fn exactly(value: f64) -> Interval<N> {
        Interval::between(value, value)
    }

    #[inline]
    pub fn point(value: N) -> Interval<N> {
        Interval::closed([value.clone(), value])
    }

    pub fn around(value: &Rational, bits: u32) -> Interval<N> {
        Interval::closed(N::around(value, bits))
    }

    /// The numbers above `low`, and `low` itself unless `open`.
    #[inline]
    pub fn above(low: f64, open: bool) -> Interval<N> {
        Interval { low: End::new(N::from_f64(low), open), ..Interval::all() }
    }

    /// An enclosure with another kind of ends.
    pub fn convert<M: Number>(&self, bits: u32) -> Interval<M> {
        let end = |end: &End<N>, side: usize| match end.value.to_rational() {
            Some(value) => End::new(M::around(&value, bits)[side].clone(), end.open),
            None => End::new(M::from_f64(end.value.to_f64()), true),
        };
        Interval { low: end(&self.low, 0), high: end(&self.high, 1) }
    }

    pub fn closure(&self) -> Interval<N> {
        Interval::closed([self.low.value.clone(), self.high.value.clone()])
    }

    pub fn bits(&self) -> u32 {
        self.low.value.bits().max(self.high.value.bits())
    }

    #[inline]
    pub fn is_point(&self) -> bool {
        self.low.value == self.high.value
    }

    pub fn is_bounded(&self) -> bool {
        self.low.value.is_finite() && self.high.value.is_finite()
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        self.low.value.sign() + i32::from(self.low.open) > 0
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        self.high.value.sign() - i32::from(self.high.open) < 0
    }

    #[inline]
    pub fn contains_zero(&self) -> bool {
        !self.is_positive() && !self.is_negative()
    }

    /// 1 if no number is negative, else -1 if none is positive.
    #[inline]
    pub fn weak_sign(&self) -> Option<i32> {
        if self.low.value.sign() >= 0 { Some(1) } else { (self.high.value.sign() <= 0).then_some(-1) }
    }

    #[inline]
    pub fn is_within(&self, other: &Interval<N>) -> bool {
        !self.low.is_below(&other.low) && !self.high.is_above(&other.high)
    }

    /// Approximate.
    pub fn width(&self) -> f64 {
        self.high.value.add_up(&self.low.value.negated()).to_f64()
    }

    /// The greatest absolute value: exact for doubles, else approximate.
    pub fn magnitude(&self) -> f64 {
        self.high.value.to_f64().max(-self.low.value.to_f64())
    }

    #[inline]
    pub fn meet(&self, other: &Interval<N>) -> Option<Interval<N>> {
        let low = if self.low.is_below(&other.low) { &other.low } else { &self.low };
        let high = if self.high.is_above(&other.high) { &other.high } else { &self.high };
        let has_numbers = low.value < high.value || (!low.open && !high.open && low.value == high.value);
        has_numbers.then(|| Interval { low: low.clone(), high: high.clone() })
    }

    #[inline]
    pub fn hull(&self, other: &Interval<N>) -> Interval<N> {
        Interval {
            low: if self.low.is_below(&other.low) { &self.low } else { &other.low }.clone(),
            high: if self.high.is_above(&other.high) { &self.high } else { &other.high }.clone(),
        }
    }

    /// The hull of those parts that exist.
    pub fn join(parts: impl IntoIterator<Item = Option<Interval<N>>>) -> Option<Interval<N>> {
        parts.into_iter().flatten().reduce(|all, part| all.hull(&part))
    }

    #[inline]
    pub fn negated(&self) -> Interval<N> {
        Interval { low: self.high.negated(), high: self.low.negated() }
    }

    #[inline]
    pub fn plus(&self, other: &Interval<N>) -> Interval<N> {
        let low = self.low.negated().plus_up(&other.low.negated()).negated();
        Interval { low, high: self.high.plus_up(&other.high) }
    }

    #[inline]
    pub fn minus(&self, other: &Interval<N>) -> Interval<N> {
        self.plus(&other.negated())
    }

    #[inline]
    pub fn times(&self, other: &Interval<N>) -> Interval<N> {
        Interval { low: self.negated().top_of_product(other).negated(), high: self.top_of_product(other) }
    }

    #[inline]
    fn top_of_product(&self, other: &Interval<N>) -> End<N> {
        let (a, b) = (self, other);
        let mut top = match (a.weak_sign(), b.weak_sign()) {
            (Some(1), _) if b.high.value.sign() < 0 => a.low.times_up(&b.high),
            (Some(-1), _) if b.low.value.sign() > 0 => a.high.times_up(&b.low),
            (Some(1), _) | (None, Some(1)) => a.high.times_up(&b.high),
            (Some(_), _) | (None, Some(_)) => a.low.times_up(&b.low),
            (None, None) => {
                let (highs, lows) = (a.high.times_up(&b.high), a.low.times_up(&b.low));
                if highs.is_above(&lows) { highs } else { lows }
            }
        };
        if top.value.sign() == 0 {
            top.open = !a.contains_zero() && !b.contains_zero();
        }
        top
    }

    #[inline]
    pub fn scaled(&self, factor: f64) -> Interval<N> {
        self.times(&Interval::exactly(factor))
    }

    #[inline]
    pub fn shifted(&self, offset: f64) -> Interval<N> {
        self.plus(&Interval::exactly(offset))
    }

    /// Every number, if zero is inside.
    pub fn inverse(&self) -> Interval<N> {
        if self.contains_zero() {
            return Interval::all();
        }
        if self.is_negative() {
            return self.negated().inverse().negated();
        }
        let invert = |end: &End<N>, side: usize| match end.value.sign() {
            0 => End::new(N::from_f64(f64::INFINITY), true),
            _ if !end.value.is_finite() => End::new(N::from_f64(0.0), true),
            _ => End::new(end.value.inverse()[side].clone(), end.open),
        };
        Interval { low: invert(&self.high, 0), high: invert(&self.low, 1) }
    }

    /// Every number, if the divisor may be zero.
    pub fn over(&self, divisor: &Interval<N>) -> Interval<N> {
        if divisor.contains_zero() { Interval::all() } else { self.times(&divisor.inverse()) }
    }

    pub fn abs(&self) -> Interval<N> {
        match self.weak_sign() {
            Some(1) => self.clone(),
            Some(_) => self.negated(),
            None => Interval { low: End::new(N::from_f64(0.0), false), ..self.hull(&self.negated()) },
        }
    }

    pub fn max(&self, other: &Interval<N>) -> Interval<N> {
        let low = if self.low.is_below(&other.low) { &other.low } else { &self.low };
        Interval { low: low.clone(), ..self.hull(other) }
    }

    pub fn pow(&self, exponent: i64) -> Interval<N> {
        match (exponent, self.weak_sign()) {
            (0, _) => Interval::exactly(1.0),
            (1, _) => self.clone(),
            (..0, _) if self.contains_zero() => Interval::all(),
            (..0, _) => self.inverse().pow(-exponent),
            _ if exponent % 2 == 0 => {
                let root = self.abs().pow(exponent / 2);
                root.times(&root)
            }
            (_, Some(_)) => self.pow(exponent - 1).times(self),
            (_, None) => {
                let zero = End::new(N::from_f64(0.0), false);
                let below = Interval { low: self.low.clone(), high: zero.clone() };
                below.pow(exponent).hull(&Interval { low: zero, high: self.high.clone() }.pow(exponent))
            }
        }
    }

    pub fn floor(&self) -> Interval<N> {
        let mut high = self.high.value.floor();
        if self.high.open && high == self.high.value {
            high = high.add_up(&N::from_f64(-1.0));
        }
        Interval::closed([self.low.value.floor(), high])
    }

    /// The hull of the integers inside.
    pub fn integers(&self) -> Option<Interval<N>> {
        self.floor().meet(&self.negated().floor().negated())
    }

    /// Those of these numbers that some number of `factor` multiplies into `product`.
    pub fn with_product(&self, factor: &Interval<N>, product: &Interval<N>) -> Option<Interval<N>> {
        if !factor.contains_zero() {
            return self.meet(&product.over(factor));
        }
        if product.contains_zero() {
            return Some(self.clone());
        }
        let positive = Interval::above(0.0, true);
        Interval::join([positive.negated(), positive].map(|side| self.meet(&product.over(&factor.meet(&side)?))))
    }

    /// Those of these numbers whose power is in `target`. The exponent is positive.
    pub fn with_power(&self, exponent: i64, target: &Interval<N>) -> Option<Interval<N>> {
        if exponent == 1 {
            return self.meet(target);
        }
        let root = |powers: &Interval<N>| {
            let powers = powers.meet(&Interval::above(0.0, false))?;
            let fraction = || Interval::around(&Rational::from(exponent).inverse(), powers.bits());
            Some(if exponent == 2 { powers.sqrt() } else { powers.power(&fraction()) })
        };
        let positive = root(target);
        let negative = if exponent % 2 == 0 { positive.clone() } else { root(&target.negated()) };
        Interval::join([positive, negative.map(|roots| roots.negated())].map(|roots| self.meet(&roots?)))
    }
}
