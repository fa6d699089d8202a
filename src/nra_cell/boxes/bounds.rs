//! The sign of a polynomial on a patch, from a Taylor form in the logarithms of the coordinates.
//!
//! Divided by one of its largest monomials, each term is `v * exp(d . w)`: `v` is its value at the centre, `d` its exponents less
//! those of that monomial, and `w` the logarithm of the point over the centre. The exponential lies above its tangent,
//! and by at most `exp(r) - 1 - r` where `|d . w| <= r`. So the error is quadratic in the width, and only terms of the
//! opposite sign contribute to it. A term that vanishes faster than that monomial counts as anything from zero to its greatest value.

use super::exponents::{Exponents, MAX_EXPONENT, MAX_VARS};
use super::patch::{Patch, Term, middle};
use crate::num::Number;

/// With these limits on coefficients and on products of coordinates, nothing overflows.
pub const MAX_COEFFICIENT_BITS: u32 = 250;
const MAX_GROWTH: f64 = 1e200;

/// What is known of one polynomial.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// At the centre, where rounding may have spoiled it, or on the whole patch if `is_proved`.
    pub sign: i32,
    pub is_proved: bool,
    /// The value at the centre over the most that it may lose elsewhere. Above 1 the sign is proved.
    pub margin: f64,
    pub corner: Corner,
}

/// How the sign at the centre fares where the vanishing coordinates go to zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Corner {
    /// A term of that sign vanishes no faster than those of the other.
    Agrees,
    /// The reverse.
    Differs,
    /// It depends on the direction. No bisection proves a sign there.
    Singular,
}

/// The tables for one coordinate.
#[derive(Clone)]
struct Axis {
    /// The powers of the centre.
    powers: [f64; MAX_EXPONENT as usize + 1],
    /// The powers of the greatest factor between the centre and a point of the side, zero aside.
    stretches: [f64; MAX_EXPONENT as usize + 1],
    /// The logarithm of that factor.
    radius: f64,
}

/// Estimates polynomials on one patch after another.
pub struct Bounds {
    axes: Box<[Axis; MAX_VARS]>,
    dimension: usize,
    /// The highest exponent for each vanishing coordinate, and zero for the others.
    vanishing: Exponents,
    /// The value of each term of the last polynomial at the centre.
    values: Vec<f64>,
    /// A bound on the rounding errors in one term, relative to its greatest value.
    error: f64,
    /// The same for underflows, relative to its coefficient.
    underflow: f64,
}

impl Bounds {
    pub fn new(dimension: usize) -> Bounds {
        let axes = Box::new(std::array::repeat(Axis { powers: [1.0; _], stretches: [1.0; _], radius: 0.0 }));
        Bounds { axes, dimension, vanishing: Exponents::default(), values: Vec::new(), error: 0.0, underflow: 0.0 }
    }

    /// Turns to a patch. Returns `false` if its numbers are out of range.
    pub fn focus(&mut self, patch: &Patch) -> bool {
        let (mut growth, mut degree) = (1.0, 0);
        for (at, axis) in self.axes.iter_mut().enumerate().filter(|&(at, _)| patch.is_placed(at)) {
            let (side, centre) = (&patch.sides[at], middle(&patch.sides[at]));
            self.vanishing.set(at, if patch.vanishes(at) { MAX_EXPONENT } else { 0 });
            let stretch =
                (side.high.value / centre).max(if patch.vanishes(at) { 1.0 } else { centre / side.low.value });
            if !centre.is_normal() || !stretch.is_normal() {
                return false;
            }
            axis.radius = Number::log(&stretch)[1];
            for exponent in 0..patch.degree(at) {
                axis.powers[exponent + 1] = axis.powers[exponent] * centre;
                axis.stretches[exponent + 1] = axis.stretches[exponent] * stretch;
            }
            growth *= axis.powers[patch.degree(at)].max(1.0) * axis.stretches[patch.degree(at)];
            degree += patch.degree(at) + 1;
        }
        // Each factor of a term brings a few roundings, and a logarithm up to 64.
        self.error = (8 * degree + 128) as f64 * f64::EPSILON;
        self.underflow = growth * f64::MIN_POSITIVE;
        growth <= MAX_GROWTH
    }

    /// Fills in `values`, and returns their sum. Only the first `AXES` coordinates may occur.
    #[inline]
    fn evaluate<const AXES: usize>(&mut self, terms: &[Term]) -> f64 {
        self.values.clear();
        let mut sum = 0.0;
        for term in terms {
            let mut value = term.coefficient;
            for at in 0..AXES {
                value *= self.axes[at].powers[usize::from(term.exponents.of(at))];
            }
            self.values.push(value);
            sum += value;
        }
        sum
    }

    /// The exponents of the vanishing coordinates.
    #[inline]
    fn decay(&self, term: &Term) -> Exponents {
        term.exponents.masked(self.vanishing)
    }

    /// The greatest monomial in the vanishing coordinates that divides each term of this sign.
    #[inline]
    fn common_decay(&self, terms: &[Term], is_negative: bool) -> Exponents {
        let own = |term: &Term| if (term.coefficient < 0.0) == is_negative { term.exponents } else { self.vanishing };
        terms.iter().fold(self.vanishing, |common, term| common.min(own(term)))
    }

    /// The largest term of this sign that vanishes no faster than any of the other sign.
    #[inline]
    fn dominant(&self, terms: &[Term], is_negative: bool) -> Option<Exponents> {
        let (limit, mut largest, mut found) = (self.common_decay(terms, !is_negative), 0.0, None);
        for (term, &value) in terms.iter().zip(&self.values) {
            let value = if is_negative { -value } else { value };
            if (value > largest) & self.decay(term).divides(limit) {
                (largest, found) = (value, Some(term.exponents));
            }
        }
        found
    }

    /// The monomial to divide by for a bound of this sign, and what becomes of that sign near the corner.
    #[inline]
    fn pivot(&self, terms: &[Term], is_negative: bool) -> (Exponents, Corner) {
        if let Some(pivot) = self.dominant(terms, is_negative) {
            return (pivot, Corner::Agrees);
        }
        let largest = (0..terms.len()).max_by(|&a, &b| self.values[a].abs().total_cmp(&self.values[b].abs()));
        let pivot = largest.map_or(Exponents::default(), |at| terms[at].exponents.over(self.decay(&terms[at])));
        (pivot, if self.dominant(terms, !is_negative).is_some() { Corner::Differs } else { Corner::Singular })
    }

    /// Every variable of the terms must be placed.
    pub fn estimate(&mut self, terms: &[Term]) -> Estimate {
        match self.dimension {
            ..=3 => self.estimate_in::<3>(terms),
            4 => self.estimate_in::<4>(terms),
            5 => self.estimate_in::<5>(terms),
            _ => self.estimate_in::<MAX_VARS>(terms),
        }
    }

    fn estimate_in<const AXES: usize>(&mut self, terms: &[Term]) -> Estimate {
        let sum = self.evaluate::<AXES>(terms);
        let sign = sum.sign();
        if terms.iter().all(|term| term.coefficient.sign() == sign) {
            return Estimate { sign, is_proved: true, margin: f64::INFINITY, corner: Corner::Agrees };
        }
        let (pivot, corner) = self.pivot(terms, sign < 0);
        let decay = pivot.masked(self.vanishing);
        // Two lower bounds of the polynomial times that sign: by tangents, and term by term.
        let (mut tangents, mut termwise, mut slopes) = (0.0, 0.0, [0.0; AXES]);
        let (mut size, mut height) = (0.0, 0.0);
        for (term, value) in terms.iter().zip(&self.values) {
            let (value, mut stretch, mut reach, mut offsets) = (value * f64::from(sign), 1.0, 0.0, [0.0; AXES]);
            let distances = term.exponents.distances(pivot);
            for (at, offset) in offsets.iter_mut().enumerate() {
                *offset = f64::from(i32::from(term.exponents.of(at)) - i32::from(pivot.of(at)));
                stretch *= self.axes[at].stretches[usize::from(distances.of(at))];
                reach += self.axes[at].radius * offset.abs();
            }
            (size, height) = (size + value.abs() * stretch, height + term.coefficient.abs());
            // Only a term of the right sign can vanish more slowly than the pivot, and so be unbounded above.
            let floor = if self.decay(term).divides(decay) { value / stretch } else { 0.0 };
            let least = if value < 0.0 { value * stretch } else { floor };
            termwise += least;
            let is_smooth = self.decay(term) == decay;
            tangents += if is_smooth { value + value.min(0.0) * (stretch - 1.0 - reach) } else { least };
            let weight = if is_smooth { value } else { 0.0 };
            for at in 0..AXES {
                slopes[at] += weight * offsets[at];
            }
        }
        tangents -= self.axes.iter().zip(slopes).map(|(axis, slope)| slope.abs() * axis.radius).sum::<f64>();
        let error = size * (self.error + 4.0 * terms.len() as f64 * f64::EPSILON) + height * self.underflow;
        let least = tangents.max(termwise) - error;
        let margin = if sign == 0 { 0.0 } else { sum.abs() / (sum.abs() - least) };
        Estimate { sign, is_proved: least > 0.0, margin, corner }
    }

    /// Adds to each coordinate's score about how much of the slack in the polynomial's bound is due to it.
    pub fn blame(&mut self, terms: &[Term], scores: &mut [f64; MAX_VARS]) {
        let sum = self.evaluate::<MAX_VARS>(terms);
        let (pivot, mut own) = (self.pivot(terms, sum < 0.0).0, [0.0; MAX_VARS]);
        for (term, value) in terms.iter().zip(&self.values) {
            // A term of the right sign adds to the slope alone.
            let weight = value.abs() * if value * sum > 0.0 { 0.35 } else { 1.0 };
            for (at, axis) in self.axes[..self.dimension].iter().enumerate() {
                own[at] += weight * axis.radius * f64::from(term.exponents.distances(pivot).of(at));
            }
        }
        let total: f64 = own.iter().sum();
        scores.iter_mut().zip(own).filter(|_| total > 0.0).for_each(|(score, own)| *score += own / total);
    }

    /// For a polynomial with a singular corner, two coordinates whose blow-up brings one of two large terms of opposite
    /// signs nearer to dividing the other (Goward, 2005).
    pub fn crossing(&mut self, terms: &[Term]) -> Option<(usize, usize)> {
        let sum = self.evaluate::<MAX_VARS>(terms);
        let of_sign = |is_negative: bool| {
            let own = terms.iter().zip(&self.values).filter(move |(term, _)| (term.coefficient < 0.0) == is_negative);
            own.map(|(term, value)| (self.decay(term), value.abs()))
        };
        let mut best = None;
        for (wrong, size) in of_sign(sum >= 0.0) {
            let is_free = !of_sign(sum < 0.0).any(|(right, _)| right.divides(wrong));
            for (right, other) in of_sign(sum < 0.0) {
                let key = (is_free, size * other);
                if !right.divides(wrong) && !wrong.divides(right) && best.is_none_or(|(most, _, _)| key > most) {
                    best = Some((key, right, wrong));
                }
            }
        }
        let (_, right, wrong) = best?;
        let excess = |&at: &usize| i32::from(right.of(at)) - i32::from(wrong.of(at));
        Some(((0..self.dimension).max_by_key(excess)?, (0..self.dimension).min_by_key(excess)?))
    }
}
