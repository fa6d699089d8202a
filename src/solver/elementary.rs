//! The schedule for formulas with elementary functions.

use std::cell::RefCell;

use super::{Options, query};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::engine::elementary::{self, Abstraction, Search};
use crate::term::{Model, Outcome, Term, Terms};

/// The methods are incomplete, so a query without a timeout needs a limit of its own.
const MOST_WORK: u64 = 60_000 * MILLISECOND;
const MOST_REFINEMENTS: usize = 200;
/// An identity needs only the few lemmas that relate applications.
const IDENTITY_REFINEMENTS: usize = 6;

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let Some(search) = Search::new(terms, assertions, options.seed, budget)? else {
        stats.add("decided-by-propagation", 1);
        return Ok(Outcome::Unsat);
    };
    let search = &RefCell::new(search);
    // With `expands`, the lemmas are about what the addition theorems make of the assertions.
    let lemmas = |expands: bool| {
        let (mut abstraction, mut refinements) =
            (None, if expands { MOST_REFINEMENTS - IDENTITY_REFINEMENTS } else { 0 });
        move |terms: &mut Terms, slice: &Budget, stats: &mut Stats| {
            let whole = slice.unsliced();
            let abstraction = match &mut abstraction {
                Some(abstraction) => abstraction,
                None if expands => {
                    let expansion = elementary::expand(terms, assertions, &[], &whole)?;
                    if !expansion.is_new {
                        return Err(Stop::Incomplete("no addition theorem applies"));
                    }
                    abstraction.insert(Abstraction::new(terms, &expansion.formulas, &whole)?)
                }
                None => abstraction.insert(Abstraction::new(terms, assertions, &whole)?),
            };
            while refinements < MOST_REFINEMENTS {
                slice.spend(1)?;
                let Outcome::Sat(model) =
                    query::solve_copy(terms, &abstraction.formulas, options, slice, &mut Stats::default())?
                else {
                    return Ok(Outcome::Unsat);
                };
                if elementary::holds(terms, assertions, &model, &whole)? {
                    return Ok(Outcome::Sat(model));
                }
                if let Some(model) = search.borrow_mut().repair(terms, &model, &whole)? {
                    return Ok(Outcome::Sat(model));
                }
                let count = abstraction.refine(terms, &model, &whole)?;
                stats.add("elementary-lemmas", count as u64);
                refinements = if count == 0 { MOST_REFINEMENTS } else { refinements + 1 };
            }
            Err(Stop::Incomplete("lemmas on the elementary functions do not decide the formula"))
        }
    };
    let mut restricted = None;
    let inside = move |terms: &mut Terms, slice: &Budget, stats: &mut Stats| {
        let (whole, half) = (slice.unsliced(), slice.remaining().min(MOST_WORK) / 2);
        let search = match &mut restricted {
            Some(search) => search,
            None => restricted.insert(Search::inside_domains(terms, assertions, options.seed, &whole)?),
        };
        let nothing = Stop::Incomplete("no solution was found inside the domains of the functions");
        let search = search.as_mut().ok_or(nothing)?;
        match attempt(search.branch(terms, &whole.slice(half), stats))? {
            Some(Outcome::Unsat) => Err(nothing),
            Some(found) => Ok(found),
            None => search.descend(terms, &whole.slice(half), stats),
        }
    };
    let turns = vec![
        turn("decided-by-enclosures", (10, 100), |terms, budget, stats| {
            search.borrow_mut().branch(terms, budget, stats)
        }),
        turn("decided-by-witness", (5, 70), |terms, budget, stats| search.borrow_mut().descend(terms, budget, stats)),
        turn("decided-by-inspection", (100, 0), |_, budget, _| {
            search.borrow_mut().inspect(&budget.slice(10 * MILLISECOND))
        }),
        turn("decided-by-lemmas", (20, 65), lemmas(false)),
        turn("decided-by-identities", (80, 60), lemmas(true)),
        turn("decided-by-witness", (10, 55), inside),
    ];
    let is_limited = options.timeout.is_some() || options.resource_limit.is_some();
    match take_turns(turns, terms, &budget.slice(if is_limited { u64::MAX } else { MOST_WORK }), stats) {
        // A caller would take this for the end of its own slice, and ask again for ever.
        Err(Stop::Work) if budget.remaining() > 0 => {
            Err(Stop::Incomplete("the search among the elementary functions gave up"))
        }
        result => result,
    }
}

/// Checks a model against formulas that the evaluator alone cannot evaluate.
pub(super) fn holds(terms: &Terms, formulas: &[Term], model: &Model, budget: &Budget) -> Result<bool, Stop> {
    match elementary::holds(terms, formulas, model, budget)? {
        false if terms.features(formulas).functions => {
            Err(Stop::Incomplete("an array or a function would need a value that is not algebraic"))
        }
        holds => Ok(holds),
    }
}

/// The share is the first slice, in tenths of a millisecond, and the percentage by which it grows.
fn turn<'a>(
    credit: &'static str,
    (tenths, growth): (u64, u64),
    run: impl FnMut(&mut Terms, &Budget, &mut Stats) -> Result<Outcome, Stop> + 'a,
) -> Turn<'a, Terms, Outcome> {
    Turn::new(credit, Share::new(tenths * MILLISECOND / 10, growth), run)
}
