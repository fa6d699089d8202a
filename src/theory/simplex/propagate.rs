//! Bounds that follow from the definition of a sum and the bounds on its other variables.
//!
//! Definitions are short and never change, so this is far cheaper than propagation over the tableau.

use super::Delta;
use super::pivoting::{Side, Simplex, Var};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

const LONGEST_DEFINITION: usize = 24;

/// A bound tighter than the asserted one.
#[derive(Clone, Debug)]
pub struct Implied {
    pub var: Var,
    pub side: Side,
    pub value: Delta,
    /// The definition used.
    sum: Var,
    /// The side on which the other terms of `definition - sum` were bounded.
    direction: Side,
    /// The length of the trail at the time.
    checkpoint: usize,
}

impl<R: Copy> Simplex<R> {
    /// The terms of `definition - sum`, which is zero.
    fn equation(&self, sum: Var) -> impl Iterator<Item = (Var, Int)> + '_ {
        self.definitions[sum.index()].iter().cloned().chain([(sum, Int::from(-1))])
    }

    /// The bounds that the next round of propagation will start from.
    pub fn new_bounds(&self) -> impl Iterator<Item = (Var, Side)> + '_ {
        self.trail[self.propagated..].iter().map(|bound| (bound.var, bound.side))
    }

    /// One round of propagation from the bounds asserted since the last round, for the variables that are `wanted`.
    /// The bounds found are not asserted.
    pub fn implied_bounds(&mut self, wanted: impl Fn(Var) -> bool, budget: &Budget) -> Result<Vec<Implied>, Stop> {
        let mut sums = Vec::new();
        for bound in &self.trail[self.propagated..] {
            sums.extend(&self.uses[bound.var.index()]);
            sums.push(bound.var);
        }
        self.propagated = self.trail.len();
        budget.spend(sums.len() as u64)?;
        sums.retain(|sum| (1..=LONGEST_DEFINITION).contains(&self.definitions[sum.index()].len()));
        sums.sort_unstable();
        sums.dedup();
        let mut found = Vec::new();
        for sum in sums {
            for direction in [Side::Lower, Side::Upper] {
                budget.spend(self.propagate_sum(sum, direction, &wanted, &mut found))?;
            }
        }
        if budget.is_audited() {
            found.iter().try_for_each(|implied| self.audit_implied(implied, budget))?;
        }
        Ok(found)
    }

    fn audit_implied(&self, implied: &Implied, budget: &Budget) -> Result<(), Stop> {
        let (own, others): (Vec<_>, Vec<_>) = self.equation(implied.sum).partition(|(var, _)| *var == implied.var);
        let bounds = others.iter().map(|(var, by)| (*var, implied.direction.times(by), by.abs()));
        self.audit(bounds, own.first().map(|(var, by)| (*var, implied.side, by.abs(), &implied.value)), budget)
    }

    /// Returns the work done.
    fn propagate_sum(&self, sum: Var, direction: Side, wanted: impl Fn(Var) -> bool, found: &mut Vec<Implied>) -> u64 {
        let limit = |var: Var, coefficient: &Int| self.bound(var, direction.times(coefficient)).map(|(value, _)| value);
        let mut unbounded = self.equation(sum).filter(|(var, coefficient)| limit(*var, coefficient).is_none());
        let only = unbounded.next().map(|(var, _)| var);
        let is_target = |var: Var| only.is_none_or(|only| only == var) && wanted(var);
        if unbounded.next().is_some() || !self.equation(sum).any(|(var, _)| is_target(var)) {
            return 2;
        }
        let mut total = Delta::default();
        for (var, coefficient) in self.equation(sum) {
            if let Some(value) = limit(var, &coefficient) {
                total.add_multiple(&coefficient.into(), value);
            }
        }
        for (var, coefficient) in self.equation(sum).filter(|(var, _)| is_target(*var)) {
            let mut value = limit(var, &coefficient).cloned().unwrap_or_default();
            let side = direction.opposite().times(&coefficient);
            value.add_multiple(&Rational::from(-coefficient).inverse(), &total);
            if self.bound(var, side).is_none_or(|(old, _)| side.excludes(&value, old)) {
                let value = Delta::bound(side, value.real, !value.infinitesimal.is_zero());
                found.push(Implied { var, side, value, sum, direction, checkpoint: self.trail.len() });
            }
        }
        8 * self.definitions[sum.index()].len() as u64
    }

    /// The reasons for an implied bound. The bounds from the time of its discovery must still stand.
    pub fn explain<'a>(&'a self, implied: &'a Implied) -> impl Iterator<Item = R> + 'a {
        self.equation(implied.sum).filter(|(var, _)| *var != implied.var).map(|(var, coefficient)| {
            let mut place = self.states[var.index()].bounds[implied.direction.times(&coefficient) as usize] as usize;
            while place >= implied.checkpoint {
                place = self.trail[place].previous as usize;
            }
            self.trail[place].reason
        })
    }
}
