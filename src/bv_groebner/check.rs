//! Deciding a conjunction: Gröbner bases and the root search take turns, with doubling effort.

use super::ideal::Form;
use super::rules::Rules;
use super::search::{Experience, Strategy};
use super::system::{Halt, System};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::poly::groebner::Limbs;

/// The effort of round 0, and what each constraint adds to that of any round, so that all of them can be read.
const FIRST_EFFORT: u64 = MILLISECOND / 4;
const EFFORT_PER_CONSTRAINT: u64 = 100;
/// No query lasts to this round, and later efforts would overflow.
const MAX_DOUBLINGS: u32 = 40;
/// About the work that one term of a polynomial causes in an attack. It limits how far definitions are expanded.
const WORK_PER_TERM: u64 = 50;
/// The strategies of the short descents, as the bits after which they guess. They restart after a few failures.
const GUESS_AFTER: [u32; 4] = [0, 2, 0, 5];
const MAX_SHORT_FAILURES: u64 = 20;
const RESTART_WORK: u64 = 100;
/// The last descent of an attack never restarts, which makes the search complete.
const LONG_DESCENT: Strategy = Strategy { guess_after: 12, failure_limit: u64::MAX };

/// Given the effort of the round, whether it satisfies every constraint.
type Method<L> = fn(&mut System<L>, u64, &mut Experience, &Budget) -> Result<bool, Halt>;

/// Lets a method that ran out of its own slice, or of room, pass as one that found nothing.
fn tolerate(result: Result<bool, Halt>, budget: &Budget) -> Result<bool, Halt> {
    match result {
        Err(Halt::Stop(Stop::Work | Stop::Incomplete(_))) => Ok(budget.spend(0).map(|()| false)?),
        other => other,
    }
}

pub fn effort_of(round: u32) -> u64 {
    FIRST_EFFORT << round.min(MAX_DOUBLINGS)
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
        let (effort, mark) = (effort_of(round) + EFFORT_PER_CONSTRAINT * self.active().count() as u64, self.mark());
        let turn = |name, method: Method<L>| {
            Turn::new(name, Share::new(u64::MAX, 0), move |(system, experience): &mut (&mut Self, &mut _), slice, _| {
                system.undo(mark);
                match tolerate(method(system, effort, experience, slice), budget) {
                    // The caller goes on to the next round, after it has had a chance to try another conjunction.
                    Ok(false) => Err(Stop::Incomplete("the effort of the round is spent")),
                    end => Ok(end),
                }
            })
        };
        let turns = vec![
            turn("groebner-expanded", Self::attack_expanded),
            turn("groebner-as-written", Self::attack_as_written),
        ];
        take_turns(turns, &mut (self, experience), budget, &mut Stats::default()).unwrap_or(Ok(false))
    }

    fn attack_expanded(&mut self, effort: u64, experience: &mut Experience, budget: &Budget) -> Result<bool, Halt> {
        let has_changed = self.expand_definitions((effort / WORK_PER_TERM) as usize, &budget.slice(2 * effort))?;
        Ok(has_changed && self.attack(Form::Expanded, effort, experience, budget)?)
    }

    fn attack_as_written(&mut self, effort: u64, experience: &mut Experience, budget: &Budget) -> Result<bool, Halt> {
        self.attack(Form::AsWritten, effort, experience, budget)
    }

    /// Each step builds on what those before it have derived, and may take the whole effort.
    fn attack(&mut self, form: Form, effort: u64, experience: &mut Experience, budget: &Budget) -> Result<bool, Halt> {
        self.propagate(Rules::Plain, budget)?;
        self.drop_unused_definitions(budget)?;
        if !is_switched_off("groebner-basis") {
            self.examine_ideal(form, effort, budget)?;
        }
        let inputs = self.orientation().inputs;
        tolerate(self.saturate(Rules::Lifting, &budget.slice(effort)).map(|()| false), budget)?;
        let slice = budget.slice(effort);
        for guess_after in GUESS_AFTER.into_iter().cycle().skip(experience.rng.usize(..2) * 2) {
            let strategy = Strategy { guess_after, failure_limit: MAX_SHORT_FAILURES };
            if tolerate(self.descend(strategy, &inputs, experience, &slice), budget)? {
                return Ok(true);
            }
            if slice.spend(RESTART_WORK).is_err() {
                break;
            }
        }
        self.descend(LONG_DESCENT, &inputs, experience, &budget.slice(effort))
    }
}
