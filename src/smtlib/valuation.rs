//! The values of terms in the model of one query.

use super::Limited;
use crate::base::budget::Budget;
use crate::engine::elementary;
use crate::solver::{Solver, grounded};
use crate::term::{Evaluator, Model, Term, Value};

/// Kept from one request to the next, since clients ask for thousands of values one by one.
#[derive(Default)]
pub(crate) struct Valuation {
    evaluator: Evaluator,
    /// Once known: the formulas that define the solution, if the model may only lie near it. They have no quantifiers.
    inexact: Option<Vec<Term>>,
}

impl Valuation {
    /// For a model that is taken as it is, whatever the assertions are.
    pub fn exact() -> Valuation {
        Valuation { evaluator: Evaluator::default(), inexact: Some(Vec::new()) }
    }

    pub fn value(&mut self, solver: &mut Solver, assumptions: &[Term], model: &Model, term: Term) -> Limited<Value> {
        let budget = solver.budget();
        self.value_within(solver, assumptions, model, term, &budget)
    }

    pub fn value_within(
        &mut self,
        solver: &mut Solver,
        assumptions: &[Term],
        model: &Model,
        term: Term,
        budget: &Budget,
    ) -> Limited<Value> {
        let exact = self.evaluator.eval(&solver.terms, model, term, budget);
        match (self.inexact(solver, assumptions, model, budget)?, exact) {
            ([], Ok(value)) => Ok(value),
            (formulas, exact) => elementary::value(&solver.terms, formulas, model, term, exact, budget),
        }
    }

    /// What the reader of the model must know besides its values, one sentence each.
    pub fn remarks(
        &mut self,
        solver: &mut Solver,
        assumed: &[Term],
        model: &Model,
        budget: &Budget,
    ) -> Limited<Vec<String>> {
        match self.inexact(solver, assumed, model, budget)? {
            [] => Ok(Vec::new()),
            formulas => elementary::remarks(&solver.terms, formulas, model, budget),
        }
    }

    fn inexact(&mut self, solver: &mut Solver, assumed: &[Term], model: &Model, budget: &Budget) -> Limited<&[Term]> {
        if self.inexact.is_none() {
            let formulas = [&solver.assertions, assumed].concat();
            self.inexact = Some(match solver.terms.features(&formulas) {
                features if !features.elementary => Vec::new(),
                features if !features.quantifiers => formulas,
                _ => grounded(&mut solver.terms, &formulas, model, budget)?.unwrap_or(formulas),
            });
        }
        Ok(self.inexact.as_deref().unwrap_or_default())
    }
}
