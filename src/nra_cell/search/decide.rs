//! Decisions.

use super::{Lit, Search};
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::Var;

impl Search {
    /// Makes a decision. Returns `false` if the assignment satisfies every clause already.
    pub(super) fn decide(&mut self, budget: &Budget) -> Result<bool, Stop> {
        if let Some(value) = self.strategy.given.get(self.sample.order().len()) {
            let var = self.strategy.order[self.sample.order().len()];
            self.sample.set_value(var, value.clone(), None, budget)?;
            return self.assign_real(var, budget).map(|()| true);
        }
        budget.spend(self.strategy.assumptions.len() as u64 / 8)?;
        if let Some(&assumption) = self.strategy.assumptions.iter().find(|&&lit| self.value(lit) <= 0) {
            self.refuted = self.value(assumption) < 0;
            if !self.refuted {
                self.open_level(assumption);
            }
            return Ok(true);
        }
        while let Some(var) = self.forced.pop() {
            if !self.sample.is_assigned(var)
                && let Some(last) = self.restrictions[var as usize].last()
                && last.left.is_finite(budget)?
            {
                return self.decide_real(var, budget).map(|()| true);
            }
        }
        match self.next_for_boxes() {
            Some(real) if real.var() < self.reals => return self.decide_real(real.var() as Var, budget).map(|()| true),
            Some(boolean) => {
                self.open_level(boolean);
                return Ok(true);
            }
            None => {}
        }
        loop {
            budget.spend(6)?;
            let Some(var) = self.activity.pop() else { return Ok(false) };
            if self.value(Lit::new(var as u32, true)) != 0 {
                continue;
            }
            let decided = if var >= self.reals {
                self.decide_boolean(var as u32, budget)
            } else if self.strategy.dynamic {
                self.decide_real(var as Var, budget).map(|()| true)
            } else {
                self.activity.insert(var);
                self.decide_real(self.strategy.order[self.sample.order().len()], budget).map(|()| true)
            };
            if decided.inspect_err(|_| self.activity.insert(var))? {
                return Ok(true);
            }
            self.skipped.push(var as u32);
        }
    }

    /// Keeps the variable's last value where that is feasible, which keeps cached results valid too.
    fn decide_real(&mut self, var: Var, budget: &Budget) -> Result<(), Stop> {
        let last = self.sample.value(var);
        let value = match self.restrictions[var as usize].last().map(|restriction| &restriction.left) {
            Some(left) if last.as_rational().is_none() || !left.contains(last.as_root(), budget)? => {
                Some(left.pick(budget)?)
            }
            None if last.as_rational().is_none() => Some((Rational::ZERO.into(), None)),
            _ => None,
        };
        if let Some((value, origin)) = value {
            self.sample.set_value(var, value, origin, budget)?;
        }
        self.assign_real(var, budget)
    }

    /// Decides the variable unless all its clauses are satisfied: a needless atom would only hem in the reals.
    fn decide_boolean(&mut self, var: u32, budget: &Budget) -> Result<bool, Stop> {
        let saved = Lit::new(var, self.vars[var as usize].phase);
        let mut work = 0;
        let mut is_wanted = |lit: &Lit| {
            let is_open = |&clause: &u32| {
                work += 1;
                self.clauses[clause as usize].lits.iter().all(|&other| self.value(other) <= 0)
            };
            self.occurrences[lit.index()].iter().any(is_open)
        };
        let wanted = [saved, !saved].into_iter().find(|lit| is_wanted(lit));
        budget.spend(work)?;
        let Some(mut lit) = wanted else { return Ok(false) };
        if let Some((real, allowed)) = self.allowed_by(lit, budget)?
            && self.narrowed(real, &allowed, budget)?.is_some_and(|left| left.is_empty())
        {
            lit = !lit;
        }
        self.open_level(lit);
        Ok(true)
    }
}
