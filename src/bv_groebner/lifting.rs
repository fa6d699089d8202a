//! Hensel lifting: where the lowest bits of the equations are linear, more bits follow with no branch.
//!
//! After x ← a + 2^k·x for every variable, the equations are linear in their next k bits, with the Jacobian at a as
//! their matrix. Bringing it to echelon form gives those k bits at once. Where the Jacobian is singular, a row
//! gains a factor of two instead, and shows either a conflict or a choice.

use std::borrow::Cow;
use std::convert::Infallible;

use super::parity::Parity;
use super::rules::GROWTH_LIMIT;
use super::system::{Constraint, Halt, Role, System};
use crate::poly::groebner::{Limbs, Monomial, Poly, Ring, gauss_jordan};

/// Elimination fills in, so it is for few equations.
const ROW_LIMIT: usize = 32;
/// The most terms in a residue that only gives some low bits of a variable.
const RESIDUE_LIMIT: usize = 10;

/// The greatest term of an equation that is odd once its content is divided out, provided that this is a variable.
fn pivot<'a, L: Limbs>(ring: &Ring<L>, poly: &'a Poly<L>, content: u32) -> Option<&'a (Monomial, L)> {
    let greatest = poly.variable_terms().iter().rfind(|term| ring.valuation(&term.1) == content);
    greatest.filter(|term| term.0.degree() == 1)
}

impl<L: Limbs> System<L> {
    /// Tries to make an equation hold in more low bits. Returns whether the system has changed.
    pub fn lift_without_branching(&mut self, index: usize) -> Result<bool, Halt> {
        let content = self.constraints[index].content;
        if pivot(&self.ring, &self.constraints[index].poly, content).is_some() {
            let mut lifted = false;
            for row in self.echelon_form().into_iter().rev() {
                lifted |= self.lift_lone_variable(row, |_, _| true)?;
            }
            if lifted || self.constraints[index].content > content {
                return Ok(true);
            }
        }
        Ok(self.lift_lone_variable(index, |_, _| true)? || self.lift_linear_part(index)?)
    }

    /// Gauss–Jordan elimination on the linear terms. Returns the equations that have a pivot, in order.
    fn echelon_form(&mut self) -> Vec<usize> {
        let equations = self.active().filter(|(_, constraint)| constraint.role == Role::Equation);
        let all: Vec<usize> = equations.map(|(index, _)| index).take(ROW_LIMIT + 1).collect();
        if all.len() > ROW_LIMIT {
            return Vec::new();
        }
        let constraints = all.iter().map(|&index| &self.constraints[index]);
        let (mut rows, mut whys): (Vec<_>, Vec<_>) = constraints.map(|it| (Cow::Borrowed(&it.poly), it.why)).unzip();
        let on_step = |target: usize, source: usize, row: &Poly<L>| {
            self.work += 10 + (3 + self.ring.cost()) * row.size() as u64;
            whys[target] = self.reasons.union(whys[source], whys[target]);
            Ok::<(), Infallible>(())
        };
        let Ok(pivots) = gauss_jordan(&self.ring, &mut rows, |row, content| pivot(&self.ring, row, content), on_step);
        let changed = rows.into_iter().map(|row| if let Cow::Owned(poly) = row { Some(poly) } else { None });
        for (row, poly) in changed.collect::<Vec<_>>().into_iter().enumerate() {
            poly.into_iter().for_each(|poly| self.replace(all[row], poly, Role::Equation, whys[row]));
        }
        pivots.into_iter().map(|(row, _)| all[row]).collect()
    }

    /// Solves the linear low bits of an equation for one variable, in terms of the others.
    fn lift_linear_part(&mut self, index: usize) -> Result<bool, Halt> {
        let (ring, &Constraint { ref poly, why, content, .. }) = (&self.ring, &self.constraints[index]);
        let parity = Parity::of(ring, poly, content);
        let free = parity.products.iter().filter_map(Monomial::as_var).filter(|&var| self.bound(var).is_none());
        let Some(var) = free.min_by_key(|&var| self.occurrences(var).len()).filter(|_| parity.is_linear()) else {
            return Ok(false);
        };
        let nonlinear = poly.terms().iter().filter(|term| term.0.degree() > 1).map(|term| ring.valuation(&term.1));
        let bits = nonlinear.min().unwrap_or(ring.width()) - content;
        let residue = if bits > 0 {
            self.residue(index, var, bits)
        } else {
            let others = parity.products.iter().filter(|product| product.as_var() != Some(var));
            let terms = others.copied().chain(parity.constant.then_some(Monomial::ONE));
            Poly::from_terms(ring, terms.map(|monomial| (monomial, ring.one())).collect())
        };
        let short = residue.size() <= RESIDUE_LIMIT || poly.degree() == 1;
        Ok(short && self.lift(var, residue, bits.max(1), why, GROWTH_LIMIT)?)
    }
}
