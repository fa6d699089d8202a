//! Polynomials modulo one large prime.
//!
//! Nothing swells here, so this is the place to look for a polynomial. What is found must be proved elsewhere.

use super::field::Field;
use super::ideal::{self, Algebra, Graded, Scalars};
use super::{Monomial, Poly};
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;

pub type Residue = Graded<u64>;
pub type Residues<'a> = Algebra<'a, Field>;
pub type Ideal<'a> = ideal::Ideal<'a, Field>;

impl Scalars for Field {
    type Element = u64;

    fn of_rational(self, value: &Rational) -> u64 {
        let numerator = self.element(value.numerator());
        if value.is_integer() { numerator } else { self.mul(numerator, self.invert(self.element(value.denominator()))) }
    }

    fn sum(self, a: &u64, b: &u64) -> u64 {
        self.add(*a, *b)
    }

    fn product(self, a: &u64, b: &u64) -> u64 {
        self.mul(*a, *b)
    }

    fn inverse(self, a: &u64) -> u64 {
        self.invert(*a)
    }

    fn work(self, _: &u64) -> u64 {
        0
    }
}

impl<'a> Residues<'a> {
    pub fn new(budget: &'a Budget) -> Residues<'a> {
        Algebra { field: Field::large(0), budget }
    }

    /// The multiple with small integer coefficients, if there is one.
    pub fn lift(self, poly: &Residue) -> Option<Poly> {
        let monic = self.monic(poly.clone());
        let terms = monic.terms().map(|(monomial, &coefficient)| Some((monomial.clone(), self.fraction(coefficient)?)));
        terms.collect::<Option<_>>().map(Poly::without_denominators)
    }

    /// In Euclid's algorithm on the prime and the element, a small fraction shows as a large quotient.
    fn fraction(self, element: u64) -> Option<Rational> {
        let (mut before, mut now) = ((self.field.prime as i64, 0i64), (self.field.reduce(element.into()) as i64, 1i64));
        let mut best = (1 << 10, None);
        while now.0 != 0 {
            let quotient = before.0 / now.0;
            if quotient > best.0 {
                best = (quotient, Some(now));
            }
            (before, now) = (now, (before.0 - quotient * now.0, before.1 - quotient * now.1));
        }
        best.1.map(|(numerator, denominator)| Rational::new(numerator.into(), denominator.into()))
    }

    /// A basis of the combinations of the rising monomials that vanish at all the points. A point has a value for
    /// each variable. Each element of the basis has a highest monomial that the others lack.
    pub fn vanishing(self, monomials: &[Monomial], points: &[Vec<Rational>]) -> Result<Vec<Residue>, Stop> {
        let field = self.field;
        let unit = |at: usize| (0..=at).map(|other| if other == at { field.one } else { 0 }).collect();
        let mut basis: Vec<Vec<u64>> = (0..monomials.len()).map(unit).collect();
        for point in points {
            self.budget.spend((monomials.len() * (3 + basis.len() / 6)) as u64)?;
            let point: Vec<u64> = point.iter().map(|value| field.of_rational(value)).collect();
            let value = |monomial: &Monomial| {
                let powers = monomial.powers().iter().map(|it| field.pow(point[it.var as usize], it.exponent.into()));
                powers.fold(field.one, |product, power| field.mul(product, power))
            };
            let row: Vec<u64> = monomials.iter().map(value).collect();
            let mut values: Vec<u64> =
                basis.iter().map(|vector| field.dot(vector.iter().copied().zip(row.iter().copied()))).collect();
            let Some(first) = values.iter().position(|&value| value != 0) else { continue };
            let (pivot, inverse) = (basis.remove(first), field.invert(values.remove(first)));
            for (vector, value) in basis.iter_mut().zip(values).filter(|pair| pair.1 != 0) {
                let factor = field.mul(value, inverse);
                vector
                    .iter_mut()
                    .zip(&pivot)
                    .for_each(|(entry, &other)| *entry = field.sub(*entry, field.mul(factor, other)));
            }
            if basis.is_empty() {
                break;
            }
        }
        Ok(basis.into_iter().map(|vector| Graded::new(monomials.iter().cloned().zip(vector))).collect())
    }
}
