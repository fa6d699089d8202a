//! The values of terms in the model of one query.

use crate::bound::numeric;
use crate::budget::Stop;
use crate::solver::Solver;
use crate::term::{Evaluator, Model, Term, Value};

/// Kept from one request to the next, since clients ask for thousands of values one by one.
#[derive(Default)]
pub(crate) struct Valuation {
    evaluator: Evaluator,
    /// Once known: the query's formulas if they have elementary functions, whose model may only lie near a solution.
    inexact: Option<Vec<Term>>,
}

impl Valuation {
    pub fn value(&mut self, solver: &Solver, assumptions: &[Term], model: &Model, term: Term) -> Result<Value, Stop> {
        let (terms, budget) = (&solver.terms, solver.budget());
        let formulas = self.inexact.get_or_insert_with(|| {
            let formulas = [&solver.assertions, assumptions].concat();
            if terms.features(&formulas).elementary { formulas } else { Vec::new() }
        });
        match self.evaluator.eval(terms, model, term, &budget) {
            Ok(value) if formulas.is_empty() => Ok(value),
            exact => numeric::value(terms, formulas, model, term, exact, &budget),
        }
    }
}
