//! Runs the engines in turn, and lets through only what has been checked.

use super::clauses::Clauses;
use super::context::{Context, joined};
use super::engines::{Finding, SPENT, engines};
use super::filter::excludes_failure;
use super::formula::all;
use super::inline::Removed;
use super::run::{Run, Step, replay};
use super::system::{Lemmas, System};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::solver::Solver;
use crate::term::Term;

/// The work in round 0 for asking whether an invariant proves the properties.
const PROOF_SLICE: u64 = 15 * MILLISECOND;
/// The last would take days, so only engines that keep failing in the same way get there.
const ROUNDS: u32 = 26;

pub enum Verdict {
    /// An invariant for each predicate, over its parameters. Every clause has been checked against them.
    Safe(Vec<Term>),
    /// A derivation of false, which has been replayed on the clauses.
    Unsafe(Vec<Step>),
}

struct Search<'a> {
    solver: &'a mut Solver,
    clauses: &'a Clauses,
    removed: Removed,
    context: Context,
    budget: &'a Budget,
    /// Invariants, each with whether it is still open if it proves the properties together with the known lemmas.
    invariants: Vec<(Lemmas, bool)>,
    /// Runs whose replay has taken too long so far.
    runs: Vec<Run>,
}

pub fn solve(solver: &mut Solver, clauses: &Clauses, budget: &Budget) -> Result<Verdict, Stop> {
    let mut system = System::of(&mut solver.terms, clauses, budget)?;
    let removed = system.shrink(&mut solver.terms, budget)?;
    solver.stats.max("horn-predicates", system.predicates().len() as u64);
    solver.stats.max("horn-rules", system.rules.len() as u64);
    let (live, invariants) = (system.live(&solver.terms, budget)?, vec![(system.no_lemmas(), true)]);
    let context = Context::new(solver, system, live, budget)?;
    Search { solver, clauses, removed, context, budget, invariants, runs: Vec::new() }.run()
}

impl Search<'_> {
    fn run(&mut self) -> Result<Verdict, Stop> {
        let mut engines = engines(&self.solver.terms, &self.context);
        for round in 0..ROUNDS {
            if let Some(verdict) = self.conclude(round)? {
                return Ok(verdict);
            }
            if engines.is_empty() && self.runs.is_empty() && self.invariants.iter().all(|(_, is_open)| !is_open) {
                break;
            }
            let mut index = 0;
            while let Some(engine) = engines.get_mut(index) {
                if round < engine.first_round {
                    index += 1;
                    continue;
                }
                self.budget.spend(1)?;
                let (slice, start) = (self.budget.slice(engine.slice << round), self.budget.used());
                let result = (engine.work)(self.solver, &mut self.context, &slice);
                log::debug!(
                    "{} took {} us: {:?}",
                    engine.name,
                    (self.budget.used() - start) / 100,
                    result.as_ref().err()
                );
                let (name, has_found) = (engine.name, result.is_ok());
                match result {
                    Ok(Finding::Lemmas) => self.invariants.iter_mut().for_each(|(_, is_open)| *is_open = true),
                    Ok(Finding::Invariant(lemmas)) => {
                        self.invariants.push((lemmas, true));
                        engines.remove(index);
                    }
                    Ok(Finding::Failure(run)) => {
                        self.runs.push(run);
                        index += 1;
                    }
                    Err(Stop::Work) => index += 1,
                    Err(Stop::Incomplete(_)) => drop(engines.remove(index)),
                    Err(stop) => return Err(stop),
                }
                if has_found && let Some(verdict) = self.conclude(round)? {
                    self.solver.stats.add(name, 1);
                    return Ok(verdict);
                }
            }
        }
        Err(SPENT)
    }

    fn conclude(&mut self, round: u32) -> Result<Option<Verdict>, Stop> {
        // The shortest replays go first, and only the best few are worth another try.
        self.runs.sort_by_key(Vec::len);
        self.runs.truncate(2);
        for run in std::mem::take(&mut self.runs) {
            let slice = self.budget.slice((20 * PROOF_SLICE) << round);
            match replay(self.solver, self.clauses, &self.context.system, &run, &slice) {
                Ok(steps) => return Ok(Some(Verdict::Unsafe(steps))),
                Err(Stop::Work) => self.runs.push(run),
                Err(Stop::Incomplete(cause)) => log::debug!("{cause}"),
                Err(stop) => return Err(stop),
            }
        }
        for index in (0..self.invariants.len()).rev() {
            if !self.invariants[index].1 {
                continue;
            }
            let (lemmas, slice) = (joined(&self.context.known, &self.invariants[index].0), PROOF_SLICE << round);
            match attempt(excludes_failure(self.solver, &self.context.paths, &lemmas, &self.budget.slice(slice))) {
                Ok(Some(true)) => {
                    if let Some(invariants) = self.checked(index, lemmas, slice)? {
                        return Ok(Some(Verdict::Safe(invariants)));
                    }
                }
                Ok(None) => continue,
                other => drop(other?),
            }
            self.invariants[index].1 = false;
        }
        Ok(None)
    }

    /// The invariants of all predicates, if the clauses hold with them. Known lemmas are left out if they can be.
    fn checked(&mut self, index: usize, with_known: Lemmas, slice: u64) -> Result<Option<Vec<Term>>, Stop> {
        let alone = self.invariants[index].0.clone();
        let is_enough = index > 0
            && alone != with_known
            && attempt(excludes_failure(self.solver, &self.context.paths, &alone, &self.budget.slice(slice)))?
                == Some(true);
        for lemmas in is_enough.then_some(alone).into_iter().chain([with_known]) {
            let terms = &mut self.solver.terms;
            let mut invariants: Vec<Term> = lemmas.iter().map(|lemmas| all(terms, lemmas)).collect();
            self.removed.complete(terms, &self.context.system, &mut invariants, self.budget)?;
            let start = self.budget.used();
            let holds = attempt(self.clauses.hold(self.solver, &self.clauses.clauses, &invariants, self.budget))?;
            log::debug!("the check took {} us: {holds:?}", (self.budget.used() - start) / 100);
            if holds == Some(true) {
                return Ok(Some(invariants));
            }
        }
        Ok(None)
    }
}
