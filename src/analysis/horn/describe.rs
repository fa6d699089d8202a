//! The invariants of a loop that has no property to guide the search.

use super::clauses::Clauses;
use super::context::Context;
use super::equations::Equations;
use super::formula::all;
use super::inline::Removed;
use super::phases::Phases;
use super::query::counterexample;
use super::system::System;
use super::vocabulary::Detail;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::solver::Solver;
use crate::term::Term;

const SAMPLING_WORK: u64 = 10 * MILLISECOND;
/// Inequalities are left out if they take longer.
const HULL_WORK: u64 = 3000 * MILLISECOND;
const PRUNING_WORK: u64 = 10 * MILLISECOND;

/// For each predicate, an inductive conjunction of equations up to the degree, bounds and orders. Clauses with no
/// head play no part. The others have been checked against the result.
pub fn describe(solver: &mut Solver, clauses: &Clauses, degree: u32, budget: &Budget) -> Result<Vec<Term>, Stop> {
    let (mut system, mut removed) = (System::of(&mut solver.terms, clauses, budget)?, Removed::default());
    system.replace_rules(|rules| rules.into_iter().filter(|rule| rule.to.is_some()).collect());
    system.remove_unreached(&mut removed);
    let live = system.params.iter().map(|params| (0..params.len()).collect()).collect();
    let mut context = Context::new(solver, system, live, budget)?;
    attempt(context.explorer.sample(solver, &context.system, &budget.slice(SAMPLING_WORK)))?;

    let mut equations = Equations::new(&solver.terms, &context.paths, &context.live);
    while equations.degree < degree {
        let lemmas = equations.raise(&mut solver.terms, &context.paths, &context.explorer.samples, budget)?;
        context.learn(lemmas);
    }
    super::arith::Lemmata::describe(solver, &mut context, degree, budget)?;
    let slice = budget.slice(HULL_WORK);
    let hull = Phases::new(&mut solver.terms, &context, Detail::Whole, false, &slice);
    if let Some(lemmas) = attempt(hull.and_then(|mut hull| hull.solve(solver, &mut context, &slice)))? {
        context.learn(lemmas);
    }

    let mut invariants = Vec::new();
    for lemmas in context.known {
        let lemmas = without_implied(solver, lemmas, budget)?;
        invariants.push(all(&mut solver.terms, &lemmas));
    }
    removed.complete(&mut solver.terms, &context.system, &mut invariants, budget)?;
    let with_heads = clauses.clauses.iter().filter(|clause| clause.head.is_some());
    match clauses.hold(solver, with_heads, &invariants, budget)? {
        true => Ok(invariants),
        false => Err(Stop::Incomplete("an invariant failed its check")),
    }
}

/// Drops the lemmas that quickly follow from the others, the latest first.
fn without_implied(solver: &mut Solver, mut lemmas: Vec<Term>, budget: &Budget) -> Result<Vec<Term>, Stop> {
    for index in (0..lemmas.len()).rev() {
        let lemma = lemmas.remove(index);
        if !matches!(attempt(counterexample(solver, &lemmas, lemma, &budget.slice(PRUNING_WORK)))?, Some(None)) {
            lemmas.insert(index, lemma);
        }
    }
    Ok(lemmas)
}
