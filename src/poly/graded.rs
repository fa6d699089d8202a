//! Polynomials over any field, in any order that compares a grade first.

use std::collections::BTreeMap;

use super::{Monomial, Poly, product_work};
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;

/// The work of finding and storing a term, beside the arithmetic on its coefficient.
const TERM_WORK: u64 = 18;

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

    fn negated(self, value: &Self::Element) -> Self::Element {
        self.product(value, &self.of_rational(&Rational::from(-1)))
    }
}

#[derive(Clone, Copy)]
pub struct Rationals;

impl Scalars for Rationals {
    type Element = Rational;

    fn of_rational(self, value: &Rational) -> Rational {
        value.clone()
    }

    fn sum(self, a: &Rational, b: &Rational) -> Rational {
        a + b
    }

    fn product(self, a: &Rational, b: &Rational) -> Rational {
        a * b
    }

    fn inverse(self, a: &Rational) -> Rational {
        a.inverse()
    }

    /// A fraction needs a gcd too, which takes time in proportion to its bits.
    fn work(self, value: &Rational) -> u64 {
        let gcd = if value.is_integer() { 0 } else { 4 + u64::from(value.bits() / 4) };
        gcd + 2 * product_work(value.bits(), value.bits())
    }
}

/// A monomial order: by grade, and among equal grades lexicographic with the highest variable first.
pub trait Order: Copy {
    /// The default is the grade of 1, and the least. Multiplying two monomials by a third keeps the order of their grades.
    type Grade: Copy + Default + Ord;

    fn grade(self, monomial: &Monomial) -> Self::Grade;
}

#[derive(Clone, Copy)]
pub struct ByDegree;

impl Order for ByDegree {
    type Grade = u32;

    fn grade(self, monomial: &Monomial) -> u32 {
        monomial.total_degree()
    }
}

/// The coefficients that are not zero, by grade and monomial.
#[derive(Clone, Default)]
pub struct Graded<E, G = u32>(pub(super) BTreeMap<(G, Monomial), E>);

impl<E, G: Copy + Default + Ord> Graded<E, G> {
    /// The highest grade.
    pub fn degree(&self) -> G {
        self.0.last_key_value().map_or(G::default(), |(lead, _)| lead.0)
    }

    /// The lowest first.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &E)> + ExactSizeIterator {
        self.0.iter().map(|(key, coefficient)| (&key.1, coefficient))
    }
}

pub(super) type Of<F, O = ByDegree> = Graded<<F as Scalars>::Element, <O as Order>::Grade>;

/// The operations on polynomials over a field and in an order, under a budget.
#[derive(Clone, Copy)]
pub struct Algebra<'a, F, O = ByDegree> {
    pub field: F,
    pub order: O,
    pub budget: &'a Budget,
}

impl<F: Scalars, O: Order> Algebra<'_, F, O> {
    /// No two of the terms have the same monomial.
    pub fn sum_of(self, terms: impl IntoIterator<Item = (Monomial, F::Element)>) -> Of<F, O> {
        let terms = terms.into_iter().filter(|term| term.1 != F::Element::default());
        Graded(terms.map(|(monomial, value)| ((self.order.grade(&monomial), monomial), value)).collect())
    }

    pub fn of_poly(self, poly: &Poly) -> Of<F, O> {
        self.sum_of(poly.terms().iter().map(|term| (term.0.clone(), self.field.of_rational(&term.1.clone().into()))))
    }

    pub fn term(self, monomial: Monomial, coefficient: &Rational) -> Of<F, O> {
        self.sum_of([(monomial, self.field.of_rational(coefficient))])
    }

    /// Adds `factor * shift * other`.
    pub fn add_multiple(
        self,
        sum: &mut Of<F, O>,
        other: &Of<F, O>,
        shift: &Monomial,
        factor: &F::Element,
    ) -> Result<(), Stop> {
        for (monomial, coefficient) in other.terms() {
            let monomial = monomial.mul(shift);
            let place = (self.order.grade(&monomial), monomial);
            let old = sum.0.remove(&place).unwrap_or_default();
            let new = self.field.sum(&old, &self.field.product(coefficient, factor));
            self.budget.spend(TERM_WORK + 2 * self.field.work(&new))?;
            if new != F::Element::default() {
                sum.0.insert(place, new);
            }
        }
        Ok(())
    }

    pub fn add(self, sum: &mut Of<F, O>, other: &Of<F, O>, sign: i32) -> Result<(), Stop> {
        self.add_multiple(sum, other, &Monomial::one(), &self.field.of_rational(&sign.into()))
    }

    pub fn mul(self, one: &Of<F, O>, other: &Of<F, O>) -> Result<Of<F, O>, Stop> {
        let mut product = Graded::default();
        one.terms().try_for_each(|(shift, factor)| self.add_multiple(&mut product, other, shift, factor))?;
        Ok(product)
    }
}
