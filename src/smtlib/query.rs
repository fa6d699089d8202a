//! `check-sat`, and what it leaves for the commands that ask about it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::lambda::UNREAD_LAMBDA;
use super::session::Reply;
use super::stack::Doubt;
use super::syntax::{Expr, Items};
use super::valuation::Valuation;
use super::{Limited, Result, Session};
use crate::base::budget::{Budget, Stop};
use crate::solver::{Answer, Solver, Unknown};
use crate::term::{Model, Sort, Term};

/// Lasts until the assertions change.
pub(super) struct LastQuery {
    pub answer: Answer,
    /// Why the answer is `unknown`, if a refused command is the reason.
    pub doubt: Option<Doubt>,
    /// Whether the command was a `check-sat`.
    pub is_check: bool,
    pub assumptions: Vec<Term>,
    /// The assumptions as they were written.
    pub assumption_texts: Vec<String>,
    /// After `unknown`, the model to show, once there is one.
    pub candidate: Option<Model>,
    /// After `unsat`, the indices of assumptions that suffice, once they are known.
    pub failed: Option<Vec<usize>>,
    valuation: Valuation,
}

impl LastQuery {
    fn new(answer: Answer) -> LastQuery {
        let (assumptions, assumption_texts) = Default::default();
        let (doubt, candidate, failed, valuation) = (None, None, None, Valuation::exact());
        LastQuery { answer, doubt, is_check: true, assumptions, assumption_texts, candidate, failed, valuation }
    }

    pub fn is_sat(&self) -> bool {
        matches!(self.answer, Answer::Sat(_))
    }

    /// The model or the candidate, with the assumptions and the values that are known.
    pub fn model(&mut self) -> Option<(&mut Model, &[Term], &mut Valuation)> {
        let model = match &mut self.answer {
            Answer::Sat(model) => model,
            _ => self.candidate.as_mut()?,
        };
        Some((model, &self.assumptions, &mut self.valuation))
    }
}

fn undecided(cause: &'static str) -> Answer {
    Answer::Unknown(Unknown::Stopped(Stop::Incomplete(cause)))
}

impl Session {
    pub(super) fn check_sat(&mut self, assumed: Option<Items>) -> Result<Reply> {
        self.last_query = None;
        // The time that the assumptions take to build is part of the query's.
        let budget = self.solver.budget();
        let (mut assumptions, mut assumption_texts) = (Vec::new(), Vec::new());
        for formula in assumed.into_iter().flatten() {
            assumptions.push(self.elaborator().term_of_sort(formula, Sort::Bool)?);
            assumption_texts.push(formula.to_string());
        }
        let query = LastQuery { assumption_texts, ..self.decide(&assumptions, &budget) };
        let peer = self.settings.peer.clone();
        let text = match &self.last_query.insert(LastQuery { assumptions, ..query }).answer {
            Answer::Sat(_) if peer.dumps_models => {
                self.model_text().map_or("sat".to_string(), |model| format!("sat\n{model}"))
            }
            Answer::Sat(_) => "sat".to_string(),
            Answer::Unsat if peer.prints_core_script => format!("unsat\n{}", self.core_script()),
            Answer::Unsat if peer.dumps_cores => format!("unsat\n({})", self.core_texts().join(" ")),
            Answer::Unsat => "unsat".to_string(),
            Answer::Unknown(reason) => {
                if let Unknown::Internal(cause) = reason {
                    let message = format!("internal error, so the answer is unknown: {cause}");
                    self.log_fault(&message);
                }
                "unknown".to_string()
            }
        };
        Ok(Reply::Text(text))
    }

    fn decide(&mut self, assumptions: &[Term], budget: &Budget) -> LastQuery {
        let doubt = self.stack.doubt().cloned();
        self.horn = Default::default();
        let answer = match &doubt {
            Some(doubt @ Doubt::OutOfStep(_)) => undecided(doubt.summary()),
            _ => self.check_horn(assumptions, budget).unwrap_or_else(|| self.solver.check_within(assumptions, budget)),
        };
        let has_lambda = assumptions.iter().any(|&it| self.symbols.lambdas.remain_in(it));
        match answer {
            Answer::Sat(model) if doubt.is_some() || has_lambda => {
                let cause = doubt.as_ref().map_or(UNREAD_LAMBDA, Doubt::summary);
                LastQuery { doubt, candidate: Some(model), ..LastQuery::new(undecided(cause)) }
            }
            Answer::Sat(_) if !self.has_invariants() => {
                LastQuery { valuation: Valuation::default(), ..LastQuery::new(answer) }
            }
            _ => LastQuery { doubt: doubt.filter(|it| matches!(it, Doubt::OutOfStep(_))), ..LastQuery::new(answer) },
        }
    }

    /// Runs an analysis. It only adds terms, so a panic in it leaves the session whole.
    pub(super) fn analyse<T>(
        &mut self,
        budget: &Budget,
        analysis: impl FnOnce(&mut Solver, &Budget) -> Limited<T>,
    ) -> Limited<T> {
        let result = catch_unwind(AssertUnwindSafe(|| analysis(&mut self.solver, budget)));
        self.solver.stats.add("work", budget.used());
        result.unwrap_or(Err(Stop::Incomplete("internal error: an engine failed")))
    }

    /// The reply of a command other than `check-sat` whose analysis stopped. `:reason-unknown` can tell the limit.
    pub(super) fn give_up(&mut self, place: Expr, stop: Stop) -> Result<Reply> {
        if let Stop::Incomplete(cause) = stop {
            return Err(place.error(cause));
        }
        let answer = Answer::Unknown(Unknown::Stopped(stop));
        self.last_query = Some(LastQuery { is_check: false, ..LastQuery::new(answer) });
        Ok(Reply::Text("unknown".to_string()))
    }

    /// For `--parse-only`: checks the terms of a standard query.
    pub(super) fn read_query(&mut self, name: Expr, mut items: Items) -> Result<Reply> {
        match name.bytes() {
            b"check-sat-assuming" => {
                let mut formulas = items.expect("a list of assumptions")?.list("a list of assumptions")?;
                formulas.try_for_each(|formula| self.elaborator().term_of_sort(formula, Sort::Bool).map(drop))?
            }
            b"get-value" => {
                let mut terms = items.expect("a list of terms")?.list("a list of terms")?;
                terms.try_for_each(|term| self.asked_term(term).map(drop))?
            }
            _ => {}
        }
        Ok(Reply::Success)
    }
}
