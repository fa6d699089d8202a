//! Moves of one plain variable that need no pivot.
//!
//! Every row of the tableau follows from the definitions of the sums. So any values of the plain variables, with the
//! sums that they give, satisfy all rows, and a plain variable may move alone whether it is basic or not.

use super::pivoting::UNBOUNDED;
use super::{Delta, Side, Simplex, Var};
use crate::num::{Int, Rational};

/// A variable is patched only if the sums that it is in have this many summands in all. Beyond, a pivot is cheaper.
const MAX_PATCH_COST: usize = 32;
/// The same for a move that the caller asks for, which has no pivot to fall back on.
const MAX_MOVE_COST: usize = 512;

impl<R: Copy> Simplex<R> {
    /// A plain variable and the bounded sums that it is in, each with the variable's coefficient there. `None` if
    /// evaluating them would cost more than the limit.
    fn dependents(&self, plain: Var, limit: usize) -> Option<impl Iterator<Item = (Var, &Int)>> {
        let sums = self.uses[plain.index()].iter().filter(|sum| self.states[sum.index()].bounds != [UNBOUNDED; 2]);
        if self.uses[plain.index()].len() > limit
            || sums.clone().map(|sum| self.definitions[sum.index()].len()).sum::<usize>() > limit
        {
            return None;
        }
        Some(sums.map(move |&sum| (sum, self.coefficient(sum, plain))).chain([(plain, &Int::ONE)]))
    }

    fn coefficient(&self, sum: Var, plain: Var) -> &Int {
        let definition = &self.definitions[sum.index()];
        &definition[definition.partition_point(|&(var, _)| var < plain)].1
    }

    /// How far a plain variable can move to one side before a bound that holds now would break. The inner `None`
    /// is no limit, and the outer one that finding out would cost too much.
    fn limit_of_move(&self, plain: Var, side: Side, cost: usize) -> Option<Option<Delta>> {
        let steps = self.dependents(plain, cost)?.filter_map(|(var, coefficient)| {
            let (bound, _) = self.bound(var, side.times(coefficient))?;
            let value = self.value(var);
            // A bound that is broken already is on the list to be repaired.
            (!side.times(coefficient).excludes(bound, &value))
                .then(|| (bound - &value).scaled(&Rational::from(coefficient.clone()).inverse()))
        });
        Some(if side == Side::Upper { steps.min() } else { steps.max() })
    }

    /// After a successful `check`, whether all bounds would still hold if a plain variable moved by `step`.
    pub fn can_move(&self, plain: Var, step: &Delta) -> bool {
        self.allows(plain, step, MAX_MOVE_COST)
    }

    fn allows(&self, plain: Var, step: &Delta, cost: usize) -> bool {
        let side = if *step > Delta::default() { Side::Upper } else { Side::Lower };
        self.limit_of_move(plain, side, cost).is_some_and(|limit| limit.is_none_or(|it| !side.excludes(&it, step)))
    }

    /// Makes a move that `can_move` allows.
    pub fn move_alone(&mut self, plain: Var, step: &Delta) {
        self.values[plain.index()].add_multiple(&Rational::ONE, step);
        for index in 0..self.uses[plain.index()].len() {
            let sum = self.uses[plain.index()][index];
            if !self.states[sum.index()].basic {
                let coefficient = self.coefficient(sum, plain).clone().into();
                self.values[sum.index()].add_multiple(&coefficient, step);
            }
        }
    }

    /// After a successful `check`, moves a plain variable together with those that equations tie to it. The move is
    /// taken back unless all bounds still hold, and the caller `accepts` each new value.
    pub fn move_jointly(&mut self, plain: Var, step: &Delta, accepts: impl Fn(Var, &Delta) -> bool) -> bool {
        let (mut driver, mut step) = (plain, step.clone());
        if self.states[plain.index()].basic {
            let row = self.tableau.row(plain);
            let free = row.entries.iter().take(MAX_PATCH_COST).filter(|entry| !self.is_fixed(entry.var));
            let Some(entry) = free.min_by_key(|entry| self.tableau.column_len(entry.var)) else { return false };
            (driver, step) = (entry.var, step.scaled(&Rational::new(row.scale.clone(), entry.coefficient.clone())));
        }
        let followers = (0..self.tableau.column_len(driver)).map(|index| self.tableau.column_entry(driver, index).0);
        let costs = followers.chain([driver]).take(MAX_MOVE_COST).map(|var| 1 + self.uses[var.index()].len());
        if costs.sum::<usize>() >= MAX_MOVE_COST {
            return false;
        }
        self.shift(driver, &step);
        let mut holds = self.needed_step(driver).is_none();
        while let Some(var) = self.pop_suspect() {
            // A sum that was patched has no row to make its other summands follow.
            holds = holds && self.needed_step(var).is_none_or(|step| self.patch(var, &step, Some(plain)));
        }
        holds = holds && self.saved.iter().all(|&(var, _)| accepts(var, &self.value(var)));
        if holds {
            self.commit()
        } else {
            self.restore()
        }
        holds
    }

    /// After a successful `check`, gives plain variables these values, unless that breaks a bound.
    pub fn move_all(&mut self, targets: &[(Var, Delta)]) -> bool {
        for (plain, target) in targets {
            if *target != self.values[plain.index()] {
                self.move_saved(*plain, &(target - &self.values[plain.index()]));
            }
        }
        let holds = self.trail.iter().all(|bound| !bound.side.excludes(&bound.value, &self.value(bound.var)));
        if holds {
            self.commit()
        } else {
            self.restore()
        }
        holds
    }

    fn is_fixed(&self, var: Var) -> bool {
        self.bound(var, Side::Lower).zip(self.bound(var, Side::Upper)).is_some_and(|(low, high)| low.0 == high.0)
    }

    /// The step from a variable's value to the bound that it breaks.
    fn needed_step(&self, var: Var) -> Option<Delta> {
        self.violation(var, &self.value(var)).map(|(_, step)| step)
    }

    /// Tries to move a basic sum by `step` through one summand, the newest first, without breaking another bound.
    ///
    /// A chain of inequalities is repaired so in linear time, while pivots along it would fill the tableau. Only
    /// summands with coefficient 1 or -1 move, which keeps integers integral.
    pub(super) fn patch(&mut self, sum: Var, step: &Delta, spared: Option<Var>) -> bool {
        let summands =
            self.definitions[sum.index()].iter().rev().take(MAX_PATCH_COST).filter(|it| Some(it.0) != spared);
        let moves =
            summands.filter(|(_, by)| by.abs().is_one()).map(|(var, by)| (*var, step.scaled(&by.clone().into())));
        self.tableau.work += MAX_PATCH_COST as u64 / 2;
        let mut allowed = moves.filter(|(var, step)| self.allows(*var, step, MAX_PATCH_COST));
        let Some((plain, step)) = allowed.next() else { return false };
        self.move_saved(plain, &step);
        true
    }

    /// As `move_alone`, so that `restore` can take it back.
    fn move_saved(&mut self, plain: Var, step: &Delta) {
        // The sums that are not basic are evaluated anew when the saved values come back.
        self.save(plain);
        for index in 0..self.uses[plain.index()].len() {
            let user = self.uses[plain.index()][index];
            if !self.states[user.index()].basic {
                self.save(user);
            }
        }
        self.move_alone(plain, step);
    }
}
