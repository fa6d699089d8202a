//! The root search (the paper's Algorithm 2), lifting from the low bits.
//!
//! It always works on an equation that holds in the fewest low bits, so a system with no root modulo 2^k fails at
//! depth k. Where that equation's lowest bit is linear it solves for a variable with no branch; repeated, this is
//! Gaussian elimination on the Jacobian and Newton's iteration, and the known bits double each round. Elsewhere it
//! branches on one bit. Guesses at whole values are shortcuts: a failed guess loses nothing.
//! Each failure leaves a clause (`learn`), so no restart meets it again.

use std::cmp::Reverse;

use super::learn::Prefix;
use super::reason::Reason;
use super::rules::Rules;
use super::system::{Constraint, Halt, Mark, Role, System};
use crate::base::budget::Budget;
use crate::poly::groebner::{Limbs, Var};

const GUESSES_FOR_AN_INPUT: u32 = 2;

/// How one descent of the search goes.
#[derive(Clone, Copy)]
pub struct Strategy {
    /// Guess a variable's value once this many of its bits are known. With zero, start by guessing the inputs.
    pub guess_after: u32,
    pub failure_limit: u64,
}

/// What the search keeps from one descent to the next, and from one check to the next.
pub struct Experience {
    pub rng: fastrand::Rng,
    /// How often a branch on each variable has failed.
    failures: Vec<u32>,
}

impl Experience {
    pub fn new(seed: u64) -> Experience {
        Experience { rng: fastrand::Rng::with_seed(seed), failures: Vec::new() }
    }

    fn failures(&self, var: Var) -> u32 {
        self.failures.get(var as usize).copied().unwrap_or(0)
    }

    fn blame(&mut self, var: Var) {
        self.failures.resize(self.failures.len().max(var as usize + 1), 0);
        self.failures[var as usize] = self.failures[var as usize].saturating_add(1);
    }
}

#[derive(Clone, Copy)]
enum Move {
    Bit(Var),
    Guess(Var),
}

struct Frame {
    mark: Mark,
    assumption: Reason,
    var: Var,
    /// The bit that was tried; `None` for a guess.
    bit: Option<bool>,
    /// What the decision says of the original variable, if that is a matter of its low bits.
    prefix: Option<Prefix>,
}

struct Descent<'a, L> {
    system: &'a mut System<L>,
    experience: &'a mut Experience,
    strategy: Strategy,
    inputs: &'a [Var],
    /// Whether guesses are 0 and 1, which keep most circuits simple, or random.
    small_guesses: bool,
    frames: Vec<Frame>,
}

impl<L: Limbs> System<L> {
    /// Returns true with every constraint satisfied. Otherwise it takes back its decisions, but keeps what it has
    /// proved without them. `inputs` are the variables to guess first.
    pub fn descend(
        &mut self,
        strategy: Strategy,
        inputs: &[Var],
        experience: &mut Experience,
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let small_guesses = experience.rng.u8(..4) > 0;
        let mut descent = Descent { system: self, experience, strategy, inputs, small_guesses, frames: Vec::new() };
        let result = descent.run(budget);
        if let Some(first) = descent.frames.first().filter(|_| !matches!(result, Ok(true))) {
            descent.system.undo(first.mark);
        }
        result
    }

    pub fn is_live(&self, var: Var) -> bool {
        let mut constraints = self.occurrences(var).iter().map(|&index| &self.constraints[index as usize]);
        constraints.any(|constraint| constraint.is_active() && constraint.poly.contains(var))
    }
}

impl<L: Limbs> Descent<'_, L> {
    fn run(&mut self, budget: &Budget) -> Result<bool, Halt> {
        let mut failures = 0;
        let mut state = Ok(());
        loop {
            state = match state
                .and_then(|()| self.system.propagate(Rules::Lifting, budget))
                .and_then(|()| self.advance())
            {
                Ok(true) => Ok(()),
                Ok(false) => return Ok(true),
                Err(Halt::Conflict(_)) if failures >= self.strategy.failure_limit && !self.frames.is_empty() => {
                    return Ok(false);
                }
                Err(Halt::Conflict(why)) => {
                    failures += 1;
                    self.system.counters.failed_branches += 1;
                    self.jump_back(why)?
                }
                Err(stop) => return Err(stop),
            };
        }
    }

    /// Goes back to the last decision that a conflict depends on, and takes its other branch, whose own result
    /// is the inner one. Fails if the conflict depends on no decision.
    fn jump_back(&mut self, conflict: Reason) -> Result<Result<(), Halt>, Halt> {
        let system = &mut *self.system;
        let mut assumptions = system.reasons.assumptions(conflict, &mut system.work);
        let prefix_of = |decision: Reason| {
            self.frames[self.frames.binary_search_by_key(&decision, |frame| frame.assumption).ok()?].prefix
        };
        system.learn(&assumptions, prefix_of);
        let last = assumptions.last().copied();
        let mut culprit = None;
        while culprit.is_none()
            && let Some(frame) = self.frames.pop()
        {
            system.undo(frame.mark);
            culprit = (Some(frame.assumption) == last).then_some(frame);
        }
        let Some(Frame { var, bit, .. }) = culprit else {
            return Err(Halt::Conflict(system.reasons.union_of(assumptions)));
        };
        assumptions.pop();
        self.experience.blame(var);
        let Some(bit) = bit else {
            system.update_variable(var, |variable| variable.guesses += 1);
            return Ok(Ok(()));
        };
        let why = system.reasons.union_of(assumptions);
        Ok(system.assign(var, system.ring.small((!bit).into()), 1, why))
    }

    /// Makes one step. Returns false if no constraint is left.
    fn advance(&mut self) -> Result<bool, Halt> {
        let system = &mut *self.system;
        if system.propagate_clauses()? {
            return Ok(true);
        }
        system.work += 20 + (system.constraints.len() + system.variables.len()) as u64 / 2;
        let urgency = |(_, constraint): &(usize, &Constraint<L>)| {
            (constraint.role != Role::Equation, constraint.content, constraint.poly.size())
        };
        let Some((index, _)) = system.active().min_by_key(urgency) else { return Ok(false) };
        let chosen = match self.choose_input() {
            Some(chosen) => chosen,
            None if self.system.constraints[index].role == Role::Equation
                && self.system.lift_without_branching(index)? =>
            {
                return Ok(true);
            }
            None => match self.choose_in(index) {
                Some(chosen) => chosen,
                // A constant whose turn in the queue was lost to an undo.
                None => {
                    self.system.enqueue(index);
                    return Ok(true);
                }
            },
        };
        self.decide(chosen).map(|()| true)
    }

    /// A Boolean variable, or an input to guess.
    fn choose_input(&mut self) -> Option<Move> {
        let system = &*self.system;
        let guessing = self.strategy.guess_after == 0;
        let booleans = (0..system.variables.len() as Var)
            .filter(|&var| system.is_boolean(var) && !(guessing && system.follows(var)) && system.is_live(var));
        let weight = |&var: &Var| (self.experience.failures(var), system.occurrences(var).len());
        if let Some(var) = booleans.max_by_key(weight) {
            return Some(Move::Bit(var));
        }
        let inputs = if guessing { self.inputs } else { &[] };
        let open = |&&var: &&Var| system.variables[var as usize].guesses < GUESSES_FOR_AN_INPUT && system.is_live(var);
        inputs.iter().find(open).map(|&var| if system.is_boolean(var) { Move::Bit(var) } else { Move::Guess(var) })
    }

    /// A variable on which the lowest bit of a constraint depends.
    fn choose_in(&mut self, index: usize) -> Option<Move> {
        let system = &*self.system;
        let Constraint { poly, content, role, .. } = &system.constraints[index];
        let odd = poly.variable_terms().iter().filter(|term| system.ring.valuation(&term.1) == *content);
        let powers = odd.flat_map(|term| term.0.vars().map(|var| (var, term.0.degree() > 1)));
        let (var, _) = powers.max_by_key(|&(var, nonlinear)| {
            let lifted = Reverse(system.variables[var as usize].lifted);
            (nonlinear, lifted, self.experience.failures(var), system.occurrences(var).len())
        })?;
        let variable = system.variables[var as usize];
        let ripe = variable.lifted.unbounded_shr(variable.guesses) >= self.strategy.guess_after.max(1);
        let guess = ripe || *role == Role::Disequation && variable.guesses == 0;
        Some(if guess { Move::Guess(var) } else { Move::Bit(var) })
    }

    fn decide(&mut self, chosen: Move) -> Result<(), Halt> {
        let (system, rng) = (&mut *self.system, &mut self.experience.rng);
        let (ring, bit) = (&system.ring, rng.bool());
        let (var, value, bits, bit) = match chosen {
            Move::Bit(var) => (var, ring.small(bit.into()), 1, Some(bit)),
            Move::Guess(var) => {
                let value = if self.small_guesses { ring.small(bit.into()) } else { ring.random(rng) };
                (var, value, system.bound(var).unwrap_or(ring.width()), None)
            }
        };
        let mark = system.mark();
        let assumption = system.reasons.decision();
        let prefix =
            system.variables[var as usize].low_bits.prefix_with(var, value.as_ref()[0], bits, system.ring.width());
        self.frames.push(Frame { mark, assumption, var, bit, prefix });
        system.counters.decisions += 1;
        system.assign(var, value, bits, assumption)
    }
}
