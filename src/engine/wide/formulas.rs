//! Truth values of formulas, hypotheses, and the refutation of a conjunction.

use super::atoms::{Range, Word};
use super::bounds::Effort;
use super::operations::SELECTOR_BITS;
use super::polys::offset;
use super::problem::{Literal, Problem, conjuncts, flattened};
use super::translate::Translator;
use crate::base::budget::Stop;
use crate::num::Int;
use crate::poly::Poly;
use crate::term::{Op, Sort, Term, TermMap};
use crate::theory::arith::Reading;

/// How many of the latest divisors are tried as the modulus of an equation.
const MAX_MODULI: usize = 3;
/// How many disjunctions, one inside a case of another, are split.
const MAX_NESTED_CASES: u32 = 3;
/// A claim gets this many times the work of a guess on the way to it, and this many more detours.
const CLAIM_WORK: u64 = 16;
const CLAIM_DETOURS: u32 = 1;

impl Translator<'_> {
    /// Whether the problem is shown to have no model.
    pub fn refutes(&mut self, problem: &Problem) -> Result<bool, Stop> {
        self.refutes_all(&problem.literals, &problem.depths, 0)
    }

    /// The literals that hold at some sample point are hypotheses, and each of the others denies a claim.
    fn refutes_all(&mut self, literals: &[Literal], depths: &TermMap<u32>, nesting: u32) -> Result<bool, Stop> {
        let mut denials = Vec::new();
        let literals = conjuncts(self.terms, depths, literals);
        for &literal in &literals {
            let live = self.points.where_is(self.terms, literal, self.state.atoms.live, &self.budget())?;
            if live.is_empty() {
                // A precondition that fails spares the translation of the code.
                let is_shallow = literals.last().is_some_and(|last| 4 * depths[literal.0] < depths[last.0]);
                if is_shallow && self.operands_of_comparison(literal.0).is_some() && self.refutes_literal(literal)? {
                    return Ok(true);
                }
                denials.push(literal);
            } else {
                self.assume(literal)?;
                self.state.atoms.live = live;
            }
        }
        for (index, &literal) in denials.iter().enumerate() {
            if nesting == 0 {
                self.translate_specification(literal.0, depths)?;
            }
            let cases = flattened(self.terms, &[literal], false);
            let is_refuted = match cases[..] {
                [single] => self.refutes_literal(single)?,
                _ => nesting < MAX_NESTED_CASES && self.refutes_each(&cases, depths, nesting + 1)?,
            };
            if is_refuted {
                return Ok(true);
            } else if index + 1 < denials.len() {
                self.assume(literal)?;
                self.state.atoms.live = self.state.atoms.live.filter(|_| false);
            }
        }
        Ok(false)
    }

    /// The shallowest remainder of a claim comes before the code, whose carries it helps to explain.
    fn translate_specification(&mut self, claim: Term, depths: &TermMap<u32>) -> Result<(), Stop> {
        let remainders = self.terms.post_order(&[claim]).into_iter().filter(|&term| self.terms.op(term) == Op::BvUrem);
        self.translate(remainders.min_by_key(|&term| depths[term]).as_slice())
    }

    fn refutes_literal(&mut self, literal: Literal) -> Result<bool, Stop> {
        self.translate(self.terms.args(literal.0))?;
        let effort = self.state.atoms.effort;
        let (work, detours) = (effort.work.saturating_mul(CLAIM_WORK), effort.detours + CLAIM_DETOURS);
        self.state.atoms.effort = Effort { work, detours, doubts_carries: true };
        let result = self.proves_opposite(literal);
        self.state.atoms.effort = effort;
        result
    }

    fn proves_opposite(&mut self, (formula, truth): Literal) -> Result<bool, Stop> {
        match (self.terms.op(formula), self.operands_of_comparison(formula)) {
            (Op::Eq, Some(operands)) if !truth => self.proves_equal(formula, operands),
            (op, Some(operands)) => {
                let [left, right] = self.sides(formula, operands)?;
                // One of these is not negative.
                let gaps = match op {
                    Op::Eq => vec![left.minus(&right).offset(-1), right.minus(&left).offset(-1)],
                    _ if truth => vec![left.minus(&right)],
                    _ => vec![right.minus(&left).offset(-1)],
                };
                gaps.into_iter().try_fold(false, |any, gap| {
                    Ok(any || !gap.range.low.is_negative() || self.state.atoms.proves(gap.poly)?)
                })
            }
            _ => {
                self.translate(&[formula])?;
                Ok(self.image(formula)?.as_constant().map(Int::is_one) == Some(!truth))
            }
        }
    }

    fn refutes_each(&mut self, cases: &[Literal], depths: &TermMap<u32>, nesting: u32) -> Result<bool, Stop> {
        for &case in cases {
            // A case with no hypothesis of its own leaves its work to the next.
            let has_hypotheses = flattened(self.terms, &[case], true).len() > 1
                || !self.points.where_is(self.terms, case, self.state.atoms.live, &self.budget())?.is_empty();
            let before = has_hypotheses.then(|| self.state.clone());
            self.budget().spend(if has_hypotheses { self.state.size() } else { 0 })?;
            let is_refuted = self.refutes_all(&[case], depths, nesting)?;
            if let Some(mut before) = before {
                before.atoms.lacks_effort = self.state.atoms.lacks_effort;
                self.state = before;
            }
            if !is_refuted {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes a comparison as a hypothesis. Of other formulas it keeps only the truth value.
    fn assume(&mut self, (formula, truth): Literal) -> Result<(), Stop> {
        if let Some(operands) = self.operands_of_comparison(formula) {
            self.translate(&operands)?;
            let ([left, right], op) = (self.sides(formula, operands)?, self.terms.op(formula));
            let gap = left.minus(&right);
            // The range of left − right.
            let Range { low, high } = gap.range.clone();
            let allowed = match (op, truth) {
                (Op::Eq, true) => Range::new(0, 0),
                (Op::Eq, false) if low.is_zero() => Range::new(1, high),
                (Op::Eq, false) if high.is_zero() => Range::new(low, -1),
                (Op::Eq, false) => Range { low, high },
                (_, true) => Range::new(low, -1),
                (_, false) => Range::new(0, high),
            };
            if op == Op::Eq && truth {
                self.state.atoms.assume(gap.poly, true)?;
            } else if allowed.low > gap.range.low {
                self.state.atoms.assume(offset(&gap.poly, -&allowed.low), false)?;
            } else if allowed.high < gap.range.high {
                self.state.atoms.assume(offset(&-gap.poly, allowed.high.clone()), false)?;
            }
            let ranges = [right.range.plus(&allowed), left.range.plus(&allowed.scaled(&-Int::ONE))];
            for ((operand, word), range) in operands.into_iter().zip([left, right]).zip(ranges) {
                if !word.range.is_disjoint(&range) {
                    self.set_image(operand, word.within(&range));
                }
            }
        } else if self.terms.op(formula) == Op::Var {
            let image = self.image(formula)?;
            self.state.atoms.assume(image.offset(-i32::from(truth)).poly, true)?;
        }
        self.state.assumptions += 1;
        self.set_image(formula, Word::constant(u32::from(truth)));
        Ok(())
    }

    fn operands_of_comparison(&self, formula: Term) -> Option<[Term; 2]> {
        match (self.terms.op(formula), self.terms.args(formula)) {
            (Op::Eq | Op::BvUlt | Op::BvSlt, &[left, right]) if self.terms.sort(left) != Sort::Bool => {
                Some([left, right])
            }
            _ => None,
        }
    }

    /// The exact values of the two sides of a comparison.
    fn sides(&mut self, comparison: Term, operands: [Term; 2]) -> Result<[Word; 2], Stop> {
        let reading = match self.terms.op(comparison) {
            Op::BvUlt => Reading::Unsigned,
            Op::BvSlt => Reading::Signed,
            _ if self.terms.width(operands[0]) <= SELECTOR_BITS => Reading::Unsigned,
            _ => self.common_reading(&operands)?,
        };
        Ok([self.read(operands[0], reading)?, self.read(operands[1], reading)?])
    }

    pub fn formula(&mut self, formula: Term) -> Result<Word, Stop> {
        let terms = self.terms;
        if let Some(operands) = self.operands_of_comparison(formula) {
            return self.comparison(formula, operands);
        }
        match (terms.op(formula), terms.args(formula)) {
            (Op::Const, _) => Ok(Word::constant(u32::from(formula == Term::TRUE))),
            (Op::Not, &[inner]) => Ok(self.image(inner)?.negation()),
            (Op::Ite, _) => self.choice(formula),
            (op @ (Op::And | Op::Or | Op::Eq), &[first, ref rest @ ..]) => {
                let mut result = self.image(first)?;
                for &arg in rest {
                    let next = self.image(arg)?;
                    let (both, sum) = (self.state.atoms.both(&result, &next)?, result.plus(&next));
                    result = match op {
                        Op::And => both,
                        Op::Or => sum.minus(&both),
                        _ => sum.minus(&both.scaled(&2.into())).negation(),
                    };
                    result = result.within(&Range::new(0, 1));
                }
                Ok(result)
            }
            _ => self.opaque(formula, Range::new(0, 1)),
        }
    }

    fn comparison(&mut self, formula: Term, operands: [Term; 2]) -> Result<Word, Stop> {
        let (is_equation, size) = (self.terms.op(formula) == Op::Eq, Int::power_of_two(self.terms.width(operands[0])));
        let live = self.state.atoms.live;
        if is_equation
            && self.points.where_is(self.terms, (formula, true), live, &self.budget())? == live
            && self.proves_equal(formula, operands)?
        {
            return Ok(Word::constant(1));
        }
        let [left, right] = self.sides(formula, operands)?;
        match is_equation {
            true => self.state.atoms.test_equal(&left, &right, &size),
            false => self.state.atoms.is_negative(&left.minus(&right), &size),
        }
    }

    /// Two words are equal if they are congruent modulo their size, or modulo something larger than their distance.
    fn proves_equal(&mut self, equation: Term, operands: [Term; 2]) -> Result<bool, Stop> {
        let gap = self.image(operands[0])?.minus(&self.image(operands[1])?);
        let size = Poly::constant(Int::power_of_two(self.terms.width(operands[0])));
        if self.state.atoms.with_effort(|atoms| atoms.reduces_to_zero(&gap.poly, &size))? {
            return Ok(true);
        }
        let [left, right] = self.sides(equation, operands)?;
        let (atoms, gap) = (&mut self.state.atoms, &left.poly - &right.poly);
        let mut moduli: Vec<Poly> = atoms.divisions.iter().rev().map(|[_, divisor]| divisor.clone()).collect();
        moduli.dedup();
        for modulus in moduli.iter().take(MAX_MODULI) {
            // The lower bound of one side is seldom of use, and hides the upper bound of the other.
            let room = |high: &Word, low: &Word| offset(&(modulus - &high.poly), &low.range.low - Int::ONE);
            let rooms = [room(&left, &right), room(&right, &left)];
            if atoms.seems_natural(&rooms[0])?
                && atoms.seems_natural(&rooms[1])?
                && atoms.with_effort(|atoms| atoms.is_multiple(&gap, modulus))?
                && atoms.proves(rooms[0].clone())?
                && atoms.proves(rooms[1].clone())?
            {
                return Ok(true);
            }
        }
        atoms.with_effort(|atoms| atoms.is_multiple(&gap, &size))
    }
}
