//! The constraints of the formula that are true now, as terms, for the final checks that see a whole conjunction.
//!
//! Product lemmas are the members of the cone that a point suggests, over the monomials at hand. The whole cone also
//! divides, and multiplies equations, so it ends proofs that the lemmas only approach. NLSAT is complete over the reals.

use std::collections::BTreeMap;

use super::linear::{Linear, Unknown};
use super::system::System;
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::term::{Op, Sort, Term, Terms};
use crate::theory::simplex::{Delta, Side};

pub(super) struct Conjunction {
    pub terms: Terms,
    /// Each formula with true literals that imply it.
    pub facts: Vec<(Term, Vec<Lit>)>,
    /// By unknown.
    pub images: Vec<Term>,
}

impl Conjunction {
    /// With the sorts of the unknowns, and with each quotient as a `div`.
    pub fn over_integers(system: &System, context: &Context) -> Conjunction {
        let mut result = Conjunction::of_unknowns(system, Sort::Int);
        for quotient in &system.quotients {
            if quotient.conditions.iter().all(|&lit| context.value(lit) == Some(true)) {
                let [value, dividend, divisor] =
                    [&quotient.value, &quotient.dividend, &quotient.divisor].map(|it| result.term(it));
                let division = result.terms.app(Op::IntDiv, &[dividend, divisor]);
                result.facts.push((result.terms.eq(value, division), quotient.conditions.clone()));
            }
        }
        result.add_bounds(system, context);
        result
    }

    /// With every unknown real, and with the disequations. A solution that is integral where it must be is a model.
    pub fn over_reals(system: &System, context: &Context) -> Conjunction {
        let mut result = Conjunction::of_unknowns(system, Sort::Real);
        result.add_bounds(system, context);
        for equation in system.equations.denied() {
            let (sum, value) = (result.term(&system.forms[equation.form].sum), equation.value.clone());
            let value = result.terms.rational(value);
            result.facts.push((result.terms.distinct(sum, value), vec![!equation.lit]));
        }
        result
    }

    fn of_unknowns(system: &System, integer_sort: Sort) -> Conjunction {
        let (mut terms, mut images) = (Terms::default(), Vec::new());
        for (unknown, factors) in system.factors.iter().enumerate() {
            images.push(match factors[..] {
                [_] => terms.var(if system.is_integer(unknown) { integer_sort } else { Sort::Real }),
                _ => terms.product(&factors.iter().map(|&factor| images[factor]).collect::<Vec<_>>()),
            });
        }
        Conjunction { terms, facts: Vec::new(), images }
    }

    pub fn formulas(&self, facts: &[usize]) -> Vec<Term> {
        facts.iter().map(|&fact| self.facts[fact].0).collect()
    }

    pub fn reasons(&self, facts: &[usize]) -> Vec<Lit> {
        let mut reasons: Vec<Lit> = facts.iter().flat_map(|&fact| &self.facts[fact].1).copied().collect();
        reasons.sort_unstable();
        reasons.dedup();
        reasons
    }

    fn add_bounds(&mut self, system: &System, context: &Context) {
        for (form, bounds) in tightest_bounds(system, context) {
            let sum = &system.forms[form].sum;
            if let [Some((low, low_reason)), Some((high, high_reason))] = &bounds
                && low == high
            {
                let equation = self.equation(system, &sum.scaled(low.real.denominator()).offset(-low.real.numerator()));
                self.facts.push((equation, vec![*low_reason, *high_reason]));
                continue;
            }
            for (side, bound) in bounds.into_iter().enumerate() {
                let Some((Delta { real, infinitesimal }, reason)) = bound else { continue };
                let mut sides = [self.terms.rational(real), self.term(sum)];
                sides.rotate_left(side);
                let formula = self.terms.app(if infinitesimal.is_zero() { Op::Le } else { Op::Lt }, &sides);
                self.facts.push((formula, vec![reason]));
            }
        }
    }

    fn term(&mut self, linear: &Linear) -> Term {
        let mut summands = vec![self.terms.rational(linear.constant.clone().into())];
        for (unknown, coefficient) in &linear.summands {
            let factors = [self.terms.rational(coefficient.clone().into()), self.images[*unknown]];
            summands.push(self.terms.product(&factors[usize::from(coefficient.is_one())..]));
        }
        self.terms.sum(&summands[usize::from(linear.constant.is_zero())..])
    }

    /// `linear = 0`, solved for its latest unknown that can be, so that it reads as a definition.
    fn equation(&mut self, system: &System, linear: &Linear) -> Term {
        let is_plain = |unknown: Unknown| system.factors[unknown].len() == 1;
        let solved = linear.summands.iter().rfind(|(unknown, by)| is_plain(*unknown) && by.abs().is_one());
        let (left, right) = match solved {
            Some((unknown, sign)) => (Linear::unknown(*unknown), Linear::unknown(*unknown).minus(&linear.scaled(sign))),
            None => (linear.clone(), Linear::default()),
        };
        let [left, right] = [left, right].map(|side| self.term(&side));
        self.terms.eq(left, right)
    }
}

/// By form and side.
fn tightest_bounds(system: &System, context: &Context) -> BTreeMap<usize, [Option<(Delta, Lit)>; 2]> {
    let mut tightest: BTreeMap<usize, [Option<(Delta, Lit)>; 2]> = BTreeMap::new();
    for lit in system.stated.iter().flat_map(|&lit| [lit, !lit]).filter(|&lit| context.is_asserted(lit)) {
        let equations = system.equations.of_lit(lit).filter(|equation| equation.lit == lit);
        let halves =
            equations.flat_map(|it| [Side::Lower, Side::Upper].map(|side| (it.form, side, it.value.clone().into())));
        for (form, side, bound) in system.meaning(lit).into_iter().chain(halves) {
            let known = &mut tightest.entry(form).or_default()[side as usize];
            if known.as_ref().is_none_or(|(old, _)| side.excludes(&bound, old)) {
                *known = Some((bound, lit));
            }
        }
    }
    tightest
}
