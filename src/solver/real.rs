//! The schedule for real formulas.

use super::Options;
use super::options::NraEngine;
use crate::HashSet;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::engine::elementary::BranchAndPrune;
use crate::engine::real::{CellJump, Clauses, Descent, Grid, Linearization};
use crate::nra_cell::Settings;
use crate::rewrite::real::{Elimination, Polynomials, Shape, independent_parts};
use crate::sat::cdcl::Cdcl;
use crate::term::{Model, Outcome, Term, Terms};
use crate::theory::arith::Cells;
use crate::theory::simplex::Linear;

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let formula = Polynomials::new(terms, assertions, Elimination::Sparse, budget, stats)?;
    if formula.assertions.iter().all(|assertion| assertion.as_bool().is_some()) {
        stats.add("decided-by-real-preprocessing", 1);
    }
    if formula.assertions == [Term::FALSE] {
        return Ok(Outcome::Unsat);
    }
    let parts = independent_parts(terms, &formula.assertions);
    let (linear, nonlinear): (Vec<_>, Vec<_>) = parts.into_iter().partition(|part| Shape::of(terms, part).is_linear);
    let mut parts: Vec<_> = std::iter::once(linear.concat()).chain(nonlinear).filter(|part| !part.is_empty()).collect();
    let mut model = Model::default();
    // Of several parts each gets a short try first, so that a hard one does not hide one that is easy to refute.
    for is_try in [parts.len() > 1, false] {
        let last = parts.len().saturating_sub(1);
        for (index, part) in std::mem::take(&mut parts).into_iter().enumerate() {
            let is_limited = is_try && (index < last || !parts.is_empty());
            let slice = budget.slice(if is_limited { 20 * MILLISECOND } else { u64::MAX });
            match take_turns(schedule(Shape::of(terms, &part), &part, options), terms, &slice, stats) {
                Ok(Outcome::Sat(found)) => model.absorb(found),
                Ok(Outcome::Unsat) => return Ok(Outcome::Unsat),
                Err(stop) if is_limited && !stop.ends_query() => parts.push(part),
                Err(stop) => return Err(stop),
            }
        }
    }
    formula.extend_model(terms, &mut model, budget)?;
    Ok(Outcome::Sat(model))
}

/// A turn whose engine is built when it first runs. Its share is its first slice, in tenths of a millisecond, and
/// the percentage by which the slice grows.
fn turn<'a, E: 'a>(
    credit: &'static str,
    (tenths, growth): (u64, u64),
    build: impl Fn(&mut Terms, &Budget, &mut Stats) -> Result<E, Stop> + 'a,
    run: impl Fn(&mut E, &mut Terms, &Budget, &mut Stats) -> Result<Outcome, Stop> + 'a,
) -> Turn<'a, Terms, Outcome> {
    Turn::lazy(credit, Share::new(tenths * MILLISECOND / 10, growth), build, run)
}

/// The engines for one part of the formula, in the order of their turns.
fn schedule<'a>(shape: Shape, part: &'a [Term], options: &Options) -> Vec<Turn<'a, Terms, Outcome>> {
    let seed = options.seed;
    if shape.is_linear {
        let build =
            move |terms: &mut Terms, _: &_, _: &mut _| Ok(Cdcl::new(Linear::new(terms, part), terms, part, seed));
        return vec![turn("decided-by-simplex", (0, 0), build, Cdcl::run)];
    }
    let settings = Settings { cell_approx: options.cell_approx, seed };
    let clauses = move |terms: &mut Terms, budget: &Budget| Clauses::new(terms, part, budget);
    let nlsat = |share| {
        turn(
            "decided-by-nlsat",
            share,
            move |terms, budget, stats| Cells::new(terms, part, settings, budget, stats),
            Cells::run,
        )
    };
    let intervals = |share| {
        turn(
            "decided-by-intervals",
            share,
            move |terms, budget, _| BranchAndPrune::new(terms, part, budget),
            BranchAndPrune::run,
        )
    };
    let jumps = |share| {
        turn(
            "decided-by-cell-jump",
            share,
            move |terms, budget, _| Ok(CellJump::new(clauses(terms, budget)?, seed)),
            CellJump::run,
        )
    };
    let descent = |share| {
        turn(
            "decided-by-descent",
            share,
            move |terms, budget, _| Ok(Descent::new(clauses(terms, budget)?, seed)),
            Descent::run,
        )
    };
    let lemmas = |share| {
        turn(
            "decided-by-linearization",
            share,
            move |terms, _, _| Ok(Linearization::new(terms, part, HashSet::default(), seed)),
            Linearization::run,
        )
    };
    let grid = |signed, share| {
        turn("decided-by-grid", share, move |terms, _, _| Grid::new(terms, part, signed, seed), Grid::run)
    };
    let is_second = options.strategy == 1;
    // NLSAT slows down with the number of variables, and the methods built on the simplex do not.
    let mut turns = match shape.real_vars {
        // A second job runs what its seed makes differ from the first job's.
        ..=400 if is_second => vec![nlsat((30, 100)), descent((4, 100)), jumps((4, 90))],
        _ if is_second => vec![lemmas((150, 100)), nlsat((400, 100))],
        ..=8 => vec![
            nlsat((20, 100)),
            intervals((3, 90)),
            jumps((3, 70)),
            descent((3, 70)),
            lemmas((3, 80)),
            grid(true, (3, 50)),
        ],
        9..=400 => vec![
            intervals((3, 50)),
            nlsat((30, 100)),
            descent((10, 100)),
            jumps((10, 90)),
            grid(true, (20, 100)),
            lemmas((15, 90)),
            grid(false, (10, 100)),
        ],
        _ => vec![grid(true, (400, 100)), nlsat((400, 80)), lemmas((150, 80)), grid(false, (150, 100))],
    };
    if options.nra_engine != NraEngine::Auto {
        turns.retain(|turn| (turn.name == "decided-by-nlsat") == (options.nra_engine == NraEngine::Nlsat));
    }
    turns
}
