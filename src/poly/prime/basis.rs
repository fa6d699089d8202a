//! What a Gröbner basis says of the solutions of a system (Ozdemir et al., "Satisfiability Modulo Finite Fields", 2023).

use super::f4::{self, Packed};
use super::field::Coefficients;
use super::{Poly, PrimeField};
use crate::base::budget::{Budget, Stop};
use crate::poly::echelon::Echelon;
use crate::poly::graded::{Algebra, ByDegree, Graded, Order};
use crate::poly::ideal::{Ideal, Rule};
use crate::poly::{Monomial, Power, Var};

/// Each disequation f ≠ 0 in the basis costs a variable z, with z·f = 1. The others are only reduced by it.
const MAX_INVERTED: usize = 3;
/// Up to this size, the equations x^p = x cost less than they cut off.
const MAX_SIZE_FOR_FIELD_EQUATIONS: u64 = 5;

pub struct Consequences<E> {
    /// Polynomials that vanish at every solution, and are linear or in one variable. A constant means that there is none.
    pub polys: Vec<Poly<E>>,
    /// Variables of which no power is a lead. The ideal may leave them any value.
    pub free: Vec<Var>,
}

/// The order of the matrices if they were used, and otherwise that by degree.
#[derive(Clone, Copy)]
struct Grading {
    is_reverse: bool,
}

impl Order for Grading {
    type Grade = u128;

    fn grade(self, monomial: &Monomial) -> u128 {
        match self.is_reverse {
            true => Packed::of(monomial).key() - Packed::of(&Monomial::one()).key(),
            false => monomial.total_degree().into(),
        }
    }
}

type Graduated<'a, F> = Algebra<'a, Coefficients<'a, F>, Grading>;

/// The basis of polynomials that are not zero: by matrices if the order is theirs, and else by Buchberger's algorithm.
fn ideal<F: PrimeField>(algebra: Graduated<F>, polys: &[Poly<F::Element>]) -> Result<Ideal<F::Element, u128>, Stop> {
    let (mut ideal, field) = (Ideal::default(), algebra.field.0);
    if !algebra.order.is_reverse {
        ideal.add(algebra, polys.iter().map(|poly| algebra.sum_of(poly.terms().iter().cloned())))?;
        return Ok(ideal);
    }
    for terms in f4::basis(field, polys, algebra.budget)? {
        algebra.budget.spend(10 * terms.len() as u64)?;
        let tail = algebra.sum_of(terms[1..].iter().map(|(monomial, value)| (monomial.clone(), field.neg(value))));
        ideal.rules.push(Rule { lead: terms[0].0.clone(), tail });
    }
    Ok(ideal)
}

/// The sorted leads of the basis in the order of the matrices, found with them or without, so that the two can be compared.
#[cfg(any(test, feature = "internals"))]
pub fn leads<F: PrimeField>(
    field: &F,
    polys: &[Poly<F::Element>],
    by_matrices: bool,
    budget: &Budget,
) -> Result<Vec<Monomial>, Stop> {
    let (algebra, mut plain) =
        (Algebra { field: Coefficients(field), order: Grading { is_reverse: true }, budget }, Ideal::default());
    if by_matrices {
        plain = ideal(algebra, polys)?;
    } else {
        plain.add(algebra, polys.iter().map(|poly| algebra.sum_of(poly.terms().iter().cloned())))?;
    }
    let mut leads: Vec<Monomial> = plain.rules.into_iter().map(|rule| rule.lead).collect();
    leads.sort_unstable();
    Ok(leads)
}

/// The polynomials of `zeros` vanish and those of `others` do not. None is constant.
pub fn consequences<F: PrimeField>(
    field: &F,
    zeros: &[&Poly<F::Element>],
    others: &[&Poly<F::Element>],
    budget: &Budget,
) -> Result<Consequences<F::Element>, Stop> {
    let mut vars: Vec<Var> = zeros.iter().chain(others).flat_map(|poly| poly.occurrences()).collect();
    vars.sort_unstable();
    vars.dedup();
    let renamed = |poly: &Poly<F::Element>, name: &dyn Fn(Var) -> Var| {
        poly.map(field, |it| Monomial::from_falling(it.powers().iter().map(|&it| Power { var: name(it.var), ..it })))
    };
    let dense = |poly: &&Poly<F::Element>| renamed(poly, &|var| vars.partition_point(|&other| other < var) as Var);
    let (mut polys, mut others): (Vec<_>, Vec<_>) =
        (zeros.iter().map(dense).collect(), others.iter().map(dense).collect());
    others.sort_by_key(|poly| (poly.degree(), poly.len()));
    let (count, one) = (vars.len() as Var, Poly::constant(field.one()));
    for (poly, inverse) in others.iter().take(MAX_INVERTED).zip(count..) {
        polys.push(poly.times(field, &Poly::var(field, inverse)).minus(field, &one));
    }
    if field.size() <= MAX_SIZE_FOR_FIELD_EQUATIONS {
        let power = |var| Poly::term(Monomial::power(var, field.size() as u32), field.one());
        polys.extend((0..count).map(|var| power(var).minus(field, &Poly::var(field, var))));
    }
    let is_reverse = vars.len() + others.len().min(MAX_INVERTED) <= f4::MAX_VARS
        && polys.iter().chain(&others).all(|poly| poly.degree() <= f4::MAX_DEGREE);
    let algebra = Algebra { field: Coefficients(field), order: Grading { is_reverse }, budget };
    let ideal = ideal(algebra, &polys)?;

    for poly in others.iter().skip(MAX_INVERTED) {
        if ideal.reduce(algebra, algebra.sum_of(poly.terms().iter().cloned()))?.terms().len() == 0 {
            return Ok(Consequences { polys: vec![one], free: Vec::new() });
        }
    }
    let mut found: Vec<Poly<F::Element>> = Vec::new();
    for Rule { lead, tail } in ideal.rules.iter().filter(|rule| rule.lead.powers().len() < 2) {
        let poly = sparse(field, tail).minus(field, &Poly::term(lead.clone(), field.one()));
        if (poly.degree() < 2 || poly.only_var().is_some()) && poly.occurrences().all(|var| var < count) {
            found.push(poly);
        }
    }
    let is_bounded = |var| ideal.rules.iter().any(|rule| rule.lead.degree(var) == rule.lead.total_degree());
    let free: Vec<Var> = (0..count).filter(|&var| !is_bounded(var)).map(|var| vars[var as usize]).collect();
    if found.is_empty() && (0..count + others.len().min(MAX_INVERTED) as Var).all(is_bounded) {
        found.push(minimal_polynomial(algebra, &ideal, 0)?);
    }
    Ok(Consequences { polys: found.iter().map(|poly| renamed(poly, &|var| vars[var as usize])).collect(), free })
}

fn sparse<F: PrimeField, G: Copy + Default + Ord>(field: &F, poly: &Graded<F::Element, G>) -> Poly<F::Element> {
    Poly::new(field, poly.terms().rev().map(|(monomial, value)| (monomial.clone(), value.clone())).collect())
}

/// The first linear relation among the normal forms of the powers of a variable. The ideal has finitely many zeros.
fn minimal_polynomial<F: PrimeField>(
    algebra: Graduated<F>,
    ideal: &Ideal<F::Element, u128>,
    var: Var,
) -> Result<Poly<F::Element>, Stop> {
    let (field, plain) = (algebra.field.0, Algebra { field: algebra.field, order: ByDegree, budget: algebra.budget });
    let (mut echelon, mut form) = (Echelon::new(plain), algebra.sum_of([(Monomial::one(), field.one())]));
    let mut power = Monomial::one();
    loop {
        let image = plain.sum_of(form.terms().map(|(monomial, value)| (monomial.clone(), value.clone())));
        if let Some(relation) = echelon.insert(plain.sum_of([(power.clone(), field.one())]), image)? {
            return Ok(sparse(field, &relation));
        } else if algebra.order.is_reverse && form.terms().any(|term| term.0.total_degree() > f4::MAX_DEGREE) {
            return Err(Stop::Incomplete("the degree of a normal form is too high"));
        }
        let (shift, mut next) = (Monomial::power(var, 1), Graded::default());
        algebra.add_multiple(&mut next, &form, &shift, &field.one())?;
        (power, form) = (power.mul(&shift), ideal.reduce(algebra, next)?);
    }
}
