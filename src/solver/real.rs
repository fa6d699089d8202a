//! The schedule for real formulas.

use super::Options;
use super::combined::own_core;
use super::options::NraEngine;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::engine::elementary::BranchAndPrune;
use crate::engine::real::{CellJump, Clauses, Descent, Grid};
use crate::engine::squares::Squares;
use crate::nra_cell::Settings;
use crate::rewrite::real::{Elimination, Polynomials, Shape, independent_parts};
use crate::term::{Model, Outcome, Term, Terms};
use crate::theory::Setup;
use crate::theory::arith::Cells;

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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Engine {
    Nlsat,
    Intervals,
    Jumps,
    Descent,
    Squares,
    /// The core with product lemmas, and with no final check behind them.
    Linearization,
    /// With the variables of known sign on the grid, or else with those that are in the most products.
    Grid {
        signed: bool,
    },
}

/// The engines in the order of their turns. Each has its first slice, in tenths of a millisecond, and the percentage
/// by which that grows.
///
/// NLSAT slows down with the number of variables, and the methods built on the simplex do not. A few long polynomials
/// defeat both, and suit sums of squares. A second job runs what its seed makes differ from the first job's.
fn shares(shape: Shape, is_second_job: bool) -> &'static [(Engine, u64, u64)] {
    use Engine::*;
    const SIGNED_GRID: Engine = Grid { signed: true };
    const OTHER_GRID: Engine = Grid { signed: false };
    match shape.real_vars {
        ..=400 if is_second_job => &[(Nlsat, 30, 100), (Descent, 4, 100), (Jumps, 4, 90)],
        _ if is_second_job => &[(Linearization, 150, 100), (Nlsat, 400, 100)],
        3..=60 if shape.widest >= 12 && shape.comparisons <= 100 => &[
            (Descent, 10, 100),
            (Jumps, 2, 80),
            (Squares, 40, 100),
            (Nlsat, 20, 100),
            (Intervals, 3, 80),
            (SIGNED_GRID, 3, 80),
            (Linearization, 3, 80),
        ],
        ..=8 => &[
            (Nlsat, 20, 100),
            (Intervals, 3, 90),
            (Jumps, 3, 70),
            (Descent, 3, 70),
            (Linearization, 3, 80),
            (SIGNED_GRID, 3, 50),
            (Squares, 2, 100),
        ],
        9..=400 => &[
            (Intervals, 3, 50),
            (Nlsat, 30, 100),
            (Descent, 10, 100),
            (Jumps, 10, 90),
            (SIGNED_GRID, 20, 100),
            (Linearization, 15, 90),
            (OTHER_GRID, 10, 100),
            (Squares, 10, 70),
        ],
        _ => &[(SIGNED_GRID, 400, 100), (Nlsat, 400, 80), (Linearization, 150, 80), (OTHER_GRID, 150, 100)],
    }
}

/// The turns for one part of the formula. Each engine is built when it first runs.
fn schedule<'a>(shape: Shape, part: &'a [Term], options: &Options) -> Vec<Turn<'a, Terms, Outcome>> {
    let (seed, setup) = (options.seed, Setup { cells: None, cone: None, ..options.setup() });
    if shape.is_linear {
        return vec![own_core("decided-by-simplex", Share::new(0, 0), setup, part)];
    }
    let settings = Settings { cell_approx: options.cell_approx, seed };
    let turn = |&(engine, tenths, growth): &(Engine, u64, u64)| {
        let share = Share::new(tenths * MILLISECOND / 10, growth);
        match engine {
            Engine::Nlsat => Turn::lazy(
                "decided-by-nlsat",
                share,
                move |terms: &mut Terms, budget, stats| Cells::new(terms, part, settings, budget, stats),
                Cells::run,
            ),
            Engine::Intervals => Turn::lazy(
                "decided-by-intervals",
                share,
                move |terms: &mut Terms, budget, _| BranchAndPrune::new(terms, part, budget),
                BranchAndPrune::run,
            ),
            Engine::Jumps => Turn::lazy(
                "decided-by-cell-jump",
                share,
                move |terms: &mut Terms, budget, _| Ok(CellJump::new(Clauses::new(terms, part, budget)?, seed)),
                CellJump::run,
            ),
            Engine::Descent => Turn::lazy(
                "decided-by-descent",
                share,
                move |terms: &mut Terms, budget, _| Ok(Descent::new(Clauses::new(terms, part, budget)?, seed)),
                Descent::run,
            ),
            Engine::Squares => Turn::lazy(
                "decided-by-squares",
                share,
                move |terms: &mut Terms, budget, _| Squares::new(terms, part, budget),
                Squares::run,
            ),
            Engine::Linearization => own_core("decided-by-linearization", share, setup, part),
            Engine::Grid { signed } => Turn::lazy(
                "decided-by-grid",
                share,
                move |terms: &mut Terms, _, _| Grid::new(terms, part, signed, setup),
                Grid::run,
            ),
        }
    };
    let is_chosen = |it: &&(Engine, u64, u64)| {
        options.nra_engine == NraEngine::Auto || (it.0 == Engine::Nlsat) == (options.nra_engine == NraEngine::Nlsat)
    };
    shares(shape, options.strategy == 1).iter().filter(is_chosen).map(turn).collect()
}
