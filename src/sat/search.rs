//! What a propagator sees of the search, and what it can add to it.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::Lit;
use crate::base::budget::Stop;

pub(super) type Clause = SmallVec<[Lit; 6]>;

/// Reasoning that runs inside the SAT search.
pub trait Propagator {
    /// Unit propagation has reached a fixed point without conflict.
    fn propagate(&mut self, search: &mut Search) -> Result<(), Stop>;

    /// Every variable has a value. The assignment is accepted unless this adds a clause or a variable.
    fn check(&mut self, search: &mut Search) -> Result<(), Stop>;

    /// The next decision, or `None` to leave it to the solver.
    fn decide(&mut self, search: &Search) -> Option<Lit>;
}

/// A copy of the solver's trail, and a queue of what the propagator has yet to tell the solver.
#[derive(Default)]
pub struct Search {
    pub(super) var_count: usize,
    /// How many variables the solver knows.
    pub(super) observed: usize,
    /// By variable: the literal that is true, or 0.
    values: Vec<i32>,
    trail: Vec<Lit>,
    level_starts: Vec<usize>,
    lowest_level: Option<usize>,
    /// Each with whether the solver may forget it.
    pub(super) clauses: VecDeque<(Clause, bool)>,
    /// Clauses whose first literal is implied by the falsity of the others.
    pub(super) implications: VecDeque<Clause>,
    pub(super) phases: Vec<Lit>,
}

impl Search {
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.values.get(lit.var()).filter(|&&value| value != 0).map(|&value| value == lit.0)
    }

    /// The true literals, in the order of assignment.
    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// For each decision level from 1, where it starts on the trail.
    pub fn level_starts(&self) -> &[usize] {
        &self.level_starts
    }

    /// The lowest level that the solver has gone back to since the last call.
    pub fn take_backtrack(&mut self) -> Option<usize> {
        self.lowest_level.take()
    }

    pub fn new_var(&mut self) -> Lit {
        self.var_count += 1;
        Lit(self.var_count as i32)
    }

    /// A `forgettable` clause is one that the propagator would find again.
    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = Lit>, forgettable: bool) {
        self.clauses.push_back((clause.into_iter().collect(), forgettable));
    }

    /// Propagates `lit`, which follows from `reasons`. These must all be true now.
    pub fn imply(&mut self, lit: Lit, reasons: &[Lit]) {
        debug_assert!(reasons.iter().all(|&reason| self.value(reason) == Some(true)));
        if self.value(lit) != Some(true) {
            self.implications.push_back(std::iter::once(lit).chain(reasons.iter().map(|&reason| !reason)).collect());
        }
    }

    /// Makes `lit` the value that the solver always tries first for its variable.
    pub fn prefer(&mut self, lit: Lit) {
        self.phases.push(lit);
    }

    /// Whether the solver knows all that the propagator has added.
    pub fn is_settled(&self) -> bool {
        self.clauses.is_empty() && self.implications.is_empty() && self.observed == self.var_count
    }

    pub(super) fn assign(&mut self, lit: Lit) {
        if self.values.len() <= lit.var() {
            self.values.resize(lit.var() + 1, 0);
        }
        // CaDiCaL may report a fixed literal more than once.
        if std::mem::replace(&mut self.values[lit.var()], lit.0) == 0 {
            self.trail.push(lit);
        }
    }

    pub(super) fn push_level(&mut self) {
        self.level_starts.push(self.trail.len());
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for lit in self.trail.drain(start..) {
            self.values[lit.var()] = 0;
        }
        self.level_starts.truncate(level);
        self.lowest_level = Some(self.lowest_level.map_or(level, |lowest| lowest.min(level)));
        self.implications.clear();
    }
}
