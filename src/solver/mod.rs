//! The assertion stack, options and statistics, and the one place that chooses and schedules engines.

mod bitvec;
mod cores;
mod mixed;
mod options;
mod query;
mod real;
mod turns;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub use options::{BvEngine, CellApprox, Options};

use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Model, Outcome, Term, Terms};

#[derive(Clone, Debug)]
pub enum Answer {
    /// The model has been checked against the assertions as they were given.
    Sat(Model),
    Unsat,
    Unknown(Unknown),
}

/// Why there is no answer.
#[derive(Clone, Debug)]
pub enum Unknown {
    Stopped(Stop),
    /// A fault of ours, which was caught before it could become an answer.
    Internal(String),
}

#[derive(Default)]
pub struct Solver {
    pub terms: Terms,
    pub assertions: Vec<Term>,
    pub options: Options,
    /// Summed over all queries.
    pub stats: Stats,
}

impl Solver {
    /// A fresh budget with the limits of the options.
    pub fn budget(&self) -> Budget {
        let memory = self.options.memory_megabytes.map(|megabytes| megabytes.saturating_mul(1 << 20));
        Budget::new(self.options.timeout, memory, Arc::default())
    }

    /// Decides the assertions together with the assumptions.
    pub fn check(&mut self, assumptions: &[Term]) -> Answer {
        let (formulas, budget) = ([&self.assertions, assumptions].concat(), self.budget());
        let answer = self.decide(&formulas, &budget);
        self.stats.add("queries", 1);
        self.stats.add("work", budget.used());
        answer
    }

    /// Given that `fixed` and `candidates` are unsatisfiable together, the indices of some candidates that suffice.
    pub fn core(&mut self, fixed: &[Term], candidates: &[Term]) -> Vec<usize> {
        let budget = self.budget();
        let refutes =
            |kept: &[Term], budget: &Budget| matches!(self.decide(&[fixed, kept].concat(), budget), Answer::Unsat);
        cores::shrink(candidates, &budget, refutes)
    }

    fn decide(&mut self, formulas: &[Term], budget: &Budget) -> Answer {
        // The engines work on a copy of the terms, so a panic in one leaves nothing here half done.
        let run = AssertUnwindSafe(|| {
            Ok(match query::solve_copy(&self.terms, formulas, &self.options, budget, &mut self.stats)? {
                Outcome::Unsat => Answer::Unsat,
                Outcome::Sat(model) => checked(&self.terms, formulas, model, budget)?,
            })
        });
        match catch_unwind(run) {
            Ok(result) => result.unwrap_or_else(|stop| Answer::Unknown(Unknown::Stopped(stop))),
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                Answer::Unknown(Unknown::Internal(format!("an engine failed: {}", text.unwrap_or("no message"))))
            }
        }
    }
}

fn checked(terms: &Terms, formulas: &[Term], model: Model, budget: &Budget) -> Result<Answer, Stop> {
    Ok(if model.satisfies(terms, formulas, budget)? {
        Answer::Sat(model)
    } else {
        Answer::Unknown(Unknown::Internal("an engine's model does not satisfy the assertions".into()))
    })
}

#[cfg(test)]
mod tests;
