//! One query: its private copy of the terms, preprocessing, and the choice of schedule by sort.

use smallvec::SmallVec;

use super::{Options, bitvec, combined, elementary, quantified, real};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::rewrite::{preprocess, share_operators};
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

/// Chooses by the theories that occur.
fn route(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let (features, mut assertions) = (terms.features(assertions), assertions.to_vec());
    if features.derived && (features.quantifiers || features.elementary) {
        assertions = terms.expanded(&assertions, budget)?;
    }
    let schedule = match features {
        features if features.quantifiers => quantified::solve,
        _ if combined::suits_core(terms, &assertions) => combined::solve,
        features if features.elementary => elementary::solve,
        _ => solve_pure,
    };
    schedule(terms, &assertions, options, budget, stats)
}

/// For Booleans with either bit-vectors or reals.
fn solve_pure(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut assertions = assertions.to_vec();
    if let Some(outcome) = bitvec::solve_as_written(terms, &mut assertions, options, budget, stats)? {
        return Ok(outcome);
    }
    // Rewriting would give each case a form of its own.
    share_operators(terms, &mut assertions, budget, stats)?;
    preprocessed(terms, &assertions, solve, options, budget, stats)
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

/// For preprocessed assertions, which may have lost some of their theories.
pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let schedule = match terms.features(assertions) {
        _ if combined::suits_core(terms, assertions) => combined::run_engines,
        features if features.elementary => elementary::solve,
        features if features.reals => real::solve,
        _ => bitvec::solve,
    };
    schedule(terms, assertions, options, budget, stats)
}
