//! One query: its private copy of the terms, preprocessing, and the choice of schedule by sort.

use smallvec::SmallVec;

use super::{Options, bitvec, elementary, functions, integers, mixed, quantified, real};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::rewrite::preprocess;
use crate::term::{Model, Op, Outcome, Term, Terms};

/// Solves a copy of the formulas. Its ids are dense, owe nothing to earlier queries, and are freed afterwards.
pub(super) fn solve_copy(
    source: &Terms,
    formulas: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut order = source.post_order(formulas);
    // The order of creation keeps the order of declaration, which is often a good order of variables.
    order.sort_unstable();
    let mut terms = source.sibling();
    let mut copies: HashMap<Term, Term> = HashMap::with_capacity_and_hasher(order.len(), Default::default());
    let mut vars = Vec::new();
    for term in order {
        budget.spend(10)?;
        let copy = match source.literal_value(term).and_then(|value| terms.literal(&value)) {
            Some(literal) => literal,
            None if source.op(term) == Op::Var => {
                let var = terms.var(source.sort(term));
                vars.push((term, var));
                var
            }
            None => {
                let args: SmallVec<[Term; 4]> = source.args(term).iter().map(|arg| copies[arg]).collect();
                terms.app(source.op(term), &args)
            }
        };
        copies.insert(term, copy);
    }
    let assertions: Vec<Term> = formulas.iter().map(|formula| copies[formula]).collect();
    drop(copies);

    let Outcome::Sat(found) = route(&mut terms, &assertions, options, budget, stats)? else {
        return Ok(Outcome::Unsat);
    };
    let mut model = Model::default();
    for (var, copy) in vars {
        model.set(var, found.value(&terms, copy));
    }
    for (numerator, quotient) in found.quotients_by_zero() {
        model.set_quotient_by_zero(numerator.clone(), quotient.clone());
    }
    Ok(Outcome::Sat(model))
}

/// Chooses by the theories that occur. The outer ones reduce a formula to queries on the inner ones.
fn route(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let assertions = &terms.expanded(assertions, budget)?;
    let schedule = match terms.features(assertions) {
        features if features.quantifiers => quantified::solve,
        features if features.functions => functions::solve,
        features if features.elementary => elementary::solve,
        features if features.integers => integers::solve,
        _ => solve_core,
    };
    schedule(terms, assertions, options, budget, stats)
}

/// For Booleans, bit-vectors and reals alone.
fn solve_core(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut assertions = assertions.to_vec();
    match bitvec::solve_as_written(terms, &mut assertions, options, budget, stats)? {
        Some(outcome) => Ok(outcome),
        None => preprocessed(terms, &assertions, solve, options, budget, stats),
    }
}

type Schedule = fn(&mut Terms, &[Term], &Options, &Budget, &mut Stats) -> Result<Outcome, Stop>;

/// Runs a schedule on what preprocessing leaves, and extends its model to the assertions.
pub(super) fn preprocessed(
    terms: &mut Terms,
    assertions: &[Term],
    schedule: Schedule,
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let simplified = preprocess(terms, assertions, budget, stats)?;
    let mut outcome = match simplified.assertions[..] {
        [] => Outcome::Sat(Model::default()),
        _ if simplified.is_refuted() => Outcome::Unsat,
        _ => schedule(terms, &simplified.assertions, options, budget, stats)?,
    };
    if let Outcome::Sat(model) = &mut outcome {
        simplified.extend_model(terms, model, budget)?;
    }
    Ok(outcome)
}

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let features = terms.features(assertions);
    let schedule = match (features.reals, features.bit_vectors) {
        (true, true) => mixed::solve,
        (true, false) => real::solve,
        (false, _) => bitvec::solve,
    };
    schedule(terms, assertions, options, budget, stats)
}
