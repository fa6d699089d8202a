//! Multiplies real terms out into polynomials. A variable of these is the index of its term.

use crate::audit::rewrite::Samples;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::{Poly, Ratio, Var};
use crate::term::{Algebra, Op, Sort, Term, Terms, Walker};

/// A product with more summands or a higher degree gets new variables for its factors, so that nested products cannot
/// grow exponentially.
const MAX_TERMS: u64 = 200_000;
const MAX_DEGREE: u64 = 512;
/// A longer coefficient of a power could not be computed between two looks at the clock.
const MAX_BITS: u64 = 1 << 22;

#[derive(Default)]
pub(super) struct Expander {
    walker: Walker<Ratio>,
    /// Polynomials that must be zero, which define the new variables.
    pub equations: Vec<Poly>,
    samples: Samples,
}

impl Expander {
    /// A positive multiple of the left side of an atom less its right side.
    pub fn difference(&mut self, terms: &mut Terms, atom: Term, budget: &Budget) -> Result<Poly, Stop> {
        let sides = [terms.arg(atom, 0), terms.arg(atom, 1)];
        let mut ring = Naming { terms, equations: &mut self.equations, budget };
        let left = self.walker.image(&mut ring, sides[0], budget)?.clone();
        let right = self.walker.image(&mut ring, sides[1], budget)?;
        budget.spend(5 * (left.poly.terms().len() + right.poly.terms().len()) as u64)?;
        let poly = &left.poly.scale(&right.scale) - &right.poly.scale(&left.scale);
        if budget.is_audited() {
            self.samples.check_expansion(terms, sides, (&poly, left.scale * &right.scale), budget)?;
        }
        Ok(poly)
    }
}

/// The polynomials over the rationals, in which a factor that is too large gives way to a new variable.
struct Naming<'a> {
    terms: &'a mut Terms,
    equations: &'a mut Vec<Poly>,
    budget: &'a Budget,
}

impl Naming<'_> {
    fn name(&mut self, value: &Ratio) -> Ratio {
        if value.poly.terms().len() <= 1 && value.poly.total_degree() <= 1 {
            return value.clone();
        }
        let name = Poly::var(self.terms.var(Sort::Real).index() as Var);
        self.equations.push(&name.scale(&value.scale) - &value.poly);
        name.into()
    }

    fn multiply(&mut self, left: &Ratio, right: &Ratio) -> Result<Ratio, Stop> {
        if is_too_large(left, right) && !left.poly.is_constant() && !right.poly.is_constant() {
            return self.name(left).times(&self.name(right), self.budget);
        }
        left.times(right, self.budget)
    }
}

impl Algebra for Naming<'_> {
    type Poly = Ratio;

    fn terms(&self) -> &Terms {
        self.terms
    }

    fn combination(&mut self, constant: Rational, parts: &[(Rational, &Ratio)]) -> Result<Ratio, Stop> {
        Ratio::combination(constant, parts, self.budget)
    }

    fn product(&mut self, left: &Ratio, right: &Ratio) -> Result<Option<Ratio>, Stop> {
        self.multiply(left, right).map(Some)
    }

    fn power(&mut self, base: &Ratio, exponent: u32) -> Result<Option<Ratio>, Stop> {
        if u64::from(base.poly.height() + base.scale.bits()) * u64::from(exponent) > MAX_BITS {
            return Err(Stop::Incomplete("a power is too large"));
        }
        let is_high = u64::from(base.poly.total_degree()) * u64::from(exponent) > MAX_DEGREE;
        if !is_high && base.poly.terms().len() > 1 {
            // For sparse polynomials, one factor at a time is cheaper than squaring.
            return (0..exponent).try_fold(Poly::one().into(), |power, _| self.multiply(&power, base)).map(Some);
        }
        let base = if is_high { self.name(base) } else { base.clone() };
        Ok(Some(Ratio { poly: base.poly.pow(exponent, self.budget)?, scale: base.scale.pow(exponent) }))
    }

    fn leaf(&mut self, leaf: Term, _: &[&Ratio]) -> Result<Ratio, Stop> {
        debug_assert_eq!(self.terms.op(leaf), Op::Var, "the formula is purified");
        Ok(Poly::var(leaf.index() as Var).into())
    }
}

/// The polynomials over the rationals in which each leaf is a variable, as is a product that is too large.
pub struct Opaque<'a> {
    pub terms: &'a Terms,
    pub budget: &'a Budget,
}

impl Algebra for Opaque<'_> {
    type Poly = Ratio;

    fn terms(&self) -> &Terms {
        self.terms
    }

    fn combination(&mut self, constant: Rational, parts: &[(Rational, &Ratio)]) -> Result<Ratio, Stop> {
        Ratio::combination(constant, parts, self.budget)
    }

    fn product(&mut self, left: &Ratio, right: &Ratio) -> Result<Option<Ratio>, Stop> {
        let bits = |it: &Ratio| u64::from(it.poly.height() + it.scale.bits());
        let is_small = !is_too_large(left, right) && bits(left) + bits(right) < MAX_BITS >> 8;
        is_small.then(|| left.times(right, self.budget)).transpose()
    }

    fn leaf(&mut self, leaf: Term, _: &[&Ratio]) -> Result<Ratio, Stop> {
        Ok(Poly::var(leaf.index() as Var).into())
    }
}

fn is_too_large(left: &Ratio, right: &Ratio) -> bool {
    let degree = u64::from(left.poly.total_degree()) + u64::from(right.poly.total_degree());
    degree > MAX_DEGREE || left.poly.terms().len() as u64 * right.poly.terms().len() as u64 > MAX_TERMS
}
