//! A part of real space as a box in monomial coordinates, and the ways to divide it.
//!
//! Each variable is zero, or a sign times a product of powers of positive coordinates. Polynomials stay as sparse as
//! they were, and lose their monomial factors, which have no effect on a sign. So infinity is a side that reaches zero,
//! and a point where many surfaces meet at the origin can be blown up until they are apart.

use std::rc::Rc;

use super::exponents::{Exponents, MAX_EXPONENT, MAX_VARS};
use crate::num::{Int, Interval, Rational};
use crate::poly::{Monomial, Poly};

/// A side is not divided once it is this small a part of its upper end. Rounding errors would soon outweigh it.
const MIN_RELATIVE_WIDTH: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Term {
    pub coefficient: f64,
    pub exponents: Exponents,
}

/// A variable as a sign times these powers of the coordinates, once it has been placed.
type Image = Option<(i8, [i32; MAX_VARS])>;

/// A system of coordinates, with the polynomials in it.
#[derive(Clone, Default)]
struct Chart {
    terms: Vec<Term>,
    /// Where the terms of each polynomial start, and where the last end.
    starts: Vec<usize>,
    degrees: Exponents,
    images: [Image; MAX_VARS],
}

#[derive(Clone)]
pub struct Patch {
    chart: Rc<Chart>,
    /// The range of each coordinate, which never is zero itself. Until a variable is placed, the range of that.
    pub sides: smallvec::SmallVec<[Interval; 5]>,
}

impl Term {
    /// The terms of a polynomial whose variables and exponents are within the limits. Each coefficient is correctly rounded.
    pub fn all_of(poly: &Poly) -> Vec<Term> {
        let convert = |(monomial, coefficient): &(Monomial, Int)| Term {
            coefficient: coefficient.to_f64(),
            exponents: Exponents::from_fn(|var| monomial.degree(var as u32) as u8),
        };
        poly.terms().iter().map(convert).collect()
    }
}

impl Chart {
    /// Rewrites or drops each term, and takes out the monomial factors of the coordinates that are known to be positive.
    fn changed(&self, images: [Image; MAX_VARS], change: impl Fn(Term) -> Option<Term>) -> Chart {
        let mut chart =
            Chart { terms: Vec::with_capacity(self.terms.len()), starts: vec![0], images, ..Chart::default() };
        let removable = Exponents::from_fn(|var| if images[var].is_some() { MAX_EXPONENT } else { 0 });
        for ends in self.starts.windows(2) {
            let start = chart.terms.len();
            chart.terms.extend(self.terms[ends[0]..ends[1]].iter().filter_map(|&term| change(term)));
            let terms = &mut chart.terms[start..];
            let common = terms.iter().fold(removable, |all, term| all.min(term.exponents));
            for term in terms {
                term.exponents = term.exponents.over(common);
                chart.degrees = chart.degrees.max(term.exponents);
            }
            chart.starts.push(chart.terms.len());
        }
        chart
    }
}

/// A short number near the middle of a bounded side.
pub fn middle(side: &Interval) -> f64 {
    let (low, high) = (side.low.value, side.high.value);
    if low > 0.0 && high >= 4.0 * low {
        return leading_power_of_two((2.0 * low * high).sqrt());
    }
    let unit = leading_power_of_two((high - low) / 2.0);
    if unit > high * f64::EPSILON { ((low + high) / 2.0 / unit).round() * unit } else { high }
}

fn leading_power_of_two(value: f64) -> f64 {
    f64::from_bits(value.to_bits() >> 52 << 52)
}

impl Patch {
    /// The box in which each variable has its range.
    pub fn new(polys: &[Vec<Term>], ranges: &[Interval]) -> Patch {
        let ends = polys.iter().scan(0, |end, terms| {
            *end += terms.len();
            Some(*end)
        });
        let given = Chart { terms: polys.concat(), starts: [0].into_iter().chain(ends).collect(), ..Chart::default() };
        Patch { chart: Rc::new(given.changed(given.images, Some)), sides: ranges.into() }
    }

    #[inline]
    pub fn terms(&self, poly: usize) -> &[Term] {
        &self.chart.terms[self.chart.starts[poly]..self.chart.starts[poly + 1]]
    }

    /// The highest exponent of a coordinate.
    pub fn degree(&self, axis: usize) -> usize {
        self.chart.degrees.of(axis).into()
    }

    /// Whether the variable has a sign, and a coordinate of its own unless it is zero.
    #[inline]
    pub fn is_placed(&self, var: usize) -> bool {
        self.chart.images[var].is_some()
    }

    /// Whether the coordinate comes arbitrarily near to zero.
    #[inline]
    pub fn vanishes(&self, axis: usize) -> bool {
        self.sides[axis].low.value == 0.0
    }

    /// The work of a change of coordinates.
    pub fn chart_work(&self) -> u64 {
        20 + self.chart.terms.len() as u64 / 2
    }

    /// The parts where a variable is zero, positive or negative. An unbounded part is cut at 1, and inverted beyond.
    pub fn place(&self, var: usize) -> Vec<Patch> {
        let (range, mut parts) = (self.sides[var], Vec::new());
        if range.contains_zero() {
            parts.push(self.placed(var, 0, 0, Interval::exactly(1.0)));
        }
        for sign in [1, -1] {
            let Some(side) = range.scaled(sign.into()).meet(&Interval::above(0.0, true)) else { continue };
            if side.is_bounded() {
                parts.push(self.placed(var, sign, 1, side));
                continue;
            }
            parts.extend(side.meet(&Interval::between(0.0, 1.0)).map(|near| self.placed(var, sign, 1, near)));
            parts.extend(side.meet(&Interval::above(1.0, false)).map(|far| self.placed(var, sign, -1, far.inverse())));
        }
        parts
    }

    /// With the variable as `sign * coordinate^power`, for a power of 1 or -1, or as zero.
    fn placed(&self, var: usize, sign: i8, power: i32, side: Interval) -> Patch {
        let (mut images, degree) = (self.chart.images, self.chart.degrees.of(var));
        images[var] = Some((sign, std::array::from_fn(|axis| if axis == var { power } else { 0 })));
        let chart = self.chart.changed(images, |mut term| {
            let exponent = term.exponents.of(var);
            if sign < 0 && exponent % 2 == 1 {
                term.coefficient = -term.coefficient;
            }
            if power < 0 {
                term.exponents.set(var, degree - exponent);
            }
            (sign != 0 || exponent == 0).then_some(term)
        });
        let mut patch = Patch { chart: Rc::new(chart), sides: self.sides.clone() };
        patch.sides[var] = side;
        patch
    }

    /// The two halves along a coordinate, unless that is too narrow.
    pub fn bisect(&self, axis: usize) -> Option<[Patch; 2]> {
        let (low, high) = (self.sides[axis].low.value, self.sides[axis].high.value);
        let cut = middle(&self.sides[axis]);
        let half = |(low, high)| {
            let mut half = self.clone();
            half.sides[axis] = Interval::between(low, high);
            half
        };
        (high - low > high * MIN_RELATIVE_WIDTH && low < cut && cut < high).then(|| [(low, cut), (cut, high)].map(half))
    }

    /// The two parts where one of two vanishing coordinates is the smaller, each relative to its side. There the smaller
    /// is written as a multiple of the larger. Returns `None` if exponents would grow too high.
    pub fn blow_up(&self, first: usize, second: usize) -> Option<[Patch; 2]> {
        if self.degree(first) + self.degree(second) > MAX_EXPONENT.into() {
            return None;
        }
        // A power of 2 has an exact inverse, so the parts leave no gap.
        let ratio = leading_power_of_two(self.sides[first].high.value / self.sides[second].high.value);
        let part = |small: usize, large: usize, ratio: f64| {
            let mut images = self.chart.images;
            images.iter_mut().flatten().for_each(|(_, powers)| powers[large] += powers[small]);
            let chart = self.chart.changed(images, |mut term| {
                term.exponents.set(large, term.exponents.of(large) + term.exponents.of(small));
                Some(term)
            });
            let is_moderate = images.iter().flatten().all(|(_, powers)| powers[large].abs() <= MAX_EXPONENT.into());
            let mut patch = Patch { chart: Rc::new(chart), sides: self.sides.clone() };
            patch.sides[small] = Interval::between(0.0, ratio);
            (is_moderate && ratio.is_normal()).then_some(patch)
        };
        Some([part(first, second, ratio)?, part(second, first, 1.0 / ratio)?])
    }

    /// The values of the variables, which must all be placed, at the middle of each side.
    pub fn centre(&self) -> Vec<Rational> {
        let middles: Vec<Rational> = self.sides.iter().filter_map(|side| Rational::from_f64(middle(side))).collect();
        let value = |&(sign, powers): &(i8, [i32; MAX_VARS])| {
            middles.iter().zip(powers).fold(Rational::from(i64::from(sign)), |product, (middle, power)| {
                product * if power < 0 { middle.inverse() } else { middle.clone() }.pow(power.unsigned_abs())
            })
        };
        self.chart.images.iter().flatten().map(value).collect()
    }

    /// The sign of a placed variable, and the least and greatest of its absolute values, where these are not zero or
    /// infinite. The patch must not have been blown up.
    pub fn extent(&self, var: usize) -> Option<(i32, [Option<Rational>; 2])> {
        let (sign, powers) = self.chart.images[var]?;
        let Interval { low, high } = self.sides[var];
        let [low, high] =
            [low, high].map(|end| Rational::from_f64(end.value).filter(|end| sign != 0 && !end.is_zero()));
        Some((sign.into(), if powers[var] < 0 { [high, low].map(|end| Some(end?.inverse())) } else { [low, high] }))
    }
}
