//! Null polynomials, which are zero at every point, and the canonical form modulo them.
//!
//! k! divides the falling factorial x(x−1)…(x−k+1). So a product of falling factorials with exponents α is null
//! once its coefficient is a multiple of 2^(d−ν), where 2^ν is the power of two in α!. Such products are a strong
//! basis of all null polynomials (Greuel, Seelisch and Wienand, 2011).

use super::bucket::Buckets;
use super::{Limbs, Monomial, Poly, Ring};
use crate::base::budget::{Budget, Stop};

/// The most terms that one product of falling factorials may have.
const MAX_FACTORIAL_TERMS: u64 = 1 << 16;

/// How many low bits of a monomial's coefficient matter to the function, up to lower terms.
fn significant_bits<L: Limbs>(ring: &Ring<L>, monomial: &Monomial) -> u32 {
    ring.width().saturating_sub(monomial.powers().map(|(_, exponent)| exponent - exponent.count_ones()).sum())
}

/// `factor` times the product of falling factorials whose leading monomial is given.
fn falling_factorials<L: Limbs>(ring: &Ring<L>, lead: &Monomial, factor: L, budget: &Budget) -> Result<Poly<L>, Stop> {
    let too_large = Stop::Incomplete("a null polynomial is too large");
    if lead.powers().fold(1u64, |size, (_, exponent)| size.saturating_mul(exponent.into())) > MAX_FACTORIAL_TERMS {
        return Err(too_large);
    }
    let mut product = Poly::constant(ring, factor);
    for (var, exponent) in lead.powers() {
        for root in 0..exponent {
            budget.spend(4 * ring.cost() * product.size() as u64)?;
            let linear = Poly::var(ring, var).sub(ring, &Poly::constant(ring, ring.small(root.into())));
            product = product.mul(ring, &linear).ok_or(too_large)?;
        }
    }
    Ok(product)
}

impl<L: Limbs> Poly<L> {
    /// The one polynomial that stands for all those with the same values as this one.
    pub fn canonical(&self, ring: &Ring<L>, budget: &Budget) -> Result<Poly<L>, Stop> {
        budget.spend(ring.cost() * self.size() as u64)?;
        let reduced = |(monomial, coefficient): &(Monomial, L)| {
            let bits = significant_bits(ring, monomial);
            bits == ring.width() || ring.balanced(coefficient, bits) == *coefficient
        };
        if self.terms.iter().all(reduced) {
            return Ok(self.clone());
        }
        let mut terms = Vec::new();
        self.reduce_by_null(ring, budget, |term| {
            terms.push(term);
            true
        })?;
        terms.reverse();
        Ok(Poly { terms })
    }

    /// Whether every value is zero. The leading term alone nearly always shows that it is not.
    pub fn is_null(&self, ring: &Ring<L>, budget: &Budget) -> Result<bool, Stop> {
        match self.lead() {
            Some((monomial, lead)) if ring.valuation(lead) < significant_bits(ring, monomial) => Ok(false),
            // The values where every variable is zero, and where every variable is one.
            _ if self.constant_term().is_some() => Ok(false),
            _ if !ring.is_zero(&self.terms.iter().fold(ring.zero(), |sum, term| ring.add(&sum, &term.1))) => Ok(false),
            _ => self.reduce_by_null(ring, budget, |_| false),
        }
    }

    /// Hands over the terms of the canonical form, the greatest first, while `go_on` holds. Returns whether it did.
    fn reduce_by_null(
        &self,
        ring: &Ring<L>,
        budget: &Budget,
        mut go_on: impl FnMut((Monomial, L)) -> bool,
    ) -> Result<bool, Stop> {
        let mut rest = Buckets::new();
        rest.add(ring, &Monomial::ONE, &ring.one(), &self.terms);
        while let Some((monomial, coefficient)) = rest.pop_lead(ring) {
            let kept = ring.balanced(&coefficient, significant_bits(ring, &monomial));
            let excess = ring.sub(&kept, &coefficient);
            if !ring.is_zero(&kept) && !go_on((monomial, kept)) {
                return Ok(false);
            }
            if !ring.is_zero(&excess) {
                let mut null = falling_factorials(ring, &monomial, excess, budget)?;
                null.terms.pop();
                rest.add(ring, &Monomial::ONE, &ring.one(), &null.terms);
            }
        }
        Ok(true)
    }
}
