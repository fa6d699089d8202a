//! The few S-polynomials that are worth keeping in a large sparse system: those that come out very short.
//!
//! The difference of m = ab and n = ab is congruence closure. That of zs = 0 and ws = 1 − z is z² = z.

use super::system::{Role, System};
use crate::poly::groebner::{Limbs, Monomial, Poly, s_polynomial};

/// The most constraints of one variable that an equation is compared with.
const NEIGHBOUR_LIMIT: usize = 256;

impl<L: Limbs> System<L> {
    /// Adds at most `derivable` equations, and counts them off.
    pub fn compare_with_neighbours(&mut self, index: usize, derivable: &mut usize) {
        let poly = &self.constraints[index].poly;
        let (Some(first), Some(lead)) = (poly.variable_terms().first(), poly.lead()) else { return };
        // Two linear equations that differ in one variable share their first or their last.
        let pivots = [Some(lead.0), (lead.0.degree() == 1).then_some(first.0)];
        for pivot in pivots.into_iter().flatten() {
            let Some(rarest) = pivot.vars().min_by_key(|&var| self.occurrences(var).len()) else { continue };
            for other in self.neighbours(index, rarest) {
                if self.shorten(index, other, &pivot) {
                    return;
                }
                self.shorten(other, index, &pivot);
            }
        }
        let Some(lead) = pivots[0].filter(|lead| lead.degree() == 2) else { return };
        for var in lead.vars() {
            for other in self.neighbours(index, var) {
                if *derivable > 0 && self.derive(index, other) {
                    *derivable -= 1;
                }
            }
        }
    }

    /// The other equations of about the same size that may contain a variable.
    fn neighbours(&mut self, index: usize, var: u32) -> Vec<usize> {
        let size = self.constraints[index].poly.size();
        let recent = self.occurrences(var).iter().rev().take(NEIGHBOUR_LIMIT).map(|&other| other as usize);
        let alike = |&other: &usize| {
            let constraint = &self.constraints[other];
            other != index && constraint.role == Role::Equation && constraint.poly.size().abs_diff(size) <= 2 + size / 3
        };
        let found: Vec<usize> = recent.filter(alike).collect();
        self.work += 10 + 5 * found.len() as u64;
        found
    }

    /// Cancels a monomial of `target` with `by`, if that leaves little.
    fn shorten(&mut self, target: usize, by: usize, pivot: &Monomial) -> bool {
        let (ring, old, other) = (&self.ring, &self.constraints[target], &self.constraints[by]);
        let (Some(own), Some(theirs)) = (old.poly.coefficient(pivot), other.poly.coefficient(pivot)) else {
            return false;
        };
        if ring.valuation(own) < ring.valuation(theirs) {
            return false;
        }
        let factor = ring.mul(&ring.shr(own, ring.valuation(theirs)), &ring.normalizer(theirs));
        let new = old.poly.add_multiple(ring, &ring.neg(&factor), &other.poly);
        self.work += 20 + 2 * ring.cost() * old.poly.size() as u64;
        let weight = |poly: &Poly<L>| poly.terms().iter().map(|term| term.0.degree()).sum::<u32>();
        let short = new.degree() <= 1 && new.variable_terms().len() <= 2 || 2 * new.size() <= old.poly.size();
        if !short || weight(&new) >= weight(&old.poly) {
            return false;
        }
        let why = self.reasons.union(old.why, other.why);
        self.replace(target, new, Role::Equation, why);
        true
    }

    /// Adds the S-polynomial of two quadratic equations, if it is quadratic too and has at most two variables.
    fn derive(&mut self, first: usize, second: usize) -> bool {
        let (ring, a, b) = (&self.ring, &self.constraints[first], &self.constraints[second]);
        let (Some(a_lead), Some(b_lead)) = (a.poly.lead(), b.poly.lead()) else { return false };
        if b_lead.0.degree() != 2 || a_lead.0.lcm(&b_lead.0).is_none_or(|lcm| lcm.degree() != 3) {
            return false;
        }
        let (a_vars, b_vars) = (a.poly.vars(), b.poly.vars());
        let shared = a_vars.iter().filter(|var| b_vars.binary_search(var).is_ok()).count();
        self.work += 4 * a.poly.size() as u64;
        if a_vars.len() + b_vars.len() - 2 * shared > 3 {
            return false;
        }
        self.work += 20 + 6 * ring.cost() * a.poly.size() as u64;
        let Some(new) = s_polynomial(ring, [(&a.poly, a_lead), (&b.poly, b_lead)]) else { return false };
        let new = new.multilinear_in(ring, |var| self.is_boolean(var));
        if new.is_zero() || new.degree() > 2 || new.vars().len() > 2 {
            return false;
        }
        let why = self.reasons.union(a.why, b.why);
        self.add(new, Role::Equation, why);
        true
    }
}
