//! Refutation by a strong Gröbner basis of the equations (the paper's steps A1 and A2).

use super::parity::Parity;
use super::reason::Reason;
use super::rules::Rules;
use super::system::{Halt, Role, System};
use crate::HashMap;
use crate::audit::cofactors::{self, Claim};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop, attempt};
use crate::poly::groebner::{Basis, Derivation, Limbs, Monomial, Origin, Poly, Ring, Var};

/// A basis is started again once it has seen this many generators for each that it has.
const MAX_TURNOVER: usize = 16;

/// A polynomial, and why it is zero, or why it is not.
type Known<L> = (Poly<L>, Reason);

/// A basis that lasts from one conjunction to the next.
///
/// Its elements are sums of multiples of its generators, whatever the variables stand for. So a generator is known by
/// its polynomial alone, and gets its reason anew each time.
pub struct Ideal<L> {
    basis: Basis<L>,
    numbers: HashMap<Poly<L>, usize>,
    /// By number.
    reasons: Vec<Reason>,
}

impl<L: Limbs> Ideal<L> {
    fn new(ring: &Ring<L>, budget: &Budget) -> Ideal<L> {
        let mut basis = Basis::new(ring.clone());
        basis.derivation = Derivation::new(budget.is_audited());
        Ideal { basis, numbers: HashMap::default(), reasons: Vec::new() }
    }

    fn add(&mut self, poly: &Poly<L>, why: Reason) {
        if let Some(&number) = self.numbers.get(poly) {
            self.reasons[number] = why;
        } else {
            self.basis.add_generator(poly.clone());
            self.numbers.insert(poly.clone(), self.reasons.len());
            self.reasons.push(why);
        }
    }

    /// What is left with only those generators that are among the polynomials, if that is worth keeping.
    fn restricted(mut self, polys: &[Known<L>], budget: &Budget) -> Result<Option<Ideal<L>>, Stop> {
        let mut is_kept = vec![false; self.reasons.len()];
        for (poly, why) in polys {
            if let Some(&number) = self.numbers.get(poly) {
                (is_kept[number], self.reasons[number]) = (true, *why);
            }
        }
        let gone: Vec<usize> = self.numbers.extract_if(|_, number| !is_kept[*number]).map(|it| it.1).collect();
        let is_worthwhile = self.reasons.len() <= MAX_TURNOVER * self.numbers.len();
        Ok((is_worthwhile && attempt(self.basis.withdraw(&gone, budget))?.is_some()).then_some(self))
    }

    fn explain(&self, origin: &Origin, system: &mut System<L>) -> Reason {
        system.reasons.union_of(origin.generators().map(|generator| self.reasons[generator]))
    }
}

/// The expanded system and the one as written share few equations, so each has a basis.
#[derive(Clone, Copy)]
pub enum Form {
    Expanded,
    AsWritten,
}

impl<L: Limbs> System<L> {
    /// Looks for a conflict in the ideal for `effort` units of work. Failing that, adds the simplest equations found.
    pub fn examine_ideal(&mut self, form: Form, effort: u64, budget: &Budget) -> Result<(), Halt> {
        let ring = self.ring.clone();
        let (mut equations, mut goals, mut booleans) = (Vec::new(), Vec::new(), Vec::new());
        for (_, constraint) in self.active() {
            budget.spend(10 + 4 * constraint.poly.size() as u64)?;
            booleans.extend(constraint.poly.vars().into_iter().filter(|&var| self.is_boolean(var)));
            let list = if constraint.role == Role::Equation { &mut equations } else { &mut goals };
            list.push((constraint.poly.clone(), constraint.why));
        }
        if equations.is_empty() {
            return Ok(());
        }
        booleans.sort_unstable();
        booleans.dedup();
        for var in booleans {
            let square = Poly::term(&ring, Monomial::power(var, 2), ring.one());
            equations.push((square.sub(&ring, &Poly::var(&ring, var)), Reason::NONE));
        }
        let (count, slice) = (equations.len(), budget.slice(effort));
        equations.extend(self.inverses(&goals));
        let last = self.ideals[form as usize].take().filter(|_| !is_switched_off("groebner-lasting-basis"));
        let kept = last.map(|last| last.restricted(&equations, &slice)).transpose()?.flatten();
        let mut ideal = kept.unwrap_or_else(|| Ideal::new(&ring, budget));
        self.counters.kept_elements += ideal.basis.elements().count() as u64;
        let result = self.use_ideal(&mut ideal, equations.split_at(count), &goals, &slice);
        self.ideals[form as usize] = Some(ideal);
        result.and_then(|()| self.propagate(Rules::Plain, budget))
    }

    /// z·f = 2^(d−1), for a new z, in place of each disequation f ≠ 0.
    fn inverses(&self, goals: &[Known<L>]) -> Vec<Known<L>> {
        let (ring, fresh) = (&self.ring, self.variables.len() as Var..Monomial::VAR_LIMIT);
        let half = Poly::constant(ring, ring.power_of_two(ring.width() - 1));
        let inverse = |(var, (goal, why)): (Var, &Known<L>)| {
            Some((goal.mul(ring, &Poly::var(ring, var))?.add(ring, &half), *why))
        };
        fresh.zip(goals).filter_map(inverse).collect()
    }

    /// The inverses join the basis only once that of the equations is complete.
    fn use_ideal(
        &mut self,
        ideal: &mut Ideal<L>,
        (equations, inverses): (&[Known<L>], &[Known<L>]),
        goals: &[Known<L>],
        budget: &Budget,
    ) -> Result<(), Halt> {
        equations.iter().for_each(|(poly, why)| ideal.add(poly, *why));
        let result = self.complete(ideal, goals, budget);
        let is_simple = |poly: &Poly<L>| {
            (poly.degree() == 1 && poly.size() <= 3 || poly.degree() == 2 && poly.vars().len() == 1)
                && poly.vars().iter().all(|&var| (var as usize) < self.variables.len())
        };
        let found = ideal.basis.elements().filter(|(poly, _)| is_simple(poly));
        let found: Vec<_> = found.map(|(poly, origin)| (poly.clone(), origin.clone())).collect();
        let with_inverses = |()| {
            inverses.iter().for_each(|(poly, why)| ideal.add(poly, *why));
            self.complete(ideal, &[], budget)
        };
        match result.and_then(with_inverses) {
            Err(Halt::Stop(stop)) => drop(attempt::<()>(Err(stop))?),
            Err(conflict) => {
                self.counters.basis_conflicts += 1;
                return Err(conflict);
            }
            Ok(()) => {}
        }
        for (poly, origin) in found {
            if budget.is_audited() {
                cofactors::check(&ideal.basis.derivation, &origin, Claim::Is(&poly.plain_terms(&self.ring)), budget)?;
            }
            let why = ideal.explain(&origin, self);
            self.add(poly, Role::Equation, why);
        }
        Ok(())
    }

    /// Runs Buchberger's algorithm. Each time a degree is finished, reduces the disequations among `goals`.
    fn complete(&mut self, ideal: &mut Ideal<L>, goals: &[Known<L>], budget: &Budget) -> Result<(), Halt> {
        if let Some((_, origin)) = ideal.basis.elements().find(|(poly, _)| has_no_root(&self.ring, poly)) {
            return Err(self.refutation(ideal, origin, budget)?);
        }
        // The elements that were kept are news to these goals.
        let (mut finished, mut news) = (0, ideal.basis.elements().count().min(1));
        loop {
            let sugar = ideal.basis.next_sugar();
            if news > 0 && (sugar.is_none_or(|sugar| sugar > finished) || news >= 8 && news.is_power_of_two()) {
                news = if sugar.is_some_and(|sugar| sugar <= finished) { news + 1 } else { 0 };
                for (goal, why) in goals {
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
            if has_no_root(&self.ring, poly) {
                let origin = origin.clone();
                return Err(self.refutation(ideal, &origin, budget)?);
            }
        }
    }

    fn refutation(&mut self, ideal: &Ideal<L>, origin: &Origin, budget: &Budget) -> Result<Halt, Stop> {
        if budget.is_audited() {
            cofactors::check(&ideal.basis.derivation, origin, Claim::HasNoRoot, budget)?;
        }
        Ok(Halt::Conflict(ideal.explain(origin, self)))
    }
}

/// Theorem 8's non-zero constant, or more generally a polynomial whose lowest bit is always one.
fn has_no_root<L: Limbs>(ring: &Ring<L>, poly: &Poly<L>) -> bool {
    Parity::of(ring, poly, poly.content(ring)).is_one()
}
