//! Resultants and discriminants: closed forms for low degrees, subresultants for sparse operands, and
//! evaluation modulo primes for dense ones. Every bound is proven, so no result is merely probable.

use super::field::{Field, PRIME_BITS, Remainders};
use super::grid::{Interpolation, MAX_ENTRIES, Shape};
use super::lanes::LANE_BITS;
use super::{Poly, Power, Var, lockstep};
use crate::base::budget::{Budget, Stop, attempt};
use crate::num::Int;

/// From this many points a resultant is computed at all of them in lockstep, unless their values would be too many.
const MIN_LOCKSTEP_POINTS: u64 = 48;
const MAX_LOCKSTEP_VALUES: u64 = 1 << 24;

impl Poly {
    /// The resultant in `var`, taken at the true degrees. It is zero if an operand is.
    pub fn resultant(&self, other: &Poly, var: Var, budget: &Budget) -> Result<Poly, Stop> {
        if self.is_zero() || other.is_zero() {
            return Ok(Poly::ZERO);
        }
        let (m, n) = (self.degree(var), other.degree(var));
        if m < n {
            let swapped = other.resultant(self, var, budget)?;
            return Ok(if m & n & 1 == 1 { -swapped } else { swapped });
        }
        budget.spend(20 + 8 * (self.terms().len() + other.terms().len()) as u64)?;
        match n {
            0 => return other.pow(m, budget),
            1 => return with_linear(&self.coefficients(var), &other.coefficients(var), budget),
            _ => {}
        }
        let strides = strides(self, other);
        if strides.iter().any(|stride| stride.exponent > 1) {
            let stride = |var| strides.iter().find(|stride| stride.var == var).map_or(1, |stride| stride.exponent);
            let shrink = |poly: &Poly| poly.map_exponents(|power| power.exponent / stride(power.var));
            let small = shrink(self).resultant(&shrink(other), var, budget)?;
            return small.map_exponents(|power| power.exponent * stride(power.var)).pow(stride(var), budget);
        }
        let (a, b) = (self.coefficients(var), other.coefficients(var));
        let parameters: Vec<Var> = strides.iter().map(|stride| stride.var).filter(|&other| other != var).collect();
        let Some(plan) = Modular::plan([self, other], [&a, &b], &parameters, var) else {
            return sparse_resultant(a, b, budget);
        };
        // Sparsity of the result is hard to predict, so the sparse method gets a share of the dense one's cost.
        if (parameters.len() > 1 || n == 2)
            && let Some(resultant) = attempt(sparse_resultant(a, b, &budget.slice(plan.work() / 3)))?
        {
            return Ok(resultant);
        }
        plan.run(budget)
    }

    /// The discriminant in `var`, in which the degree must be positive.
    pub fn discriminant(&self, var: Var, budget: &Budget) -> Result<Poly, Stop> {
        let degree = self.degree(var);
        if degree < 2 {
            return Ok(Poly::one());
        }
        if let [c, b, a] = &self.coefficients(var)[..] {
            return Ok(&b.mul(b, budget)? - &a.mul(c, budget)?.scale(&Int::from(4)));
        }
        // The two partial derivatives of the homogeneous form give a smaller resultant than `self` and `slope`.
        let slope = self.derivative(var);
        let other = &self.scale(&degree.into()) - &slope.mul(&Poly::var(var), budget)?;
        let missing = slope.leading_coefficient(var).pow(degree - 1 - other.degree(var), budget)?;
        let scaled = slope.resultant(&other, var, budget)?.mul(&missing, budget)?;
        let discriminant = scaled.div_int(&Int::from(degree).pow(degree - 2));
        Ok(if degree % 4 >= 2 { -discriminant } else { discriminant })
    }

    /// The remainder by `divisor` in `var`, after multiplying by the divisor's leading coefficient once for
    /// each coefficient of the quotient.
    pub fn pseudo_remainder(&self, divisor: &Poly, var: Var, budget: &Budget) -> Result<Poly, Stop> {
        Ok(Poly::from_coefficients(&pseudo_remainder(self.coefficients(var), &divisor.coefficients(var), budget)?, var))
    }
}

/// Each variable with the gcd of its exponents.
fn strides(a: &Poly, b: &Poly) -> Vec<Power> {
    let mut strides: Vec<Power> = Vec::new();
    for power in a.terms().iter().chain(b.terms()).flat_map(|term| term.0.powers()) {
        match strides.binary_search_by(|known| power.var.cmp(&known.var)) {
            Err(at) => strides.insert(at, *power),
            Ok(at) => {
                let (stride, mut rest) = (&mut strides[at].exponent, power.exponent);
                while *stride > 1 && rest > 0 {
                    (*stride, rest) = (rest, *stride % rest);
                }
            }
        }
    }
    strides
}

/// The resultant with a linear polynomial, by Horner's rule.
fn with_linear(a: &[Poly], linear: &[Poly], budget: &Budget) -> Result<Poly, Stop> {
    let step = -linear[1].clone();
    let (mut value, mut scale) = (a[a.len() - 1].clone(), Poly::one());
    for coefficient in a.iter().rev().skip(1) {
        scale = scale.mul(&step, budget)?;
        value = &value.mul(&linear[0], budget)? + &coefficient.mul(&scale, budget)?;
    }
    Ok(value)
}

fn pseudo_remainder(mut a: Vec<Poly>, b: &[Poly], budget: &Budget) -> Result<Vec<Poly>, Stop> {
    let degree = b.len() - 1;
    let mut scale = Poly::one();
    while a.len() > degree {
        let top = a.pop().unwrap_or_default();
        let start = a.len() - degree;
        // The coefficient that now comes within the divisor's reach has missed the earlier scalings.
        if degree > 0 {
            a[start] = a[start].mul(&scale, budget)?;
        }
        for (sum, term) in a[start..].iter_mut().zip(b) {
            *sum = &sum.mul(&b[degree], budget)? - &top.mul(term, budget)?;
        }
        if start > 0 {
            scale = scale.mul(&b[degree], budget)?;
        }
    }
    while a.last().is_some_and(Poly::is_zero) {
        a.pop();
    }
    Ok(a)
}

fn sparse_resultant(a: Vec<Poly>, b: Vec<Poly>, budget: &Budget) -> Result<Poly, Stop> {
    if a.len() == 3 {
        let minor = |i: usize, j: usize| Ok(&a[i].mul(&b[j], budget)? - &a[j].mul(&b[i], budget)?);
        return Ok(&minor(2, 0)?.pow(2, budget)? - &minor(2, 1)?.mul(&minor(1, 0)?, budget)?);
    }
    let mut last = last_subresultant(a, b, budget)?;
    Ok(if last.len() == 1 { last.remove(0) } else { Poly::ZERO })
}

/// The resultant if it is not zero, and else a multiple of the gcd. `a` has at least `b`'s positive degree.
pub(super) fn last_subresultant(mut a: Vec<Poly>, mut b: Vec<Poly>, budget: &Budget) -> Result<Vec<Poly>, Stop> {
    let (mut leading, mut scale, mut negate) = (Poly::one(), Poly::one(), false);
    while b.len() > 1 {
        let gap = (a.len() - b.len()) as u32;
        negate ^= a.len().is_multiple_of(2) && b.len().is_multiple_of(2);
        let remainder = pseudo_remainder(a, &b, budget)?;
        if remainder.is_empty() {
            return Ok(b);
        }
        let divisor = leading.mul(&scale.pow(gap, budget)?, budget)?;
        a = b;
        b = remainder.iter().map(|coefficient| coefficient.div_exact(&divisor, budget)).collect::<Result<_, _>>()?;
        leading = a[a.len() - 1].clone();
        if gap > 0 {
            scale = power_ratio(&leading, &scale, gap, budget)?;
        }
    }
    let resultant = power_ratio(&b[0], &scale, a.len() as u32 - 1, budget)?;
    Ok(vec![if negate { -resultant } else { resultant }])
}

/// `top^exponent / bottom^(exponent - 1)`. Lazard showed that each partial quotient is exact too.
fn power_ratio(top: &Poly, bottom: &Poly, exponent: u32, budget: &Budget) -> Result<Poly, Stop> {
    (1..exponent).try_fold(top.clone(), |ratio, _| ratio.mul(top, budget)?.div_exact(bottom, budget))
}

/// A resultant by evaluation and interpolation.
struct Modular<'a> {
    inputs: [&'a Poly; 2],
    shapes: [Shape; 2],
    result: Shape,
    bits: u32,
}

impl<'a> Modular<'a> {
    /// `None` if the dense arrays would be too large.
    fn plan(inputs: [&'a Poly; 2], [a, b]: [&[Poly]; 2], parameters: &[Var], var: Var) -> Option<Modular<'a>> {
        if parameters.len() > MAX_ENTRIES.ilog2() as usize {
            return None;
        }
        let bound = |&var: &Var| Some(Power { var, exponent: degree_bound(a, b, var).try_into().ok()? });
        let result =
            Shape(parameters.iter().map(bound).chain([Some(Power { var, exponent: 0 })]).collect::<Option<_>>()?);
        let shapes = inputs.map(|input| Shape::of(input, parameters, var));
        // Hadamard's bound, which Goldstein and Graham extend to entries that are polynomials.
        let row_bits = |row: &[Poly]| {
            let norm = |entry: &Poly| entry.terms().iter().fold(Int::ZERO, |sum, term| sum + term.1.abs());
            u64::from(row.iter().fold(Int::ZERO, |sum, entry| sum + norm(entry).pow(2)).bits())
        };
        let bits = ((b.len() as u64 - 1) * row_bits(a) + (a.len() as u64 - 1) * row_bits(b)).div_ceil(2);
        let fits = shapes.iter().chain([&result]).all(|shape| shape.entries() <= MAX_ENTRIES)
            && result.entries().saturating_mul(bits) <= 1 << 31;
        fits.then_some(Modular { inputs, shapes, result, bits: bits as u32 })
    }

    fn lengths(&self) -> [usize; 2] {
        self.shapes.each_ref().map(|shape| shape.length(shape.0.len() - 1))
    }

    fn value_work(&self) -> u64 {
        let [m, n] = self.lengths();
        (6 + m * n / 8 + 2 * m) as u64
    }

    fn is_for_lockstep(&self) -> bool {
        let (points, [m, n]) = (self.result.entries(), self.lengths());
        // On the way to the values, an array has some axes of the input and some of the result.
        let largest = |shape: &Shape| {
            let lengths = (0..shape.0.len()).map(|axis| shape.length(axis).max(self.result.length(axis)) as u64);
            lengths.fold(1, u64::saturating_mul)
        };
        // Evaluation along an axis has a table of each power of each point.
        let table = |shape: &Shape| {
            (0..shape.0.len())
                .map(|axis| shape.length(axis) as u64 * self.result.length(axis) as u64)
                .max()
                .unwrap_or(0)
        };
        // Small primes must leave most runs without a leading coefficient that happens to vanish.
        points >= MIN_LOCKSTEP_POINTS
            && points * (m + n) as u64 <= MAX_LOCKSTEP_VALUES
            && self.shapes.iter().all(|shape| largest(shape).max(table(shape)) <= MAX_LOCKSTEP_VALUES)
            && self.bits < 1 << 20
    }

    fn work(&self) -> u64 {
        if self.is_for_lockstep() {
            let ([m, n], primes) = (self.lengths(), u64::from(self.bits / LANE_BITS + 1));
            let interpolation: u64 = self.result.0.iter().map(|axis| 32 + u64::from(axis.exponent)).sum();
            let products = (3 * m * n + 20 * (m + n)) as u64 + interpolation + 2 * primes;
            return primes * (400 + self.result.entries() * products / 48);
        }
        let primes = u64::from(self.bits / PRIME_BITS + 1);
        let interpolation: u64 = self.result.0.iter().map(|axis| 2 + u64::from(axis.exponent) / 8).sum();
        primes * (200 + self.result.entries() * (self.value_work() + interpolation + 6))
    }

    fn run(&self, budget: &Budget) -> Result<Poly, Stop> {
        if self.is_for_lockstep() {
            let entries = lockstep::resultant(self.inputs, &self.shapes, &self.result, self.bits, budget)?;
            return Ok(self.result.poly(&entries));
        }
        let mut random = fastrand::Rng::with_seed(1);
        let (mut known, mut index) = (Remainders::default(), 0);
        while known.exact_bits() < self.bits {
            let field = Field::large(index);
            index += 1;
            let value = |inputs: &mut [Vec<u64>], out: &mut [u64]| {
                let [a, b] = inputs else { return None };
                if a.last() == Some(&0) || b.last() == Some(&0) {
                    return None;
                }
                let (numerator, denominator) = field.resultant(a, b);
                out[0] = numerator;
                Some(denominator)
            };
            let mut grid = Interpolation { field, shapes: &self.shapes, value, value_work: self.value_work(), budget };
            if let Some(entries) = grid.run(&self.inputs, &self.result, &mut random)? {
                known.add(field, &entries, budget)?;
            }
        }
        Ok(self.result.poly(known.values()))
    }
}

/// A bound on the resultant's degree in a parameter. Giving the main variable any weight leaves the resultant
/// the same but for a known power, so the best of several weights holds.
fn degree_bound(a: &[Poly], b: &[Poly], parameter: Var) -> i64 {
    let degrees = |row: &[Poly]| -> Vec<(i64, i64)> {
        let entries = row.iter().enumerate().filter(|entry| !entry.1.is_zero());
        entries.map(|(at, entry)| (at as i64, i64::from(entry.degree(parameter)))).collect()
    };
    let (m, n, a, b) = (a.len() as i64 - 1, b.len() as i64 - 1, degrees(a), degrees(b));
    // Weights go in steps of 1/6.
    let bound = |weight: i64| {
        let top = |row: &[(i64, i64)]| row.iter().map(|(at, degree)| 6 * degree + weight * at).max().unwrap_or(0);
        (n * top(&a) + m * top(&b) - weight * m * n) / 6
    };
    [0, 2, 3, 4, 6, 9, 12, 18, -3, -6, -12].into_iter().map(bound).min().unwrap_or(0).max(0)
}
