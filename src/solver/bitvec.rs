//! The schedule for bit-vector formulas.

use super::turns::{Turn, take_turns};
use super::{BvEngine, Options};
use crate::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::bv_blast::Blaster;
use crate::bv_groebner::{Algebra, Profile, normalize};
use crate::bv_integer::{IntegerEngine, promising_readings};
use crate::rewrite::preprocess;
use crate::stats::Stats;
use crate::term::{Model, Outcome, Term, Terms};

/// Merges the terms that are equal as polynomials, and simplifies again if there are any, before the engines run.
pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut normal = None;
    if options.bv_engine != BvEngine::Bitblast && Profile::of(terms, assertions).arithmetic > 0 {
        normal = attempt(normalize(terms, assertions, &budget.slice(100 * MILLISECOND), stats))?;
    }
    let Some(normal) = normal.filter(|normal| normal != assertions) else {
        return run_engines(terms, assertions, options, budget, stats);
    };
    let simplified = preprocess(terms, &normal, budget, stats)?;
    let mut outcome = match simplified.assertions[..] {
        [] => Outcome::Sat(Model::default()),
        _ if simplified.is_refuted() => Outcome::Unsat,
        _ => run_engines(terms, &simplified.assertions, options, budget, stats)?,
    };
    if let Outcome::Sat(model) = &mut outcome {
        simplified.extend_model(terms, model, budget)?;
    }
    Ok(outcome)
}

fn run_engines(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut turns = Vec::new();
    if options.bv_engine != BvEngine::Bitblast {
        let profile = Profile::of(terms, assertions);
        if options.bv_engine == BvEngine::Algebra || profile.suits_algebra() {
            let mut engine = Algebra::new(assertions, options.seed);
            let run = Box::new(move |terms: &mut _, budget: &_, stats: &mut _| engine.run(terms, budget, stats));
            let (slice, growth) = if profile.opaque == 0 { (100 * MILLISECOND, 150) } else { (10 * MILLISECOND, 50) };
            turns.push(Turn { credit: "decided-by-groebner", slice, growth, run });
        }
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
