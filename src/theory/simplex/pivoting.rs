//! The general simplex of Dutertre and de Moura (CAV 2006), with backtrackable bounds.
//!
//! A variable is *plain* or a *sum* of plain ones. Formulas have many more sums than plain variables, so the tableau
//! keeps rows for basic plain variables only. A basic sum is evaluated from its definition, and has a row just
//! while it is being repaired.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Delta;
use super::tableau::{Tableau, cost};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(super) u32);

impl Var {
    /// Variables are numbered from 0 in the order of their creation.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub fn opposite(self) -> Side {
        if self == Side::Lower { Side::Upper } else { Side::Lower }
    }

    /// The side of `x` that bounds `coefficient * x` on this side.
    #[inline]
    pub fn times(self, coefficient: &Int) -> Side {
        if coefficient.is_negative() { self.opposite() } else { self }
    }

    /// Whether a bound on this side excludes the value.
    #[inline]
    pub fn excludes(self, bound: &Delta, value: &Delta) -> bool {
        if self == Side::Lower { value < bound } else { value > bound }
    }
}

/// A check may take this many pivots, and one for each variable, before it is taken to be cycling.
const FREE_PIVOTS: usize = 1000;
pub(super) const UNBOUNDED: u32 = u32::MAX;

pub(super) struct Bound<R> {
    pub var: Var,
    pub side: Side,
    pub value: Delta,
    pub reason: R,
    /// The place on the trail of the bound that this one tightens.
    pub previous: u32,
}

pub(super) struct State {
    /// The places on the trail of the lower and the upper bound.
    pub bounds: [u32; 2],
    pub basic: bool,
    pub is_sum: bool,
    suspect: bool,
    saved: bool,
    tightened: bool,
}

/// Decides conjunctions of bounds on variables and sums. `R` is the caller's tag for the reason of a bound.
///
/// Variables and sums may be added at any time and stay for good; bounds are undone by [`Simplex::backtrack`].
pub struct Simplex<R> {
    pub(super) tableau: Tableau,
    pub(super) states: Vec<State>,
    /// Out of date for basic sums.
    pub(super) values: Vec<Delta>,
    pub(super) definitions: Vec<Vec<(Var, Int)>>,
    /// The sums that mention each plain variable.
    pub(super) uses: Vec<Vec<Var>>,
    pub(super) trail: Vec<Bound<R>>,
    /// How much of the trail bound propagation has seen.
    pub(super) propagated: usize,
    /// Between checks, only these variables can be out of bounds.
    tightened: Vec<Var>,
    /// During a check, only these can.
    suspects: BinaryHeap<Reverse<Var>>,
    /// The values from before the check, to go back to after a conflict.
    pub(super) saved: Vec<(Var, Delta)>,
    conflict: Vec<(R, Int)>,
    /// Pivots since the last answer.
    streak: usize,
    random: fastrand::Rng,
    pub pivots: u64,
}

impl<R> Default for Simplex<R> {
    fn default() -> Simplex<R> {
        Simplex {
            tableau: Tableau::default(),
            states: Vec::new(),
            values: Vec::new(),
            definitions: Vec::new(),
            uses: Vec::new(),
            trail: Vec::new(),
            propagated: 0,
            tightened: Vec::new(),
            suspects: BinaryHeap::new(),
            saved: Vec::new(),
            conflict: Vec::new(),
            streak: 0,
            random: fastrand::Rng::with_seed(0),
            pivots: 0,
        }
    }
}

impl<R: Copy> Simplex<R> {
    pub fn new_var(&mut self) -> Var {
        let bounds = [UNBOUNDED; 2];
        self.states.push(State { bounds, basic: false, is_sum: false, suspect: false, saved: false, tightened: false });
        self.values.push(Delta::default());
        self.definitions.push(Vec::new());
        self.uses.push(Vec::new());
        self.tableau.add_var();
        Var(self.states.len() as u32 - 1)
    }

    /// A new variable that equals the sum. The summands may repeat, and may be sums themselves.
    pub fn new_sum(&mut self, summands: &[(Var, Int)]) -> Var {
        let mut sum = Vec::with_capacity(summands.len());
        for (var, factor) in summands {
            if self.states[var.index()].is_sum {
                sum.extend(self.definitions[var.index()].iter().map(|(inner, weight)| (*inner, weight * factor)));
            } else {
                sum.push((*var, factor.clone()));
            }
        }
        sum.sort_by_key(|(var, _)| *var);
        sum.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 += &next.1;
            }
            same
        });
        sum.retain(|(_, coefficient)| !coefficient.is_zero());
        let var = self.new_var();
        sum.iter().for_each(|(plain, _)| self.uses[plain.index()].push(var));
        self.definitions[var.index()] = sum;
        let state = &mut self.states[var.index()];
        (state.basic, state.is_sum) = (true, true);
        var
    }

    #[inline]
    pub(super) fn bound_entry(&self, var: Var, side: Side) -> Option<&Bound<R>> {
        self.trail.get(self.states[var.index()].bounds[side as usize] as usize)
    }

    /// The tightest bound asserted on this side, and its reason.
    #[inline]
    pub fn bound(&self, var: Var, side: Side) -> Option<(&Delta, R)> {
        self.bound_entry(var, side).map(|bound| (&bound.value, bound.reason))
    }

    /// Adds a bound. False means that it crosses the variable's other bound: it is not added, see `conflict`.
    #[must_use]
    pub fn assert_bound(&mut self, var: Var, side: Side, value: Delta, reason: R) -> bool {
        if self.bound(var, side).is_some_and(|(old, _)| !side.excludes(&value, old)) {
            return true;
        }
        if let Some((other, other_reason)) = self.bound(var, side.opposite())
            && side.excludes(&value, other)
        {
            self.conflict = vec![(reason, Int::ONE), (other_reason, Int::ONE)];
            return false;
        }
        let place = self.trail.len() as u32;
        let previous = std::mem::replace(&mut self.states[var.index()].bounds[side as usize], place);
        self.trail.push(Bound { var, side, value, reason, previous });
        self.mark_tightened(var);
        true
    }

    fn mark_tightened(&mut self, var: Var) {
        if !std::mem::replace(&mut self.states[var.index()].tightened, true) {
            self.tightened.push(var);
        }
    }

    /// A point to backtrack to.
    pub fn checkpoint(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the bounds asserted since the checkpoint.
    pub fn backtrack(&mut self, checkpoint: usize) {
        for bound in self.trail.drain(checkpoint..).rev() {
            self.states[bound.var.index()].bounds[bound.side as usize] = bound.previous;
        }
        self.propagated = self.propagated.min(checkpoint);
    }

    /// The reasons of the last conflict with their positive Farkas multipliers: with each bound written as
    /// `x - upper <= 0` or `lower - x <= 0`, the weighted sum is a positive constant.
    pub fn conflict(&self) -> &[(R, Int)] {
        &self.conflict
    }

    /// The value in the current assignment, which is within all bounds after a successful `check`.
    pub fn value(&self, var: Var) -> Delta {
        let state = &self.states[var.index()];
        if state.basic && state.is_sum { self.evaluate(var) } else { self.values[var.index()].clone() }
    }

    fn evaluate(&self, sum: Var) -> Delta {
        let mut total = Delta::default();
        for (var, coefficient) in &self.definitions[sum.index()] {
            total.add_multiple(&Rational::from(coefficient.clone()), &self.values[var.index()]);
        }
        total
    }

    /// After a successful `check`, a power of two for δ at which the assignment keeps every bound.
    pub fn safe_delta(&self) -> Rational {
        let mut delta = Rational::ONE;
        let half = Rational::from(2).inverse();
        for bound in &self.trail {
            let value = self.value(bound.var);
            let room = if bound.side == Side::Lower { &value - &bound.value } else { &bound.value - &value };
            while room.real.is_positive() && room.at(&delta).is_negative() {
                delta *= &half;
            }
        }
        delta
    }

    /// Whether the bounds can all hold; if not, see `conflict`. After a stop, the next call goes on.
    pub fn check(&mut self, budget: &Budget) -> Result<bool, Stop> {
        for index in 0..self.tightened.len() {
            let var = self.tightened[index];
            if self.states[var.index()].basic {
                self.suspect(var);
            } else if let Some((_, step)) = self.violation(var, &self.values[var.index()]) {
                self.shift(var, &step);
            }
        }
        let result = self.repair(budget);
        if result == Ok(false) {
            self.restore();
        } else {
            self.commit();
            self.tightened.drain(..).for_each(|var| self.states[var.index()].tightened = false);
        }
        while let Some(var) = self.pop_suspect() {
            if result.is_err() {
                self.mark_tightened(var);
            }
        }
        if result.is_ok() {
            self.streak = 0;
        }
        result
    }

    fn repair(&mut self, budget: &Budget) -> Result<bool, Stop> {
        loop {
            budget.spend(1 + std::mem::take(&mut self.tableau.work))?;
            let Some(var) = self.pop_suspect() else { return Ok(true) };
            let state = &self.states[var.index()];
            if state.bounds == [UNBOUNDED; 2] || !state.basic {
                continue;
            }
            let is_sum = state.is_sum;
            if is_sum {
                self.values[var.index()] = self.evaluate(var);
                let unit = cost(self.values[var.index()].real.denominator());
                self.tableau.work += 3 * unit * self.definitions[var.index()].len() as u64;
            }
            let Some((side, step)) = self.violation(var, &self.values[var.index()]) else { continue };
            // A patch never adds to the broken bounds, but Bland's rule needs pivots alone.
            if is_sum && !self.needs_blands_rule() && self.patch(var, &step, None) {
                continue;
            }
            if is_sum {
                self.tableau.set_row(var, &self.definitions[var.index()]);
            }
            let Some(place) = self.choose_entering(var, side) else {
                let audited = self.explain_row(var, side, budget);
                if is_sum {
                    self.tableau.clear_row(var);
                }
                return audited.map(|()| false);
            };
            self.pivot(var, place, &step);
        }
    }

    fn needs_blands_rule(&self) -> bool {
        self.streak > FREE_PIVOTS + self.states.len()
    }

    /// The bound that the value breaks, and the step to that bound.
    pub(super) fn violation(&self, var: Var, value: &Delta) -> Option<(Side, Delta)> {
        [Side::Lower, Side::Upper].into_iter().find_map(|side| {
            let (bound, _) = self.bound(var, side)?;
            side.excludes(bound, value).then(|| (side, bound - value))
        })
    }

    /// The place in the row of a variable that can move it toward its broken bound. Those that disturb the fewest
    /// rows go first, until so many pivots have passed that Bland's rule must ensure an end.
    fn choose_entering(&mut self, var: Var, broken: Side) -> Option<usize> {
        let bland = self.needs_blands_rule();
        let (mut best, mut ties) = (None, 0);
        let entries = &self.tableau.row(var).entries;
        for (place, entry) in entries.iter().enumerate() {
            let limit = self.bound(entry.var, broken.opposite().times(&entry.coefficient));
            if limit.is_some_and(|(limit, _)| *limit == self.values[entry.var.index()]) {
                continue;
            }
            let penalty = if bland {
                entry.var.index()
            } else {
                2 * self.tableau.column_len(entry.var) + usize::from(limit.is_some())
            };
            match best {
                Some((least, _)) if penalty > least => {}
                Some((least, _)) if penalty == least => {
                    ties += 1;
                    if self.random.u32(..ties) == 0 {
                        best = Some((penalty, place));
                    }
                }
                _ => (best, ties) = (Some((penalty, place)), 1),
            }
        }
        self.tableau.work += 2 * entries.len() as u64;
        best.map(|(_, place)| place)
    }

    fn explain_row(&mut self, var: Var, broken: Side, budget: &Budget) -> Result<(), Stop> {
        let row = self.tableau.row(var);
        let limits = row.entries.iter().map(|entry| {
            let side = broken.opposite().times(&entry.coefficient);
            (entry.var, side, entry.coefficient.abs())
        });
        let bounds = limits.chain([(var, broken, row.scale.clone())]);
        #[cfg(test)]
        let bounds = bounds.skip(crate::planted::Fault::Explanation.is_planted().into());
        if budget.is_audited() {
            self.audit(bounds.clone(), None, budget)?;
        }
        self.conflict = bounds.filter_map(|(var, side, weight)| Some((self.bound(var, side)?.1, weight))).collect();
        Ok(())
    }

    /// Moves `leaving` by `step` through the variable at `place` in its row, and exchanges the two.
    fn pivot(&mut self, leaving: Var, place: usize, step: &Delta) {
        let row = self.tableau.row(leaving);
        let entering = row.entries[place].var;
        let step = step.scaled(&Rational::new(row.scale.clone(), row.entries[place].coefficient.clone()));
        self.states[leaving.index()].basic = false;
        self.states[entering.index()].basic = true;
        self.shift(entering, &step);
        self.tableau.pivot(leaving, place);
        if self.states[entering.index()].is_sum {
            self.tableau.clear_row(entering);
        }
        self.pivots += 1;
        self.streak += 1;
    }

    /// Moves a variable that has a column, and with it the owners of the rows.
    pub(super) fn shift(&mut self, var: Var, step: &Delta) {
        self.add_to_value(var, &Rational::ONE, step);
        for index in 0..self.tableau.column_len(var) {
            let (owner, coefficient, scale) = self.tableau.column_entry(var, index);
            self.add_to_value(owner, &Rational::new(coefficient.clone(), scale.clone()), step);
        }
    }

    /// Remembers the value from before the check.
    pub(super) fn save(&mut self, var: Var) {
        if !std::mem::replace(&mut self.states[var.index()].saved, true) {
            self.saved.push((var, self.values[var.index()].clone()));
        }
    }

    fn add_to_value(&mut self, var: Var, factor: &Rational, step: &Delta) {
        self.save(var);
        let value = &mut self.values[var.index()];
        value.add_multiple(factor, step);
        self.tableau.work += 8 * cost(value.real.denominator()) + self.uses[var.index()].len() as u64 / 2;
        self.suspect(var);
        for index in 0..self.uses[var.index()].len() {
            self.suspect(self.uses[var.index()][index]);
        }
    }

    #[inline]
    fn suspect(&mut self, var: Var) {
        let state = &mut self.states[var.index()];
        if state.basic && !state.suspect && state.bounds != [UNBOUNDED; 2] {
            state.suspect = true;
            self.suspects.push(Reverse(var));
        }
    }

    #[inline]
    pub(super) fn pop_suspect(&mut self) -> Option<Var> {
        let Reverse(var) = self.suspects.pop()?;
        self.states[var.index()].suspect = false;
        Some(var)
    }

    /// Keeps the present assignment.
    pub(super) fn commit(&mut self) {
        self.saved.drain(..).for_each(|(var, _)| self.states[var.index()].saved = false);
    }

    /// Goes back to the assignment from before the check, which suits the bounds that backtracking will leave.
    pub(super) fn restore(&mut self) {
        let mut saved = std::mem::take(&mut self.saved);
        for (var, value) in &mut saved {
            self.states[var.index()].saved = false;
            std::mem::swap(&mut self.values[var.index()], value);
        }
        for (var, _) in saved.drain(..) {
            let state = &self.states[var.index()];
            if state.is_sum && !state.basic {
                self.values[var.index()] = self.evaluate(var);
            }
        }
        self.saved = saved;
    }
}
