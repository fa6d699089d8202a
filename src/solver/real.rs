//! The schedule for real formulas.

use super::Options;
use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

pub(super) fn solve(
    _terms: &mut Terms,
    _assertions: &[Term],
    _options: &Options,
    _budget: &Budget,
    _stats: &mut Stats,
) -> Result<Outcome, Stop> {
    Err(Stop::Incomplete("no engine takes this formula"))
}
