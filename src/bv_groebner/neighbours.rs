//! The few S-polynomials that are worth keeping in a large sparse system: those that come out very short.
//!
//! The difference of m = ab and n = ab is congruence closure. That of zs = 0 and ws = 1 − z is z² = z.

use super::system::{Role, System};
use crate::HashSet;
use crate::base::ablation::is_switched_off;
use crate::poly::groebner::{Limbs, Monomial, Poly, s_polynomial};

/// The most constraints of one variable that an equation is compared with.
const MAX_NEIGHBOURS: usize = 256;

/// The equations that one propagation has added, so that it adds none twice, and ends.
pub struct Derived<L> {
    known: HashSet<Poly<L>>,
    limit: usize,
}

impl<L> Derived<L> {
    pub fn at_most(limit: usize) -> Derived<L> {
        Derived { known: HashSet::default(), limit }
    }
}

impl<L: Limbs> System<L> {
    pub fn compare_with_neighbours(&mut self, index: usize, derived: &mut Derived<L>) {
        if is_switched_off("groebner-neighbours") {
            return;
        }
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
                self.derive(index, other, derived);
            }
        }
    }

    /// The other equations that may contain a variable, up to about twice as long or short, as (1 − z)s is to zs.
    fn neighbours(&mut self, index: usize, var: u32) -> Vec<usize> {
        let size = self.constraints[index].poly.size();
        let recent = self.occurrences(var).iter().rev().take(MAX_NEIGHBOURS).map(|&other| other as usize);
        let alike = |&other: &usize| {
            let constraint = &self.constraints[other];
            let theirs = constraint.poly.size();
            other != index && constraint.role == Role::Equation && theirs.max(size) <= 2 * theirs.min(size) + 2
        };
        let found: Vec<usize> = recent.filter(alike).collect();
        self.work += 10 + 5 * found.len() as u64;
        found
    }

    /// Cancels a monomial of `target` with `by`, if that leaves a linear equation in at most two variables.
    fn shorten(&mut self, target: usize, by: usize, pivot: &Monomial) -> bool {
        let (ring, old, other) = (&self.ring, &self.constraints[target], &self.constraints[by]);
        let (Some(own), Some(theirs)) = (old.poly.coefficient(pivot), other.poly.coefficient(pivot)) else {
            return false;
        };
        if ring.valuation(own) < ring.valuation(theirs) {
            return false;
        }
        // An even coefficient leaves the quotient's high bits open, and the other terms may depend on them.
        let factor = match own {
            _ if own == theirs => ring.minus_one(),
            _ if *own == ring.neg(theirs) => ring.one(),
            _ => ring.neg(&ring.mul(&ring.shr(own, ring.valuation(theirs)), &ring.normalizer(theirs))),
        };
        let new = old.poly.add_multiple(ring, &factor, &other.poly);
        self.work += 20 + 2 * ring.cost() * old.poly.size() as u64;
        let simpler = old.poly.degree() > 1 || new.variable_terms().len() < old.poly.variable_terms().len();
        if new.degree() > 1 || new.variable_terms().len() > 2 || !simpler {
            return false;
        }
        let why = self.reasons.union(old.why, other.why);
        self.replace(target, new, Role::Equation, why);
        true
    }

    /// Adds the S-polynomial of two quadratic equations, if it is quadratic too and has at most two variables.
    fn derive(&mut self, first: usize, second: usize, derived: &mut Derived<L>) {
        let (ring, a, b) = (&self.ring, &self.constraints[first], &self.constraints[second]);
        let (Some(a_lead), Some(b_lead)) = (a.poly.lead(), b.poly.lead()) else { return };
        if b_lead.0.degree() != 2 || a_lead.0.lcm(&b_lead.0).is_none_or(|lcm| lcm.degree() != 3) {
            return;
        }
        let (a_vars, b_vars) = (a.poly.vars(), b.poly.vars());
        let shared = a_vars.iter().filter(|var| b_vars.binary_search(var).is_ok()).count();
        self.work += 4 * a.poly.size() as u64;
        if a_vars.len() + b_vars.len() - 2 * shared > 3 || derived.known.len() >= derived.limit {
            return;
        }
        self.work += 20 + 6 * ring.cost() * a.poly.size() as u64;
        let Some(new) = s_polynomial(ring, [(&a.poly, a_lead), (&b.poly, b_lead)]) else { return };
        let new = new.multilinear_in(ring, |var| self.is_boolean(var));
        // A lone product that is zero is common, and leads nowhere.
        let promising = new.degree() <= 2 && new.size() >= new.degree().max(1) as usize && new.vars().len() <= 2;
        if promising && derived.known.insert(new.clone().normalized(ring)) {
            let why = self.reasons.union(a.why, b.why);
            self.add(new, Role::Equation, why);
        }
    }
}
