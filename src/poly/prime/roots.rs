//! Dense polynomials in one variable, and their roots: the gcd with x^p − x has just those, and Cantor and Zassenhaus
//! (1981) split it.

use super::{Poly, PrimeField};
use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::poly::{Monomial, Var};

/// In a field of up to this size, it is quicker to try every element.
const MAX_TRIED: u64 = 300;

/// The coefficients, the constant first and the last one not zero.
pub(super) type Dense<F> = Vec<<F as PrimeField>::Element>;

/// The arithmetic of such polynomials, under a budget.
pub(super) struct Univariate<'a, F> {
    pub field: &'a F,
    pub budget: &'a Budget,
}

impl<F: PrimeField> Univariate<'_, F> {
    fn trimmed(&self, mut poly: Dense<F>) -> Dense<F> {
        while poly.pop_if(|last| self.field.is_zero(last)).is_some() {}
        poly
    }

    fn monic(&self, mut poly: Dense<F>) -> Dense<F> {
        if let Some(scale) = poly.last().map(|lead| self.field.inverse(lead)) {
            poly.iter_mut().for_each(|coefficient| *coefficient = self.field.mul(coefficient, &scale));
        }
        poly
    }

    /// Adds `factor * source` to the start of `target`.
    fn add_multiple(&self, target: &mut [F::Element], source: &[F::Element], factor: &F::Element) -> Result<(), Stop> {
        for (sum, coefficient) in target.iter_mut().zip(source) {
            *sum = self.field.add(sum, &self.field.mul(coefficient, factor));
        }
        self.budget.spend(1 + source.len() as u64 * (1 + 3 * self.field.work()) / 3)
    }

    /// The quotient and the remainder by a monic divisor.
    fn divide(&self, mut poly: Dense<F>, divisor: &[F::Element]) -> Result<[Dense<F>; 2], Stop> {
        let degree = divisor.len() - 1;
        for at in (degree..poly.len()).rev() {
            let factor = self.field.neg(&poly[at]);
            self.add_multiple(&mut poly[at - degree..at], &divisor[..degree], &factor)?;
        }
        Ok([poly.split_off(degree.min(poly.len())), self.trimmed(poly)])
    }

    /// It is monic.
    pub fn gcd(&self, mut a: Dense<F>, mut b: Dense<F>) -> Result<Dense<F>, Stop> {
        while !b.is_empty() {
            b = self.monic(b);
            let [_, rest] = self.divide(a, &b)?;
            (a, b) = (b, rest);
        }
        Ok(self.monic(a))
    }

    fn product_modulo(&self, a: &[F::Element], b: &[F::Element], modulus: &[F::Element]) -> Result<Dense<F>, Stop> {
        let mut product = vec![F::Element::default(); (a.len() + b.len()).saturating_sub(1)];
        a.iter().enumerate().try_for_each(|(at, factor)| self.add_multiple(&mut product[at..], b, factor))?;
        self.divide(product, modulus).map(|[_, rest]| rest)
    }

    /// The gcd of a monic polynomial with `(x + shift)^exponent - x^degree`.
    fn common_part(&self, poly: &Dense<F>, shift: F::Element, exponent: &Int, degree: usize) -> Result<Dense<F>, Stop> {
        let (base, mut power) = ([shift, self.field.one()], vec![self.field.one()]);
        for bit in (0..exponent.bits()).rev() {
            power = self.product_modulo(&power, &power, poly)?;
            if (exponent >> bit).is_odd() {
                power = self.product_modulo(&base, &power, poly)?;
            }
        }
        power.resize(power.len().max(degree + 1), F::Element::default());
        power[degree] = self.field.add(&power[degree], &self.field.neg(&self.field.one()));
        self.gcd(poly.clone(), self.trimmed(power))
    }

    fn is_root(&self, poly: &[F::Element], point: &F::Element) -> bool {
        let step = |sum, coefficient| self.field.add(&self.field.mul(&sum, point), coefficient);
        self.field.is_zero(&poly.iter().rev().fold(F::Element::default(), step))
    }

    /// Each root once, of a polynomial that is not zero.
    pub fn roots(&self, poly: Dense<F>) -> Result<Vec<F::Element>, Stop> {
        let (field, zero) = (self.field, F::Element::default());
        if field.size() <= MAX_TRIED && poly.len() > 2 {
            self.budget.spend(field.size() * (poly.len() as u64 + 2) / 3)?;
            let elements = (0..field.size()).map(|value| field.element(&value.into()));
            return Ok(elements.filter(|point| self.is_root(&poly, point)).collect());
        }
        let (mut rest, mut roots) = (self.monic(poly), Vec::new());
        // The usual roots cost no exponentiation.
        for point in [zero.clone(), field.one(), field.neg(&field.one())] {
            while self.is_root(&rest, &point) {
                [rest, _] = self.divide(rest, &[field.neg(&point), field.one()])?;
                roots.push(point.clone());
            }
        }
        roots.dedup();
        if rest.len() > 2 {
            rest = self.common_part(&rest, zero, field.modulus(), 1)?;
        }
        // About half of the roots become squares when a constant is added.
        let (mut parts, half, mut shift) = (vec![rest], field.modulus() >> 1, field.one());
        while let Some(part) = parts.pop() {
            if part.len() <= 2 {
                roots.extend((part.len() == 2).then(|| field.neg(&part[0])));
                continue;
            }
            shift = field.add(&shift, &field.one());
            let squares = self.common_part(&part, shift.clone(), &half, 0)?;
            let [others, _] = self.divide(part, &squares)?;
            parts.extend([squares, others]);
        }
        Ok(roots)
    }
}

/// From pairs of an exponent and its coefficient.
pub(super) fn dense<'a, E: Clone + Default + 'a>(terms: impl Iterator<Item = (u32, &'a E)>) -> Vec<E> {
    let mut poly = Vec::new();
    for (exponent, coefficient) in terms {
        poly.resize(poly.len().max(exponent as usize + 1), E::default());
        poly[exponent as usize] = coefficient.clone();
    }
    poly
}

impl<E: Clone + Default + PartialEq> Poly<E> {
    /// Each root once, of a polynomial in one variable that is not zero.
    pub fn roots(&self, field: &impl PrimeField<Element = E>, budget: &Budget) -> Result<Vec<E>, Stop> {
        Univariate { field, budget }.roots(dense(self.terms().iter().map(|term| (term.0.total_degree(), &term.1))))
    }

    pub(super) fn of_dense(field: &impl PrimeField<Element = E>, var: Var, poly: Vec<E>) -> Self {
        Poly::new(field, (0..).map(|exponent| Monomial::power(var, exponent)).zip(poly).collect())
    }
}
