//! Multiplies real terms out into polynomials.

use std::collections::BTreeMap;

use crate::HashMap;
use crate::audit::rewrite::Samples;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly, Var};
use crate::term::{Op, Sort, Term, Terms};

/// A product that would be larger than this gets new variables for its factors.
const MAX_TERMS: u64 = 200_000;
const MAX_DEGREE: u64 = 512;
const MAX_BITS: u64 = 1 << 22;
const TOO_LARGE: Stop = Stop::Incomplete("a power is too large");

/// `poly / denominator`, with a positive denominator.
#[derive(Clone)]
struct Fraction {
    poly: Poly,
    denominator: Int,
}

#[derive(Default)]
pub(super) struct Expander {
    /// Only for products and their factors, and for the sides of atoms. Caching each partial sum would be quadratic.
    known: HashMap<Term, Fraction>,
    /// Polynomials that must be zero, which define the new variables.
    pub equations: Vec<Poly>,
    samples: Samples,
}

/// The only argument of a product that is no literal.
fn scaled_operand(terms: &Terms, term: Term) -> Option<Term> {
    let mut unknown = terms.args(term).iter().filter(|&&arg| terms.op(arg) != Op::Const);
    unknown.next().filter(|_| terms.op(term) == Op::Mul && unknown.next().is_none()).copied()
}

impl Expander {
    /// Expands a term if it is a nonlinear product. To be called on the terms of a formula in post-order.
    pub fn visit(&mut self, terms: &mut Terms, term: Term, budget: &Budget) -> Result<(), Stop> {
        let product = match terms.op(term) {
            Op::Pow(exponent) => {
                let base = self.side(terms, terms.arg(term, 0), budget)?;
                self.power(terms, base, exponent, budget)?
            }
            Op::Mul if scaled_operand(terms, term).is_none() => {
                let mut product = Fraction { poly: Poly::one(), denominator: Int::ONE };
                for index in 0..terms.args(term).len() {
                    let factor = self.side(terms, terms.arg(term, index), budget)?;
                    product = self.multiply(terms, product, factor, budget)?;
                }
                product
            }
            _ => return Ok(()),
        };
        self.known.insert(term, product);
        Ok(())
    }

    /// A positive multiple of the left side of an atom less its right side.
    pub fn difference(&mut self, terms: &Terms, atom: Term, budget: &Budget) -> Result<Poly, Stop> {
        let left = self.side(terms, terms.arg(atom, 0), budget)?;
        let right = self.side(terms, terms.arg(atom, 1), budget)?;
        let poly = &left.poly.scale(&right.denominator) - &right.poly.scale(&left.denominator);
        if budget.is_audited() {
            let sides = [terms.arg(atom, 0), terms.arg(atom, 1)];
            self.samples.check_expansion(terms, sides, (&poly, left.denominator * right.denominator), budget)?;
        }
        Ok(poly)
    }

    /// Pushes weights down through sums and multiples, from larger ids to smaller, so each term is seen once.
    fn side(&mut self, terms: &Terms, root: Term, budget: &Budget) -> Result<Fraction, Stop> {
        if let Some(known) = self.known.get(&root) {
            budget.spend(5 * known.poly.terms().len() as u64)?;
            return Ok(known.clone());
        }
        let mut weights = BTreeMap::from([(root, Rational::ONE)]);
        let mut summands: Vec<(Monomial, Rational)> = Vec::new();
        while let Some((term, weight)) = weights.pop_last() {
            budget.spend(15 + u64::from(weight.bits()) / 16)?;
            if let Some(known) = self.known.get(&term) {
                budget.spend(10 * known.poly.terms().len() as u64)?;
                let weight = weight / Rational::from(known.denominator.clone());
                summands.extend(
                    known
                        .poly
                        .terms()
                        .iter()
                        .map(|(monomial, by)| (monomial.clone(), &weight * Rational::from(by.clone()))),
                );
            } else if let Some(value) = terms.as_rational(term) {
                summands.push((Monomial::one(), weight * value));
            } else if let Some(operand) = scaled_operand(terms, term) {
                let literals = terms.args(term).iter().filter_map(|&arg| terms.as_rational(arg));
                *weights.entry(operand).or_default() += literals.fold(weight, |product, value| product * value);
            } else if terms.op(term) == Op::Add {
                terms.args(term).iter().for_each(|&arg| *weights.entry(arg).or_default() += &weight);
            } else {
                debug_assert_eq!(terms.op(term), Op::Var);
                summands.push((Monomial::power(term.index() as Var, 1), weight));
            }
        }
        let denominator = summands.iter().fold(Int::ONE, |lcm, (_, weight)| lcm.lcm(weight.denominator()));
        let whole = |weight: Rational| &denominator / weight.denominator() * weight.numerator();
        let poly = Poly::from_terms(summands.into_iter().map(|(monomial, weight)| (monomial, whole(weight))).collect());
        let fraction = Fraction { poly, denominator };
        self.known.insert(root, fraction.clone());
        Ok(fraction)
    }

    fn power(&mut self, terms: &mut Terms, base: Fraction, exponent: u32, budget: &Budget) -> Result<Fraction, Stop> {
        let times = u64::from(exponent);
        if u64::from(base.poly.height() + base.denominator.bits()) * times > MAX_BITS {
            return Err(TOO_LARGE);
        }
        let one_term = base.poly.terms().len() <= 1;
        let mut base = base;
        if u64::from(base.poly.total_degree()) * times > MAX_DEGREE {
            self.name(terms, &mut base);
        } else if !one_term {
            let mut product = Fraction { poly: Poly::one(), denominator: Int::ONE };
            for _ in 0..exponent {
                product = self.multiply(terms, product, base.clone(), budget)?;
            }
            return Ok(product);
        }
        Ok(Fraction { poly: base.poly.pow(exponent, budget)?, denominator: base.denominator.pow(exponent) })
    }

    fn multiply(
        &mut self,
        terms: &mut Terms,
        mut a: Fraction,
        mut b: Fraction,
        budget: &Budget,
    ) -> Result<Fraction, Stop> {
        let degree = u64::from(a.poly.total_degree()) + u64::from(b.poly.total_degree());
        let size = a.poly.terms().len() as u64 * b.poly.terms().len() as u64;
        if (degree > MAX_DEGREE || size > MAX_TERMS) && !a.poly.is_constant() && !b.poly.is_constant() {
            self.name(terms, &mut a);
            self.name(terms, &mut b);
        }
        Ok(Fraction { poly: a.poly.mul(&b.poly, budget)?, denominator: a.denominator * b.denominator })
    }

    fn name(&mut self, terms: &mut Terms, fraction: &mut Fraction) {
        if fraction.poly.terms().len() > 1 || fraction.poly.total_degree() > 1 {
            let name = Poly::var(terms.var(Sort::Real).index() as Var);
            self.equations.push(&name.scale(&fraction.denominator) - &fraction.poly);
            *fraction = Fraction { poly: name, denominator: Int::ONE };
        }
    }
}
