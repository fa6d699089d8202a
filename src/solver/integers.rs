//! The schedule for formulas with integers.

use super::Options;
use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

pub(super) fn solve(_: &mut Terms, _: &[Term], _: &Options, _: &Budget, _: &mut Stats) -> Result<Outcome, Stop> {
    Err(Stop::Incomplete("integers are not supported"))
}
