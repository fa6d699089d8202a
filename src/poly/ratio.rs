//! Polynomials over the rationals, as an integer polynomial over one denominator.

use super::{Monomial, Poly};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// `poly / scale` in lowest terms, with a positive scale.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ratio {
    pub poly: Poly,
    pub scale: Int,
}

impl From<Poly> for Ratio {
    fn from(poly: Poly) -> Ratio {
        Ratio { poly, scale: Int::ONE }
    }
}

impl Ratio {
    /// The scale must be positive.
    pub fn new(poly: Poly, scale: Int) -> Ratio {
        debug_assert!(scale.is_positive());
        let common = if scale.is_one() { Int::ONE } else { poly.content().gcd(&scale) };
        Ratio { poly: poly.div_int(&common), scale: scale / common }
    }

    pub fn constant(value: &Rational) -> Ratio {
        Ratio { poly: Poly::constant(value.numerator().clone()), scale: value.denominator().clone() }
    }

    pub fn as_constant(&self) -> Option<Rational> {
        let numerator = || self.poly.terms().first().map_or(Int::ZERO, |(_, value)| value.clone());
        self.poly.is_constant().then(|| Rational::new(numerator(), self.scale.clone()))
    }

    /// The sum of terms with distinct monomials.
    pub fn from_terms(terms: Vec<(Monomial, Rational)>) -> Ratio {
        let scale = terms.iter().fold(Int::ONE, |scale, term| scale.lcm(term.1.denominator()));
        let whole = |(monomial, by): (Monomial, Rational)| (monomial, by.numerator() * (&scale / by.denominator()));
        Ratio { poly: Poly::from_terms(terms.into_iter().map(whole).collect()), scale }
    }

    /// The constant plus the weighted parts.
    pub fn combination(constant: Rational, parts: &[(Rational, &Ratio)], budget: &Budget) -> Result<Ratio, Stop> {
        let size: usize = parts.iter().map(|(_, part)| part.poly.terms().len()).sum();
        budget.spend(5 * size as u64)?;
        let denominator = |(weight, part): &(Rational, &Ratio)| weight.denominator() * &part.scale;
        let scale = parts.iter().fold(constant.denominator().clone(), |scale, part| scale.lcm(&denominator(part)));
        let mut terms = Vec::with_capacity(size + 1);
        for weighted @ (weight, part) in parts {
            let factor = &scale / denominator(weighted) * weight.numerator();
            terms.extend(part.poly.terms().iter().map(|(monomial, by)| (monomial.clone(), by * &factor)));
        }
        terms.push((Monomial::one(), &scale / constant.denominator() * constant.numerator()));
        Ok(Ratio::new(Poly::from_terms(terms), scale))
    }

    pub fn minus(&self, other: &Ratio) -> Ratio {
        let scale = self.scale.lcm(&other.scale);
        let [left, right] = [self, other].map(|side| side.poly.scale(&(&scale / &side.scale)));
        Ratio::new(&left - &right, scale)
    }

    pub fn negated(&self) -> Ratio {
        Ratio { poly: -self.poly.clone(), scale: self.scale.clone() }
    }

    pub fn scaled(&self, factor: &Rational) -> Ratio {
        Ratio::new(self.poly.scale(factor.numerator()), &self.scale * factor.denominator())
    }

    pub fn times(&self, other: &Ratio, budget: &Budget) -> Result<Ratio, Stop> {
        Ok(Ratio::new(self.poly.mul(&other.poly, budget)?, &self.scale * &other.scale))
    }
}
