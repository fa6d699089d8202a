//! From terms to polynomials, with a symbol for each floor, quotient and foreign term (section 5 of the bounds paper).
//!
//! A quotient is a product with a reciprocal only where its divisor is implied to have a sign. So terms are read in
//! stages: all that needs no such sign, then the quotients whose signs follow from that, and so on.

use super::Cone;
use super::ratio::{Ratio, primitive};
use crate::HashSet;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::Poly;
use crate::rewrite::connectives::signed_atom;
use crate::rewrite::real::{Constraint, Relation};
use crate::term::{Algebra, Op, Term, Terms, Walker};

/// A larger term is not expanded, but taken as a variable, since saturation multiplies it further.
const MAX_TERMS: usize = 256;
const MAX_DEGREE: u64 = 256;
const MAX_BITS: u32 = 1 << 13;

/// The cone of a conjunction, and the polynomial of each term that has been read.
pub struct Purified {
    pub cone: Cone,
    walker: Walker<Ratio>,
}

/// The two sides of a literal that says `left - right` is so related to zero. A disequation is none.
pub(super) fn comparison(terms: &Terms, literal: Term) -> Option<([Term; 2], Relation)> {
    let (atom, holds) = signed_atom(terms, literal);
    let relation = Relation::of(terms.op(atom)).filter(|_| terms.sort(terms.arg(atom, 0)).is_number())?;
    let [left, right] = [0, 1].map(|index| terms.arg(atom, index));
    match relation {
        _ if holds => Some(([left, right], relation)),
        Relation::Le => Some(([right, left], Relation::Lt)),
        Relation::Lt => Some(([right, left], Relation::Le)),
        Relation::Eq => None,
    }
}

/// The divisor of a quotient or remainder that needs its sign.
fn divisor(terms: &Terms, term: Term) -> Option<Term> {
    matches!(terms.op(term), Op::Div | Op::IntDiv | Op::IntMod).then(|| terms.arg(term, 1))
}

impl Purified {
    /// A bound may use the `kept` variables alone.
    pub fn new(terms: &Terms, kept: &[Term], depth: u32) -> Purified {
        let (mut cone, mut walker) = (Cone::new(depth), Walker::default());
        for &var in kept {
            if walker.get(var).is_none() {
                walker.define(var, cone.input(var, terms.is_integer(var), false));
            }
        }
        Purified { cone, walker }
    }

    /// The polynomial of a term. The first time, it may add symbols to the cone.
    pub fn value(&mut self, terms: &Terms, number: Term, budget: &Budget) -> Result<Ratio, Stop> {
        let before = self.cone.symbols.vars();
        self.read(terms, &[], &[number], budget)?;
        if self.cone.symbols.vars() != before {
            self.cone.saturate(budget)?;
        }
        self.image(terms, number, None, budget)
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
        let is_done = |term| !terms.sort(term).is_number() || self.walker.get(term).is_some();
        let mut pending = terms.post_order_until(&roots, is_done);
        loop {
            budget.spend(10 * (pending.len() + comparisons.len()) as u64)?;
            // The quotients that lack only the sign of their divisor, and all that must wait for one of them.
            let (mut quotients, mut waiting) = (Vec::new(), HashSet::default());
            for &term in &pending {
                if self.walker.get(term).is_some() {
                } else if terms.args(term).iter().any(|arg| waiting.contains(arg)) {
                    waiting.insert(term);
                } else if let Some(divisor) = divisor(terms, term) {
                    match self.image(terms, divisor, None, budget)? {
                        divisor if divisor.poly.is_constant() => {
                            let sign = Some(divisor.poly.leading_sign()).filter(|&sign| sign != 0);
                            self.image(terms, term, sign, budget)?;
                        }
                        divisor => {
                            quotients.push((term, divisor));
                            waiting.insert(term);
                        }
                    }
                } else if !matches!(terms.op(term), Op::Add | Op::Mul | Op::Const) {
                    self.image(terms, term, None, budget)?;
                    self.assume_extreme(terms, term, budget)?;
                }
            }
            pending.retain(|term| waiting.contains(term));
            let is_read = |(sides, _): &mut ([Term; 2], _)| !sides.iter().any(|side| waiting.contains(side));
            for (sides, relation) in comparisons.extract_if(.., is_read) {
                let poly = self.difference(terms, sides, budget)?;
                self.cone.assume(Constraint { poly, relation }, budget)?;
            }
            if quotients.is_empty() {
                return numbers.iter().try_for_each(|&number| self.image(terms, number, None, budget).map(drop));
            }
            self.define_quotients(terms, &quotients, budget)?;
        }
    }

    /// Every quotient below the term has been read. If it is one itself, its divisor may have a known sign.
    fn image(&mut self, terms: &Terms, term: Term, divisor_sign: Option<i32>, budget: &Budget) -> Result<Ratio, Stop> {
        let signed = divisor_sign.map(|sign| (term, sign));
        let mut symbols = Symbols { terms, cone: &mut self.cone, signed, budget };
        let image = self.walker.image(&mut symbols, term, budget)?;
        if symbols.is_small(image) {
            return Ok(image.clone());
        }
        let variable = self.cone.input(term, terms.is_integer(term), true);
        self.walker.define(term, variable.clone());
        Ok(variable)
    }

    /// A positive multiple of the difference.
    fn difference(&mut self, terms: &Terms, [left, right]: [Term; 2], budget: &Budget) -> Result<Poly, Stop> {
        Ok(self.image(terms, left, None, budget)?.minus(&self.image(terms, right, None, budget)?).poly)
    }

    /// Defines those whose divisor has a sign. If none has, the first is taken as uninterpreted.
    fn define_quotients(&mut self, terms: &Terms, quotients: &[(Term, Ratio)], budget: &Budget) -> Result<(), Stop> {
        self.cone.find_signs(budget)?;
        let mut is_stuck = true;
        for (quotient, divisor) in quotients {
            if let Some(sign) = self.cone.strict_sign(divisor, budget)? {
                self.image(terms, *quotient, Some(sign), budget)?;
                is_stuck = false;
            }
        }
        if is_stuck { self.image(terms, quotients[0].0, None, budget).map(drop) } else { Ok(()) }
    }

    /// An `ite` that chooses the lesser of its branches is at most either, and likewise for the greater.
    fn assume_extreme(&mut self, terms: &Terms, choice: Term, budget: &Budget) -> Result<(), Stop> {
        let Some([condition, then, otherwise]) = terms.matches(choice, Op::Ite) else { return Ok(()) };
        // The condition is not read for its own sake, so it must be made of leaves that have been.
        let is_known = |sides: &[Term]| {
            let unread = terms.post_order_until(sides, |term| self.walker.get(term).is_some());
            unread.iter().all(|&term| matches!(terms.op(term), Op::Add | Op::Mul | Op::Const))
        };
        let order = comparison(terms, condition).filter(|(sides, it)| *it != Relation::Eq && is_known(sides));
        let Some((sides, _)) = order else { return Ok(()) };
        let tested = primitive(self.difference(terms, sides, budget)?);
        let gap = primitive(self.difference(terms, [then, otherwise], budget)?);
        if tested == gap || tested == -gap.clone() {
            for branch in [then, otherwise] {
                let sides = if tested == gap { [choice, branch] } else { [branch, choice] };
                let poly = self.difference(terms, sides, budget)?;
                self.cone.assume(Constraint { poly, relation: Relation::Le }, budget)?;
            }
        }
        Ok(())
    }
}

/// The polynomials in the symbols of a cone, which gains a symbol for each leaf.
struct Symbols<'a> {
    terms: &'a Terms,
    cone: &'a mut Cone,
    /// A quotient whose divisor is known to have this sign.
    signed: Option<(Term, i32)>,
    budget: &'a Budget,
}

impl Symbols<'_> {
    fn is_small(&self, value: &Ratio) -> bool {
        let terms = value.poly.terms();
        terms.len() <= MAX_TERMS
            && value.poly.height().max(value.scale.bits()) <= MAX_BITS
            && terms.iter().all(|(monomial, _)| self.cone.symbols.weight(monomial).degree <= MAX_DEGREE)
    }
}

impl Algebra for Symbols<'_> {
    type Poly = Ratio;

    fn terms(&self) -> &Terms {
        self.terms
    }

    fn combination(&mut self, constant: Rational, parts: &[(Rational, &Ratio)]) -> Result<Ratio, Stop> {
        Ratio::combination(constant, parts, self.budget)
    }

    fn product(&mut self, left: &Ratio, right: &Ratio) -> Result<Option<Ratio>, Stop> {
        let product = (self.is_small(left) && self.is_small(right)).then(|| left.times(right, self.budget));
        Ok(product.transpose()?.filter(|product| self.is_small(product)))
    }

    fn reads_arguments(&self, _: Term) -> bool {
        true
    }

    fn leaf(&mut self, leaf: Term, args: &[&Ratio]) -> Result<Ratio, Stop> {
        let (op, is_integer, budget) = (self.terms.op(leaf), self.terms.is_integer(leaf), self.budget);
        budget.spend(30 + 10 * args.iter().map(|arg| arg.poly.terms().len() as u64).sum::<u64>())?;
        let value = match (op, self.signed) {
            _ if args.is_empty() || !args.iter().all(|arg| self.is_small(arg)) => None,
            (Op::Floor, _) => Some(self.cone.floor(args[0], budget)?),
            (_, Some((quotient, sign))) if quotient == leaf => {
                let (sign, cone) = (Rational::from(sign), &mut *self.cone);
                let size = args[1].scaled(&sign);
                let quotient = args[0].times(&cone.reciprocal(&size, budget)?, budget)?;
                Some(match op {
                    Op::Div => quotient.scaled(&sign),
                    Op::IntDiv => cone.floor(&quotient, budget)?.scaled(&sign),
                    _ => args[0].minus(&cone.floor(&quotient, budget)?.times(&size, budget)?),
                })
            }
            _ => {
                let others = self.terms.args(leaf).iter().copied().filter(|&arg| !self.terms.sort(arg).is_number());
                let args: Vec<Ratio> = args.iter().map(|&arg| arg.clone()).collect();
                Some(self.cone.function((op, others.collect()), &args, is_integer, budget)?)
            }
        };
        Ok(value.filter(|value| self.is_small(value)).unwrap_or_else(|| self.cone.input(leaf, is_integer, true)))
    }
}
