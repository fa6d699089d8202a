//! The factors that are cheap to find: those in one variable, and those that are linear in one.

use super::roots::{Univariate, dense};
use super::{Poly, PrimeField};
use crate::base::budget::{Budget, Stop};
use crate::poly::{Monomial, Var};

impl<E: Clone + Default + PartialEq> Poly<E> {
    /// Polynomials of lower degree, one of which is zero exactly where this one is. `None` if none are found.
    pub fn factors(&self, field: &impl PrimeField<Element = E>, budget: &Budget) -> Result<Option<Vec<Self>>, Stop> {
        if self.degree() < 2 {
            return Ok(None);
        }
        let (mut rest, mut factors) = (self.clone(), Vec::new());
        // The lead of a product has a variable of each factor.
        for power in self.terms()[0].0.powers() {
            budget.spend(rest.len() as u64)?;
            if let Some(content) = rest.content(field, power.var, budget)? {
                let roots = content.roots(field, budget)?;
                factors.extend(roots.iter().map(|root| Poly::vanishing_at(field, power.var, root)));
                rest = rest.quotient(field, &content, budget)?.expect("the content divides");
            }
        }
        if rest.degree() == self.degree() {
            return self.linear_factors(field, budget);
        }
        factors.extend((rest.degree() > 0).then_some(rest));
        Ok(Some(factors))
    }

    /// The greatest divisor that has no variable but this, unless it is constant.
    fn content(&self, field: &impl PrimeField<Element = E>, var: Var, budget: &Budget) -> Result<Option<Self>, Stop> {
        let lowest = self.terms().iter().map(|term| term.0.degree(var)).min().unwrap_or(0);
        // With another root than 0, each term of the lowest power has a partner.
        if 2 * self.terms().iter().filter(|term| term.0.degree(var) == lowest).count() > self.len() {
            return Ok((lowest > 0).then(|| Poly::term(Monomial::power(var, lowest), field.one())));
        }
        budget.spend(self.work(field))?;
        let mut terms: Vec<_> = self.terms().iter().map(|(it, by)| (it.without(var), it.degree(var), by)).collect();
        terms.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let mut content = Vec::new();
        for group in terms.chunk_by(|a, b| a.0 == b.0) {
            content = Univariate { field, budget }.gcd(dense(group.iter().map(|it| (it.1, it.2))), content)?;
            if content.len() == 1 {
                return Ok(None);
            }
        }
        Ok(Some(Poly::of_dense(field, var, content)))
    }

    /// Writes x·a + b as a·(x + b/a), if a divides b.
    fn linear_factors(&self, field: &impl PrimeField<Element = E>, budget: &Budget) -> Result<Option<Vec<Self>>, Stop> {
        let Some(power) = self.terms()[0].0.powers().iter().find(|power| self.degree_in(power.var) == 1) else {
            return Ok(None);
        };
        let divisor = self.coefficient(power.var, 1);
        Ok(self.quotient(field, &divisor, budget)?.map(|quotient| vec![divisor, quotient]))
    }

    /// `None` if there is a remainder.
    fn quotient(&self, field: &impl PrimeField<Element = E>, by: &Self, budget: &Budget) -> Result<Option<Self>, Stop> {
        let ((lead, coefficient), last) = (&by.terms()[0], |poly: &Self| poly.terms()[poly.len() - 1].0.clone());
        if !last(by).divides(&last(self)) {
            return Ok(None);
        }
        let (mut rest, mut quotient, scale) = (self.clone(), Vec::new(), field.inverse(coefficient));
        while let Some((monomial, coefficient)) = rest.terms().first() {
            budget.spend(rest.work(field))?;
            let Some(shift) = monomial.checked_div(lead) else { return Ok(None) };
            let factor = field.mul(coefficient, &scale);
            let terms = rest.terms().iter().cloned().chain(by.multiple(field, &shift, &field.neg(&factor))).collect();
            rest = Poly::new(field, terms);
            quotient.push((shift, factor));
        }
        Ok(Some(Poly::new(field, quotient)))
    }
}
