//! The lexicographic Gröbner basis of equations with finitely many complex solutions, over the rationals.
//!
//! A graded basis is far cheaper. Linear algebra on its remainders then changes the order (Faugère, Gianni, Lazard
//! and Mora, 1993).

use std::collections::BTreeMap;

use super::ideal::{Algebra, Echelon, Graded, Ideal, Scalars};
use super::{Monomial, Poly, Var, product_work};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// Counted with multiplicity.
const MOST_SOLUTIONS: usize = 2000;

#[derive(Clone, Copy)]
struct Rationals;

impl Scalars for Rationals {
    type Element = Rational;

    fn of_rational(self, value: &Rational) -> Rational {
        value.clone()
    }

    fn sum(self, a: &Rational, b: &Rational) -> Rational {
        a + b
    }

    fn product(self, a: &Rational, b: &Rational) -> Rational {
        a * b
    }

    fn inverse(self, a: &Rational) -> Rational {
        a.inverse()
    }

    fn work(self, value: &Rational) -> u64 {
        4 + u64::from(value.bits() / 4) + 2 * product_work(value.bits(), value.bits())
    }
}

impl Poly {
    /// The sum of the terms, times their least common denominator.
    pub fn without_denominators(terms: Vec<(Monomial, Rational)>) -> Poly {
        let scale = terms.iter().fold(Int::ONE, |scale, term| scale.lcm(term.1.denominator()));
        let whole =
            |(monomial, value): (Monomial, Rational)| (monomial, value.numerator() * (&scale / value.denominator()));
        Poly::from_terms(terms.into_iter().map(whole).collect())
    }
}

/// The basis in which later variables of `order` are higher. It must list all the variables. `None` if the complex
/// solutions are infinitely many.
pub fn lexical_basis(equations: &[Poly], order: &[Var], budget: &Budget) -> Result<Option<Vec<Poly>>, Stop> {
    let renamed = |monomial: &Monomial, name: &dyn Fn(Var) -> Var| {
        monomial.powers().iter().fold(Monomial::one(), |all, it| all.mul(&Monomial::power(name(it.var), it.exponent)))
    };
    let place = |var: Var| order.iter().take_while(|&&other| other != var).count() as Var;
    let (algebra, vars) = (Algebra { field: Rationals, budget }, order.len() as Var);
    let mut ideal = Ideal::complete(algebra);
    ideal.add(equations.iter().map(|poly| {
        Graded::new(poly.terms().iter().map(|(monomial, value)| (renamed(monomial, &place), value.clone().into())))
    }))?;
    if ideal.standard_monomials(vars, u32::MAX, MOST_SOLUTIONS).is_none() {
        return Ok(None);
    }
    // The monomials still to be tried, in the order that is wanted, each with something that it is congruent to.
    let mut border = BTreeMap::from([(Monomial::one(), algebra.term(Monomial::one(), &Rational::ONE))]);
    let (mut echelon, mut leads, mut basis) = (Echelon::new(algebra), Vec::new(), Vec::new());
    while let Some((monomial, congruent)) = border.pop_first() {
        if leads.iter().any(|lead| monomial.checked_div(lead).is_some()) {
            continue;
        }
        let image = ideal.reduce(congruent)?;
        if let Some(relation) = echelon.insert(algebra.term(monomial.clone(), &Rational::ONE), image.clone())? {
            let terms = relation.terms().map(|(it, value)| (renamed(it, &|at| order[at as usize]), value.clone()));
            basis.push(Poly::without_denominators(terms.collect()));
            leads.push(monomial);
            continue;
        }
        for var in (0..vars).map(|var| Monomial::power(var, 1)) {
            border.insert(monomial.mul(&var), algebra.mul(&algebra.term(var, &Rational::ONE), &image)?);
        }
    }
    Ok(Some(basis))
}
