//! Runs the engines in turn, and lets through only what has been checked.

use super::clauses::Clauses;
use super::context::{Context, joined};
use super::engines::{Engine, Finding, SPENT, engines};
use super::filter::excludes_failure;
use super::formula::all;
use super::inline::Removed;
use super::run::{Run, Step, replay};
use super::system::{Lemmas, System};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::solver::Solver;
use crate::term::Term;

/// The work in round 0 for asking whether an invariant proves the properties.
const PROOF_SLICE: u64 = 15 * MILLISECOND;
/// The same for replaying a run. It is larger, since a run that has been found is seldom wrong.
const REPLAY_SLICE: u64 = 20 * PROOF_SLICE;
/// Of the runs whose replay has taken too long, only the shortest few are worth another try.
const MAX_WAITING_RUNS: usize = 2;
/// The last would take days, so only engines that keep failing in the same way get there.
const MAX_ROUNDS: u32 = 26;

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
    round: u32,
    /// Whether an engine has had a turn in this round.
    is_busy: bool,
}

pub fn solve(solver: &mut Solver, clauses: &Clauses, budget: &Budget) -> Result<Verdict, Stop> {
    let mut system = System::of(&mut solver.terms, clauses, budget)?;
    let removed = system.shrink(&mut solver.terms, budget)?;
    solver.stats.max("horn-predicates", system.predicates().len() as u64);
    solver.stats.max("horn-rules", system.rules.len() as u64);
    let (live, invariants) = (system.live(&solver.terms, budget)?, vec![(system.no_lemmas(), true)]);
    let context = Context::new(solver, system, live, budget)?;
    let mut rounds = 0..;
    let recheck = move |search: &mut Search, _: &_, _: &mut _| search.begin_round(rounds.next().unwrap_or(MAX_ROUNDS));
    let mut turns = vec![Turn::new("horn-by-checking", Share::doubling(PROOF_SLICE), recheck)];
    turns.extend(engines(&solver.terms, &context).into_iter().map(|mut engine| {
        Turn::new(engine.name, Share::doubling(engine.slice), move |search: &mut Search, slice, _| {
            search.give_turn(&mut engine, slice.remaining())
        })
    }));
    let (runs, mut winner) = (Vec::new(), Stats::default());
    let mut search = Search { solver, clauses, removed, context, budget, invariants, runs, round: 0, is_busy: true };
    let verdict = take_turns(turns, &mut search, budget, &mut winner);
    winner.iter().for_each(|(name, count)| solver.stats.add(name, count));
    verdict
}

impl Search<'_> {
    /// Each round opens with a longer try at the findings that could not be checked in time.
    ///
    /// This turn stays while any engine does, so no engine is ever the last, and runs without a slice.
    fn begin_round(&mut self, round: u32) -> Result<Verdict, Stop> {
        self.round = round;
        if round >= MAX_ROUNDS {
            return Err(SPENT);
        }
        let verdict = self.conclude()?;
        let is_waiting = !self.runs.is_empty() || self.invariants.iter().any(|&(_, is_open)| is_open);
        verdict.ok_or(if std::mem::take(&mut self.is_busy) || is_waiting { Stop::Work } else { SPENT })
    }

    /// Checks each finding of the engine at once. One that has found lemmas goes on, with a fresh slice of `work`.
    fn give_turn(&mut self, engine: &mut Engine, work: u64) -> Result<Verdict, Stop> {
        self.is_busy = true;
        self.budget.spend(1)?;
        if !(engine.first_round..MAX_ROUNDS).contains(&self.round) {
            return Err(if self.round < MAX_ROUNDS { Stop::Work } else { SPENT });
        }
        let mut end = None;
        while end.is_none() {
            self.budget.spend(1)?;
            match (engine.work)(self.solver, &mut self.context, &self.budget.slice(work))? {
                Finding::Lemmas => self.invariants.iter_mut().for_each(|(_, is_open)| *is_open = true),
                Finding::Invariant(lemmas) => {
                    self.invariants.push((lemmas, true));
                    end = Some(SPENT);
                }
                Finding::Failure(run) => {
                    self.runs.push(run);
                    end = Some(Stop::Work);
                }
            }
            if let Some(verdict) = self.conclude()? {
                return Ok(verdict);
            }
        }
        Err(end.unwrap_or(SPENT))
    }

    /// The verdict, if a run replays or an invariant proves the properties within the slices of this round.
    fn conclude(&mut self) -> Result<Option<Verdict>, Stop> {
        let round = self.round;
        self.runs.sort_by_key(Vec::len);
        self.runs.truncate(MAX_WAITING_RUNS);
        for run in std::mem::take(&mut self.runs) {
            let slice = self.budget.slice(REPLAY_SLICE << round);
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
