//! The schedule for bit-vector formulas.

use super::combined::own_core;
use super::query::preprocessed;
use super::{BvEngine, Options};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::bv_blast::Blaster;
use crate::bv_groebner::{Algebra, Profile, normalize, prove_identities};
use crate::engine::wide::{self, Wide};
use crate::term::{Outcome, Term, Terms};
use crate::theory::Setup;
use crate::theory::arith::promising_readings;

/// With less multiplication than one 16-bit product, bit-blasting has the first turn.
const FEW_PRODUCT_GATES: u64 = 16 * 16;

/// A caller with no more work than this to spend is asking many such queries.
const BRIEF_QUERY: u64 = 20 * MILLISECOND;
/// The size of a formula that states one law.
const FEW_TERMS: usize = 200;

/// What the algebra does before preprocessing, which would blur the definitions, adders and loop steps that it
/// reads. It decides a polynomial formula if that is quick, and otherwise takes identities out of the assertions.
pub(super) fn solve_as_written(
    terms: &mut Terms,
    assertions: &mut Vec<Term>,
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Option<Outcome>, Stop> {
    if options.bv_engine == BvEngine::Bitblast {
        return Ok(None);
    }
    let profile = Profile::of(terms, assertions);
    let mut turns = Vec::from_iter(wide_turn(terms, assertions, options));
    let mut work = turns.first().map_or(0, |turn| turn.share.slice);
    if profile.opaque == 0 && profile.suits_algebra() {
        turns.push(groebner_turn(assertions, Share::doubling(work.max(MILLISECOND)), options));
        work += profile.product_gates.saturating_mul(10).clamp(5 * MILLISECOND, 500 * MILLISECOND);
    }
    if let Some(outcome) = attempt(take_turns(turns, terms, &budget.slice(work), stats))? {
        return Ok(Some(outcome));
    }
    if profile.arithmetic > 0
        && let Some(simpler) = attempt(prove_identities(terms, assertions, &budget.slice(1000 * MILLISECOND), stats))?
    {
        *assertions = simpler;
    }
    Ok(None)
}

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
    match normal.filter(|normal| normal != assertions) {
        Some(normal) => preprocessed(terms, &normal, run_engines, options, budget, stats),
        None => run_engines(terms, assertions, options, budget, stats),
    }
}

fn groebner_turn<'a>(assertions: &[Term], share: Share, options: &Options) -> Turn<'a, Terms, Outcome> {
    let mut engine = Algebra::new(assertions, options.seed);
    Turn::new("decided-by-groebner", share, move |terms, budget, stats| engine.run(terms, budget, stats))
}

fn wide_turn<'a>(terms: &Terms, assertions: &[Term], options: &Options) -> Option<Turn<'a, Terms, Outcome>> {
    wide::share(terms, assertions).map(|share| {
        let mut engine = Wide::new(assertions, options.seed);
        Turn::new("decided-by-polynomials", share, move |terms, budget, stats| engine.run(terms, budget, stats))
    })
}

fn run_engines(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let (mut turns, order) = (Vec::new(), terms.post_order(assertions));
    let profile = Profile::of(terms, assertions);
    if options.bv_engine != BvEngine::Bitblast {
        turns.extend(wide_turn(terms, assertions, options));
        if options.bv_engine == BvEngine::Algebra || profile.suits_algebra() {
            let (slice, growth) = if profile.opaque == 0 { (100 * MILLISECOND, 150) } else { (10 * MILLISECOND, 50) };
            turns.push(groebner_turn(assertions, Share::new(slice, growth), options));
        }
        let is_wide = order.len() <= FEW_TERMS && order.iter().any(|&term| terms.width(term) > 64);
        for reading in promising_readings(terms, assertions) {
            let setup = Setup { reading: Some(reading), cells: None, ..options.setup() };
            // The wider the products, the less hope for the circuit, and the more work the integers deserve.
            let (slice, growth) = (5 * MILLISECOND, if is_wide { 150 } else { 70 });
            turns.push(own_core("decided-by-integers", Share::new(slice, growth), setup, assertions));
        }
    }
    if options.bv_engine != BvEngine::Algebra {
        let mut engine = Blaster::new(assertions, options.tactic());
        let run = move |terms: &mut _, budget: &_, stats: &mut _| engine.run(terms, budget, stats);
        let position = if profile.product_gates < FEW_PRODUCT_GATES { 0 } else { turns.len() };
        turns.insert(position, Turn::new("decided-by-blasting", Share::new(50 * MILLISECOND, 150), run));
    }
    // Small questions come in thousands, and one engine often needs a hundredth of another's time.
    if order.len() <= FEW_TERMS || budget.remaining() <= BRIEF_QUERY {
        turns.sort_by_key(|turn| turn.name != "decided-by-integers");
        turns.iter_mut().for_each(|turn| turn.share.slice = MILLISECOND);
    }
    take_turns(turns, terms, budget, stats)
}
