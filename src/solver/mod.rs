//! The assertion stack, options and statistics, and the one place that chooses and schedules engines.

mod abstraction;
mod bitvec;
mod combined;
mod elementary;
mod extension;
mod history;
mod lasting;
mod options;
mod portfolio;
mod quantified;
mod query;
mod real;
mod recent;
mod rivals;
mod strategy;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use options::{BvEngine, CellApprox, NraEngine, Options};
pub use quantified::grounded;

use self::history::History;
use self::lasting::Query;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::shrink::shrink;
use crate::base::stats::Stats;
use crate::sat::Verdict;
use crate::term::{Features, Model, Outcome, Term, Terms};
use crate::theory::{Core, Theory};

/// The most that is spent on the refutation from which a core is read.
const MAX_CORE_WORK: u64 = 2000 * MILLISECOND;
/// A still smaller core is a courtesy. It gets this much, and this many times the work of that refutation.
const SHRINKING_WORK: u64 = 30 * MILLISECOND;
const SHRINKING_EFFORT: u64 = 4;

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

/// What the core has found out with a user's theory.
pub enum Proposal {
    Answer(Answer),
    /// The theory accepts an assignment of which the core cannot tell whether it has a model.
    Undecided,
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
    /// Of no use outside this module. It is visible so that `..Solver::default()` works there.
    pub(crate) memory: Memory,
}

/// What a solver keeps between queries.
#[derive(Default)]
pub(crate) struct Memory {
    /// The number of assertions before each open scope.
    scopes: Vec<usize>,
    history: History,
}

/// A point to which the solver can go back. The default is the start.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    assertions: usize,
    terms: usize,
    scopes: usize,
}

impl Solver {
    /// A fresh budget with the limits of the options.
    pub fn budget(&self) -> Budget {
        self.options.budget(&self.interrupt)
    }

    /// Opens a scope.
    pub fn mark(&mut self) -> Mark {
        let (assertions, scopes) = (self.assertions.len(), &mut self.memory.scopes);
        scopes.truncate(scopes.partition_point(|&start| start <= assertions));
        scopes.push(assertions);
        Mark { assertions, terms: self.terms.count(), scopes: scopes.len() - 1 }
    }

    /// Drops the assertions made since the mark. The terms made since then are freed, unless the caller keeps some.
    pub fn backtrack(&mut self, mark: Mark, keeps_terms: bool) {
        self.assertions.truncate(mark.assertions);
        self.memory.scopes.truncate(mark.scopes);
        self.memory.history.follow(&self.assertions);
        if !keeps_terms {
            self.terms.truncate(mark.terms);
            self.memory.history.free_terms(self.terms.count());
        }
    }

    /// Decides the assertions together with the assumptions.
    pub fn check(&mut self, assumptions: &[Term]) -> Answer {
        self.check_within(assumptions, &self.budget())
    }

    /// As `check`, but on the caller's budget.
    pub fn check_within(&mut self, assumptions: &[Term], budget: &Budget) -> Answer {
        let Solver { terms, assertions, options, stats, memory: Memory { scopes, history }, .. } = self;
        let start = budget.used();
        let answer = ask(history, Query { terms, assertions, scopes, assumptions }, options, budget, stats);
        stats.add("queries", 1);
        stats.add("work", budget.used() - start);
        answer
    }

    /// Given that `fixed` and `candidates` are unsatisfiable together, the indices of some candidates that suffice.
    pub fn core(&mut self, fixed: &[Term], candidates: &[Term]) -> Vec<usize> {
        self.core_within(fixed, candidates, &self.budget())
    }

    /// As `core`, but on the caller's budget. If that is spent, the core is larger.
    ///
    /// It is quickest if `fixed` are the assertions, since it then builds on the earlier queries.
    pub fn core_within(&mut self, fixed: &[Term], candidates: &[Term], budget: &Budget) -> Vec<usize> {
        let Solver { terms, options, stats, memory, .. } = self;
        let mut own = Memory::default();
        let Memory { scopes, history } = if fixed == self.assertions { memory } else { &mut own };
        history.expect_core(options);
        let mut refute = |indices: &[usize], budget: &Budget| {
            let assumptions = &indices.iter().map(|&index| candidates[index]).collect::<Vec<_>>();
            let answer = ask(history, Query { terms, assertions: fixed, scopes, assumptions }, options, budget, stats);
            matches!(answer, Answer::Unsat).then(|| history.failed(assumptions))
        };
        let (all, start) = (Vec::from_iter(0..candidates.len()), budget.used());
        let failed = refute(&all, &budget.slice(MAX_CORE_WORK)).unwrap_or(all);
        shrink(failed, &budget.slice(SHRINKING_WORK + SHRINKING_EFFORT * (budget.used() - start)), refute)
    }

    /// Gives `new` formulas to a core that has a user's theory in it, and goes on with its search. With those it must
    /// have all the assertions and the `lemmas`.
    pub fn propose(
        &mut self,
        core: &mut Core,
        guest: &mut dyn Theory,
        new: &[Term],
        lemmas: &[Term],
        budget: &Budget,
    ) -> Proposal {
        let (Solver { terms, assertions, stats, .. }, mut is_undecided) = (self, false);
        let answer = guarded(budget, stats, |stats| {
            budget.poll()?;
            new.iter().try_for_each(|&formula| core.assert(terms, formula, budget))?;
            let (Verdict::Sat(model), doubt) = core.propose(terms, &[], Some(guest), budget, stats)? else {
                return Ok(Answer::Unsat);
            };
            let formulas = [assertions, lemmas].concat();
            let features = terms.features(&formulas);
            is_undecided = doubt.is_some() || features.quantifiers || features.elementary;
            if is_undecided { Err(Stop::Work) } else { checked(terms, &formulas, features, model, budget) }
        });
        if is_undecided { Proposal::Undecided } else { Proposal::Answer(answer) }
    }

    /// Decides these formulas alone, whatever is asserted.
    pub fn decide(&mut self, formulas: &[Term], budget: &Budget) -> Answer {
        // The engines work on a copy of the terms, so a panic in one leaves nothing here half done.
        let Solver { terms, options, stats, .. } = self;
        guarded(budget, stats, |stats| match portfolio::solve(terms, formulas, options, budget, stats)? {
            Outcome::Unsat => Ok(Answer::Unsat),
            Outcome::Sat(model) => checked(terms, formulas, terms.features(formulas), model, budget),
        })
    }
}

/// After a fault, nothing that the history holds is trusted, and the query is solved as if it were the first.
fn ask(history: &mut History, query: Query, options: &Options, budget: &Budget, stats: &mut Stats) -> Answer {
    let was_warm = history.is_warm;
    let answer = guarded(budget, stats, |stats| history.check(query, options, budget, stats));
    let Answer::Unknown(Unknown::Internal(cause)) = &answer else { return answer };
    *history = History::default();
    if !was_warm || budget.poll().is_err() {
        return answer;
    }
    log::error!("internal error, so the query starts again: {cause}");
    stats.add("incremental-faults", 1);
    ask(history, query, options, budget, stats)
}

/// Turns a stop, a panic or a failed audit into `unknown`.
fn guarded(budget: &Budget, stats: &mut Stats, run: impl FnOnce(&mut Stats) -> Result<Answer, Stop>) -> Answer {
    let result = catch_unwind(AssertUnwindSafe(|| run(stats)));
    match result.map(|answer| budget.close_audits(stats).and(answer)) {
        Ok(Ok(answer)) => answer,
        Ok(Err(Stop::Unsound(fault))) => Answer::Unknown(Unknown::Internal(format!("self-check failed: {fault}"))),
        Ok(Err(stop)) => Answer::Unknown(Unknown::Stopped(stop)),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Answer::Unknown(Unknown::Internal(format!("an engine failed: {}", text.unwrap_or("no message"))))
        }
    }
}

fn checked(
    terms: &Terms,
    formulas: &[Term],
    features: Features,
    model: Model,
    budget: &Budget,
) -> Result<Answer, Stop> {
    let holds = match features {
        features if features.quantifiers => grounded(&mut terms.clone(), formulas, &model, budget)?.is_some(),
        features if features.elementary => elementary::holds(terms, formulas, &model, budget)?,
        _ => model.is_solution(terms, formulas, budget)?,
    };
    Ok(if holds {
        Answer::Sat(model)
    } else {
        Answer::Unknown(Unknown::Internal("an engine's model does not satisfy the assertions".into()))
    })
}

#[cfg(test)]
mod incremental_tests;
#[cfg(test)]
mod integer_tests;
#[cfg(test)]
mod map_tests;
#[cfg(test)]
mod tests;
