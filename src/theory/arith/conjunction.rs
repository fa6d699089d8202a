//! The constraints of the formula that are true now, as terms, so that a saturated cone can refute them.
//!
//! Product lemmas are the members of the cone that a point suggests, over the monomials at hand. The whole cone also
//! divides, and multiplies equations, so it ends proofs that the lemmas only approach.

use std::collections::BTreeMap;

use super::linear::{Linear, Unknown};
use super::system::System;
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::term::{Op, Sort, Term, Terms};
use crate::theory::simplex::Delta;

pub(super) struct Conjunction {
    pub terms: Terms,
    pub formulas: Vec<Term>,
    /// True literals that imply the formulas.
    pub reasons: Vec<Lit>,
    /// By unknown.
    images: Vec<Term>,
}

impl Conjunction {
    pub fn new(system: &System, context: &Context) -> Conjunction {
        let (terms, formulas, reasons, images) = Default::default();
        let mut result = Conjunction { terms, formulas, reasons, images };
        for (unknown, factors) in system.factors.iter().enumerate() {
            result.images.push(match factors[..] {
                [_] => result.terms.var(if system.is_integer(unknown) { Sort::Int } else { Sort::Real }),
                _ => result.terms.product(&factors.iter().map(|&factor| result.images[factor]).collect::<Vec<_>>()),
            });
        }
        for quotient in &system.quotients {
            if quotient.conditions.iter().all(|&lit| context.value(lit) == Some(true)) {
                let [value, dividend, divisor] =
                    [&quotient.value, &quotient.dividend, &quotient.divisor].map(|it| result.term(it));
                let division = result.terms.app(Op::IntDiv, &[dividend, divisor]);
                result.formulas.push(result.terms.eq(value, division));
                result.reasons.extend(&quotient.conditions);
            }
        }
        for (form, bounds) in tightest_bounds(system, context) {
            let sum = &system.forms[form].sum;
            result.reasons.extend(bounds.iter().flatten().map(|&(_, lit)| lit));
            if let [Some((low, _)), Some((high, _))] = &bounds
                && low == high
            {
                let equation = sum.scaled(low.real.denominator()).offset(-low.real.numerator());
                result.add_equation(system, &equation);
                continue;
            }
            for (side, bound) in bounds.into_iter().enumerate() {
                let Some((Delta { real, infinitesimal }, _)) = bound else { continue };
                let mut sides = [result.terms.rational(real), result.term(sum)];
                sides.rotate_left(side);
                result.formulas.push(result.terms.app(if infinitesimal.is_zero() { Op::Le } else { Op::Lt }, &sides));
            }
        }
        result.reasons.sort_unstable();
        result.reasons.dedup();
        result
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
    fn add_equation(&mut self, system: &System, linear: &Linear) {
        let is_plain = |unknown: Unknown| system.factors[unknown].len() == 1;
        let solved = linear.summands.iter().rfind(|(unknown, by)| is_plain(*unknown) && by.abs().is_one());
        let (left, right) = match solved {
            Some((unknown, sign)) => (Linear::unknown(*unknown), Linear::unknown(*unknown).minus(&linear.scaled(sign))),
            None => (linear.clone(), Linear::default()),
        };
        let [left, right] = [left, right].map(|side| self.term(&side));
        self.formulas.push(self.terms.eq(left, right));
    }
}

/// By form and side.
fn tightest_bounds(system: &System, context: &Context) -> BTreeMap<usize, [Option<(Delta, Lit)>; 2]> {
    let mut tightest: BTreeMap<usize, [Option<(Delta, Lit)>; 2]> = BTreeMap::new();
    for lit in system.stated.iter().filter_map(|&lit| Some(lit.signed(context.value(lit)?))) {
        let Some((form, side, bound)) = system.meaning(lit) else { continue };
        let known = &mut tightest.entry(form).or_default()[side as usize];
        if known.as_ref().is_none_or(|(old, _)| side.excludes(&bound, old)) {
            *known = Some((bound, lit));
        }
    }
    tightest
}
