//! Polynomials over the rationals, as an integer polynomial over one denominator.

use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly, Var};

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
        let common = if scale.is_one() { Int::ONE } else { poly.content().gcd(&scale) };
        Ratio { poly: poly.div_int(&common), scale: scale / common }
    }

    pub fn constant(value: &Rational) -> Ratio {
        Ratio { poly: Poly::constant(value.numerator().clone()), scale: value.denominator().clone() }
    }

    pub fn as_constant(&self) -> Option<Rational> {
        self.poly.is_constant().then(|| Rational::new(constant_term(&self.poly), self.scale.clone()))
    }

    pub fn sum<'a>(parts: impl Iterator<Item = &'a Ratio> + Clone) -> Ratio {
        let scale = parts.clone().fold(Int::ONE, |scale, part| scale.lcm(&part.scale));
        let terms = parts.flat_map(|part| {
            let factor = &scale / &part.scale;
            part.poly.terms().iter().map(move |(monomial, coefficient)| (monomial.clone(), coefficient * &factor))
        });
        Ratio::new(Poly::from_terms(terms.collect()), scale)
    }

    pub fn minus(&self, other: &Ratio) -> Ratio {
        Ratio::sum([self, &other.negated()].into_iter())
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

    pub fn value(&self, point: &[Rational]) -> Rational {
        evaluate(&self.poly, point) / Rational::from(self.scale.clone())
    }
}

pub fn constant_term(poly: &Poly) -> Int {
    poly.terms().last().filter(|(monomial, _)| monomial.is_one()).map_or(Int::ZERO, |(_, value)| value.clone())
}

pub fn offset(poly: &Poly, amount: impl Into<Int>) -> Poly {
    poly + &Poly::constant(amount.into())
}

/// With repeats.
pub fn variables(poly: &Poly) -> impl Iterator<Item = Var> + '_ {
    poly.terms().iter().flat_map(|(monomial, _)| monomial.powers()).map(|power| power.var)
}

/// The variable, if the monomial is just one.
pub(super) fn as_variable(monomial: &Monomial) -> Option<Var> {
    (monomial.total_degree() == 1).then(|| monomial.powers()[0].var)
}

/// The terms of `coefficient * monomial * poly`.
pub(super) fn shifted<'a>(
    poly: &'a Poly,
    monomial: &'a Monomial,
    coefficient: &'a Int,
) -> impl Iterator<Item = (Monomial, Int)> + 'a {
    poly.terms().iter().map(move |(other, factor)| (other.mul(monomial), factor * coefficient))
}

/// The positive multiple with coprime coefficients.
pub(super) fn primitive(poly: Poly) -> Poly {
    let content = poly.content();
    if content.is_zero() { poly } else { poly.div_int(&content) }
}

pub(super) fn evaluate(poly: &Poly, point: &[Rational]) -> Rational {
    poly.terms().iter().fold(Rational::ZERO, |sum, (monomial, coefficient)| {
        sum + monomial.powers().iter().fold(Rational::from(coefficient.clone()), |product, power| {
            let base = &point[power.var as usize];
            if power.exponent == 1 { product * base } else { product * base.pow(power.exponent) }
        })
    })
}

/// The greatest integer that is at most the value, or below it.
pub fn round_down(value: &Rational, strict: bool) -> Rational {
    if strict { Rational::from(value.ceil()) - Rational::ONE } else { value.floor().into() }
}
