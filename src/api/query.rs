//! The assertion stack, queries, and what can be asked about the last one.

use std::cell::RefCell;
use std::fmt;

use super::guest::ElementTexts;
use super::{Result, Solver, Term, Value};
use crate::Error;
use crate::base::budget::Stop;
use crate::smtlib::Valuation;
use crate::solver::{self, Unknown};
use crate::term::{self, Model};

/// The verdict of a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum Answer {
    /// There is a model, and it has been checked against the assertions.
    Sat,
    /// There is no model.
    Unsat,
    /// The query ended undecided. The solver can be used again.
    Unknown(Reason),
}

/// Why a query ended undecided.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// [`Options::timeout`](crate::Options::timeout) has passed.
    Timeout,
    /// The process reached [`Options::memory_megabytes`](crate::Options::memory_megabytes).
    Memory,
    /// An [`Interrupter`](crate::Interrupter) was used.
    Interrupted,
    /// No engine can decide the formula, for this cause.
    Incomplete(String),
    /// A fault in cellring, which was caught before it could become an answer.
    Internal(String),
    /// [`Options::resource_limit`](crate::Options::resource_limit) was reached.
    Resources,
}

impl Reason {
    pub(super) fn of(stop: Stop) -> Reason {
        match stop {
            Stop::Timeout => Reason::Timeout,
            Stop::Memory => Reason::Memory,
            Stop::WorkLimit => Reason::Resources,
            Stop::Interrupted => Reason::Interrupted,
            Stop::Incomplete(cause) => Reason::Incomplete(cause.to_string()),
            Stop::Unsound(fault) => Reason::Internal(format!("self-check failed: {fault}")),
            Stop::Work => Reason::Incomplete("the engines gave up".to_string()),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Timeout => out.write_str("timeout"),
            Reason::Memory => out.write_str("memout"),
            Reason::Resources => out.write_str("resourceout"),
            Reason::Interrupted => out.write_str("interrupted"),
            Reason::Incomplete(cause) => write!(out, "incomplete: {cause}"),
            Reason::Internal(cause) => write!(out, "internal error: {cause}"),
        }
    }
}

/// Lasts until the assertions change.
pub(super) struct LastQuery {
    assumptions: Vec<term::Term>,
    /// `None` after `unsat`.
    model: Option<Model>,
    valuation: RefCell<Valuation>,
    pub element_texts: ElementTexts,
}

impl Solver {
    /// Adds a formula to the current level of the stack.
    pub fn assert(&mut self, formula: Term) -> Result<()> {
        let formula = self.formula(formula)?;
        self.core_mut().assertions.push(formula);
        self.last_query = None;
        Ok(())
    }

    /// Opens a level of the stack.
    pub fn push(&mut self) {
        let mark = self.core_mut().mark();
        self.marks.push(mark);
    }

    /// Drops the assertions made since the matching [`push`](Self::push). Terms stay valid.
    pub fn pop(&mut self) -> Result<()> {
        let mark = self.marks.pop().ok_or_else(|| Error::new("cannot pop: the stack has no pushed level"))?;
        self.core_mut().backtrack(mark, true);
        self.last_query = None;
        Ok(())
    }

    /// Decides whether the assertions have a model.
    pub fn check(&mut self) -> Answer {
        self.query(Vec::new())
    }

    /// Decides whether the assertions have a model in which these formulas hold too.
    pub fn check_assuming(&mut self, assumptions: &[Term]) -> Result<Answer> {
        let assumptions = assumptions.iter().map(|&it| self.formula(it)).collect::<Result<_>>()?;
        Ok(self.query(assumptions))
    }

    fn query(&mut self, assumptions: Vec<term::Term>) -> Answer {
        let _running = self.interrupter().start();
        let answer = self.core_mut().check(&assumptions);
        self.record(answer, assumptions)
    }

    pub(super) fn record(&mut self, answer: solver::Answer, assumptions: Vec<term::Term>) -> Answer {
        let (answer, model) = match answer {
            solver::Answer::Sat(model) => (Answer::Sat, Some(model)),
            solver::Answer::Unsat => (Answer::Unsat, None),
            solver::Answer::Unknown(Unknown::Stopped(stop)) => (Answer::Unknown(Reason::of(stop)), None),
            solver::Answer::Unknown(Unknown::Internal(cause)) => (Answer::Unknown(Reason::Internal(cause)), None),
        };
        let is_decided = !matches!(answer, Answer::Unknown(_));
        let (valuation, element_texts) = Default::default();
        self.last_query = is_decided.then_some(LastQuery { assumptions, model, valuation, element_texts });
        answer
    }

    /// The value of any term in the model of the last query, which must have answered [`Answer::Sat`].
    ///
    /// It is exact, unless the term or the query has an elementary function such as `exp`. A real may then be a close
    /// rational.
    pub fn value(&self, term: Term) -> Result<Value> {
        let Some(LastQuery { assumptions, model: Some(model), valuation, element_texts }) = &self.last_query else {
            return Err(Error::new("there is no model, because no query on the current assertions has answered sat"));
        };
        let (term, mut core) = (self.own(term)?, self.core());
        match valuation.borrow_mut().value(&mut core, assumptions, model, term) {
            Ok(value) => {
                Ok(Value::of(&core.terms, &value, core.terms.declared_sort(term)).written_as(element_texts.get(&value)))
            }
            Err(stop) => Err(Error::new(format!("the value could not be computed: {}", Reason::of(stop)))),
        }
    }

    /// After [`Answer::Unsat`]: some of the assumptions that contradict the assertions. It may not be minimal.
    pub fn unsat_core(&mut self) -> Result<Vec<Term>> {
        let Some(LastQuery { assumptions, model: None, .. }) = &self.last_query else {
            return Err(Error::new("there is no core, because no query on the current assertions has answered unsat"));
        };
        let (_running, mut core) = (self.interrupter().start(), self.core());
        let assertions = core.assertions.clone();
        Ok(core.core(&assertions, assumptions).into_iter().map(|index| self.handle(assumptions[index])).collect())
    }

    /// Counters by name, summed over all queries. Which counters there are may change from release to release.
    pub fn statistics(&self) -> Vec<(String, u64)> {
        self.core().stats.iter().map(|(name, count)| (name.to_string(), count)).collect()
    }
}
