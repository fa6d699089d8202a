//! The schedule for bit-vector formulas.

use super::Options;
use crate::budget::{Budget, Stop};
use crate::bv_blast::Blaster;
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    Blaster::new(assertions, options.seed).run(terms, budget, stats)
}
