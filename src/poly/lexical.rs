//! The lexicographic Gröbner basis of equations with finitely many complex solutions, over the rationals.
//!
//! A graded basis is far cheaper. Linear algebra on its remainders then changes the order (Faugère, Gianni, Lazard
//! and Mora, 1993).

use std::collections::BTreeMap;

use super::echelon::Echelon;
use super::graded::{Algebra, ByDegree, Rationals};
use super::ideal::Ideal;
use super::{Monomial, Poly, Ratio, Var};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// Counted with multiplicity. The change of order is cubic in it.
const MAX_SOLUTIONS: usize = 2000;

/// The basis in which later variables of `order` are higher. It must list all the variables. `None` if the complex
/// solutions are infinitely many.
pub fn lexical_basis(equations: &[Poly], order: &[Var], budget: &Budget) -> Result<Option<Vec<Poly>>, Stop> {
    let renamed = |monomial: &Monomial, name: &dyn Fn(Var) -> Var| {
        monomial.powers().iter().fold(Monomial::one(), |all, it| all.mul(&Monomial::power(name(it.var), it.exponent)))
    };
    let place = |var: Var| order.iter().take_while(|&&other| other != var).count() as Var;
    let (algebra, vars) = (Algebra { field: Rationals, order: ByDegree, budget }, order.len() as Var);
    let mut ideal = Ideal::default();
    let placed = |(monomial, value): &(Monomial, Int)| (renamed(monomial, &place), value.clone().into());
    ideal.add(algebra, equations.iter().map(|poly| algebra.sum_of(poly.terms().iter().map(placed))))?;
    if ideal.standard_monomials(vars, u32::MAX, MAX_SOLUTIONS).is_none() {
        return Ok(None);
    }
    // The monomials still to be tried, in the order that is wanted, each with something that it is congruent to.
    let mut border = BTreeMap::from([(Monomial::one(), algebra.term(Monomial::one(), &Rational::ONE))]);
    let (mut echelon, mut leads, mut basis) = (Echelon::new(algebra), Vec::new(), Vec::new());
    while let Some((monomial, congruent)) = border.pop_first() {
        if leads.iter().any(|lead: &Monomial| lead.divides(&monomial)) {
            continue;
        }
        let image = ideal.reduce(algebra, congruent)?;
        if let Some(relation) = echelon.insert(algebra.term(monomial.clone(), &Rational::ONE), image.clone())? {
            let terms = relation.terms().map(|(it, value)| (renamed(it, &|at| order[at as usize]), value.clone()));
            basis.push(Ratio::from_terms(terms.collect()).poly);
            leads.push(monomial);
            continue;
        }
        for var in (0..vars).map(|var| Monomial::power(var, 1)) {
            border.insert(monomial.mul(&var), algebra.mul(&algebra.term(var, &Rational::ONE), &image)?);
        }
    }
    Ok(Some(basis))
}
