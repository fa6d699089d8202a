//! The order in which the engines try a system.

use super::bounded::Unrolling;
use super::clauses::Clauses;
use super::filter::{excludes_failure, keep_inductive};
use super::formula::all;
use super::run::{Step, replay};
use super::system::{Lemmas, System};
use crate::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::solver::Solver;
use crate::term::Term;

pub enum Verdict {
    /// An invariant for each predicate, over its parameters. Every clause has been checked against them.
    Safe(Vec<Term>),
    /// A derivation of false, which has been replayed on the clauses.
    Unsafe(Vec<Step>),
}

pub fn solve(solver: &mut Solver, clauses: &Clauses, budget: &Budget) -> Result<Verdict, Stop> {
    let mut system = System::of(&mut solver.terms, clauses, budget)?;
    let removed = system.shrink(&mut solver.terms, budget)?;
    let paths = system.paths(&mut solver.terms, budget)?;
    let mut known = system.no_lemmas();
    let mut unrolling = Unrolling::default();
    for round in 0..12 {
        if let Some(run) = attempt(unrolling.search(solver, &system, &budget.slice((20 * MILLISECOND) << round)))? {
            return replay(solver, clauses, &system, &run, budget).map(Verdict::Unsafe);
        }
        let slice = budget.slice((100 * MILLISECOND) << round);
        attempt(strengthen(solver, &paths, &mut known, round, &slice))?;
        if excludes_failure(solver, &paths, &known, &budget.slice((100 * MILLISECOND) << round))? {
            let mut invariants: Vec<Term> = known.iter().map(|lemmas| all(&mut solver.terms, lemmas)).collect();
            removed.complete(&mut solver.terms, &system, &mut invariants, budget)?;
            if clauses.hold(solver, &clauses.clauses, &invariants, budget)? {
                return Ok(Verdict::Safe(invariants));
            }
            return Err(Stop::Incomplete("an invariant failed its check"));
        }
    }
    Err(Stop::Incomplete("no invariant was found"))
}

/// Adds proved lemmas to the known ones.
fn strengthen(
    solver: &mut Solver,
    paths: &System,
    known: &mut Lemmas,
    round: u32,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut candidates = paths.no_lemmas();
    for predicate in paths.predicates() {
        for atom in paths.tests(&solver.terms, predicate) {
            candidates[predicate].extend([atom, solver.terms.not(atom)]);
        }
    }
    keep_inductive(solver, paths, known, candidates, (20 * MILLISECOND) << round, budget)
}
