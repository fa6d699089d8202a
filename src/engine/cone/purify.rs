//! From terms to polynomials, with a symbol for each floor, quotient and foreign term (section 5 of the bounds paper).
//!
//! A quotient is a product with a reciprocal only where its divisor is implied to have a sign. So terms are read in
//! stages: all that needs no such sign, then the quotients whose signs follow from that, and so on.

use super::Cone;
use super::ratio::{Ratio, primitive};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::rewrite::real::{Constraint, Relation};
use crate::term::{Op, Term, Terms};

/// A larger term is not expanded, but taken as a variable.
const MAX_TERMS: usize = 256;
const MAX_DEGREE: u64 = 256;
const MAX_BITS: u32 = 1 << 13;

/// The cone of a conjunction, and the polynomial of each term that has been read.
pub struct Purified {
    pub cone: Cone,
    values: HashMap<Term, Ratio>,
}

/// The two sides of a literal that says `left - right` is so related to zero. A disequation is none.
pub(super) fn comparison(terms: &Terms, literal: Term) -> Option<([Term; 2], Relation)> {
    let (atom, holds) = terms.matches(literal, Op::Not).map_or((literal, true), |[atom]| (atom, false));
    let relation = Relation::of(terms.op(atom)).filter(|_| terms.sort(terms.arg(atom, 0)).is_number())?;
    let [left, right] = [0, 1].map(|index| terms.arg(atom, index));
    match relation {
        _ if holds => Some(([left, right], relation)),
        Relation::Le => Some(([right, left], Relation::Lt)),
        Relation::Lt => Some(([right, left], Relation::Le)),
        Relation::Eq => None,
    }
}

impl Purified {
    /// A bound may use the `kept` variables alone.
    pub fn new(terms: &Terms, kept: &[Term], depth: u32) -> Purified {
        let (mut cone, mut values) = (Cone::new(depth), HashMap::default());
        for &var in kept {
            values.entry(var).or_insert_with(|| cone.input(var, terms.is_integer(var), false));
        }
        Purified { cone, values }
    }

    /// The polynomial of a term. The first time, it may add symbols to the cone.
    pub fn value(&mut self, terms: &Terms, number: Term, budget: &Budget) -> Result<Ratio, Stop> {
        let before = self.cone.symbols.vars();
        self.read(terms, &[], &[number], budget)?;
        if self.cone.symbols.vars() != before {
            self.cone.saturate(budget)?;
        }
        Ok(self.values[&number].clone())
    }

    /// Reads the numbers, and assumes those of the formulas that are comparisons.
    pub(super) fn read(
        &mut self,
        terms: &Terms,
        formulas: &[Term],
        numbers: &[Term],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut comparisons: Vec<_> = formulas.iter().filter_map(|&formula| comparison(terms, formula)).collect();
        let roots: Vec<Term> =
            comparisons.iter().flat_map(|&(sides, _)| sides).chain(numbers.iter().copied()).collect();
        let is_done = |term| !terms.sort(term).is_number() || self.values.contains_key(&term);
        let mut pending = terms.post_order_until(&roots, is_done);
        loop {
            budget.spend(10 * (pending.len() + comparisons.len()) as u64)?;
            // The quotients that lack only the sign of their divisor.
            let mut quotients = Vec::new();
            for term in std::mem::take(&mut pending) {
                let is_read = |&arg: &Term| !terms.sort(arg).is_number() || self.values.contains_key(&arg);
                if self.values.contains_key(&term) {
                } else if !terms.args(term).iter().all(is_read) {
                    pending.push(term);
                } else if self.divisor(terms, term).is_some_and(|divisor| !divisor.poly.is_constant()) {
                    quotients.push(term);
                    pending.push(term);
                } else {
                    let sign = self.divisor(terms, term).map(|divisor| divisor.poly.leading_sign());
                    self.define(terms, term, sign.filter(|&sign| sign != 0), budget)?;
                }
            }
            let is_read = |(sides, _): &mut ([Term; 2], _)| sides.iter().all(|side| self.values.contains_key(side));
            for ([left, right], relation) in comparisons.extract_if(.., is_read) {
                let poly = self.values[&left].minus(&self.values[&right]).poly;
                self.cone.assume(Constraint { poly, relation }, budget)?;
            }
            if quotients.is_empty() {
                return Ok(());
            }
            self.define_quotients(terms, &quotients, budget)?;
        }
    }

    fn divisor(&self, terms: &Terms, term: Term) -> Option<&Ratio> {
        matches!(terms.op(term), Op::Div | Op::IntDiv | Op::IntMod).then(|| &self.values[&terms.arg(term, 1)])
    }

    /// Defines those whose divisor has a sign. If none has, the first is taken as uninterpreted.
    fn define_quotients(&mut self, terms: &Terms, quotients: &[Term], budget: &Budget) -> Result<(), Stop> {
        self.cone.find_signs(budget)?;
        let before = self.values.len();
        for &quotient in quotients {
            if let Some(sign) = self.cone.strict_sign(&self.values[&terms.arg(quotient, 1)], budget)? {
                self.define(terms, quotient, Some(sign), budget)?;
            }
        }
        if self.values.len() == before { self.define(terms, quotients[0], None, budget) } else { Ok(()) }
    }

    fn define(&mut self, terms: &Terms, term: Term, divisor_sign: Option<i32>, budget: &Budget) -> Result<(), Stop> {
        let value = self.expand(terms, term, divisor_sign, budget)?.filter(|value| self.is_small(value));
        let value = value.unwrap_or_else(|| self.cone.input(term, terms.is_integer(term), true));
        self.values.insert(term, value);
        if terms.op(term) == Op::Ite { self.assume_extreme(terms, term, budget) } else { Ok(()) }
    }

    /// An `ite` that chooses the lesser of its branches is at most either, and likewise for the greater.
    fn assume_extreme(&mut self, terms: &Terms, choice: Term, budget: &Budget) -> Result<(), Stop> {
        let value = |term: Term| self.values.get(&term).cloned().or(terms.as_rational(term).map(Ratio::constant));
        let order = comparison(terms, terms.arg(choice, 0)).filter(|(_, relation)| *relation != Relation::Eq);
        let Some([Some(left), Some(right)]) = order.map(|(sides, _)| sides.map(value)) else { return Ok(()) };
        let [result, then, otherwise] =
            [choice, terms.arg(choice, 1), terms.arg(choice, 2)].map(|it| self.values[&it].clone());
        let (tested, gap) = (primitive(left.minus(&right).poly), primitive(then.minus(&otherwise).poly));
        if tested == gap || tested == -gap.clone() {
            for branch in [then, otherwise] {
                let excess = if tested == gap { result.minus(&branch) } else { branch.minus(&result) };
                self.cone.assume(Constraint { poly: excess.poly, relation: Relation::Le }, budget)?;
            }
        }
        Ok(())
    }

    fn is_small(&self, value: &Ratio) -> bool {
        let terms = value.poly.terms();
        terms.len() <= MAX_TERMS
            && value.poly.height().max(value.scale.bits()) <= MAX_BITS
            && terms.iter().all(|(monomial, _)| self.cone.symbols.weight(monomial).degree <= MAX_DEGREE)
    }

    fn product<'a>(&self, factors: impl Iterator<Item = &'a Ratio>, budget: &Budget) -> Result<Option<Ratio>, Stop> {
        let mut product = Ratio::constant(&Rational::ONE);
        for factor in factors {
            product = product.times(factor, budget)?;
            if !self.is_small(&product) {
                return Ok(None);
            }
        }
        Ok(Some(product))
    }

    /// `None` if the term is to be a variable.
    fn expand(&mut self, terms: &Terms, term: Term, sign: Option<i32>, budget: &Budget) -> Result<Option<Ratio>, Stop> {
        let (numbers, others): (Vec<Term>, _) = terms.args(term).iter().partition(|&&arg| terms.sort(arg).is_number());
        let args: Vec<Ratio> = numbers.iter().map(|arg| self.values[arg].clone()).collect();
        budget.spend(30 + 10 * args.iter().map(|arg| arg.poly.terms().len() as u64).sum::<u64>())?;
        Ok(Some(match (terms.op(term), sign) {
            (Op::Const, _) => return Ok(terms.as_rational(term).map(Ratio::constant)),
            (Op::Add, _) => Ratio::sum(args.iter()),
            (Op::Mul, _) => return self.product(args.iter(), budget),
            (Op::Pow(exponent), _) if u64::from(exponent) <= MAX_DEGREE => {
                return self.product(std::iter::repeat_n(&args[0], exponent as usize), budget);
            }
            (Op::Floor, _) => self.cone.floor(&args[0], budget)?,
            (op, Some(sign)) => {
                let (sign, cone) = (Rational::from(sign), &mut self.cone);
                let size = args[1].scaled(&sign);
                let quotient = args[0].times(&cone.reciprocal(&size, budget)?, budget)?;
                match op {
                    Op::Div => quotient.scaled(&sign),
                    Op::IntDiv => cone.floor(&quotient, budget)?.scaled(&sign),
                    _ => args[0].minus(&cone.floor(&quotient, budget)?.times(&size, budget)?),
                }
            }
            _ if args.is_empty() => return Ok(None),
            (op, None) => self.cone.function((op, others), &args, terms.is_integer(term), budget)?,
        }))
    }
}
