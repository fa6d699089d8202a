//! Rigorous enclosures of real terms with elementary functions: numeric bounds, refutation, and proofs of models.
//!
//! "The paper" is Sacks, *Hierarchical Inequality Reasoning* (1987). Outside its domain a function has some value
//! that depends only on its arguments. A bound or a refutation holds whatever that is, and a model chooses it.

mod abstraction;
mod addition;
mod approximation;
mod branch;
mod context;
mod descent;
mod dive;
mod floats;
mod function;
mod graph;
mod hierarchy;
mod identity;
mod import;
mod inspection;
mod narrow;
mod newton;
mod node;
mod prune;
mod search;
mod substitution;
mod tape;
mod taylor;
#[cfg(test)]
mod tests;
mod transform;
mod witness;

pub use abstraction::Abstraction;
pub use addition::expand;
pub use branch::BranchAndPrune;
pub use hierarchy::{Bounds, bounds};
pub use search::Search;
use witness::Witness;

use crate::base::budget::{Budget, Stop, attempt};
use crate::term::{Model, Sort, Term, Terms, Value};

/// Whether enclosures prove that the model satisfies the formulas, or that a solution is very near it.
pub fn holds(terms: &Terms, formulas: &[Term], model: &Model, budget: &Budget) -> Result<bool, Stop> {
    match Witness::find(terms, formulas, &[], model, budget) {
        Err(Stop::Incomplete(_)) => Ok(false),
        found => Ok(found?.is_some()),
    }
}

/// The value of a term in a model of the formulas, given the `exact` one or why the evaluator has none. No formulas
/// are needed if the model is known to be exact.
///
/// A number that is not known to be algebraic is a close decimal. If the model only lies near a solution, a formula has
/// the truth value that it has at the solution.
pub fn value(
    terms: &Terms,
    formulas: &[Term],
    model: &Model,
    term: Term,
    exact: Result<Value, Stop>,
    budget: &Budget,
) -> Result<Value, Stop> {
    let sort = terms.sort(term);
    let needs_enclosure = match sort {
        Sort::Bool => !formulas.is_empty() || terms.features(&[term]).elementary,
        _ => sort.is_number() && matches!(exact, Err(Stop::Incomplete(_))),
    };
    if !needs_enclosure {
        return exact;
    }
    let witness = attempt(Witness::find(terms, formulas, &[term], model, budget))?.flatten();
    witness.and_then(|witness| witness.value(0, sort)).ok_or(Stop::Incomplete("enclosures do not determine the value"))
}

/// What the reader of a model of the formulas must know besides its values, one sentence each.
pub fn remarks(terms: &Terms, formulas: &[Term], model: &Model, budget: &Budget) -> Result<Vec<String>, Stop> {
    let witness = attempt(Witness::find(terms, formulas, &[], model, budget))?;
    let Some(Witness { is_exact, outside, .. }) = witness.flatten() else { return Ok(Vec::new()) };
    let nearness = "These values are approximate: a solution lies within 1e-9 * (1 + |value|) of each.";
    let choice = outside.map(|value| format!("Outside its domain each function gives {value}."));
    Ok((!is_exact).then(|| nearness.to_string()).into_iter().chain(choice).collect())
}
