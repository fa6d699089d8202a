//! Factoring univariate integer polynomials: factor modulo a prime, lift, and recombine.

use super::field::Field;
use super::modular::Frobenius;
use super::{UPoly, product_work};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// How many primes may be tried for a proof of irreducibility, which is far cheaper than lifting.
const PRIMES_TRIED: usize = 5;

/// Spare bits in the lifted modulus, which make the trace test selective.
const SPARE_BITS: u32 = 24;

impl UPoly {
    /// The normalized irreducible factors of positive degree, with their multiplicities.
    pub fn factor(&self, budget: &Budget) -> Result<Vec<(UPoly, u32)>, Stop> {
        let mut factors = Vec::new();
        for (part, multiplicity) in self.square_free_factors(budget)? {
            factors.extend(part.factor_square_free(budget)?.into_iter().map(|factor| (factor, multiplicity)));
        }
        Ok(factors)
    }

    /// The irreducible factors of a normalized square-free polynomial of positive degree.
    pub(super) fn factor_square_free(self, budget: &Budget) -> Result<Vec<UPoly>, Stop> {
        match self.coefficients() {
            [_, _] => return Ok(vec![self]),
            [constant, rest @ ..] if constant.is_zero() => {
                let mut factors = UPoly::new(rest.to_vec()).factor_square_free(budget)?;
                factors.push(UPoly::with_root(&Rational::ZERO));
                return Ok(factors);
            }
            [c, b, a] => {
                budget.spend(20 + 6 * product_work(self.height(), self.height()))?;
                let discriminant = b * b - (&(a * c) << 2);
                let root = discriminant.sqrt();
                if &root * &root != discriminant {
                    return Ok(vec![self]);
                }
                return Ok([b + &root, b - &root].map(|low| UPoly::new(vec![low, a << 1]).normalized()).to_vec());
            }
            _ => {}
        }
        let Some(modular) = factor_modular(&self, budget)? else { return Ok(vec![self]) };
        // By Mignotte, this bounds twice any factor scaled to the polynomial's leading coefficient.
        let bits = self.height() + self.degree() as u32 + self.degree().ilog2() + 3 + SPARE_BITS;
        let prime = Int::from(modular.field.prime);
        let mut exponent = (f64::from(bits) / prime.to_f64().log2()) as u32 + 2;
        let mut moduli = Vec::new();
        while exponent > 1 {
            moduli.insert(0, prime.pow(exponent));
            exponent = exponent.div_ceil(2);
        }
        let mut lifted = Vec::new();
        lift(modular.field, &monic(&self, modular.field, &moduli), &modular.factors, &moduli, &mut lifted, budget)?;
        recombine(self, lifted, &moduli[moduli.len() - 1], &modular.degrees, budget)
    }
}

struct ModularFactors {
    field: Field,
    factors: Vec<Vec<u64>>,
    /// Which degrees a factor over the integers may have.
    degrees: Vec<bool>,
}

/// The factors modulo the best of a few primes, or `None` if their degrees show the polynomial irreducible.
fn factor_modular(poly: &UPoly, budget: &Budget) -> Result<Option<ModularFactors>, Stop> {
    let degree = poly.degree();
    let mut degrees = vec![true; degree + 1];
    let mut trials = Vec::new();
    for field in (7..).step_by(2).filter_map(Field::of_prime) {
        budget.spend(30 + degree as u64 * (degree as u64 / 3 + u64::from(poly.height()) / 100))?;
        let image = field.image(poly);
        if image.len() <= degree || field.gcd(image.clone(), field.derivative(&image)).len() > 1 {
            continue;
        }
        let frobenius = Frobenius::new(field, field.monic(image), budget)?;
        let parts = frobenius.distinct_degrees(budget)?;
        let mut sums = vec![false; degree + 1];
        sums[0] = true;
        let mut count = 0;
        for step in parts.iter().flat_map(|(part, step)| std::iter::repeat_n(*step, (part.len() - 1) / step)) {
            (step..=degree).rev().for_each(|sum| sums[sum] |= sums[sum - step]);
            count += 1;
        }
        degrees.iter_mut().zip(sums).for_each(|(possible, reached)| *possible &= reached);
        if !degrees[1..degree].contains(&true) {
            return Ok(None);
        }
        trials.push((count, field, frobenius, parts));
        if trials.len() == PRIMES_TRIED {
            break;
        }
    }
    let Some((_, field, frobenius, parts)) = trials.into_iter().min_by_key(|trial| trial.0) else { return Ok(None) };
    let mut factors = Vec::new();
    for (part, step) in parts {
        factors.extend(frobenius.split(part, step, budget)?);
    }
    Ok(Some(ModularFactors { field, factors, degrees }))
}

/// Reduces each coefficient, to either side of zero.
fn reduce(poly: &UPoly, modulus: &Int) -> UPoly {
    UPoly::new(poly.coefficients().iter().map(|coefficient| coefficient % modulus).collect())
}

fn nearest_zero(value: &Int, modulus: &Int) -> Int {
    value - modulus * (value + (modulus >> 1)).div_floor(modulus)
}

/// The monic multiple modulo the last of the moduli, each of which divides the square of the one before.
fn monic(poly: &UPoly, field: Field, moduli: &[Int]) -> UPoly {
    let mut inverse = field.integer(field.invert(field.element(poly.leading())));
    for modulus in moduli {
        inverse = &inverse * (Int::from(2) - &inverse * poly.leading()) % modulus;
    }
    let lower = &poly.coefficients()[..poly.degree()];
    UPoly::new(lower.iter().map(|value| value * &inverse % &moduli[moduli.len() - 1]).chain([Int::ONE]).collect())
}

/// The quotient and remainder by a monic divisor, modulo an integer.
fn div_rem(poly: &UPoly, divisor: &UPoly, modulus: &Int, budget: &Budget) -> Result<(UPoly, UPoly), Stop> {
    let (mut rest, degree) = (poly.coefficients().to_vec(), divisor.degree());
    for top in (degree..rest.len()).rev() {
        budget.spend((degree as u64 + 8) * product_work(modulus.bits(), modulus.bits()))?;
        let factor = &rest[top] % modulus;
        rest[top - degree..top].iter_mut().zip(divisor.coefficients()).for_each(|(sum, term)| *sum -= &factor * term);
        rest[top] = factor;
    }
    let quotient = rest.split_off(degree.min(rest.len()));
    Ok((UPoly::new(quotient), reduce(&UPoly::new(rest), modulus)))
}

/// Quadratic Hensel lifting of the monic `poly`'s factors, along a balanced tree.
fn lift(
    field: Field,
    poly: &UPoly,
    factors: &[Vec<u64>],
    moduli: &[Int],
    lifted: &mut Vec<UPoly>,
    budget: &Budget,
) -> Result<(), Stop> {
    if factors.len() == 1 {
        lifted.push(poly.clone());
        return Ok(());
    }
    let (first, second) = factors.split_at(factors.len() / 2);
    let multiply = |half: &[Vec<u64>]| half.iter().fold(vec![field.one], |all, factor| field.product(&all, factor));
    let (left, right) = (multiply(first), multiply(second));
    let inverse = field.inverse_mod(&right, &left).ok_or(Stop::Incomplete("internal error: factors not coprime"))?;
    // Newton's iteration on `left`, with `inverse * right = 1` modulo `left` and the known modulus.
    let (mut left, mut inverse, mut known) = (field.preimage(&left), field.preimage(&inverse), Int::from(field.prime));
    for (step, modulus) in moduli.iter().enumerate() {
        let (right, error) = div_rem(&reduce(poly, modulus), &left, modulus, budget)?;
        let times = |a: &UPoly, b: &UPoly| Ok(div_rem(&a.mul(b, budget)?, &left, &known, budget)?.1);
        if step > 0 {
            let residual = UPoly::new(vec![Int::from(2)]).sub(&times(&inverse, &reduce(&right, &known))?);
            inverse = times(&inverse, &residual)?;
        }
        let error = UPoly::new(error.coefficients().iter().map(|value| value / &known).collect());
        let correction = times(&error, &inverse)?.mul(&UPoly::new(vec![known.clone()]), budget)?;
        left = reduce(&left.add(&correction), modulus);
        known = modulus.clone();
    }
    let right = div_rem(poly, &left, &known, budget)?.0;
    lift(field, &left, first, moduli, lifted, budget)?;
    lift(field, &right, second, moduli, lifted, budget)
}

/// Finds the subsets of lifted factors whose products are factors over the integers, smallest first.
fn recombine(
    mut poly: UPoly,
    mut lifted: Vec<UPoly>,
    modulus: &Int,
    degrees: &[bool],
    budget: &Budget,
) -> Result<Vec<UPoly>, Stop> {
    let (mut factors, mut size) = (Vec::new(), 1);
    while 2 * size <= lifted.len() {
        match find_factor(&poly, &lifted, size, modulus, degrees, budget)? {
            Some((subset, factor)) => {
                poly = poly.div_exact(&factor, budget)?;
                factors.push(factor);
                subset.iter().rev().for_each(|&at| drop(lifted.remove(at)));
            }
            None => size += 1,
        }
    }
    factors.push(poly);
    Ok(factors)
}

fn find_factor(
    poly: &UPoly,
    lifted: &[UPoly],
    size: usize,
    modulus: &Int,
    degrees: &[bool],
    budget: &Budget,
) -> Result<Option<(Vec<usize>, UPoly)>, Stop> {
    // A true factor's second coefficient is tiny beside the modulus, and is a sum over the subset. As fractions
    // of the modulus, these sums take one word.
    let fraction = |factor: &UPoly| {
        let trace = nearest_zero(&(&factor.coefficients()[factor.degree() - 1] * poly.leading()), modulus);
        ((&trace << 64) / modulus).to_i64().unwrap_or(i64::MAX)
    };
    let traces: Vec<i64> = lifted.iter().map(fraction).collect();
    let constant = poly.leading() * &poly.coefficients()[0];
    let product_work = 4 * size as u64 * product_work(modulus.bits(), modulus.bits());
    let mut subset: Vec<usize> = (0..size).collect();
    loop {
        budget.spend(1 + size as u64 / 8)?;
        let trace = subset.iter().fold(0i64, |sum, &at| sum.wrapping_add(traces[at]));
        if trace.unsigned_abs() < 1 << (64 - SPARE_BITS)
            && degrees[subset.iter().map(|&at| lifted[at].degree()).sum::<usize>()]
        {
            budget.spend(product_work)?;
            let times = |product: Int, &at: &usize| product * &lifted[at].coefficients()[0] % modulus;
            let last = nearest_zero(&subset.iter().fold(poly.leading().clone(), times), modulus);
            if !last.is_zero() && (&constant % &last).is_zero() {
                let mut product = UPoly::new(vec![poly.leading().clone()]);
                for &at in &subset {
                    product = reduce(&product.mul(&lifted[at], budget)?, modulus);
                }
                let coefficients = product.coefficients().iter().map(|value| nearest_zero(value, modulus));
                let factor = UPoly::new(coefficients.collect()).normalized();
                if poly.checked_div(&factor, budget)?.is_some() {
                    return Ok(Some((subset, factor)));
                }
            }
        }
        let Some(free) = (0..size).rfind(|&at| subset[at] + size - at < lifted.len()) else { return Ok(None) };
        subset[free] += 1;
        (free + 1..size).for_each(|at| subset[at] = subset[at - 1] + 1);
    }
}
