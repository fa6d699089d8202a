//! Preprocessing of real formulas, down to Boolean combinations of polynomial constraints in normal form.

mod constraint;
mod eliminate;
mod expand;
mod purify;
mod quadratic;
mod signs;
mod structure;
#[cfg(test)]
pub mod tests;

pub use constraint::{Constraint, Relation};
pub use eliminate::Elimination;
pub use expand::Opaque;
pub use signs::VarSigns;
pub use structure::{Shape, independent_parts, polarities};

use super::{Definitions, preprocess};
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::term::{Evaluator, Model, Term, Terms};

/// A round is cheap, but the later ones seldom find much.
const MAX_ROUNDS: usize = 5;
/// The share of a formula that a round must change to earn another is its size over this: 1% at 500 terms.
const MAX_REPEATED_SIZE: usize = 50_000;

/// A formula that is satisfiable exactly if the input is, and whose atoms [`Constraint::read`] understands.
pub struct Polynomials {
    pub assertions: Vec<Term>,
    steps: Vec<Step>,
}

enum Step {
    Define(Definitions),
    /// Numerators and denominators, each with the variable for its quotient.
    Divide(Vec<[Term; 3]>),
}

impl Polynomials {
    /// `assertions` are over Booleans and reals, and have been through the generic preprocessing.
    pub fn new(
        terms: &mut Terms,
        assertions: &[Term],
        elimination: Elimination,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Polynomials, Stop> {
        let mut result = Polynomials { assertions: assertions.to_vec(), steps: Vec::new() };
        let mut size = terms.post_order(assertions).len();
        for round in 0..MAX_ROUNDS {
            if round > 0 {
                let generic = preprocess(terms, &result.assertions, budget, stats)?;
                result.assertions = generic.assertions;
                result.steps.push(Step::Define(generic.definitions));
            }
            let (pure, quotients) = purify::purify(terms, &result.assertions, budget)?;
            let (normal, definitions) = eliminate::simplify(terms, &pure, elimination, budget)?;
            let eliminated = definitions.count();
            stats.add("real-eliminated-variables", eliminated as u64);
            result.steps.extend([Step::Divide(quotients), Step::Define(definitions)]);
            result.assertions = normal;
            // The larger the formula, the more a round must have changed to earn another.
            let before = std::mem::replace(&mut size, terms.post_order(&result.assertions).len());
            if before.abs_diff(size) + eliminated <= size * size / MAX_REPEATED_SIZE {
                break;
            }
        }
        Ok(result)
    }

    /// Turns a model of `self.assertions` into one of the input.
    pub fn extend_model(&self, terms: &Terms, model: &mut Model, budget: &Budget) -> Result<(), Stop> {
        for step in self.steps.iter().rev() {
            match step {
                Step::Define(definitions) => definitions.extend_model(terms, model, budget)?,
                Step::Divide(quotients) => {
                    let mut evaluator = Evaluator::default();
                    for &[numerator, denominator, quotient] in quotients {
                        let mut value = |term: Term| evaluator.eval(terms, model, term, budget);
                        if value(denominator)? == crate::num::Rational::ZERO.into() {
                            let (numerator, quotient) = (value(numerator)?, value(quotient)?);
                            model.set_quotient_by_zero(numerator.real().clone(), quotient.real().clone());
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
