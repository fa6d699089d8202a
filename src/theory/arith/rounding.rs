//! Integer points without branching: the simplex's assignment is rounded, after moving it away from the bounds.

use super::system::System;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::theory::simplex::{Delta, Side};

impl System {
    /// Rounds each integer unknown, unless that breaks a bound.
    pub fn round(&mut self) -> bool {
        let half = Rational::new(Int::ONE, Int::from(2));
        let integers = self.own_form.iter().map(|&form| &self.forms[form]).filter(|form| form.integral);
        let nearest = |value: Delta| Delta::from(Rational::from((value.real + &half).floor()));
        let targets: Vec<_> = integers.map(|form| (form.var, nearest(self.simplex.value(form.var)))).collect();
        self.simplex.move_all(&targets)
    }

    /// Seeks a point that is far enough from each bound for rounding to be safe, and rounds it. This is the unit cube
    /// test of Bromberger and Weidenbach (IJCAR 2016). It finds a model at once where branching would drift away.
    pub fn round_in_cube(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let mut tighter = Vec::new();
        for form in &self.forms {
            let integers = form.sum.summands.iter().filter(|(unknown, _)| self.is_integer(*unknown));
            let norm = integers.fold(Int::ZERO, |norm, (_, coefficient)| norm + coefficient.abs());
            // An integer that misses an integer bound by a half has not missed it.
            let margin = Rational::new(norm - Int::from(i32::from(form.integral)), Int::from(2));
            for (side, inward) in [(Side::Lower, margin.clone()), (Side::Upper, -margin)] {
                let bound = self.simplex.bound(form.var, side);
                tighter.extend(bound.map(|(it, reason)| (form.var, side, it - &Delta::from(-inward), reason)));
            }
        }
        let checkpoint = self.simplex.checkpoint();
        let has_room =
            tighter.into_iter().all(|(var, side, bound, reason)| self.simplex.assert_bound(var, side, bound, reason));
        let found = if has_room { self.simplex.check(budget) } else { Ok(false) };
        self.simplex.backtrack(checkpoint);
        // After a conflict the assignment is the old one, and after a stop the next check repairs it.
        Ok(found? && self.round())
    }
}
