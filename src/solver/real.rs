//! The schedule for real formulas.

use super::Options;
use crate::budget::{Budget, Stop};
use crate::nra_cell::{Nlsat, Settings};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let settings = Settings { cell_approx: options.cell_approx, seed: options.seed };
    Nlsat::new(terms, assertions, settings, budget)?.run(budget, stats)
}
