//! Refutation by a strong Gröbner basis of the equations (the paper's steps A1 and A2).

use super::parity::Parity;
use super::reason::Reason;
use super::rules::Rules;
use super::system::{Halt, Role, System, TOO_LARGE};
use crate::audit::cofactors::{self, Claim};
use crate::base::budget::{Budget, attempt};
use crate::poly::groebner::{Basis, Derivation, Limbs, Monomial, Origin, Poly, Var};

/// A basis with the reason for each of its generators.
struct Ideal<L> {
    basis: Basis<L>,
    reasons: Vec<Reason>,
}

impl<L: Limbs> Ideal<L> {
    fn add(&mut self, poly: Poly<L>, why: Reason) {
        self.basis.add_generator(poly);
        self.reasons.push(why);
    }

    fn explain(&self, origin: &Origin, system: &mut System<L>) -> Reason {
        system.reasons.union_of(origin.generators().map(|generator| self.reasons[generator]))
    }
}

impl<L: Limbs> System<L> {
    /// Looks for a conflict in the ideal for `effort` units of work. Failing that, adds the simplest equations found.
    pub fn examine_ideal(&mut self, effort: u64, budget: &Budget) -> Result<(), Halt> {
        let ring = self.ring.clone();
        let mut ideal = Ideal { basis: Basis::new(ring.clone()), reasons: Vec::new() };
        ideal.basis.derivation = Derivation::new(budget.is_audited());
        let (mut goals, mut booleans) = (Vec::new(), Vec::new());
        for (_, constraint) in self.active() {
            budget.spend(10 + 3 * constraint.poly.size() as u64)?;
            booleans.extend(constraint.poly.vars().into_iter().filter(|&var| self.is_boolean(var)));
            match constraint.role {
                Role::Equation => ideal.add(constraint.poly.clone(), constraint.why),
                _ => goals.push((constraint.poly.clone(), constraint.why)),
            }
        }
        if ideal.reasons.is_empty() {
            return Ok(());
        }
        booleans.sort_unstable();
        booleans.dedup();
        for var in booleans {
            let square = Poly::term(&ring, Monomial::power(var, 2), ring.one());
            ideal.add(square.sub(&ring, &Poly::var(&ring, var)), Reason::NONE);
        }
        let slice = budget.slice(effort);
        let result = self.complete(&mut ideal, &mut goals, &slice);
        let simple =
            |poly: &Poly<L>| poly.degree() == 1 && poly.size() <= 3 || poly.degree() == 2 && poly.vars().len() == 1;
        let found: Vec<_> = ideal.basis.elements().filter(|(poly, _)| simple(poly)).collect();
        let found: Vec<_> = found.into_iter().map(|(poly, origin)| (poly.clone(), origin.clone())).collect();
        match result.and_then(|()| self.refute_with_inverses(&mut ideal, goals, &slice)) {
            Err(Halt::Stop(stop)) => drop(attempt::<()>(Err(stop))?),
            Err(conflict) => {
                self.counters.basis_conflicts += 1;
                return Err(conflict);
            }
            Ok(()) => {}
        }
        for (poly, origin) in found {
            if budget.is_audited() {
                cofactors::check(&ideal.basis.derivation, &origin, Claim::Is(&poly.plain_terms(&ring)), budget)?;
            }
            let why = ideal.explain(&origin, self);
            self.add(poly, Role::Equation, why);
        }
        self.propagate(Rules::Plain, budget)
    }

    /// Runs Buchberger's algorithm. Each time a degree is finished, reduces the disequations among `goals`.
    fn complete(&mut self, ideal: &mut Ideal<L>, goals: &mut [(Poly<L>, Reason)], budget: &Budget) -> Result<(), Halt> {
        let (mut finished, mut news) = (0, 0usize);
        loop {
            let sugar = ideal.basis.next_sugar();
            if news > 0 && (sugar.is_none_or(|sugar| sugar > finished) || news >= 8 && news.is_power_of_two()) {
                news = if sugar.is_some_and(|sugar| sugar <= finished) { news + 1 } else { 0 };
                for (goal, why) in goals.iter() {
                    let (remainder, origin) = ideal.basis.reduce(goal, budget)?;
                    if remainder.is_null(&self.ring, budget)? {
                        if budget.is_audited() {
                            let claim = Claim::Cancels(&goal.plain_terms(&self.ring));
                            cofactors::check(&ideal.basis.derivation, &origin, claim, budget)?;
                        }
                        let used = ideal.explain(&origin, self);
                        return Err(Halt::Conflict(self.reasons.union(*why, used)));
                    }
                }
            }
            let Some(sugar) = sugar else { return Ok(()) };
            finished = finished.max(sugar);
            self.counters.basis_steps += 1;
            let Some((poly, origin)) = ideal.basis.step(budget)? else { continue };
            news += 1;
            // Theorem 8's non-zero constant, or more generally a polynomial whose lowest bit is always one.
            if Parity::of(&self.ring, poly, poly.content(&self.ring)).is_one() {
                let origin = origin.clone();
                if budget.is_audited() {
                    cofactors::check(&ideal.basis.derivation, &origin, Claim::HasNoRoot, budget)?;
                }
                return Err(Halt::Conflict(ideal.explain(&origin, self)));
            }
        }
    }

    /// Goes on with z·f = 2^(d−1), for a new z, in place of each disequation f ≠ 0.
    fn refute_with_inverses(
        &mut self,
        ideal: &mut Ideal<L>,
        goals: Vec<(Poly<L>, Reason)>,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let ring = self.ring.clone();
        if self.variables.len() + goals.len() >= Monomial::VAR_LIMIT as usize {
            return Ok(());
        }
        for (fresh, (goal, why)) in (self.variables.len() as Var..).zip(goals) {
            let product = goal.mul(&ring, &Poly::var(&ring, fresh)).ok_or(TOO_LARGE)?;
            ideal.add(product.add(&ring, &Poly::constant(&ring, ring.power_of_two(ring.width() - 1))), why);
        }
        self.complete(ideal, &mut [], budget)
    }
}
