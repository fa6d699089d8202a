//! The schedule for formulas with arrays and functions.

use super::Options;
use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

pub(super) fn solve(_: &mut Terms, _: &[Term], _: &Options, _: &Budget, _: &mut Stats) -> Result<Outcome, Stop> {
    Err(Stop::Incomplete("arrays and functions are not supported"))
}
