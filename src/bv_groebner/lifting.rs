//! Hensel lifting: where the lowest bits of the equations are linear, more bits follow with no branch.
//!
//! After x ← a + 2^k·x for every variable, the equations are linear in their next k bits, with the Jacobian at a as
//! their matrix. Bringing it to echelon form gives those k bits at once. Where the Jacobian is singular, a row
//! gains a factor of two instead, and shows either a conflict or a choice.

use super::parity::Parity;
use super::rules::GROWTH_LIMIT;
use super::system::{Constraint, Halt, Role, System};
use crate::poly::groebner::{Limbs, Monomial, Poly, Var};

/// Elimination fills in, so it is for few equations.
const ROW_LIMIT: usize = 32;
/// The most terms in a residue that only gives some low bits of a variable.
const RESIDUE_LIMIT: usize = 10;

impl<L: Limbs> System<L> {
    /// Tries to make an equation hold in more low bits. Returns whether the system has changed.
    pub fn lift_without_branching(&mut self, index: usize) -> Result<bool, Halt> {
        let content = self.constraints[index].content;
        if self.pivots(index).next().is_some() {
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

    /// The variables of an equation with odd coefficients, provided that no other term has one.
    fn pivots(&self, index: usize) -> impl Iterator<Item = Var> + '_ {
        let Constraint { poly, content, .. } = &self.constraints[index];
        let odd = poly.variable_terms().iter().rev().filter(|term| self.ring.valuation(&term.1) == *content);
        odd.map_while(|term| term.0.as_var())
    }

    /// Gauss–Jordan elimination on the linear terms. Returns the rows that have a pivot, in order.
    fn echelon_form(&mut self) -> Vec<usize> {
        let equations = self.active().filter(|(_, constraint)| constraint.role == Role::Equation);
        let all: Vec<usize> = equations.map(|(index, _)| index).take(ROW_LIMIT + 1).collect();
        let (mut open, mut rows) = (if all.len() > ROW_LIMIT { Vec::new() } else { all.clone() }, Vec::new());
        while let Some(place) = (0..open.len()).min_by_key(|&place| self.constraints[open[place]].content) {
            let row = open.swap_remove(place);
            let Some(pivot) = self.pivots(row).next().map(Monomial::var) else { continue };
            rows.push(row);
            for &other in all.iter().filter(|&&other| other != row) {
                let (ring, source, target) = (&self.ring, &self.constraints[row], &self.constraints[other]);
                if let (Some(own), Some(theirs)) = (source.poly.coefficient(&pivot), target.poly.coefficient(&pivot))
                    && ring.valuation(theirs) >= source.content
                {
                    let factor = ring.mul(&ring.shr(theirs, source.content), &ring.normalizer(own));
                    let poly = target.poly.add_multiple(ring, &ring.neg(&factor), &source.poly);
                    self.work += ring.cost() * poly.size() as u64;
                    let why = self.reasons.union(source.why, target.why);
                    self.replace(other, poly, Role::Equation, why);
                }
            }
        }
        rows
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
