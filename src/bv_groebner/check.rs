//! Deciding a conjunction: Gröbner bases and the root search take turns, with doubling effort.

use super::rules::Rules;
use super::search::{Experience, Strategy};
use super::system::{Halt, System};
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::poly::groebner::Limbs;

/// The effort of round 0.
const FIRST_EFFORT: u64 = MILLISECOND / 4;
/// The strategies of the short descents, as the bits after which they guess.
const GUESS_AFTER: [u32; 4] = [0, 2, 0, 5];

/// Lets a method that ran out of its own slice, or of room, pass as one that found nothing.
fn tolerate(result: Result<bool, Halt>, budget: &Budget) -> Result<bool, Halt> {
    match result {
        Err(Halt::Stop(Stop::Work | Stop::Incomplete(_))) => Ok(budget.spend(0).map(|()| false)?),
        other => other,
    }
}

pub fn effort_of(round: u32) -> u64 {
    FIRST_EFFORT << round.min(40)
}

impl<L: Limbs> System<L> {
    /// Looks at every constraint again.
    pub fn saturate(&mut self, rules: Rules, budget: &Budget) -> Result<(), Halt> {
        for index in 0..self.constraints.len() {
            if self.constraints[index].is_active() {
                self.enqueue(index);
            }
        }
        self.work += self.constraints.len() as u64 / 2;
        self.propagate(rules, budget)
    }

    /// One turn of each method, first with the definitions expanded and then with them as they are. Returns true
    /// with every constraint satisfied; the caller undoes the changes, also after a conflict.
    pub fn round(&mut self, round: u32, experience: &mut Experience, budget: &Budget) -> Result<bool, Halt> {
        if self.active().next().is_none() {
            return Ok(true);
        }
        let effort = effort_of(round) + 100 * self.active().count() as u64;
        let mark = self.mark();
        if tolerate(
            self.probe(&mut experience.rng, &budget.slice(if round == 0 { effort / 4 } else { 2 * effort })),
            budget,
        )? {
            return Ok(true);
        }
        self.undo(mark);
        let expanded = tolerate(self.expand_definitions((effort / 50) as usize, &budget.slice(2 * effort)), budget)?;
        if expanded && tolerate(self.attack(effort, experience, budget), budget)? {
            return Ok(true);
        }
        self.undo(mark);
        tolerate(self.attack(effort, experience, budget), budget)
    }

    fn attack(&mut self, effort: u64, experience: &mut Experience, budget: &Budget) -> Result<bool, Halt> {
        self.propagate(Rules::Plain, budget)?;
        self.drop_unused_definitions(budget)?;
        tolerate(self.examine_multiples(effort, &budget.slice(effort)).map(|()| false), budget)?;
        self.examine_ideal(effort, budget)?;
        let inputs = self.orientation().inputs;
        tolerate(self.saturate(Rules::Lifting, &budget.slice(effort)).map(|()| false), budget)?;
        let slice = budget.slice(effort);
        for guess_after in GUESS_AFTER.into_iter().cycle().skip(experience.rng.usize(..2) * 2) {
            let strategy = Strategy { guess_after, failure_limit: 20 };
            if tolerate(self.descend(strategy, &inputs, experience, &slice), budget)? {
                return Ok(true);
            }
            if slice.spend(100).is_err() {
                break;
            }
        }
        self.descend(Strategy { guess_after: 12, failure_limit: u64::MAX }, &inputs, experience, &budget.slice(effort))
    }
}
