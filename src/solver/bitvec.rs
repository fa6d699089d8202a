//! The schedule for bit-vector formulas.

use super::turns::{Turn, take_turns};
use super::{BvEngine, Options};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::bv_blast::Blaster;
use crate::bv_integer::{IntegerEngine, promising_readings};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut turns = Vec::new();
    if options.bv_engine != BvEngine::Bitblast {
        for reading in promising_readings(terms, assertions) {
            let mut engine = IntegerEngine::new(terms, assertions, reading, options.seed);
            let run = Box::new(move |terms: &mut _, budget: &_, stats: &mut _| engine.run(terms, budget, stats));
            turns.push(Turn { credit: "decided-by-integers", slice: 5 * MILLISECOND, growth: 50, run });
        }
    }
    if options.bv_engine != BvEngine::Algebra {
        let mut engine = Blaster::new(assertions, options.seed);
        let run = Box::new(move |terms: &mut _, budget: &_, stats: &mut _| engine.run(terms, budget, stats));
        turns.push(Turn { credit: "decided-by-blasting", slice: 50 * MILLISECOND, growth: 150, run });
    }
    take_turns(turns, terms, budget, stats)
}
