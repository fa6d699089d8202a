//! Inductive filtering: the largest subset of some candidate lemmas that every rule keeps.

use std::collections::BTreeSet;

use super::formula::all;
use super::query::{counterexample, within};
use super::system::{Lemmas, Rule, System};
use crate::base::budget::{Budget, Stop, attempt};
use crate::solver::Solver;
use crate::term::{Evaluator, Term, Value};

/// Adds to the `known` lemmas those candidates that are inductive together with them.
///
/// A candidate is dropped if the solver cannot prove it within `effort`. If the budget ends, nothing is added.
pub fn keep_inductive(
    solver: &mut Solver,
    system: &System,
    known: &mut Lemmas,
    mut candidates: Lemmas,
    effort: u64,
    budget: &Budget,
) -> Result<(), Stop> {
    for (candidates, known) in candidates.iter_mut().zip(&*known) {
        candidates.retain(|candidate| !known.contains(candidate));
    }
    // Rules that start a run go first: they are cheap, and need no second look.
    let key = |(index, rule): (usize, &Rule)| (rule.from.is_some(), index);
    let mut unchecked: BTreeSet<_> = system.rules.iter().enumerate().map(key).collect();
    while let Some((_, index)) = unchecked.pop_first() {
        let rule = &system.rules[index];
        let Some(to) = rule.to.filter(|&to| !candidates[to].is_empty()) else { continue };
        let kept = survivors(solver, system, rule, known, &candidates, effort, budget)?;
        if kept.len() < candidates[to].len() {
            candidates[to] = kept;
            unchecked.extend(system.leaving(Some(to)).chain([(index, rule)]).map(key));
        }
    }
    known.iter_mut().zip(candidates).for_each(|(known, proved)| known.extend(proved));
    Ok(())
}

/// All the candidates of the rule's target if it keeps them, and otherwise fewer.
fn survivors(
    solver: &mut Solver,
    system: &System,
    rule: &Rule,
    known: &Lemmas,
    candidates: &Lemmas,
    effort: u64,
    budget: &Budget,
) -> Result<Vec<Term>, Stop> {
    let mut premises = rule.premises(known);
    premises.extend(rule.from.iter().flat_map(|&from| &candidates[from]));
    let before = rule.to.map_or(&[][..], |to| &candidates[to]);
    let after = system.after(rule).apply_all(&mut solver.terms, before, budget)?;
    let mut holds = vec![true; after.len()];
    let open: Vec<usize> = (0..after.len()).filter(|&index| !premises.contains(&after[index])).collect();
    let mut groups = vec![open];
    while let Some(mut group) = groups.pop() {
        group.retain(|&index| holds[index]);
        let goal = all(&mut solver.terms, &group.iter().map(|&index| after[index]).collect::<Vec<_>>());
        match within(budget, counterexample(solver, &premises, goal, &budget.slice(effort)))? {
            Some(None) => {}
            Some(Some(model)) => {
                let mut evaluator = Evaluator::default();
                for (holds, &formula) in holds.iter_mut().zip(&after) {
                    let value = attempt(evaluator.eval(&solver.terms, &model, formula, &budget.unsliced()))?;
                    *holds &= value == Some(Value::Bool(true));
                }
                break;
            }
            None if group.len() <= 1 => group.iter().for_each(|&index| holds[index] = false),
            None => groups.extend(group.iter().map(|&index| vec![index])),
        }
    }
    Ok(before.iter().zip(holds).filter(|&(_, holds)| holds).map(|(&candidate, _)| candidate).collect())
}

/// Whether the lemmas show that no rule which must not fire can.
pub fn excludes_failure(solver: &mut Solver, system: &System, lemmas: &Lemmas, budget: &Budget) -> Result<bool, Stop> {
    for (_, rule) in system.entering(None) {
        if counterexample(solver, &rule.premises(lemmas), Term::FALSE, budget)?.is_some() {
            return Ok(false);
        }
    }
    Ok(true)
}
