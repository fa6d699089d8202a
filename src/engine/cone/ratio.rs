//! Small operations on the polynomials of a cone.

use crate::num::{Int, Rational};
pub use crate::poly::Ratio;
use crate::poly::{Monomial, Poly, Var};

impl Ratio {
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
