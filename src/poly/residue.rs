//! Polynomials modulo one large prime.
//!
//! Nothing swells here, so this is the place to look for a polynomial. What is found must be proved elsewhere.

use super::echelon::Echelon;
use super::field::Field;
use super::graded::{Algebra, ByDegree, Graded, Scalars};
use super::{Monomial, Poly, Ratio};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;

/// The quotients of a random element are seldom this large, so one that is marks a true fraction.
const MIN_QUOTIENT: i64 = 1 << 10;

pub type Residue = Graded<u64>;
pub type Residues<'a> = Algebra<'a, Field>;
pub type Ideal = super::ideal::Ideal<u64>;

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
        Algebra { field: Field::large(0), order: ByDegree, budget }
    }

    /// The multiple with small integer coefficients, if there is one.
    pub fn lift(self, poly: &Residue) -> Option<Poly> {
        let scale = poly.terms().next_back().map_or(0, |(_, &leading)| self.field.invert(leading));
        let terms =
            poly.terms().map(|(monomial, &by)| Some((monomial.clone(), self.fraction(self.field.mul(by, scale))?)));
        Some(Ratio::from_terms(terms.collect::<Option<_>>()?).poly)
    }

    /// In Euclid's algorithm on the prime and the element, a small fraction shows as a large quotient (Monagan's
    /// maximal quotient reconstruction).
    fn fraction(self, element: u64) -> Option<Rational> {
        let (mut before, mut now) = ((self.field.prime as i64, 0i64), (self.field.reduce(element.into()) as i64, 1i64));
        let mut best = (MIN_QUOTIENT, None);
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
        let mut basis: Vec<Residue> = monomials.iter().map(|it| self.term(it.clone(), &Rational::ONE)).collect();
        let (field, mut points) = (self.field, points);
        // A batch as large as the basis usually leaves little of it, so the later points cost only their evaluation.
        while let Some(batch) = points.split_off(..basis.len().min(points.len())).filter(|batch| !batch.is_empty()) {
            self.budget.spend(3 * (batch.len() * monomials.len()) as u64)?;
            let batch: Vec<Vec<u64>> =
                batch.iter().map(|point| point.iter().map(|value| field.of_rational(value)).collect()).collect();
            let value = |monomial: &Monomial, point: &[u64]| {
                let powers = monomial.powers().iter().map(|it| field.pow(point[it.var as usize], it.exponent.into()));
                powers.fold(field.one, |product, power| field.mul(product, power))
            };
            let (mut echelon, mut columns) = (Echelon::new(self), HashMap::<Monomial, Vec<u64>>::default());
            for poly in std::mem::take(&mut basis) {
                let mut image = vec![0; batch.len()];
                self.budget.spend((poly.terms().len() * (4 + batch.len() / 6)) as u64)?;
                for (monomial, &coefficient) in poly.terms() {
                    let values = || batch.iter().map(|point| value(monomial, point)).collect();
                    field.add_multiple(&mut image, columns.entry(monomial.clone()).or_insert_with(values), coefficient);
                }
                basis.extend(echelon.insert_vector(poly, image)?);
            }
        }
        Ok(basis)
    }
}
