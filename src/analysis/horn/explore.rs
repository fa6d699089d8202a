//! Concrete execution. It finds failures too deep for bounded search, and the states from which invariants are guessed.

use std::hash::BuildHasher;

use super::bounded::Unrolling;
use super::leap::{Leaper, WINDOW};
use super::machine::Machine;
use super::program::State;
use super::run::{Move, Run, Stretch};
use super::system::System;
use crate::HashSet;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::Int;
use crate::solver::Solver;
use crate::term::{Terms, Value};

/// The steps of a walk that gathers samples. Many short walks show more of the states than one long walk.
const SHORT_WALK: u64 = 100;
/// For each predicate: more than the monomials of the largest template.
const MAX_SAMPLES: usize = 2000;
/// A walk that has changed its move this often holds tens of megabytes.
const MAX_STRETCHES: usize = 1 << 17;
/// After this many walks in a row that repeat earlier ones, there are probably no others.
const PATIENCE: u32 = 30;
/// A leap needs four states to fit a parabola and test it.
const FIRST_LEAP: u64 = 4;
/// The moves and the work of one look ahead. It is made after each leap, so it must be brief.
const LOOK_AHEAD_DEPTH: usize = 4;
const LOOK_AHEAD_WORK: u64 = MILLISECOND;

/// A run in progress.
struct Walk {
    place: Option<usize>,
    state: State,
    spare: State,
    /// A steady walk prefers the same rules and inputs at each step, so that it can leap.
    is_steady: bool,
    may_leap: bool,
    /// By rule, the inputs that it last had.
    inputs: Vec<Option<Vec<Value>>>,
    run: Run,
    recent: Vec<(Move, State)>,
    steps: u64,
    since_leap: u64,
    /// An earlier state, to which a walk in a cycle comes back.
    landmark: (Option<usize>, State),
    /// By place, the rules that leave it, in the order in which they are tried.
    choices: Vec<Vec<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Moved,
    Ended,
    Failed,
}

pub struct Explorer {
    machine: Machine,
    leaper: Leaper,
    /// By predicate, and last for the start: the rules to predicates.
    choices: Vec<Vec<usize>>,
    /// By predicate, states that are reachable unless a leap was wrong.
    pub samples: Vec<Vec<State>>,
    seen: HashSet<u64>,
    repeats: u32,
    long: Option<Walk>,
    long_limit: u64,
    leaps_far: bool,
    has_leapt: bool,
}

impl Explorer {
    pub fn new(terms: &mut Terms, system: &System, seed: u64) -> Explorer {
        let places = system.params.len();
        let onward = |place| system.leaving(place).filter(|(_, rule)| rule.to.is_some()).map(|it| it.0).collect();
        Explorer {
            machine: Machine::new(terms, system, seed),
            leaper: Leaper::new(terms, system),
            choices: (0..places).map(Some).chain([None]).map(onward).collect(),
            samples: vec![Vec::new(); places],
            seen: HashSet::default(),
            repeats: 0,
            long: None,
            leaps_far: true,
            has_leapt: false,
            long_limit: 10 * SHORT_WALK,
        }
    }

    /// Makes short walks from the start, until one fails, the budget ends or they repeat each other.
    pub fn sample(&mut self, solver: &mut Solver, system: &System, budget: &Budget) -> Result<Option<Run>, Stop> {
        while self.repeats < PATIENCE {
            let (mut walk, mut trail) = (self.start(system, None, Vec::new()), Vec::new());
            let progress = self.follow(solver, system, &mut walk, SHORT_WALK, &mut trail, budget);
            let is_new = self.keep(trail);
            if progress? == Progress::Failed {
                return Ok(Some(walk.run));
            }
            // Where nothing is chosen, one walk is all.
            let is_only_walk = system.rules.iter().all(|rule| rule.inputs.is_empty())
                && self.choices.iter().all(|choices| choices.len() <= 1);
            self.repeats = if is_only_walk {
                PATIENCE
            } else if is_new {
                0
            } else {
                self.repeats + 1
            };
        }
        Ok(None)
    }

    /// As `sample`, and goes on with long walks.
    ///
    /// A wrong leap can invent a failure or pass one. So once leaping has given a run, or nothing new, it stops.
    pub fn search(&mut self, solver: &mut Solver, system: &System, budget: &Budget) -> Result<Run, Stop> {
        let found = match self.sample(solver, system, &budget.slice(budget.remaining() / 2)) {
            Ok(Some(run)) => Some(run),
            Err(stop) if stop != Stop::Work => return Err(stop),
            _ => self.walk_far(solver, system, budget)?,
        };
        let may_retry = std::mem::replace(&mut self.leaps_far, false) && self.has_leapt;
        (self.repeats, self.long) = (PATIENCE, None);
        found.ok_or(if may_retry { Stop::Work } else { Stop::Incomplete("execution finds no failure") })
    }

    fn walk_far(&mut self, solver: &mut Solver, system: &System, budget: &Budget) -> Result<Option<Run>, Stop> {
        while self.repeats < 2 * PATIENCE {
            let mut walk = self.long.take().unwrap_or_else(|| self.start(system, None, Vec::new()));
            walk.may_leap = self.leaps_far;
            let (is_alone, mut progress) = (self.repeats >= PATIENCE, Progress::Moved);
            while progress == Progress::Moved && (is_alone || walk.steps < self.long_limit) {
                if budget.remaining() == 0 {
                    self.long = Some(walk);
                    return Err(Stop::Work);
                }
                // A step must not be cut short, since the walk is resumed.
                let budget = budget.unsliced();
                progress = self.step(solver, system, &mut walk, &budget)?;
                if progress == Progress::Moved && walk.since_leap == 0 && walk.run.len() < SHORT_WALK as usize {
                    progress = look_ahead(solver, system, &mut walk, &budget)?;
                }
            }
            match progress {
                Progress::Failed => return Ok(Some(walk.run)),
                Progress::Moved => self.long_limit += self.long_limit / 2,
                Progress::Ended => {}
            }
            let is_new = self.keep(walk.place.map(|place| (place, walk.state)));
            self.repeats += u32::from(is_alone && !is_new) * PATIENCE / 4;
        }
        Ok(None)
    }

    /// Some states that follow from one, and whether a failure does.
    pub fn successors(
        &mut self,
        solver: &mut Solver,
        system: &System,
        (predicate, state): (usize, State),
        budget: &Budget,
    ) -> Result<(Vec<(usize, State)>, bool), Stop> {
        let (mut trail, mut fails) = (vec![(predicate, state.clone())], false);
        for _ in 0..2 {
            let mut walk = self.start(system, Some(predicate), state.clone());
            fails |= self.follow(solver, system, &mut walk, SHORT_WALK / 4, &mut trail, budget)? == Progress::Failed;
        }
        Ok((trail, fails))
    }

    /// Returns whether any of the states is new.
    fn keep(&mut self, trail: impl IntoIterator<Item = (usize, State)>) -> bool {
        let mut is_new = false;
        for (predicate, state) in trail {
            let hash = rustc_hash::FxBuildHasher.hash_one((predicate, &state));
            if self.seen.len() > 100 * MAX_SAMPLES {
                return true;
            }
            if self.seen.insert(hash) {
                is_new = true;
                if self.samples[predicate].len() < MAX_SAMPLES {
                    self.samples[predicate].push(state);
                }
            }
        }
        is_new
    }

    fn start(&mut self, system: &System, place: Option<usize>, state: State) -> Walk {
        let mut choices = self.choices.clone();
        choices.iter_mut().for_each(|rules| self.machine.rng.shuffle(rules));
        Walk {
            place,
            landmark: (place, state.clone()),
            state,
            spare: Vec::new(),
            is_steady: self.machine.rng.u8(..3) > 0,
            may_leap: true,
            inputs: vec![None; system.rules.len()],
            run: Vec::new(),
            recent: Vec::new(),
            steps: 0,
            since_leap: 0,
            choices,
        }
    }

    fn follow(
        &mut self,
        solver: &mut Solver,
        system: &System,
        walk: &mut Walk,
        steps: u64,
        trail: &mut Vec<(usize, State)>,
        budget: &Budget,
    ) -> Result<Progress, Stop> {
        budget.spend(50 + 5 * system.rules.len() as u64)?;
        for _ in 0..steps {
            match self.step(solver, system, walk, budget)? {
                Progress::Moved => trail.extend(walk.place.map(|place| (place, walk.state.clone()))),
                end => return Ok(end),
            }
            budget.spend(20 + 5 * walk.state.len() as u64)?;
        }
        Ok(Progress::Moved)
    }

    fn step(
        &mut self,
        solver: &mut Solver,
        system: &System,
        walk: &mut Walk,
        budget: &Budget,
    ) -> Result<Progress, Stop> {
        let here = walk.place.unwrap_or(system.params.len());
        for (rule, _) in system.leaving(walk.place).filter(|(_, rule)| rule.to.is_none()) {
            if let Some(inputs) = self.machine.choose_inputs(solver, system, rule, &walk.state, budget)? {
                walk.run.push(Stretch::once(vec![Move { rule, inputs }]));
                return Ok(Progress::Failed);
            }
        }
        walk.steps += 1;
        if walk.may_leap && walk.since_leap >= FIRST_LEAP && walk.since_leap.is_power_of_two() {
            let leap = self.leaper.leap(&mut solver.terms, system, &mut self.machine, &walk.recent, budget)?;
            if let Some((stretch, state)) = leap {
                walk.run.push(stretch);
                (walk.state, walk.since_leap, self.has_leapt) = (state, 0, true);
                walk.recent.clear();
                self.machine.rng.shuffle(&mut walk.choices[here]);
                return Ok(walk.progress());
            }
        }
        if !walk.is_steady {
            self.machine.rng.shuffle(&mut walk.choices[here]);
        }
        for index in 0..walk.choices[here].len() {
            let rule = walk.choices[here][index];
            let inputs = match walk.inputs[rule].take().filter(|inputs| walk.is_steady && !inputs.is_empty()) {
                Some(inputs) if self.machine.allows(rule, &walk.state, &inputs, budget)? => Some(inputs),
                _ => self.machine.choose_inputs(solver, system, rule, &walk.state, budget)?,
            };
            let (Some(inputs), to) = (inputs, system.rules[rule].to) else { continue };
            if self.machine.fire(rule, &walk.state, &inputs, &mut walk.spare, budget)?
                && (to != walk.place || walk.spare != walk.state)
            {
                std::mem::swap(&mut walk.state, &mut walk.spare);
                (walk.place, walk.inputs[rule]) = (to, Some(inputs.clone()));
                walk.record(Move { rule, inputs });
                return Ok(walk.progress());
            }
        }
        Ok(Progress::Ended)
    }
}

/// Asks the solver for inputs that fail within a few moves. After a leap, the state is often one of the few for
/// which there are any.
fn look_ahead(solver: &mut Solver, system: &System, walk: &mut Walk, budget: &Budget) -> Result<Progress, Stop> {
    let has_inputs = system.rules.iter().any(|rule| rule.from.is_some() && !rule.inputs.is_empty());
    let state: Option<Vec<_>> = walk.state.iter().map(|value| solver.terms.literal(value)).collect();
    if let (true, Some(predicate), Some(state)) = (has_inputs, walk.place, state)
        && let Some(rest) = attempt(Unrolling::at(system, predicate, state).search(
            solver,
            system,
            LOOK_AHEAD_DEPTH,
            &budget.slice(LOOK_AHEAD_WORK),
        ))?
    {
        walk.run.extend(rest);
        return Ok(Progress::Failed);
    }
    Ok(Progress::Moved)
}

impl Walk {
    fn record(&mut self, step: Move) {
        self.since_leap += 1;
        let until_leap = self.since_leap.next_power_of_two() - self.since_leap;
        if until_leap < WINDOW as u64 {
            self.recent.push((step.clone(), self.state.clone()));
        } else {
            self.recent.clear();
        }
        match self.run.last_mut() {
            Some(last) if last.closed_form.is_none() && last.moves == std::slice::from_ref(&step) => {
                last.rounds = &last.rounds + &Int::ONE;
            }
            _ => self.run.push(Stretch::once(vec![step])),
        }
    }

    fn progress(&mut self) -> Progress {
        let is_back = self.place == self.landmark.0 && self.state == self.landmark.1;
        if self.steps.is_power_of_two() {
            self.landmark = (self.place, self.state.clone());
        }
        let has_ended = (is_back && (self.is_steady || self.steps > SHORT_WALK)) || self.run.len() > MAX_STRETCHES;
        if has_ended { Progress::Ended } else { Progress::Moved }
    }
}
