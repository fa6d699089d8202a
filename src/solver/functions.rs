//! The schedule for formulas with arrays, and uninterpreted functions and sorts.

use super::query::{preprocessed, solve_copy};
use super::refiner::Refiner;
use super::{BvEngine, Options};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::bv_blast::Verdict;
use crate::rewrite::{Import, Rewriter};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};
use crate::theory::{Cdcl, Congruence, Workspace};

const FIRST_SLICE: u64 = 40 * MILLISECOND;
/// After this many rounds from scratch, it is cheaper to add all congruence lemmas, if there are not too many.
const LAZY_ROUNDS: u32 = 4;
const MOST_CONGRUENCES: usize = 1000;

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut import = Import::default();
    let mut images = import.assertions(terms, assertions, budget)?;
    while import.is_void() {
        import = import.renewed();
        images = import.assertions(terms, assertions, budget)?;
    }
    import.rewriter = Rewriter::default();
    let outcome = match import.target.features(&images).functions {
        true => preprocessed(&mut import.target, &images, refine, options, budget, stats)?,
        false => solve_copy(&import.target, &images, options, budget, stats)?,
    };
    let Outcome::Sat(found) = outcome else { return Ok(outcome) };
    import.model(terms, &found, budget).map(Outcome::Sat)
}

/// The incremental blaster finds lemmas quickly. It takes turns with the whole solver, which starts afresh on the
/// pure formulas and the lemmas so far, but has preprocessing, algebra and the engines for numbers.
fn refine(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    if Congruence::decides(terms, assertions) {
        let outcome = Cdcl::new(Congruence::default(), terms, assertions, options.seed).run(terms, budget, stats)?;
        stats.add("decided-by-congruence", 1);
        return Ok(outcome);
    }
    let (mut refiner, mut rewriter) = (Refiner::new(options.seed), Rewriter::default());
    for &assertion in assertions {
        let pure = refiner.maps.purify(assertion, &mut Workspace::new(terms, &mut rewriter, budget))?;
        refiner.formulas.push(pure);
    }
    let mut blasts = options.bv_engine != BvEngine::Algebra
        && !terms.features(&refiner.formulas).reals
        && !refiner.maps.is_exact(terms);
    let (mut slice, mut rounds) = (FIRST_SLICE, 0);
    loop {
        if blasts {
            let result = refiner.solve(terms, &mut rewriter, &[], &budget.slice(slice), stats);
            log::debug!(
                "lemmas on demand end at {} ms of work: {:?}",
                budget.used() / MILLISECOND,
                result.as_ref().err()
            );
            match result {
                Ok(verdict) => {
                    stats.add("decided-by-lemmas-on-demand", 1);
                    return Ok(if let Verdict::Sat(model) = verdict { Outcome::Sat(model) } else { Outcome::Unsat });
                }
                Err(Stop::Work) if budget.remaining() > 0 => {}
                Err(Stop::Incomplete(_)) => blasts = false,
                Err(stop) => return Err(stop),
            }
        }
        let (turn, Refiner { maps, formulas, .. }) =
            (budget.slice(if blasts { slice } else { u64::MAX }), &mut refiner);
        loop {
            let mut model = match solve_copy(terms, &[&formulas[..], &maps.lemmas].concat(), options, &turn, stats) {
                Ok(Outcome::Sat(model)) => model,
                Err(Stop::Work) if blasts && budget.remaining() > 0 => break,
                other => return other,
            };
            let space = &mut Workspace::new(terms, &mut rewriter, budget);
            if maps.check(formulas, &mut model, space, stats)? {
                return Ok(Outcome::Sat(model));
            }
            rounds += 1;
            if rounds == LAZY_ROUNDS && !blasts {
                maps.add_all_congruences(MOST_CONGRUENCES, space)?;
            }
        }
        slice = slice.saturating_mul(4);
    }
}
