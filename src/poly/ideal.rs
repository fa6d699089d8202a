//! Gröbner bases over any field and in any order, by Buchberger's algorithm. `groebner` has those over Z/2^d.

use super::graded::{Algebra, Graded, Of, Order, Scalars};
use super::{Monomial, Var};
use crate::base::budget::Stop;

/// The S-polynomials that one addition to a truncated ideal reduces. Those of low degree come first, and matter most.
const MAX_PAIRS: usize = 200;

/// The rewrite rule `lead = tail`. Every monomial of the tail is below the lead.
pub struct Rule<E, G> {
    pub lead: Monomial,
    pub tail: Graded<E, G>,
}

/// Which S-polynomials are left out. The rules are then no basis, but they are in the ideal, and they generate it.
pub struct Limits<E, G> {
    pub grade: Option<G>,
    /// For each call of [`Ideal::add`].
    pub pairs: usize,
    pub rules: usize,
    /// Whether a rule from an S-polynomial is worth keeping.
    pub is_small: fn(&Rule<E, G>) -> bool,
}

impl<E, G> Default for Limits<E, G> {
    fn default() -> Self {
        Limits { grade: None, pairs: usize::MAX, rules: usize::MAX, is_small: |_| true }
    }
}

/// An ideal with coefficients `E` and grades `G`. All calls on it must be given the same field and order.
#[derive(Default)]
pub struct Ideal<E, G = u32> {
    /// No lead divides another.
    pub rules: Vec<Rule<E, G>>,
    pub limits: Limits<E, G>,
}

impl<E: Clone + Default + PartialEq, G: Copy + Default + Ord> Ideal<E, G> {
    /// The zero ideal, which will leave out the S-polynomials above this grade.
    pub fn truncated(grade: G) -> Self {
        Ideal { rules: Vec::new(), limits: Limits { grade: Some(grade), pairs: MAX_PAIRS, ..Limits::default() } }
    }

    pub fn rule_for(&self, monomial: &Monomial) -> Option<&Rule<E, G>> {
        self.rules.iter().find(|rule| rule.lead.divides(monomial))
    }

    /// The normal form, which is a linear function of the polynomial.
    pub fn reduce<F, O>(&self, algebra: Algebra<F, O>, mut poly: Of<F, O>) -> Result<Of<F, O>, Stop>
    where
        F: Scalars<Element = E>,
        O: Order<Grade = G>,
    {
        let mut rest = Graded::default();
        while let Some(((grade, monomial), coefficient)) = poly.0.pop_last() {
            algebra.budget.spend(8 + self.rules.len() as u64 / 2)?;
            match self.rule_for(&monomial) {
                Some(rule) => algebra.add_multiple(&mut poly, &rule.tail, &monomial.over(&rule.lead), &coefficient)?,
                None => drop(rest.0.insert((grade, monomial), coefficient)),
            }
        }
        Ok(rest)
    }

    /// Returns whether the ideal grew. After an error it may be smaller than it was.
    pub fn add<F, O>(&mut self, algebra: Algebra<F, O>, polys: impl IntoIterator<Item = Of<F, O>>) -> Result<bool, Stop>
    where
        F: Scalars<Element = E>,
        O: Order<Grade = G>,
    {
        let (field, one) = (algebra.field, algebra.field.of_rational(&1.into()));
        // Each with its grade, and whether it is an S-polynomial. The least comes first: Buchberger's normal strategy.
        let mut pending: Vec<_> = polys.into_iter().map(|poly| (poly.degree(), false, poly)).collect();
        let (mut pairs_left, mut grew) = (self.limits.pairs, false);
        while let Some(next) = (0..pending.len()).min_by_key(|&at| (pending[at].0, pending[at].1)) {
            algebra.budget.spend(pending.len() as u64 / 4)?;
            let (_, is_pair, poly) = pending.swap_remove(next);
            if is_pair && (pairs_left == 0 || self.rules.len() >= self.limits.rules) {
                continue;
            }
            pairs_left -= usize::from(is_pair);
            let mut tail = self.reduce(algebra, poly)?;
            let Some(((_, lead), coefficient)) = tail.0.pop_last() else { continue };
            let scale = field.negated(&field.inverse(&coefficient));
            tail.0.values_mut().for_each(|coefficient| *coefficient = field.product(coefficient, &scale));
            let rule = Rule { lead, tail };
            if is_pair && !(self.limits.is_small)(&rule) {
                continue;
            }
            // A rule whose lead the new one rewrites becomes a generator again, and is the next to be reduced.
            for Rule { lead, mut tail } in self.rules.extract_if(.., |old| rule.lead.divides(&old.lead)) {
                tail.0.insert((algebra.order.grade(&lead), lead), field.negated(&one));
                pending.push((G::default(), false, tail));
            }
            // For each old rule, what takes the new lead to the least common multiple of the two.
            let shifts: Vec<Monomial> = self.rules.iter().map(|old| old.lead.over(&rule.lead)).collect();
            for (at, (shift, old)) in shifts.iter().zip(&self.rules).enumerate() {
                // Buchberger's criteria: the leads are coprime, or a third rule's pair divides this one.
                let is_chained = |(other, by): (usize, &Monomial)| by.divides(shift) && (by != shift || other < at);
                let grade = algebra.order.grade(&shift.mul(&rule.lead));
                let is_too_high = self.limits.grade.is_some_and(|limit| grade > limit);
                if *shift == old.lead || is_too_high || shifts.iter().enumerate().any(is_chained) {
                    continue;
                }
                let mut difference = Graded::default();
                algebra.add_multiple(&mut difference, &rule.tail, shift, &one)?;
                algebra.add_multiple(&mut difference, &old.tail, &rule.lead.over(&old.lead), &field.negated(&one))?;
                pending.push((grade, true, difference));
            }
            debug_assert!(self.rule_for(&rule.lead).is_none(), "a new lead is in normal form");
            self.rules.push(rule);
            grew = true;
        }
        Ok(grew)
    }

    /// The monomials in the first variables, up to a degree, that no rule reduces, by rising degree. `None` if there are
    /// more than `max_count`.
    pub fn standard_monomials(&self, vars: Var, degree: u32, max_count: usize) -> Option<Vec<Monomial>> {
        let mut found = vec![Monomial::one()];
        found.retain(|one| self.rule_for(one).is_none());
        let mut next = 0;
        while let Some(monomial) = found.get(next).filter(|monomial| monomial.total_degree() < degree).cloned() {
            let last = monomial.powers().first().map_or(0, |power| power.var);
            let multiples = (last..vars).map(|var| monomial.mul(&Monomial::power(var, 1)));
            found.extend(multiples.filter(|multiple| self.rule_for(multiple).is_none()));
            if found.len() > max_count {
                return None;
            }
            next += 1;
        }
        found.sort_by_cached_key(|monomial| (monomial.total_degree(), monomial.clone()));
        Some(found)
    }
}
