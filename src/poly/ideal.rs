//! Polynomials over a field in a graded order, their ideals, and linear relations among them.

use std::collections::BTreeMap;

use super::{Monomial, Var};
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;

/// The arithmetic of a field.
pub trait Scalars: Copy {
    /// The default is zero.
    type Element: Clone + Default + PartialEq;

    fn of_rational(self, value: &Rational) -> Self::Element;
    fn sum(self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn product(self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn inverse(self, a: &Self::Element) -> Self::Element;
    /// Of one operation with such a result.
    fn work(self, value: &Self::Element) -> u64;
}

/// The coefficients that are not zero, by degree and monomial.
#[derive(Clone, Default)]
pub struct Graded<E>(BTreeMap<(u32, Monomial), E>);

impl<E: Default + PartialEq> Graded<E> {
    pub fn new(terms: impl IntoIterator<Item = (Monomial, E)>) -> Graded<E> {
        let terms = terms.into_iter().filter(|term| term.1 != E::default());
        Graded(terms.map(|(monomial, value)| ((monomial.total_degree(), monomial), value)).collect())
    }

    pub fn degree(&self) -> u32 {
        self.0.last_key_value().map_or(0, |(lead, _)| lead.0)
    }

    fn lead(&self) -> Option<(&Monomial, &E)> {
        self.0.last_key_value().map(|(lead, coefficient)| (&lead.1, coefficient))
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, &E)> {
        self.0.iter().map(|(key, coefficient)| (&key.1, coefficient))
    }
}

type Of<F> = Graded<<F as Scalars>::Element>;

/// The operations on polynomials over a field, under a budget.
#[derive(Clone, Copy)]
pub struct Algebra<'a, F> {
    pub(super) field: F,
    pub(super) budget: &'a Budget,
}

impl<F: Scalars> Algebra<'_, F> {
    pub fn term(self, monomial: Monomial, coefficient: &Rational) -> Of<F> {
        Graded::new([(monomial, self.field.of_rational(coefficient))])
    }

    fn negated(self, value: &F::Element) -> F::Element {
        self.field.product(value, &self.field.of_rational(&Rational::from(-1)))
    }

    /// Adds `factor * shift * other`.
    pub fn add_multiple(
        self,
        sum: &mut Of<F>,
        other: &Of<F>,
        shift: &Monomial,
        factor: &F::Element,
    ) -> Result<(), Stop> {
        for (monomial, coefficient) in other.terms() {
            let monomial = monomial.mul(shift);
            let place = (monomial.total_degree(), monomial);
            let old = sum.0.remove(&place).unwrap_or_default();
            let new = self.field.sum(&old, &self.field.product(coefficient, factor));
            self.budget.spend(18 + 2 * self.field.work(&new))?;
            if new != F::Element::default() {
                sum.0.insert(place, new);
            }
        }
        Ok(())
    }

    pub fn add(self, sum: &mut Of<F>, other: &Of<F>, sign: i32) -> Result<(), Stop> {
        self.add_multiple(sum, other, &Monomial::one(), &self.field.of_rational(&sign.into()))
    }

    pub fn mul(self, one: &Of<F>, other: &Of<F>) -> Result<Of<F>, Stop> {
        let mut product = Graded::default();
        one.terms().try_for_each(|(shift, factor)| self.add_multiple(&mut product, other, shift, factor))?;
        Ok(product)
    }

    pub(super) fn monic(self, mut poly: Of<F>) -> Of<F> {
        let inverse = poly.lead().map(|lead| self.field.inverse(lead.1)).unwrap_or_default();
        poly.0.values_mut().for_each(|coefficient| *coefficient = self.field.product(coefficient, &inverse));
        poly
    }
}

/// A polynomial, its image, and minus the inverse of the image's highest coefficient.
type Pivot<E> = (Graded<E>, Graded<E>, E);

/// Gaussian elimination on the images of polynomials under a linear map.
pub struct Echelon<'a, F: Scalars> {
    algebra: Algebra<'a, F>,
    /// By the highest monomial of the image.
    pivots: BTreeMap<Monomial, Pivot<F::Element>>,
}

impl<'a, F: Scalars> Echelon<'a, F> {
    pub fn new(algebra: Algebra<'a, F>) -> Echelon<'a, F> {
        Echelon { algebra, pivots: BTreeMap::new() }
    }

    /// The sum of the polynomial and a combination of earlier ones whose image is zero, if there is one.
    pub fn insert(&mut self, mut poly: Of<F>, mut image: Of<F>) -> Result<Option<Of<F>>, Stop> {
        let algebra = self.algebra;
        while let Some((lead, coefficient)) = image.lead() {
            let Some((other, other_image, scale)) = self.pivots.get(lead) else {
                let (lead, scale) = (lead.clone(), algebra.negated(&algebra.field.inverse(coefficient)));
                self.pivots.insert(lead, (poly, image, scale));
                return Ok(None);
            };
            let factor = algebra.field.product(coefficient, scale);
            algebra.add_multiple(&mut poly, other, &Monomial::one(), &factor)?;
            algebra.add_multiple(&mut image, other_image, &Monomial::one(), &factor)?;
        }
        Ok(Some(poly))
    }
}

/// An ideal, by Buchberger's algorithm. If that is cut short, the rules are no basis, but they are in the ideal.
pub struct Ideal<'a, F: Scalars> {
    algebra: Algebra<'a, F>,
    /// Monic, each with its highest monomial.
    rules: Vec<(Monomial, Of<F>)>,
    /// Pairs of higher degree are left out, and so are those past this number for one new polynomial.
    highest_degree: u32,
    most_pairs: usize,
}

impl<'a, F: Scalars> Ideal<'a, F> {
    pub fn complete(algebra: Algebra<'a, F>) -> Ideal<'a, F> {
        Ideal { algebra, rules: Vec::new(), highest_degree: u32::MAX, most_pairs: usize::MAX }
    }

    pub fn truncated(algebra: Algebra<'a, F>, highest_degree: u32) -> Ideal<'a, F> {
        Ideal { highest_degree, most_pairs: 200, ..Ideal::complete(algebra) }
    }

    fn rule_for(&self, monomial: &Monomial) -> Option<(Monomial, &Of<F>)> {
        self.rules.iter().find_map(|(lead, rule)| Some((monomial.checked_div(lead)?, rule)))
    }

    /// The remainder, which is a linear function of the polynomial.
    pub fn reduce(&self, mut poly: Of<F>) -> Result<Of<F>, Stop> {
        let mut rest = Graded::default();
        while let Some((lead, coefficient)) = poly.lead() {
            self.algebra.budget.spend(8 + self.rules.len() as u64 / 2)?;
            let Some((shift, rule)) = self.rule_for(lead) else {
                rest.0.extend(poly.0.pop_last());
                continue;
            };
            let factor = self.algebra.negated(coefficient);
            self.algebra.add_multiple(&mut poly, rule, &shift, &factor)?;
        }
        Ok(rest)
    }

    /// Returns whether the ideal grew.
    pub fn add(&mut self, polys: impl IntoIterator<Item = Of<F>>) -> Result<bool, Stop> {
        let algebra = self.algebra;
        // Each with its degree, and whether it is a pair, which the limits may leave out.
        let mut pending: Vec<_> = polys.into_iter().map(|poly| (poly.degree(), false, poly)).collect();
        let (mut pairs_left, mut grew) = (self.most_pairs, false);
        while let Some(next) = (0..pending.len()).min_by_key(|&at| (pending[at].0, pending[at].1)) {
            algebra.budget.spend(pending.len() as u64 / 4)?;
            let (_, is_pair, poly) = pending.swap_remove(next);
            if is_pair && pairs_left == 0 {
                continue;
            }
            pairs_left -= usize::from(is_pair);
            let rule = algebra.monic(self.reduce(poly)?);
            let Some((lead, one)) = rule.lead().map(|lead| (lead.0.clone(), lead.1.clone())) else { continue };
            let superseded = self.rules.extract_if(.., |old| old.0.checked_div(&lead).is_some());
            pending.extend(superseded.map(|old| (0, false, old.1)));
            let shifts: Vec<Monomial> =
                self.rules.iter().map(|old| old.0.map(|it| it.exponent.saturating_sub(lead.degree(it.var)))).collect();
            for (at, (shift, (old_lead, old))) in shifts.iter().zip(&self.rules).enumerate() {
                // Buchberger's criteria: the leads are coprime, or a third rule's pair divides this one.
                let is_chained = |(other, by): (usize, &Monomial)| {
                    shift.checked_div(by).is_some_and(|rest| !rest.is_one() || other < at)
                };
                let degree = shift.total_degree() + rule.degree();
                if shift == old_lead || degree > self.highest_degree || shifts.iter().enumerate().any(is_chained) {
                    continue;
                }
                let (mut difference, other_shift) =
                    (Graded::default(), lead.map(|it| it.exponent.saturating_sub(old_lead.degree(it.var))));
                algebra.add_multiple(&mut difference, &rule, shift, &one)?;
                algebra.add_multiple(&mut difference, old, &other_shift, &algebra.negated(&one))?;
                pending.push((degree, true, difference));
            }
            self.rules.push((lead, rule));
            grew = true;
        }
        Ok(grew)
    }

    /// The rising monomials in the first variables, up to a degree, that no rule reduces. `None` if there are more
    /// than `most`.
    pub fn standard_monomials(&self, vars: Var, degree: u32, most: usize) -> Option<Vec<Monomial>> {
        let mut found = vec![Monomial::one()];
        found.retain(|one| self.rule_for(one).is_none());
        let mut next = 0;
        while let Some(monomial) = found.get(next).filter(|monomial| monomial.total_degree() < degree).cloned() {
            let last = monomial.powers().first().map_or(0, |power| power.var);
            let multiples = (last..vars).map(|var| monomial.mul(&Monomial::power(var, 1)));
            found.extend(multiples.filter(|multiple| self.rule_for(multiple).is_none()));
            if found.len() > most {
                return None;
            }
            next += 1;
        }
        found.sort_by_cached_key(|monomial| (monomial.total_degree(), monomial.clone()));
        Some(found)
    }
}
