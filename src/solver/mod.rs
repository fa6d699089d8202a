//! The assertion stack, options and statistics, and the one place that chooses and schedules engines.

mod bitvec;
mod cores;
mod elementary;
mod functions;
mod integers;
mod mixed;
mod options;
mod portfolio;
mod quantified;
mod query;
mod real;
mod turns;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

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
    /// While it is set, queries end as `unknown`. The owner of the solver clears it.
    pub interrupt: Arc<AtomicBool>,
}

/// A point to which the solver can go back. The default is the start.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    assertions: usize,
}

impl Solver {
    /// A fresh budget with the limits of the options.
    pub fn budget(&self) -> Budget {
        let memory = self.options.memory_megabytes.map(|megabytes| megabytes.saturating_mul(1 << 20));
        Budget::new(self.options.timeout, memory, Arc::clone(&self.interrupt))
    }

    /// Opens a scope.
    pub fn mark(&mut self) -> Mark {
        Mark { assertions: self.assertions.len() }
    }

    /// Drops the assertions made since the mark. The terms made since then may be freed, unless the caller keeps some.
    pub fn backtrack(&mut self, mark: Mark, _keeps_terms: bool) {
        self.assertions.truncate(mark.assertions);
    }

    /// Decides the assertions together with the assumptions.
    pub fn check(&mut self, assumptions: &[Term]) -> Answer {
        self.check_within(assumptions, &self.budget())
    }

    /// As `check`, but on the caller's budget.
    pub fn check_within(&mut self, assumptions: &[Term], budget: &Budget) -> Answer {
        let (formulas, start) = ([&self.assertions, assumptions].concat(), budget.used());
        let answer = self.decide(&formulas, budget);
        self.stats.add("queries", 1);
        self.stats.add("work", budget.used() - start);
        answer
    }

    /// Given that `fixed` and `candidates` are unsatisfiable together, the indices of some candidates that suffice.
    pub fn core(&mut self, fixed: &[Term], candidates: &[Term]) -> Vec<usize> {
        self.core_within(fixed, candidates, &self.budget())
    }

    /// As `core`, but on the caller's budget. If that is spent, the core is larger.
    pub fn core_within(&mut self, fixed: &[Term], candidates: &[Term], budget: &Budget) -> Vec<usize> {
        let refutes =
            |kept: &[Term], budget: &Budget| matches!(self.decide(&[fixed, kept].concat(), budget), Answer::Unsat);
        cores::shrink(candidates, budget, refutes)
    }

    /// Decides these formulas alone, whatever is asserted.
    pub fn decide(&mut self, formulas: &[Term], budget: &Budget) -> Answer {
        // The engines work on a copy of the terms, so a panic in one leaves nothing here half done.
        let run = AssertUnwindSafe(|| {
            Ok(match portfolio::solve(&self.terms, formulas, &self.options, budget, &mut self.stats)? {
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
    let holds = match terms.features(formulas) {
        features if features.quantifiers => quantified::holds(terms, formulas, &model, budget)?,
        features if features.elementary => elementary::holds(terms, formulas, &model, budget)?,
        _ => model.satisfies(terms, formulas, budget)?,
    };
    Ok(if holds {
        Answer::Sat(model)
    } else {
        Answer::Unknown(Unknown::Internal("an engine's model does not satisfy the assertions".into()))
    })
}

#[cfg(test)]
mod tests;
