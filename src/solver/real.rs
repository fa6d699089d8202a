//! The schedule for real formulas.

use super::Options;
use super::turns::{Turn, take_turns};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::lra::Linear;
use crate::nra_assist::{BranchAndPrune, CellJump, Clauses, Descent, Grid, Linearization};
use crate::nra_cell::{Nlsat, Settings};
use crate::rewrite::real::{Elimination, Polynomials, Shape, independent_parts};
use crate::stats::Stats;
use crate::term::{Model, Outcome, Term, Terms};
use crate::theory::Cdcl;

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
    let mut model = Model::default();
    for part in std::iter::once(linear.concat()).chain(nonlinear).filter(|part| !part.is_empty()) {
        let turns = schedule(terms, &part, options, budget)?;
        match take_turns(turns, terms, budget, stats)? {
            Outcome::Sat(found) => model.absorb(found),
            Outcome::Unsat => return Ok(Outcome::Unsat),
        }
    }
    formula.extend_model(terms, &mut model, budget)?;
    Ok(Outcome::Sat(model))
}

/// A turn whose engine is built when it first runs. The first slice is in tenths of a millisecond.
fn turn<'a, E: 'a>(
    (credit, tenths, growth): (&'static str, u64, u64),
    build: impl Fn(&mut Terms, &Budget, &mut Stats) -> Result<E, Stop> + 'a,
    run: impl Fn(&mut E, &mut Terms, &Budget, &mut Stats) -> Result<Outcome, Stop> + 'a,
) -> Turn<'a> {
    let mut engine = None;
    let run = move |terms: &mut Terms, budget: &Budget, stats: &mut Stats| match &mut engine {
        Some(engine) => run(engine, terms, budget, stats),
        None => run(engine.insert(build(terms, &budget.unsliced(), stats)?), terms, budget, stats),
    };
    Turn { credit, slice: tenths * MILLISECOND / 10, growth, run: Box::new(run) }
}

fn schedule<'a>(terms: &Terms, part: &'a [Term], options: &'a Options, budget: &Budget) -> Result<Vec<Turn<'a>>, Stop> {
    let (shape, seed) = (Shape::of(terms, part), options.seed);
    if shape.is_linear {
        let build = move |terms: &mut Terms, _: &_, _: &mut _| Ok(Cdcl::new(Linear::new(terms, part), terms, part, seed));
        return Ok(vec![turn(("decided-by-simplex", 0, 0), build, Cdcl::run)]);
    }
    let mut turns = Vec::new();
    let settings = Settings { cell_approx: options.cell_approx, seed };
    turns.push(turn(("decided-by-nlsat", 50, 100), move |terms, budget, stats| Cells::new(terms, part, settings, budget, stats), Cells::run));
    let clauses = Clauses::new(terms, part, budget)?;
    let shared = clauses.clone();
    turns.push(turn(("decided-by-intervals", 10, 100), move |_, _, _| Ok(BranchAndPrune::new(shared.clone())), |engine, _, budget, stats| engine.run(budget, stats)));
    if clauses.is_equivalent {
        let shared = clauses.clone();
        turns.push(turn(("decided-by-cell-jump", 10, 100), move |_, _, _| Ok(CellJump::new(shared.clone(), seed)), |engine, _, budget, stats| engine.run(budget, stats)));
        turns.push(turn(("decided-by-descent", 10, 100), move |_, _, _| Ok(Descent::new(clauses.clone(), seed)), |engine, _, budget, stats| engine.run(budget, stats)));
    }
    turns.push(turn(("decided-by-linearization", 10, 100), move |terms, _, _| Ok(Linearization::new(terms, part, Default::default(), seed)), Linearization::run));
    turns.push(turn(("decided-by-grid", 10, 100), move |terms, _, _| Grid::new(terms, part, false, seed), Grid::run));
    turns.push(turn(("decided-by-signed-grid", 10, 100), move |terms, _, _| Grid::new(terms, part, true, seed), Grid::run));
    Ok(turns)
}

/// NLSAT, on the formula with as few variables as substitution can leave.
struct Cells {
    formula: Polynomials,
    search: Nlsat,
}

impl Cells {
    fn new(terms: &mut Terms, part: &[Term], settings: Settings, budget: &Budget, stats: &mut Stats) -> Result<Cells, Stop> {
        let formula = Polynomials::new(terms, part, Elimination::Eager, budget, stats)?;
        Ok(Cells { search: Nlsat::new(terms, &formula.assertions, settings, budget)?, formula })
    }

    fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let mut outcome = self.search.run(budget, stats)?;
        if let Outcome::Sat(model) = &mut outcome {
            self.formula.extend_model(terms, model, &budget.unsliced())?;
        }
        Ok(outcome)
    }
}
