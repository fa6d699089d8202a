//! The S-polynomials in which nearly everything cancels.
//!
//! Two gates with the same inputs give that their outputs are equal, which is congruence closure. The two equations of a
//! test for zero, z·s = 0 and i·s = 1 − z, give z² = z, and a second test of the same s gives z = z'. So two copies of a
//! circuit are merged from the inputs on, at a cost near to linear.

use super::system::{Constraint, Kind, Poly, System};
use crate::base::budget::{Budget, Stop};
use crate::poly::Monomial;
use crate::poly::prime::PrimeField;

/// A consequence that is not linear is kept if it is quadratic, and has at most this many variables.
const MAX_VARS: usize = 2;
/// A variable in very many constraints would make the comparisons quadratic, so only its newest are looked at.
const MAX_NEIGHBOURS: usize = 400;

/// Whether the two multiples have the same monomials of the highest degree. It mostly ends at once.
fn are_alike<F: PrimeField>(polys: [&Poly<F>; 2], shifts: &[Monomial; 2]) -> bool {
    let [one, other] = [0, 1].map(|side| {
        let highest = polys[side].terms()[1..].iter().take_while(move |it| it.0.total_degree() == polys[side].degree());
        highest.map(move |term| term.0.mul(&shifts[side]))
    });
    one.eq(other)
}

fn s_polynomial<F: PrimeField>(field: &F, [one, other]: [&Poly<F>; 2], shifts: &[Monomial; 2]) -> Poly<F> {
    let factor = field.neg(&one.terms()[0].1);
    let terms = one.multiple(field, &shifts[0], &other.terms()[0].1).chain(other.multiple(field, &shifts[1], &factor));
    Poly::<F>::new(field, terms.collect())
}

/// The polynomial less the multiple of the equation that cancels the equation's lead, if that is shorter.
fn shortened<F: PrimeField>(field: &F, poly: &Poly<F>, equation: &Poly<F>) -> Option<Poly<F>> {
    let (lead, coefficient) = &equation.terms()[0];
    let (_, own) = poly.terms().iter().find(|term| term.0 == *lead)?;
    let rest = poly.minus(field, &equation.scaled(field, &field.mul(own, &field.inverse(coefficient))));
    ((rest.len(), rest.degree()) < (poly.len(), poly.degree()) || rest.degree() < 2).then_some(rest)
}

impl<F: PrimeField> System<F> {
    /// The other nonlinear equations whose lead divides this constraint's lead times one variable.
    fn neighbours(&self, index: usize, budget: &Budget) -> Result<Vec<usize>, Stop> {
        let lead = &self.constraint(index).poly.terms()[0].0;
        let lists = lead.powers().iter().map(|power| &self.occurrences[power.var as usize]);
        let mut neighbours: Vec<usize> =
            lists.flat_map(|list| list.iter().rev().take(MAX_NEIGHBOURS)).copied().collect();
        budget.spend(5 + 2 * neighbours.len() as u64)?;
        let is_near = |it: &Constraint<F>| {
            it.kind.is_equation() && it.poly.degree() > 1 && it.poly.terms()[0].0.over(lead).total_degree() <= 1
        };
        neighbours.retain(|&other| other != index && self.constraints[other].as_ref().is_some_and(is_near));
        neighbours.sort_unstable();
        neighbours.dedup();
        Ok(neighbours)
    }

    /// For an equation that is not linear.
    pub(super) fn compare_with_neighbours(&mut self, index: usize, budget: &Budget) -> Result<(), Stop> {
        for other in self.neighbours(index, budget)? {
            let pair = [index, other].map(|at| self.constraint(at));
            let (polys, reasons, kinds) = (pair.map(|it| &it.poly), pair.map(|it| it.reason), pair.map(|it| it.kind));
            let shifts = [1, 0].map(|side| polys[side].terms()[0].0.over(&polys[1 - side].terms()[0].0));
            budget.spend(15)?;
            if shifts[1].total_degree() > 1 || !are_alike::<F>(polys, &shifts) {
                continue;
            }
            budget.spend(5 * polys[0].work(&self.field))?;
            let mut difference = s_polynomial(&self.field, polys, &shifts);
            // Of (1 − z)·s = 0, the part i·s is left.
            for side in (0..2).filter(|&side| !shifts[side].is_one()) {
                difference = shortened(&self.field, &difference, polys[side]).unwrap_or(difference);
            }
            let is_linear = difference.degree() < 2;
            // Derived equations could beget each other without end.
            if !is_linear && (difference.degree() > 2 || difference.vars().len() > MAX_VARS || kinds != [Kind::Zero; 2])
            {
                continue;
            }
            // An equation that was not shifted follows from the other and the difference, unless the other rests on it.
            let is_replaced = |&side: &usize| {
                shifts[side].is_one() && is_linear && (kinds[side] == Kind::Derived || kinds[1 - side] == Kind::Zero)
            };
            let replaced = (0..2).find(is_replaced).map(|side| [index, other][side]);
            replaced.into_iter().for_each(|old| self.remove(old));
            if !difference.is_zero() {
                let reason = self.reasons.union_of(reasons);
                self.add(difference, if is_linear { Kind::Zero } else { Kind::Derived }, reason, budget)?;
            }
            if replaced == Some(index) {
                break;
            }
        }
        Ok(())
    }

    /// For a disequation that is not linear: puts the output of a gate in place of its product.
    pub(super) fn shorten(&mut self, index: usize, budget: &Budget) -> Result<(), Stop> {
        for other in self.neighbours(index, budget)? {
            let [own, equation] = [index, other].map(|at| self.constraint(at));
            budget.spend(own.poly.work(&self.field))?;
            if let Some(shorter) = shortened(&self.field, &own.poly, &equation.poly) {
                let reasons = [own.reason, equation.reason];
                let reason = self.reasons.union_of(reasons);
                self.remove(index);
                return self.add(shorter, Kind::NonZero, reason, budget);
            }
        }
        Ok(())
    }
}
