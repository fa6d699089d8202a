//! One query: its private copy of the terms, preprocessing, and the choice of schedule by sort.

use smallvec::SmallVec;

use super::{Options, bitvec, mixed, real};
use crate::HashMap;
use crate::budget::{Budget, Stop};
use crate::rewrite::preprocess;
use crate::stats::Stats;
use crate::term::{Model, Op, Outcome, Sort, Term, Terms};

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
    let mut terms = Terms::default();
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

    let simplified = preprocess(&mut terms, &assertions, budget, stats)?;
    let outcome = match simplified.assertions[..] {
        [] => Outcome::Sat(Model::default()),
        _ if simplified.is_refuted() => Outcome::Unsat,
        _ => solve(&mut terms, &simplified.assertions, options, budget, stats)?,
    };
    let Outcome::Sat(mut found) = outcome else {
        return Ok(Outcome::Unsat);
    };
    simplified.extend_model(&terms, &mut found, budget)?;
    let mut model = Model::default();
    for (var, copy) in vars {
        model.set(var, found.value(&terms, copy));
    }
    for (numerator, quotient) in found.quotients_by_zero() {
        model.set_quotient_by_zero(numerator.clone(), quotient.clone());
    }
    Ok(Outcome::Sat(model))
}

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let (mut has_reals, mut has_bit_vectors) = (false, false);
    for term in terms.post_order(assertions) {
        has_reals |= terms.sort(term) == Sort::Real;
        has_bit_vectors |= matches!(terms.sort(term), Sort::BitVec(_));
    }
    let schedule = match (has_reals, has_bit_vectors) {
        (true, true) => mixed::solve,
        (true, false) => real::solve,
        (false, _) => bitvec::solve,
    };
    schedule(terms, assertions, options, budget, stats)
}
