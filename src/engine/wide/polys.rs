//! Views of an integer polynomial that the other files share. Its greatest variable is its latest atom.

use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::poly::{Monomial, Poly, Var};

pub fn latest_atom(poly: &Poly) -> Option<Var> {
    Some(poly.terms().first()?.0.powers().first()?.var)
}

/// Each atom once for each term that has it.
pub fn atoms_of(poly: &Poly) -> impl Iterator<Item = Var> + '_ {
    poly.terms().iter().flat_map(|term| term.0.powers()).map(|power| power.var)
}

/// The atom, if the monomial is its first power.
pub fn as_atom(monomial: &Monomial) -> Option<Var> {
    match monomial.powers() {
        [power] if power.exponent == 1 => Some(power.var),
        _ => None,
    }
}

pub fn constant_term(poly: &Poly) -> Int {
    poly.terms().last().filter(|term| term.0.is_one()).map_or(Int::ZERO, |term| term.1.clone())
}

pub fn variable_terms(poly: &Poly) -> &[(Monomial, Int)] {
    let has_constant = poly.terms().last().is_some_and(|term| term.0.is_one());
    &poly.terms()[..poly.terms().len() - usize::from(has_constant)]
}

pub fn offset(poly: &Poly, amount: impl Into<Int>) -> Poly {
    poly + &Poly::constant(amount.into())
}

pub fn map_coefficients(poly: &Poly, mut image: impl FnMut(&Monomial, &Int) -> Int) -> Poly {
    Poly::from_terms(poly.terms().iter().map(|term| (term.0.clone(), image(&term.0, &term.1))).collect())
}

/// The gcd of `start` and of every coefficient but the constant term.
pub fn step_of(poly: &Poly, start: Int) -> Int {
    let mut step = start;
    for (_, coefficient) in variable_terms(poly) {
        // Nearly every step is a power of two, and needs no division.
        step = match (step.trailing_zeros(), coefficient.trailing_zeros()) {
            (Some(0), _) if step.is_one() => break,
            (Some(zeros), Some(other)) if zeros + 1 == step.bits() && other >= zeros => continue,
            (Some(zeros), Some(other)) if zeros + 1 == step.bits() => Int::power_of_two(other),
            _ => step.gcd(coefficient),
        };
    }
    step
}

/// The floor of the quotient by a number that divides every coefficient but the constant term.
pub fn floor_by_step(poly: &Poly, step: &Int) -> Poly {
    map_coefficients(poly, |_, coefficient| coefficient.div_floor(step))
}

/// The polynomial with each coefficient at its residue nearest to zero, and the constant term at its natural one.
pub fn balanced(poly: &Poly, modulus: &Int) -> Poly {
    let half = modulus >> 1;
    map_coefficients(poly, |monomial, coefficient| {
        if !monomial.is_one() && coefficient.bits() < half.bits() {
            return coefficient.clone();
        }
        let residue = coefficient.modulo(modulus);
        if residue > half && !monomial.is_one() { residue - modulus } else { residue }
    })
}

/// The C in `poly` = C·`monomial` + the terms that `monomial` does not divide.
pub fn cofactor(poly: &Poly, monomial: &Monomial) -> Poly {
    let multiples = poly.terms().iter().filter_map(|term| Some((term.0.checked_div(monomial)?, term.1.clone())));
    Poly::from_terms(multiples.collect())
}

pub fn substituted(poly: &Poly, atom: Var, image: &Poly, budget: &Budget) -> Result<Poly, Stop> {
    budget.spend(work_of(poly))?;
    let mut coefficients = poly.coefficients(atom).into_iter().rev();
    let leading = coefficients.next().unwrap_or_default();
    coefficients.try_fold(leading, |sum, coefficient| Ok(&sum.mul(image, budget)? + &coefficient))
}

/// The work of one pass over the terms, with an operation on each coefficient.
pub fn work_of(poly: &Poly) -> u64 {
    10 + poly.terms().iter().map(|term| 6 + u64::from(term.1.bits()) / 64).sum::<u64>()
}
