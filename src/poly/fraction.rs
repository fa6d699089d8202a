//! Quotients of polynomials, in which arithmetic terms expand.

use super::{Poly, Var};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// Only common integers are cancelled. The denominator has a positive leading coefficient.
#[derive(Clone, Debug)]
pub struct Fraction {
    pub numerator: Poly,
    pub denominator: Poly,
}

impl Fraction {
    fn new(numerator: Poly, denominator: Poly) -> Fraction {
        let mut common = denominator.content();
        if !common.is_one() {
            common = common.gcd(&numerator.content());
        }
        common *= Int::from(denominator.leading_sign());
        Fraction { numerator: numerator.div_int(&common), denominator: denominator.div_int(&common) }
    }

    pub fn constant(value: &Rational) -> Fraction {
        let [numerator, denominator] =
            [value.numerator(), value.denominator()].map(|part| Poly::constant(part.clone()));
        Fraction { numerator, denominator }
    }

    pub fn var(var: Var) -> Fraction {
        Fraction { numerator: Poly::var(var), denominator: Poly::one() }
    }

    pub fn sum(parts: &[&Fraction], budget: &Budget) -> Result<Fraction, Stop> {
        let (plain, others): (Vec<&Fraction>, Vec<&Fraction>) =
            parts.iter().partition(|part| part.denominator.is_constant());
        let common = plain.iter().fold(Int::ONE, |common, part| common.lcm(&part.denominator.content()));
        let mut terms = Vec::new();
        for part in plain {
            let scale = &common / part.denominator.content();
            budget.spend(
                10 + part.numerator.terms().len() as u64
                    * (6 + super::product_work(part.numerator.height(), scale.bits())),
            )?;
            terms.extend(part.numerator.terms().iter().map(|term| (term.0.clone(), &term.1 * &scale)));
        }
        let (mut numerator, mut denominator) = (Poly::from_terms(terms), Poly::constant(common));
        for part in others {
            numerator = &numerator.mul(&part.denominator, budget)? + &part.numerator.mul(&denominator, budget)?;
            denominator = denominator.mul(&part.denominator, budget)?;
        }
        Ok(Fraction::new(numerator, denominator))
    }

    pub fn sub(&self, other: &Fraction, budget: &Budget) -> Result<Fraction, Stop> {
        let negated = Fraction { numerator: -other.numerator.clone(), denominator: other.denominator.clone() };
        Fraction::sum(&[self, &negated], budget)
    }

    pub fn product(parts: &[&Fraction], budget: &Budget) -> Result<Fraction, Stop> {
        let (mut numerator, mut denominator) = (Poly::one(), Poly::one());
        for part in parts {
            (numerator, denominator) =
                (numerator.mul(&part.numerator, budget)?, denominator.mul(&part.denominator, budget)?);
        }
        Ok(Fraction::new(numerator, denominator))
    }

    /// The divisor must not be zero.
    pub fn div(&self, divisor: &Fraction, budget: &Budget) -> Result<Fraction, Stop> {
        let numerator = self.numerator.mul(&divisor.denominator, budget)?;
        Ok(Fraction::new(numerator, self.denominator.mul(&divisor.numerator, budget)?))
    }

    pub fn pow(&self, exponent: u32, budget: &Budget) -> Result<Fraction, Stop> {
        Ok(Fraction {
            numerator: self.numerator.pow(exponent, budget)?,
            denominator: self.denominator.pow(exponent, budget)?,
        })
    }
}
