//! The schedule for formulas with quantifiers.

use super::Options;
use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Model, Outcome, Term, Terms};

pub(super) fn solve(_: &mut Terms, _: &[Term], _: &Options, _: &Budget, _: &mut Stats) -> Result<Outcome, Stop> {
    Err(Stop::Incomplete("quantifiers are not supported"))
}

/// Checks a model against formulas that the evaluator alone cannot evaluate.
pub(super) fn holds(terms: &Terms, formulas: &[Term], model: &Model, budget: &Budget) -> Result<bool, Stop> {
    model.satisfies(terms, formulas, budget)
}
