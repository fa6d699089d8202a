//! The search: clause learning over one trail of Boolean and real decisions (Jovanović and de Moura, 2012).
//!
//! An atom gets its value either from the clauses, or by evaluation once all its real variables are assigned.
//! An atom with a value and one unassigned variable narrows that variable's feasible set, so the two ways agree.
//! The exception is a root atom whose own variable is not its last. It occurs only in learned clauses, and
//! counts as a plain Boolean while the order stays so.

mod clauses;
mod decide;
mod learn;
mod pins;
mod reals;

use self::clauses::{Clause, Watch};
use self::pins::Pins;
use self::reals::{Restriction, Tracked};
use super::constraint::Subject;
use super::encode::{Lit, Problem};
use super::sample::Sample;
use super::{CellApprox, MAX_BYTES};
use crate::HashMap;
use crate::base::activity::{Activity, luby};
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::stats::Stats;
use crate::num::Rational;
use crate::poly::{Algebraic, Var};
use crate::term::{Model, Outcome, Value};

/// Conflicts in the shortest run between restarts.
const RESTART_UNIT: u64 = 50;

/// An escape raises the activity of each real variable as if by up to this many conflicts.
const ESCAPE_BUMP: f64 = 100.0;

/// The work that one step may take before the first escape. Propagation alone may visit every atom.
const FIRST_PATIENCE: u64 = 2 * MILLISECOND;
const PATIENCE_PER_ATOM: u64 = 200;

/// Far fewer than a SAT solver keeps, since the atoms of a lemma are evaluated at each real decision.
const FIRST_LEARNED_LIMIT: usize = 300;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Reason {
    #[default]
    Decision,
    Evaluation,
    Clause(u32),
    /// The other atoms of the same subject.
    Siblings,
}

/// The state of a Boolean variable. Of a real one only the level is used.
#[derive(Clone, Copy, Default)]
struct VarState {
    level: u32,
    /// The length of the trail when it was assigned.
    position: u32,
    reason: Reason,
    /// The index of an atom's subject, and the sign that it gives to that.
    atom: Option<(u32, i8)>,
    phase: bool,
    seen: bool,
}

/// The lengths of the undo logs when a decision was made.
struct Level {
    trail: usize,
    restricted: usize,
    skipped: usize,
}

/// How one search chooses its real variables.
#[derive(Default)]
pub struct Strategy {
    /// Every real variable, the first to assign first.
    pub order: Vec<Var>,
    /// Whether activity in conflicts may change that order.
    pub dynamic: bool,
    /// Whether costly conflicts are explained by boxes. The order must be fixed.
    pub has_boxes: bool,
    pub seed: u64,
    /// The values of the first variables of a fixed order.
    pub given: Vec<Algebraic>,
    /// Decided next. Clauses have only their negations, so the given values alone meet no conflict.
    pub assumptions: Vec<Lit>,
}

#[derive(Default)]
struct Counters {
    conflicts: u64,
    decisions: u64,
    lemmas: u64,
    cells: u64,
    cells_approximated: u64,
    explanation_work: u64,
    escapes: u64,
    boxes: u64,
    boxes_missed: u64,
    patches: u64,
}

#[derive(Default)]
pub struct Search {
    strategy: Strategy,
    approx: CellApprox,
    pub sample: Sample,
    reals: usize,

    /// By literal: 1, -1, or 0 if unassigned.
    values: Vec<i8>,
    vars: Vec<VarState>,
    /// Literals, and the positive literal of each real variable.
    trail: Vec<Lit>,
    propagated: usize,
    levels: Vec<Level>,
    activity: Activity,

    clauses: Vec<Clause>,
    input_clauses: usize,
    input_bytes: usize,
    watches: Vec<Vec<Watch>>,
    /// By literal of the input, its input clauses.
    occurrences: Vec<Vec<u32>>,
    /// Variables out of the queue because all their clauses are satisfied.
    skipped: Vec<u32>,

    subjects: Vec<Tracked>,
    subject_ids: HashMap<Subject, u32>,
    /// By real variable, the live subjects that have it.
    users: Vec<Vec<u32>>,
    /// True literals with one unassigned variable, yet to narrow it.
    units: Vec<Lit>,
    restrictions: Vec<Vec<Restriction>>,
    restricted: Vec<Var>,
    /// Variables that may have finitely many values left.
    forced: Vec<Var>,
    pins: Option<Pins>,

    refuted: bool,
    /// The work that one step of a dynamic search may take.
    patience: u64,
    /// The state of the generator that escapes draw from.
    random_state: u64,
    restarts: u64,
    next_restart: u64,
    learned_limit: usize,
    conflicts: u64,
    approximated: u64,
    counters: Counters,
}

impl Search {
    pub fn new(problem: &Problem, strategy: Strategy, approx: CellApprox) -> Search {
        let reals = problem.reals.len();
        let mut scores = vec![0.0; reals];
        strategy.order.iter().enumerate().for_each(|(at, &var)| scores[var as usize] = 1.0 - at as f64 / reals as f64);
        let mut search = Search {
            random_state: strategy.seed,
            pins: strategy.has_boxes.then(|| Pins::new(problem)),
            strategy,
            approx,
            sample: Sample::new(problem.polys.clone(), reals),
            reals,
            input_bytes: problem.polys.bytes,
            occurrences: vec![Vec::new(); 2 * (reals + problem.atoms.len())],
            users: vec![Vec::new(); reals],
            restrictions: (0..reals).map(|_| Vec::new()).collect(),
            patience: FIRST_PATIENCE + PATIENCE_PER_ATOM * problem.atoms.len() as u64,
            next_restart: RESTART_UNIT,
            learned_limit: FIRST_LEARNED_LIMIT,
            ..Search::default()
        };
        for score in scores {
            search.add_var(score);
        }
        for atom in &problem.atoms {
            match *atom {
                Some((subject, sign)) => search.atom(subject, sign),
                None => search.add_var(0.0),
            };
        }
        (0..search.vars.len()).for_each(|var| search.activity.insert(var));
        problem.clauses.iter().for_each(|clause| search.add_input_clause(clause));
        search
    }

    /// Searches on. After an error the next call starts from a restart, with all that was learned.
    pub fn run(&mut self, problem: &Problem, budget: &Budget) -> Result<Outcome, Stop> {
        self.backtrack(0);
        self.propagated = 0;
        while !self.refuted {
            if self.bytes() > MAX_BYTES {
                return Err(Stop::Work);
            }
            let may_escape = self.strategy.dynamic || self.pins.as_ref().is_some_and(|pins| pins.exact_lemmas > 0);
            let step = if may_escape { budget.slice(self.patience) } else { budget.clone() };
            match self.step(&step) {
                Ok(true) => {}
                Ok(false) => return Ok(Outcome::Sat(self.model(problem))),
                Err(stop) if !stop.ends_query() && may_escape && budget.remaining() > 0 => {
                    log::debug!("NLSAT escapes from a step: {stop:?}");
                    self.escape(budget)?;
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(Outcome::Unsat)
    }

    /// Returns `false` if the assignment is a model.
    fn step(&mut self, budget: &Budget) -> Result<bool, Stop> {
        if let Some(conflict) = self.propagate(budget)? {
            self.learn(conflict, budget)?;
        } else if self.conflicts >= self.next_restart {
            self.restart(budget)?;
        } else {
            return self.decide(budget);
        }
        Ok(true)
    }

    /// Leaves a part of the search where the algebra has become too costly, with new values and another order.
    fn escape(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.counters.escapes += 1;
        self.backtrack(0);
        self.propagated = 0;
        budget.spend(self.patience / 16)?;
        self.patience += self.patience / 8;
        self.forget_clauses();
        self.pins.iter_mut().for_each(|pins| pins.exact_lemmas = 0);
        let mut random = fastrand::Rng::with_seed(self.random_state);
        (0..self.reals).for_each(|var| self.activity.bump(var, ESCAPE_BUMP * random.f64()));
        for var in 0..self.reals {
            // The order of a search with boxes is fixed, so only its values can take it elsewhere.
            let eighths = if self.pins.is_some() { random.i64(-16..=16) } else { 0 };
            self.sample.set_value(var as Var, Rational::new(eighths.into(), 8.into()).into(), None, budget)?;
        }
        self.random_state = random.get_seed();
        Ok(())
    }

    /// An estimate of the memory held beyond the input.
    pub fn bytes(&self) -> usize {
        self.sample.polys.bytes - self.input_bytes + 100 * (2 * self.vars.len() - self.occurrences.len())
    }

    /// Hands over what was counted since the last report.
    pub fn report(&mut self, stats: &mut Stats) {
        let counters = std::mem::take(&mut self.counters);
        stats.add("nlsat-conflicts", counters.conflicts);
        stats.add("nlsat-decisions", counters.decisions);
        stats.add("nlsat-lemmas", counters.lemmas);
        stats.add("nlsat-explanation-work", counters.explanation_work);
        stats.add("nlsat-escapes", counters.escapes);
        stats.add("cells", counters.cells);
        stats.add("cells-approximated", counters.cells_approximated);
        stats.add("cells-as-boxes", counters.boxes);
        stats.add("boxes-missed", counters.boxes_missed);
        stats.add("box-patches", counters.patches);
        stats.add("resultants", std::mem::take(&mut self.sample.polys.resultants));
        stats.max("resultant-degree", self.sample.polys.highest_resultant_degree);
    }

    fn model(&self, problem: &Problem) -> Model {
        let mut model = Model::default();
        problem
            .reals
            .iter()
            .zip(0..)
            .for_each(|(&term, var)| model.set(term, Value::Real(self.sample.value(var).clone())));
        problem.booleans.iter().for_each(|(&term, &lit)| model.set(term, Value::Bool(self.value(lit) > 0)));
        model
    }

    fn add_var(&mut self, score: f64) -> Lit {
        self.vars.push(VarState::default());
        self.values.extend([0, 0]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.activity.add_var(score);
        Lit::new(self.vars.len() as u32 - 1, true)
    }

    #[inline]
    fn value(&self, lit: Lit) -> i8 {
        self.values[lit.index()]
    }

    #[inline]
    fn level(&self, lit: Lit) -> u32 {
        self.vars[lit.var()].level
    }

    #[inline]
    fn set(&mut self, lit: Lit, level: u32, reason: Reason) {
        (self.values[lit.index()], self.values[(!lit).index()]) = (1, -1);
        let state = &mut self.vars[lit.var()];
        (state.level, state.reason, state.phase) = (level, reason, lit.is_positive());
        state.position = self.trail.len() as u32;
    }

    #[inline]
    fn assign(&mut self, lit: Lit, reason: Reason) {
        self.set(lit, self.levels.len() as u32, reason);
        self.trail.push(lit);
    }

    #[inline]
    fn unassign(&mut self, lit: Lit) {
        (self.values[lit.index()], self.values[(!lit).index()]) = (0, 0);
        if lit.index() < self.occurrences.len() {
            self.activity.insert(lit.var());
        }
    }

    fn open_level(&mut self, decision: Lit) {
        self.counters.decisions += 1;
        self.levels.push(Level {
            trail: self.trail.len(),
            restricted: self.restricted.len(),
            skipped: self.skipped.len(),
        });
        self.assign(decision, Reason::Decision);
    }

    fn backtrack(&mut self, level: u32) {
        let Some(&Level { trail, restricted, skipped }) = self.levels.get(level as usize) else { return };
        self.levels.truncate(level as usize);
        for at in (trail..self.trail.len()).rev() {
            let lit = self.trail[at];
            self.unassign(lit);
            if lit.var() < self.reals {
                self.unassign_real(lit.var() as Var);
            }
        }
        self.trail.truncate(trail);
        self.propagated = trail;
        self.units.clear();
        self.restricted.drain(restricted..).for_each(|var| drop(self.restrictions[var as usize].pop()));
        self.skipped.drain(skipped..).for_each(|var| self.activity.insert(var as usize));
    }

    /// Propagates clauses and feasible sets. Returns a valid clause whose literals are all false, if it finds one.
    fn propagate(&mut self, budget: &Budget) -> Result<Option<Vec<Lit>>, Stop> {
        loop {
            while let Some(&lit) = self.trail.get(self.propagated) {
                self.propagated += 1;
                budget.spend(2 + self.watches[(!lit).index()].len() as u64)?;
                if let Some(conflict) = self.propagate_atom(lit).or_else(|| self.propagate_clauses(!lit)) {
                    return Ok(Some(conflict));
                }
            }
            let Some(lit) = self.units.pop() else { return Ok(None) };
            if let Some(conflict) = self.restrict(lit, budget)? {
                return Ok(Some(conflict));
            }
        }
    }

    fn restart(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.backtrack(0);
        self.restarts += 1;
        self.next_restart = self.conflicts + RESTART_UNIT * luby(self.restarts);
        if self.clauses.len() > self.input_clauses + self.learned_limit {
            self.learned_limit += self.learned_limit / 10;
            self.forget_clauses();
            budget.spend(30 * self.clauses.len() as u64 + 2 * self.vars.len() as u64)?;
        }
        Ok(())
    }
}
