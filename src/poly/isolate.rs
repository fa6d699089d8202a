//! Real root isolation by Descartes' rule of signs.
//!
//! Bisection runs on Bernstein coefficients in floating point, with a proven error bound. An interval on which
//! a sign is in doubt is recomputed exactly, and its halves go on from the fresh values.

use super::root::{Bracket, RealRoot};
use super::{UPoly, product_work};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// Every magnitude is raised to this, so that errors from underflow are within the relative bound.
const MIN_MAGNITUDE: f64 = 1e-280;

impl UPoly {
    /// The real roots of a normalized square-free polynomial, in rising order.
    pub fn isolate(&self, budget: &Budget) -> Result<Vec<RealRoot>, Stop> {
        match self.coefficients() {
            [] | [_] => return Ok(Vec::new()),
            [b, a] => return Ok(vec![Rational::new(-b, a.clone()).into()]),
            [_, _, _] => return self.quadratic_roots(budget),
            _ => {}
        }
        let has_zero = self.coefficients()[0].is_zero();
        let mut poly = UPoly::new(self.coefficients()[usize::from(has_zero)..].to_vec());
        let negative = positive_roots(&poly.mirrored(), budget)?;
        let mut brackets: Vec<Bracket> = negative.iter().rev().map(Bracket::mirrored).collect();
        brackets.extend(has_zero.then_some(Bracket { low: Int::ZERO, scale: 0, exact: true }));
        brackets.extend(positive_roots(&poly, budget)?);
        // No end of a bracket may be a root of the polynomial that defines its number.
        for bracket in brackets.iter().filter(|bracket| bracket.exact && !bracket.low.is_zero()) {
            poly = poly.div_exact(&UPoly::with_root(&bracket.lower()), budget)?;
        }
        RealRoot::all(poly, brackets, false, budget)
    }

    /// The real roots of `a x^2 + b x + c`, for `a > 0`. A double root appears once.
    pub(super) fn quadratic_roots(&self, budget: &Budget) -> Result<Vec<RealRoot>, Stop> {
        let [c, b, a] = self.coefficients() else { return self.isolate(budget) };
        budget.spend(20 + 12 * product_work(self.height(), self.height()))?;
        let (discriminant, bottom) = (b * b - (&(a * c) << 2), a << 1);
        if discriminant.is_negative() {
            return Ok(Vec::new());
        }
        let root = discriminant.sqrt();
        if &root * &root == discriminant {
            let tops = [-b - &root, &root - b].into_iter().take(if root.is_zero() { 1 } else { 2 });
            return Ok(tops.map(|top| Rational::new(top, bottom.clone()).into()).collect());
        }
        // The roots are `sqrt(discriminant) / a` apart, which is many steps of this scale.
        let scale = (bottom.bits() + 40).saturating_sub(root.bits());
        let (root, centre) = ((&discriminant << (2 * scale)).sqrt(), -(b << scale));
        let tops = [&centre - &root - Int::ONE, centre + root];
        let brackets = tops.map(|top| Bracket { low: top.div_floor(&bottom), scale: scale as i32, exact: false });
        RealRoot::all(self.clone().normalized(), brackets.into(), true, budget)
    }
}

fn variations(signs: impl Iterator<Item = i32>) -> usize {
    let mut last = 0;
    signs.filter(|&sign| sign != 0 && std::mem::replace(&mut last, sign) == -sign).count()
}

/// An exponent of 2 above every positive root, after Kioustelidis.
fn root_bound(poly: &UPoly) -> i32 {
    let (leading, degree) = (poly.leading(), poly.degree());
    let opposite = poly.coefficients().iter().enumerate().filter(|(_, value)| value.sign() == -leading.sign());
    let exponent =
        |(at, value): (usize, &Int)| (value.bits() as i32 - leading.bits() as i32).div_euclid((degree - at) as i32);
    opposite.map(exponent).max().unwrap_or(0) + 2
}

/// Brackets of the positive roots in rising order, for a square-free polynomial that is not zero at 0.
fn positive_roots(poly: &UPoly, budget: &Budget) -> Result<Vec<Bracket>, Stop> {
    let whole = Bracket { low: Int::ZERO, scale: -root_bound(poly), exact: false };
    match variations(poly.coefficients().iter().map(Int::sign)) {
        0 => return Ok(Vec::new()),
        1 => return Ok(vec![whole]),
        _ => {}
    }
    let step_work = 10 + (poly.degree() as u64).pow(2) / 16;
    budget.spend(2 * step_work)?;
    let mut found = Vec::new();
    let mut pending = vec![(Bernstein::on_first(poly, whole.scale), whole)];
    while let Some((mut form, bracket)) = pending.pop() {
        let count = match form.variations() {
            Some(count) => count,
            None => {
                let exact = exact_form(poly, &bracket, budget)?;
                if exact[0].is_zero() && bracket.low.is_odd() {
                    found.push(Bracket { exact: true, ..bracket.clone() });
                }
                form = Bernstein::new(to_floats(&exact, 0), 4.0);
                variations(exact.iter().map(Int::sign))
            }
        };
        match count {
            0 => {}
            1 => found.push(bracket),
            _ => {
                budget.spend(step_work)?;
                let (left, low, scale) = (form.split(), &bracket.low << 1, bracket.scale + 1);
                pending.push((form, Bracket { low: &low + Int::ONE, scale, exact: false }));
                pending.push((left, Bracket { low, scale, exact: false }));
            }
        }
    }
    Ok(found)
}

/// A positive multiple of the Bernstein coefficients on the bracket, each times its binomial coefficient.
fn exact_form(poly: &UPoly, bracket: &Bracket, budget: &Budget) -> Result<Vec<Int>, Stop> {
    let degree = poly.degree();
    let bits =
        u64::from(poly.height()) + degree as u64 * u64::from(bracket.scale.unsigned_abs() + bracket.low.bits() + 1);
    if bits * degree as u64 > 1 << 31 {
        return Err(super::product::TOO_LARGE);
    }
    let stretch = |(at, value): (usize, &Int)| {
        value << (bracket.scale.unsigned_abs() * if bracket.scale < 0 { at } else { degree - at } as u32)
    };
    let mut form: Vec<Int> = poly.coefficients().iter().enumerate().map(stretch).collect();
    let shift = |form: &mut [Int], offset: &Int| -> Result<(), Stop> {
        for start in (0..degree).rev() {
            budget.spend((degree - start) as u64 * product_work(bits as u32 / 2, offset.bits()))?;
            for at in start..degree {
                let (lower, upper) = form.split_at_mut(at + 1);
                if offset.is_one() { lower[at] += &upper[0] } else { lower[at] += &upper[0] * offset }
            }
        }
        Ok(())
    };
    if !bracket.low.is_zero() {
        shift(&mut form, &bracket.low)?;
    }
    form.reverse();
    shift(&mut form, &Int::ONE)?;
    form.reverse();
    Ok(form)
}

/// The coefficients at `2^stretch * x`, over a common power of 2 that brings the largest near 1. Each comes with
/// its magnitude, and is within two roundings unless it underflows.
fn to_floats(coefficients: &[Int], stretch: i32) -> Vec<[f64; 2]> {
    let exponent = |at: usize| i64::from(coefficients[at].bits()) + at as i64 * i64::from(stretch);
    let top = (0..coefficients.len()).filter(|&at| !coefficients[at].is_zero()).map(exponent).max().unwrap_or(0);
    let convert = |(at, value): (usize, &Int)| {
        let dropped = value.bits().saturating_sub(62);
        let shift = exponent(at) - top - i64::from(value.bits() - dropped);
        let float =
            if shift < -1020 || value.is_zero() { 0.0 } else { (value >> dropped).to_f64() * power_of_two(shift) };
        [float, float.abs().max(MIN_MAGNITUDE)]
    };
    coefficients.iter().enumerate().map(convert).collect()
}

/// The exponent must be that of a normal double.
pub(super) fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

struct Bernstein {
    /// Each coefficient, beside the result of the same operations on absolute values.
    coefficients: Vec<[f64; 2]>,
    /// The most roundings on any path to a coefficient.
    roundings: f64,
}

impl Bernstein {
    /// From coefficients that still carry their binomial factors.
    fn new(mut coefficients: Vec<[f64; 2]>, roundings: f64) -> Bernstein {
        let degree = coefficients.len() - 1;
        let mut binomial = 1.0;
        for (at, [value, magnitude]) in coefficients.iter_mut().enumerate() {
            *value = if binomial < f64::INFINITY { *value / binomial } else { f64::NAN };
            *magnitude = (*magnitude / binomial).max(MIN_MAGNITUDE);
            binomial *= (degree - at) as f64 / (at + 1) as f64;
        }
        Bernstein { coefficients, roundings: roundings + 2.0 * degree as f64 + 1.0 }
    }

    /// The form on the interval from 0 to `2^-scale`.
    fn on_first(poly: &UPoly, scale: i32) -> Bernstein {
        let mut form = to_floats(poly.coefficients(), -scale);
        for end in (1..form.len()).rev() {
            for at in 1..=end {
                form[at] = [form[at][0] + form[at - 1][0], form[at][1] + form[at - 1][1]];
            }
        }
        Bernstein::new(form, 4.0 + 2.0 * poly.degree() as f64)
    }

    /// The number of sign changes, if every sign is certain.
    fn variations(&self) -> Option<usize> {
        let error = self.roundings * f64::EPSILON;
        let certain = self.coefficients.iter().all(|[value, magnitude]| value.abs() > magnitude * error);
        certain.then(|| variations(self.coefficients.iter().map(|pair| if pair[0] < 0.0 { -1 } else { 1 })))
    }

    /// De Casteljau's algorithm: becomes the right half, and returns the left.
    fn split(&mut self) -> Bernstein {
        let form = &mut self.coefficients[..];
        let mut left = Vec::with_capacity(form.len());
        for end in (0..form.len()).rev() {
            left.push(form[0]);
            for at in 0..end {
                form[at] = [(form[at][0] + form[at + 1][0]) * 0.5, (form[at][1] + form[at + 1][1]) * 0.5];
            }
        }
        self.roundings += form.len() as f64;
        Bernstein { coefficients: left, roundings: self.roundings }
    }
}
