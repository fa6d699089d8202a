//! The questions that the engines put to the solver.

use super::formula::{Substitution, branch_condition, cases, conjuncts, distinct, signed, with_sign};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::solver::{Answer, Solver, Unknown};
use crate::term::{Model, Op, Term};

/// What a query costs before any engine counts.
const SETUP: u64 = MILLISECOND / 20;
/// A query that could be split into cases gets this much first.
const BEFORE_SPLITTING: u64 = 10 * MILLISECOND;

/// A model of the formulas, or `None` if they have none.
pub fn model(solver: &mut Solver, formulas: &[Term], budget: &Budget) -> Result<Option<Model>, Stop> {
    ask(solver, formulas, budget, |solver| solver.decide(formulas, budget))
}

/// A solver for a series of questions that share premises or subterms, so that each builds on those before.
///
/// The session's own solver has the Horn clauses as its assertions. This one borrows its terms for each question.
#[derive(Default)]
pub struct Series {
    solver: Solver,
}

impl Series {
    /// Asserts those that are new, for all later questions.
    pub fn require(&mut self, premises: &[Term]) {
        let assertions = &mut self.solver.assertions;
        *assertions = distinct([assertions, premises].concat());
    }

    /// A model of the premises and the assumptions, or `None` if they have none.
    pub fn model(&mut self, owner: &mut Solver, assumptions: &[Term], budget: &Budget) -> Result<Option<Model>, Stop> {
        if is_switched_off("horn-series") {
            return model(owner, &[&self.solver.assertions, assumptions].concat(), budget);
        }
        ask(owner, assumptions, budget, |owner| {
            self.solver.options.clone_from(&owner.options);
            // A fault in a query becomes its answer, so the terms always go back.
            std::mem::swap(&mut self.solver.terms, &mut owner.terms);
            let answer = self.solver.check_within(assumptions, budget);
            std::mem::swap(&mut self.solver.terms, &mut owner.terms);
            // The owner counts the work and the queries itself.
            let stats = std::mem::take(&mut self.solver.stats);
            let counts = stats.iter().filter(|(name, _)| name.starts_with("decided-") || name.starts_with("audited-"));
            counts.for_each(|(name, count)| owner.stats.add(name, count));
            answer
        })
    }
}

fn ask(
    solver: &mut Solver,
    formulas: &[Term],
    budget: &Budget,
    query: impl FnOnce(&mut Solver) -> Answer,
) -> Result<Option<Model>, Stop> {
    if formulas.contains(&Term::FALSE) {
        return Ok(None);
    }
    budget.spend(SETUP)?;
    solver.stats.add("horn-queries", 1);
    match query(solver) {
        Answer::Sat(model) => Ok(Some(model)),
        Answer::Unsat => Ok(None),
        Answer::Unknown(Unknown::Stopped(stop)) => Err(stop),
        Answer::Unknown(Unknown::Internal(cause)) => {
            log::error!("internal error in a query about Horn clauses: {cause}");
            Err(Stop::Incomplete("an engine failed"))
        }
    }
}

/// A model of the premises in which the goal is false, or `None` if they imply it.
///
/// A query that is not quick is split by the disjunctions of the premises, the conjuncts of the goal and the
/// conditions of `ite`s. That brings equations to the top, where the solver substitutes them.
pub fn counterexample(
    solver: &mut Solver,
    premises: &[Term],
    goal: Term,
    budget: &Budget,
) -> Result<Option<Model>, Stop> {
    let mut pending = vec![(premises.to_vec(), goal)];
    while let Some((premises, goal)) = pending.pop() {
        let premises = conjuncts(&mut solver.terms, &premises);
        let negated = solver.terms.not(goal);
        let formulas = conjuncts(&mut solver.terms, &[&premises[..], &[negated]].concat());
        match model(solver, &formulas, &budget.slice(BEFORE_SPLITTING)) {
            Ok(None) => continue,
            Err(Stop::Work) => {}
            found => return found,
        }
        let parts = split(solver, &premises, goal, budget)?;
        if parts.is_empty()
            && let Some(found) = model(solver, &formulas, budget)?
        {
            return Ok(Some(found));
        }
        pending.extend(parts.into_iter().rev());
    }
    Ok(None)
}

fn split(solver: &mut Solver, premises: &[Term], goal: Term, budget: &Budget) -> Result<Vec<(Vec<Term>, Term)>, Stop> {
    let terms = &mut solver.terms;
    let goals = conjuncts(terms, &[goal]);
    if goals.len() > 1 {
        return Ok(goals.into_iter().map(|goal| (premises.to_vec(), goal)).collect());
    }
    for (index, &premise) in premises.iter().enumerate() {
        // Cases that are single atoms, as in a clause, seldom repay the split.
        let cases = cases(terms, premise).unwrap_or_default();
        if cases.iter().any(|&case| conjuncts(terms, &[case]).len() > 1) {
            let with = |case| ([&premises[..index], &[case], &premises[index + 1..]].concat(), goal);
            return Ok(cases.into_iter().map(with).collect());
        }
    }
    let mut parts = Vec::new();
    let condition = terms.matches(goal, Op::Ite).map(|[test, _, _]| signed(terms, test).0);
    if let Some(condition) = branch_condition(terms, &[premises, &[goal]].concat()).or(condition) {
        for holds in [true, false] {
            let mut decided = Substitution::new(&[condition], &[Term::from_bool(holds)]);
            let mut premises = decided.apply_all(terms, premises, budget)?;
            premises.push(with_sign(terms, condition, holds));
            parts.push((premises, decided.apply(terms, goal, budget)?));
        }
    }
    Ok(parts)
}

/// As `budget::attempt`, but it also passes on that `budget`, of which the attempt had a slice, is spent.
pub fn within<T>(budget: &Budget, result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    let found = crate::base::budget::attempt(result)?;
    if found.is_none() && budget.remaining() == 0 { Err(Stop::Work) } else { Ok(found) }
}
