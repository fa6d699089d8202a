//! Moves a solution of the simplex so that numbers which had better differ do so, where the bounds leave room.
//!
//! The simplex likes to give many unknowns one value. Each such accident between the arguments of a function, or the
//! sides of a disequation, would cost a lemma and a case split (de Moura and Bjørner, "Model-based Theory
//! Combination", 2008). Any solution is as good as another, so nothing here can cause a wrong answer.

use fastrand::Rng;

use super::linear::Linear;
use super::system::System;
use crate::HashSet;
use crate::num::{Int, Rational};
use crate::theory::simplex::{Delta, Var};

/// How many summands of a sum are tried.
const MAX_SUMMANDS: usize = 4;
/// The random steps that are tried have up to these numbers of bits.
const STEP_BITS: [u32; 3] = [10, 5, 1];

impl System {
    /// Gives as many of the sums as it can values of their own. Of two that agree, the later one moves.
    pub fn spread(&mut self, sums: &[Linear], random: &mut Rng) {
        let values: Vec<Rational> = sums.iter().map(|sum| self.current_value(sum)).collect();
        let (Some(low), Some(high)) = (values.iter().min(), values.iter().max()) else { return };
        let mut ends = [Rational::from(high.ceil()), Rational::from(low.floor())];
        let (constants, others): (Vec<_>, Vec<_>) = sums.iter().partition(|sum| sum.summands.is_empty());
        let mut taken = HashSet::default();
        for sum in constants.into_iter().chain(others) {
            let mut value = self.current_value(sum);
            if taken.contains(&value) {
                // Just beyond all the others, a value is sure to be new.
                let outward = [&ends[0] + Rational::ONE - &value, &ends[1] - Rational::ONE - &value];
                let steps = outward.into_iter().chain(self.random_steps(sum, random));
                value += self.try_steps(sum, steps.filter(|step| !taken.contains(&(&value + step))));
            }
            ends = [ends[0].clone().max(value.ceil().into()), ends[1].clone().min(value.floor().into())];
            taken.insert(value);
        }
    }

    /// Moves off the false equations that the assignment satisfies, as far as single steps can.
    pub fn avoid_disequations(&mut self, random: &mut Rng) {
        for index in self.broken_disequations(&self.delta()) {
            let sum = self.forms[self.equation(index).form].sum.clone();
            if self.current_value(&sum) == self.equation(index).value {
                let steps = self.random_steps(&sum, random);
                self.try_steps(&sum, steps.into_iter());
            }
        }
    }

    /// Without its infinitesimal part.
    fn current_value(&self, sum: &Linear) -> Rational {
        sum.summands.iter().fold(sum.constant.clone().into(), |total: Rational, (unknown, coefficient)| {
            total
                + self.simplex.value(self.forms[self.own_form[*unknown]].var).real * Rational::from(coefficient.clone())
        })
    }

    /// Steps to either side, the long ones first. Those for a sum of reals end with a short fraction.
    fn random_steps(&self, sum: &Linear, random: &mut Rng) -> Vec<Rational> {
        let mut sizes: Vec<Rational> = STEP_BITS.iter().map(|bits| random.u32(1..1 << bits).into()).collect();
        if !self.is_integral(sum) {
            sizes.push(&sizes[0] / Rational::from(Int::power_of_two(STEP_BITS[0] + STEP_BITS[1])));
        }
        sizes.into_iter().flat_map(|size| [size.clone(), -size]).collect()
    }

    /// Changes the sum by the first of the steps that one of its unknowns has room for, and returns that, or zero.
    fn try_steps(&mut self, sum: &Linear, steps: impl Iterator<Item = Rational>) -> Rational {
        for step in steps {
            for (unknown, coefficient) in sum.summands.iter().rev().take(MAX_SUMMANDS) {
                let own = Delta::from(&step / Rational::from(coefficient.clone()));
                let var = self.forms[self.own_form[*unknown]].var;
                if !own.real.is_integer() && self.is_integer(*unknown) {
                    continue;
                } else if self.simplex.can_move(var, &own) {
                    self.simplex.move_alone(var, &own);
                    return step;
                }
                let is_valid = |var: Var, it: &Delta| !self.forms[var.index()].integral || it.is_integer();
                if self.simplex.move_jointly(var, &own, is_valid) {
                    return step;
                }
            }
        }
        Rational::ZERO
    }
}
