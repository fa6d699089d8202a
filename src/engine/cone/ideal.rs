//! The equations of a cone: a Gröbner basis over the rationals in the effective-degree order.

use super::symbols::{Symbols, Weight};
use super::{Cone, Ratio};
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::Poly;
use crate::poly::graded::{Algebra, Rationals};
use crate::poly::ideal::Limits;

/// Every product is reduced by the rules, so a few short ones serve better than a complete basis. The bits are those of
/// a coefficient's numerator and denominator together.
const MAX_TERMS: usize = 48;
const MAX_BITS: u32 = 2048;
pub(super) const LIMITS: Limits<Rational, Weight> = Limits {
    grade: None,
    pairs: 300,
    rules: 80,
    is_small: |rule| rule.tail.terms().len() < MAX_TERMS && rule.tail.terms().all(|term| term.1.bits() <= MAX_BITS),
};

impl Symbols {
    pub(super) fn algebra<'a>(&'a self, budget: &'a Budget) -> Algebra<'a, Rationals, &'a Symbols> {
        Algebra { field: Rationals, order: self, budget }
    }
}

impl Cone {
    /// The normal form, which equals the polynomial in every model.
    pub(super) fn reduced(&self, poly: Poly, budget: &Budget) -> Result<Ratio, Stop> {
        budget.spend((poly.terms().len() * (4 + self.ideal.rules.len() / 2)) as u64)?;
        // Most products have nothing to rewrite, and need not leave the integers.
        if poly.terms().iter().all(|term| self.ideal.rule_for(&term.0).is_none()) {
            return Ok(poly.into());
        }
        let algebra = self.symbols.algebra(budget);
        let rest = self.ideal.reduce(algebra, algebra.of_poly(&poly))?;
        Ok(Ratio::from_terms(rest.terms().map(|(it, by)| (it.clone(), by.clone())).collect()))
    }
}
